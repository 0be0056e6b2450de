"""The record of everything that shapes a result, and its digest, by which a job is known again.

A record holds what was given and read, and nothing that was computed from it. So it depends neither
on the processor nor on how the estimator begins.
"""

import hashlib
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.bodies.earth import EARTH
from symgrav.dynamics.authoring import own_types
from symgrav.dynamics.catalogue import choose_forces
from symgrav.dynamics.environment import Formula
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType, standard_types
from symgrav.dynamics.sources import Background
from symgrav.earth import eop, timescales
from symgrav.errors import FormatError
from symgrav.formats.packing import files_in
from symgrav.jobs.contents import Reading, digest, plain
from symgrav.jobs.equipment import equipped
from symgrav.jobs.forces import without_forces
from symgrav.jobs.job import Job
from symgrav.methods import METHODS
from symgrav.methods.interface import Method
from symgrav.model.normals import Normals
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.variation import Changing, Samples, Terms
from symgrav.settings import kinds
from symgrav.settings.declaration import Setting, Settings, declared
from symgrav.settings.estimation import CombineSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.units import seconds

# Raise it when an equal record no longer means an equal job, as when a setting's default changes.
VERSION = 1
_OF_THE_OUTPUT = ("normals", "sinex")  # settings that only say which files are written
_EOP_REACH = 2  # days before and after an epoch, from which its orientation is interpolated


@dataclass(frozen=True)
class Identity:
    """A job's `fingerprint`. `earlier` computes those that the first two releases gave to it."""

    fingerprint: str
    earlier: Callable[[], Collection[str]] = tuple

    def matches(self, stored: object) -> bool:
        """Whether a checkpoint or a result with this fingerprint is the job's."""
        unversioned = isinstance(stored, str) and "-" not in stored
        return stored in self._earlier if unversioned else stored == self.fingerprint

    @cached_property
    def _earlier(self) -> Collection[str]:
        return self.earlier()


def fingerprint(record: Mapping[str, Any]) -> str:
    return f"{VERSION}-{digest(record)}"


def job_record(job: Job, readings: Sequence[Reading]) -> dict[str, Any]:
    """Of a recovery or a fit. The `readings` are those of the store that `gather` fills."""
    given, standard = job.settings, standard_types()
    settings = _settings(
        given,
        files=sorted(reading.digest for reading in readings),
        start=given.start and job.span[0],
        stop=given.stop and job.span[1],
        observe=sorted(job.observed),
        observation={
            name: _without_files(kind, job, readings)
            for name, kind in job.types.items()
            if kind is not standard.get(name)
        },
        forces=[without_forces(given), [_without_files(f, job, readings) for f in job.chosen]],
        background=None,
        force=None,
        sigma=job.sigmas,
        mission=job.instruments,
        density=None,
        spheres=job.spheres,
        body=None if job.body == EARTH else job.body,
        eop=_earth_orientation(readings) if job.body.is_earth else None,
    )
    return {"command": "recover" if job.recovers else "fit", "settings": settings}


def combination_record(settings: CombineSettings, sets: Iterable[Normals]) -> dict[str, Any]:
    """The matrices are left out for their size. No other one goes with the same right-hand side."""
    runs = (
        [
            [run.degree, run.parameters, run.gm, run.radius, run.tide_system],
            [run.point, run.start, run.right_side, run.squares, run.redundancy, run.spans],
        ]
        for run in sets
    )
    return {"command": "combine", "settings": _settings(settings, runs=sorted(map(digest, runs)))}


def prediction_record(cases: Iterable[PredictSettings]) -> dict[str, Any]:
    settings = [
        _settings(
            case,
            mission=mission,
            density=None,
            observation=own_types(case.observation),
            forces=None
            if case.forces is None
            else [choose_forces(case.forces, mission.central_body)],
            force=choose_forces(case.force, mission.central_body),
            unmodelled=choose_forces(case.unmodelled, mission.central_body),
            eop=_content(case.eop or eop.chosen() or None),
        )
        for case, mission in ((case, equipped(case)) for case in cases)
    ]
    return {"command": "predict", "cases": settings}


def _settings(settings: Settings, **read: Any) -> dict[str, Any]:
    """Those that shape the result and differ from their defaults. What was `read` stands for some."""
    record = {}
    for setting in declared(type(settings)):
        if setting.recorded and setting.name not in _OF_THE_OUTPUT:
            name = setting.name
            value = plain(read[name] if name in read else _meant(setting, getattr(settings, name)))
            default = None if setting.required else plain(_meant(setting, setting.default))
            if value != default and not (default is None and value in ([], {})):
                record[name] = value
    return record


def _meant(setting: Setting, value: Any) -> Any:
    """One form for the ways in which Python, the command line and a job file give a value."""
    if value is None:
        return None
    if isinstance(value, Method):
        return value.name if METHODS.get(value.name) is value else value
    if setting.kind is kinds.DURATION:
        return seconds(value)
    if setting.kind.paths == "several":
        return sorted(map(_content, value if isinstance(value, list | tuple) else [value]))
    if setting.kind.paths:
        return _content(value)
    return [value] if isinstance(value, str) and setting.kind.option_type == list[str] else value


def _content(given: Any) -> Any:
    """The digest of a file, a folder or `FILE:TYPE`. Anything else stands for itself."""
    if not isinstance(given, str | os.PathLike):
        return given
    text = os.fspath(given)
    for name, _, kind in ((text, "", ""), text.rpartition(":")):
        if os.path.isfile(name) or os.path.isdir(name):  # noqa: PTH112, PTH113 (a pipe is read once)
            files = files_in(Path(name)) if Path(name).is_dir() else [Path(name)]
            return digest([sorted(map(_bytes_digest, files)), kind])
    return text


def _bytes_digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise FormatError(path, f"cannot be opened ({error.strerror}). Check the path.") from error


def _without_files(
    formula: Force | ObservationType, job: Job, readings: Sequence[Reading]
) -> Formula:
    """Their bytes count under their settings. A background counts as far as the data feel it."""
    sources: dict[str, Any] = {}
    ends = [time for reading in readings for time in reading.ends] or [0]
    for name, source in formula.sources.items():
        if isinstance(source, Background):
            parts = (
                part for model in source.models for part in _parts(model, min(ends), max(ends))
            )
            sources[name] = sorted(map(digest, parts))
        elif source is not job.inputs.get(name):
            sources[name] = source
    return replace(formula, sources=sources)


def _parts(model: Changing, first: int, last: int) -> Iterable[Any]:
    """Of a background from the nanosecond `first` to `last`, in no order and without its name."""
    if isinstance(model, Samples):
        start, stop = np.searchsorted(model.nanoseconds, [first + 1, last])
        near = slice(max(start - 1, 0), stop + 1)
        return [(model.nanoseconds[near], model.values[near])]
    if isinstance(model, OceanTides):
        return zip(model.doodson, model.cosine, model.sine, strict=True)
    return [(model.terms, model.values) if isinstance(model, Terms) else model.values]


def _earth_orientation(readings: Iterable[Reading]) -> str:
    """Of the data's days alone, since the tables grow every week."""
    days: set[int] = set()
    for reading in (reading for reading in readings if reading.ends):
        first, last = timescales.to_calendar(np.array(reading.ends), "utc")[0].tolist()
        days.update(range(first + 1 - _EOP_REACH, last + 1 + _EOP_REACH))
    midnights = np.array(sorted(days))
    return digest(eop.parameters(timescales.from_calendar(midnights, 0 * midnights, "utc")))
