"""What the checkpoints and the result folders of the first two releases need.

Their fingerprint was the digest of the objects that a job started from, field by field, and of its
method's bytecode. The tables here say what those releases had, and never change.
"""

import dataclasses
import hashlib
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from symgrav.adjustment.progress import Reason, Stage
from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats
from symgrav.dynamics.environment import _Given
from symgrav.dynamics.field_terms import FieldTerm
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import Parameter
from symgrav.dynamics.sources import Background, Ephemeris, ErfaSeries, Msis, TideSeries
from symgrav.equations.state import State
from symgrav.files import PathLike
from symgrav.formats.packing import files_in
from symgrav.jobs.equipment import equipped
from symgrav.jobs.job import Job
from symgrav.jobs.records import record
from symgrav.methods import picard, runge_kutta
from symgrav.methods.interface import Method
from symgrav.missions.mission_file import mission_text
from symgrav.model.autoregression import Autoregression
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.normals import Normals
from symgrav.model.ocean_tides import OceanPoleTide, OceanTides
from symgrav.model.series import Series
from symgrav.model.tracking import LASER, Station, Tracking
from symgrav.model.variation import Samples, Terms
from symgrav.noise.process import ProcessNoise
from symgrav.noise.whitening import Noise
from symgrav.running.folder import earlier_summary
from symgrav.running.preparation import Setup
from symgrav.settings.declaration import Settings, declared, given_in
from symgrav.settings.estimation import CombineSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.solvers.priors import Priors
from symgrav.units import DAY

_FORCE = "name kernel parameters sources satellites permanent_tide"
_FIELDS: dict[type, str] = {
    Arc: "start step orbits series inputs",
    Epochs: "nanoseconds scale",
    Series: "epochs values kind satellite",
    Tracking: "kind epochs values satellites station covariances breaks instrument optional",
    Station: "name position sigma",
    GravityField: "c s gm radius tide_system name c_error s_error errors epoch",
    Method: "name solve reference gradient_degree longest_arc adjoint partials observes unused",
    picard.Series: "order measured",
    runge_kutta.Recursion: "kernel",
    Force: _FORCE,
    FieldTerm: f"{_FORCE} degree key period origin constants",
    ObservationType: "name kernel parameters least_sigma constraints",
    Parameter: "value estimate prior linear",
    _Given: "values",
    Ephemeris: "body size",
    TideSeries: "model",
    Background: "models",
    Msis: "indices",
    OceanTides: "doodson cosine sine name",
    OceanPoleTide: "values name",
    Samples: "nanoseconds values reach name",
    Terms: "terms values held name",
    Noise: "sigma estimated colour order least smooth",
    Autoregression: "filters",
    ProcessNoise: "sigmas estimated",
    Priors: "values fixed rule weight estimated name",
}
# The second release added these fields, and left each out while it had this value.
_SECOND_FIELDS: dict[type, dict[str, Any]] = {
    Tracking: {"conditions": None},
    OceanTides: {"admittance": False},
    Noise: {"axes": (), "sampling": 0.0, "reduced_dynamic": 0.0, "in_passes": None},
}
_OF_A_PREDICTION = """
    mission sweep smoothing field degree start duration altitude inclination eccentricity observe
    observation sampling tracking_sampling stations noise sigma density autoregression
    accelerometer_noise unmodelled station_sigma seed forces force parameters ocean_tides
    ocean_tide_degree admittance background varying ephemeris eop space_weather reference vary
    reference_degree method arc max_gap empirical calibration estimate noise_model process_noise
    robust solver compress regularise regularisation_weight
"""
_OF_A_COMBINATION = (
    "command runs degree weights sinex regularise regularisation_weight",
    "command runs degree weights vary sinex regularise regularisation_weight",
)  # in the first release and in the second
_OF_A_JOB = f"""
    {_OF_A_PREDICTION} files stop position_sampling velocities rename spheres frame time_scale units
    gm radius tide_system normals every
"""
_LATER_SOURCE = re.compile(
    r'^ +"(?:coupled|edges)": .*\n', re.MULTILINE
)  # of a user's generated kernel
_MENDING = re.compile(r"^def _mending\((?s:.*?)\n\n\n|_mending\((.*)\)$", re.MULTILINE)  # likewise

# Functions that have changed since, as they were. They are compiled for their bytecode, never run.
_CONDITION = """
import np, condition, cowell

def solve(track, forcing):
    "A docstring takes the first constant."
    da = padded(forcing)
    dx = cowell.positions(track, cowell.factorise(track.step, track.da_dx, track.da_dv), da)
    da += track.da_dx @ dx
    if track.da_dv.any():
        da += track.da_dv @ differentiate(dx, track.step)
    return AffineOrbit(cowell.states(track, dx, da))


def adjoint(track, weights):
    "So it does here."
    on_x, on_v, on_a = np.hsplit(weights, 3)
    on_v = on_v + _turned(on_a, track.da_dv)
    from_v, on_da = condition.velocity_transposed(on_v, track.step)
    on_x = on_x + from_v + _turned(on_a + on_da, track.da_dx)
    on_x += condition.weigh_transposed(
        condition.DERIVATIVE, 1 / track.step, _turned(on_da, track.da_dv)
    )
    condition.solve_transposed(
        cowell.factorise(track.step, track.da_dx, track.da_dv), on_x.reshape(-1)
    )
    on_sides = np.pad(on_x[2:], ((1, 1), (0, 0)))
    return on_a + on_da + condition.weigh_transposed(condition.COWELL, track.step**2, on_sides)
"""


def job_fingerprints(job: Job, setup: Setup, out: PathLike | None) -> list[str]:
    """Of a recovery or a fit into the folder `out`. One that uses anything newer has none."""
    settings, model, estimate = job.settings, setup.state.model, setup.state.estimate
    bounded = any(p.bounds is not None for p in model.estimated)
    if _uses_others(settings, _OF_A_JOB) or bounded or any(k.sources for k in model.types.values()):
        return []
    if LASER in setup.arcs.kinds:  # their digest held fitted orbits, whose last digits are gone
        return [] if out is None else _by_its_summary(job, Path(out))
    sigmas = [parameter.prior for parameter in model.parameters.values()]
    priors = Priors.of(
        setup.priors.values, model.basis, sigmas, settings.regularise,
        settings.regularisation_weight,
    )  # fmt: skip
    # Of the precision, they held whether it began below double.
    rounded = not (model.pairs and estimate.process is None and setup.arcs.longest > DAY / 2)
    state = [
        *(estimate.field, job.degree or 0, model.method, model.forces, model.types, estimate.noise),
        *(model.parameters, estimate.values, model.robust, settings.compress, rounded),
        settings.solver if job.degree else "direct",
        *["auto"] * model.automatic,
        *[estimate.process] * (estimate.process is not None),
    ]
    return [released_digest([setup.arcs, *state, priors])]


def combination_fingerprints(settings: CombineSettings, sets: Sequence[Normals]) -> list[str]:
    job = {"command": "combine"} | record(dataclasses.replace(settings, runs=[]))
    job |= {"runs": None, "sinex": None}
    sides = [(run.point, run.right_side) for run in sets]
    return [
        released_digest([sides, {name: job[name] for name in names.split()}])
        for names in _OF_A_COMBINATION
        if not _uses_others(settings, names)
    ]


def prediction_fingerprints(cases: Iterable[PredictSettings]) -> list[str]:
    described = []
    for case in cases:
        if _uses_others(case, _OF_A_PREDICTION):
            return []
        recorded = record(case)
        settings = {name: recorded[name] for name in _OF_A_PREDICTION.split()}
        described.append((settings, mission_text(equipped(case))))
    return [released_digest(described)]


def held_digest(gm: float, coefficients: Floats) -> str:
    """What stored normal equations say of the fixed field. Runs of all releases must agree on it."""
    return released_digest([gm, coefficients])


def released_digest(value: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(part)
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def upgraded(header: dict[str, Any], start: State) -> dict[str, Any]:
    """The header of a checkpoint of version 1 or 2, as version 3 has it."""
    passes, lengths, plan = header["passes"], header["lengths"], start.plan
    precision = header.get("precision") or ("mixed" if header["shorten"] else "double")
    # The lengths are those of the steps since the weights last changed. Pass 0 is the start.
    moved = passes - len(lengths)
    reasons = [Reason.START, *[Reason.CHECK] * passes]
    for index in range(moved, 0, -1)[: max(header["reweighings"], 1)]:
        reasons[index] = Reason.WEIGHTS if header["reweighings"] else Reason.MANOEUVRES
    if header["rebuild"] and reasons[-1] == Reason.CHECK:
        reasons[-1] = Reason.PARTIALS
    sizes = [0.0] * moved + [length / math.sqrt(start.model.unknowns or 1) for length in lengths]
    history = [
        {"stage": Stage.ADJUSTMENT, "reason": reason, "arcs": 0, "matrix": True, "typical": size}
        for reason, size in zip(reasons[:-1], sizes, strict=True)
    ]
    lacking = {"process": None, "manoeuvres": (), "noise_known": False}
    return {
        **lacking,
        **header,
        "reason": reasons[-1],
        "history": history,
        "weights_final": header.get("noise_settled", False),
        "model_tested": passes > 2,
        "precision": precision if plan.precision.drops_rows else plan.precision.name,
        "adjoint": plan.adjoint and precision != "full",
    }


def _by_its_summary(job: Job, folder: Path) -> list[str]:
    """The fingerprint of a result that has the job's settings, and is newer than all its files."""
    summary, recorded = earlier_summary(folder), json.loads(json.dumps(job.record()))
    stored = summary.get("job", {})
    if not stored or '"<' in json.dumps(recorded):  # nothing is known of an object in memory
        return []
    listed = {name: _listed(recorded.get(name)) for name in stored.keys() - {"normals"}}
    if any(items != _listed(stored[name]) for name, items in listed.items()):
        return []
    named = (item for items in listed.values() for item in items)
    texts = [str(item.get("path") if isinstance(item, dict) else item) for item in named]
    paths = [Path(path) for text in texts for path in (text, text.rpartition(":")[0])]
    paths = [path for path in paths if path.is_absolute() and path.exists()]
    files = (file for path in paths for file in (files_in(path) if path.is_dir() else [path]))
    written = (folder / "summary.json").stat().st_mtime
    return [summary.get("fingerprint", "")] * all(f.stat().st_mtime <= written for f in files)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _uses_others(settings: Settings, names: str) -> bool:
    """Whether a setting that is not among these shapes the result."""
    recorded = {setting.name for setting in declared(type(settings)) if setting.recorded}
    return bool(given_in(settings) & recorded - {*names.split()})


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield np.ascontiguousarray(value).tobytes()
    elif isinstance(value, Kernel):
        source = _MENDING.sub(r"\1", _LATER_SOURCE.sub("", value.source))
        yield repr((value.name, value.module, source)).encode()
    elif isinstance(value, str | bytes | int | float | np.generic | os.PathLike | None):
        yield repr(value).encode()
    elif dataclasses.is_dataclass(value):
        for name in _field_names(value):
            yield from _parts(getattr(value, name))
    elif isinstance(value, partial):
        yield from _parts((value.func, value.args, value.keywords))
    elif isinstance(value, Mapping):  # the first release took ERFA's series without naming them
        yield from _parts(item for item in value.items() if not isinstance(item[1], ErfaSeries))
    elif isinstance(value, Iterable):
        for item in value:
            yield from _parts(item)
        yield b"end"
    else:
        name = getattr(value, "__qualname__", type(value).__qualname__)
        code = getattr(getattr(value, "__code__", None), "co_code", b"")
        yield name.encode()
        yield _released_code().get((getattr(value, "__module__", ""), name), code)


def _field_names(value: Any) -> list[str]:
    if type(value) not in _FIELDS:  # a user's own class
        names = (entry.name for entry in dataclasses.fields(value))
        return [name for name in names if name not in ("source", "dropped", "path")]
    second = _SECOND_FIELDS.get(type(value), {})
    used = [name for name, unused in second.items() if getattr(value, name) != unused]
    return [*_FIELDS[type(value)].split(), *used]


@cache
def _released_code() -> dict[tuple[str, str], bytes]:
    """By module and function."""
    constants = compile(_CONDITION, "", "exec").co_consts
    codes = (constant for constant in constants if isinstance(constant, CodeType))
    return {("symgrav.methods.condition", code.co_name): code.co_code for code in codes}
