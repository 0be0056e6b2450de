"""The forces that a command's settings choose, bound to their files."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from symgrav import formats
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.catalogue import (
    SURFACE,
    as_list,
    calibrated_accelerometer,
    choose_forces,
    empirical_force,
    find_parameter,
    spline_accelerometer,
    standard_force,
)
from symgrav.dynamics.central import unknowns
from symgrav.dynamics.central.forces import strangers
from symgrav.dynamics.environment import Formula
from symgrav.dynamics.force import Force
from symgrav.dynamics.sources import Ephemeris, ErfaSeries, Msis, TideSeries
from symgrav.earth import bodies
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.jobs.background import background_of
from symgrav.methods import choose_method
from symgrav.model.ocean_tides import OceanPoleTide, OceanTides
from symgrav.model.series import INPUT_NAMES, Series
from symgrav.settings.common import ForceSettings
from symgrav.settings.estimation import EstimationSettings
from symgrav.settings.kinds import by_name
from symgrav.units import DAY, seconds

OF_STATIONS = ("stations", "geocentre")  # what can be estimated beside the forces' parameters


def chosen_forces(
    settings: ForceSettings, given: dict[str, object] | None = None, body: Body = EARTH
) -> tuple[Force, ...]:
    """The forces, bound to their files. The setting `parameters` is not yet applied.

    Whoever has `given` the `shared_inputs` may add more forces, and checks that all are taken.
    """
    names = as_list("default" if settings.forces is None else settings.forces)
    names += as_list(settings.force)
    if settings.ocean_tides is not None:
        names.insert(0, "ocean-tides")
    elif settings.ocean_tide_degree is not None:
        raise InputError("An ocean tide degree needs a model. Give --ocean-tides too.")
    forces = choose_forces(names, body)
    _check_body(settings, forces, body)
    if settings.background:
        varying = getattr(settings, "reference", None) if getattr(settings, "varying", 0) else None
        background = background_of(settings.background, [settings.ocean_tides, varying])
        own = standard_force("background").given(tide_series=background)
        whole = any(isinstance(model, OceanPoleTide) for model in background.models)
        replaced = (own.name, *["ocean-pole-tide"] * whole)
        forces = (*(force for force in forces if force.name not in replaced), own)
    elif any(force.name == "background" and not force.sources for force in forces):
        raise InputError("The force background needs a model. Give --background FILE.")
    if given is None:
        given = shared_inputs(settings)
        check_taken(settings, forces)
    bound = tuple(force.offered(given) for force in forces)
    if any(force.name == "msis-drag" and "density" not in force.sources for force in bound):
        raise InputError("msis-drag needs indices. Give --space-weather F107,F107A,AP.")
    if any(force.name == "ocean-tides" and not force.sources for force in bound):
        raise InputError("The force ocean-tides needs a model. Give --ocean-tides FILE.")
    return bound


def _check_body(settings: ForceSettings, forces: Sequence[Force], body: Body) -> None:
    if problems := strangers(forces, body):
        raise InputError(f"{problems[0]} Leave it out.")
    if settings.space_weather is not None and not body.is_earth:
        raise InputError("The space weather serves the Earth's atmosphere alone. Leave it out.")


def check_taken(settings: ForceSettings, formulas: Sequence[Formula]) -> None:
    if settings.space_weather is not None and not any("density" in f.inputs for f in formulas):
        raise InputError("No force takes the space weather. Add --force msis-drag.")


def with_values(settings: ForceSettings, forces: Sequence[Force]) -> tuple[Force, ...]:
    """`forces`, with the a-priori values of the setting `parameters`."""
    changed = list(forces)
    for label, value in (settings.parameters or {}).items():
        for i, name in find_parameter(changed, label):
            changed[i] = changed[i].using(**{name: value})
    return tuple(changed)


def without_forces(settings: ForceSettings) -> bool:
    """Whether the field was said to act alone."""
    return settings.forces is not None and as_list(settings.forces) in ([], ["none"])


def estimation_forces(
    settings: EstimationSettings, chosen: Sequence[Force], satellites: Sequence[str],
    measured: Sequence[str], spheres: Mapping[str, Sequence[Force]] | None = None,
    body: Body = EARTH,
) -> tuple[Force, ...]:  # fmt: skip
    """The `chosen` forces, and what goes with them unless they are "none".

    That is the accelerometer of each `measured` satellite, in place of modelled surface forces,
    and empirical terms for the others. Each of the `spheres` gets those of its own forces that
    nothing chosen replaces.
    """
    bare = without_forces(settings)
    own = [force for force in chosen if "reading" in force.inputs]
    measured = [] if bare and not own else measured
    others = [name for name in satellites if name not in measured]
    empirical = empirical_force(settings.empirical or ("none" if bare else "constant"))
    if empirical is not None and choose_method(settings.method).unused:  # the others do no work
        across = [name for name in empirical.parameters if not name.startswith("along")]
        empirical = empirical.estimate(*across, per="fixed")
    arc = DAY if settings.arc is None else seconds(settings.arc)
    calibrated = (
        partial(spline_accelerometer, arc=arc)
        if settings.calibration == "splines"
        else calibrated_accelerometer
    )
    forces = []
    for force in [*chosen, *([empirical] if empirical else [])]:
        replaced = force.name in SURFACE or (force is empirical and settings.empirical is None)
        if not replaced or not measured:
            forces.append(force)
        elif left := [name for name in others if force.acts_on(name)]:
            forces.append(force.on(*left))
    forces += [calibrated(n) for n in measured if not any(f.acts_on(n) for f in own)]
    if spheres and not bare:
        forces = _with_spheres(
            forces,
            spheres,
            [name for name in others if name not in spheres],
            settings.empirical is None,
        )
    forces = list(with_values(settings, forces))
    elsewhere = {*OF_STATIONS, *of_the_body(settings, forces, body)}
    for label, (per, prior) in estimated(settings).items():
        for i, name in (
            []
            if label.removeprefix(unknowns.PREFIX) in elsewhere
            else find_parameter(forces, label)
        ):
            forces[i] = forces[i].estimate(name, per=per, prior=prior)
    return tuple(forces)


def estimated(settings: EstimationSettings) -> dict[str, tuple[str, float | None]]:
    """The scope and the prior of each name in the setting `estimate`."""
    texts = [settings.estimate] if isinstance(settings.estimate, str) else settings.estimate
    scopes = ((label, (per, prior)) for label, per, prior in map(_estimated, texts))
    return by_name(scopes, "--estimate")


def of_the_body(
    settings: EstimationSettings, forces: Sequence[Force], body: Body
) -> dict[str, tuple[str, float | None]]:
    """What is `estimated` of the body itself.

    About the Earth, a bare name that one force alone has, such as the Sun's gm, means that force's.
    """
    asked = {}
    for label, scope in estimated(settings).items():
        word, owners = (
            label.removeprefix(unknowns.PREFIX),
            {f.name for f in forces if label in f.parameters},
        )
        if word in unknowns.WORDS and not (body.is_earth and len(owners) == 1):
            asked[word] = scope
    return asked


def _with_spheres(
    forces: list[Force], spheres: Mapping[str, Sequence[Force]], others: list[str], own_terms: bool
) -> list[Force]:
    if own_terms:
        forces = [
            f.on(*others) if f.name == "empirical" else f
            for f in forces
            if others or f.name != "empirical"
        ]
    for name, own in spheres.items():
        taken = {f.name.removeprefix("msis-") for f in forces if f.acts_on(name)} | (
            {"empirical"} if not own_terms else set()
        )
        forces += [force for force in own if force.name.removeprefix("msis-") not in taken]
    return forces


def _estimated(text: str) -> tuple[str, str, float | None]:
    label, *rest = text.split(":")
    try:
        (prior,) = map(float, rest[1:]) if rest[1:] else [None]
    except ValueError:
        raise InputError(f"Write {text!r} as NAME, NAME:arc or NAME:global:PRIOR.") from None
    return label, rest[0] if rest else "global", prior


def shared_inputs(settings: ForceSettings) -> dict[str, object]:
    given = standard_inputs(settings)
    if (tides := settings.ocean_tides) is not None:
        tides = tides if isinstance(tides, OceanTides) else formats.read_one(tides, OceanTides)
        tides, degree = replace(tides, admittance=settings.admittance), settings.ocean_tide_degree
        given["tide_series"] = TideSeries(tides if degree is None else tides.truncate(degree))
    return given


def standard_inputs(settings: ForceSettings) -> dict[str, object]:
    """The sources that the settings choose for the bodies' positions and the air's density."""
    given: dict[str, object] = {}
    if settings.ephemeris == "erfa":
        given |= {name: ErfaSeries(name) for name in bodies.SERIES}
    elif settings.ephemeris is not None:
        path = str(Path(settings.ephemeris).absolute())
        bodies.from_file(path, "sun")
        given |= {
            name: Ephemeris(path, name, Path(path).stat().st_size)
            for name in (*bodies.NAMES, "earth")
        }
    if settings.space_weather is not None:
        given["density"] = Msis(_indices(settings.space_weather))
    return given


def _indices(given: Sequence[float] | Series | PathLike) -> Series | tuple[float, ...]:
    if isinstance(given, str | os.PathLike):
        try:
            given = [float(part) for part in str(given).split(",")]
        except ValueError:
            given = formats.read_one(given, Series)  # type: ignore[arg-type]
    if isinstance(given, Series) and given.kind in INPUT_NAMES:
        raise InputError(
            f"{given.source or 'The series'} holds {given.kind} data, and no space weather. Give another."
        )
    if isinstance(given, Series) and given.shape == (3,) and len(given):
        return given
    if isinstance(given, Series) or len(given) != 3 or not all(0 <= n < math.inf for n in given):
        raise InputError("The space weather is three numbers: F10.7, its 81-day mean, and Ap.")
    return tuple(given)
