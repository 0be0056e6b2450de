"""Settings that were given, and that do nothing beside the others or with the data at hand.

They get a warning and no error, since the result is sound and stored jobs may hold them. A switch
that turns off what is absent anyway has had its wish, and gets none.
"""

from collections.abc import Collection, Mapping, Sequence
from numbers import Integral

from symgrav.dynamics.catalogue import SURFACE, as_list
from symgrav.dynamics.environment import Formula
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType, standard_types, type_name
from symgrav.earth import bodies
from symgrav.missions.description import Mission
from symgrav.settings.common import ForceSettings
from symgrav.settings.declaration import Settings, declared, given_in
from symgrav.settings.estimation import ConditionSettings, EstimationSettings, FitSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.settings.simulation import SimulateSettings

_OF_SOLVING = (
    "every", "solver", "regularise", "regularisation_weight", "out", "checkpoint_every", "workers",
    "scheduler", "client",
)  # fmt: skip


def no_effect(what: str, reason: str) -> str:
    return f"{what} has no effect, since {reason}."


def idle(settings: Settings, names: Collection[str], reason: str) -> list[str]:
    """A sentence for each of these settings that differs from its default."""
    given = given_in(settings).intersection(names)
    return [
        no_effect(setting.option or setting.name, reason)
        for setting in declared(type(settings))
        if setting.name in given
    ]


def of_estimation(settings: EstimationSettings) -> list[str]:
    """What can be told before any data are read."""
    notes = _named_twice(settings)
    if isinstance(settings, ConditionSettings):
        notes += idle(settings, _OF_SOLVING, "these equations are not solved")
    elif settings.out is None:
        notes += idle(settings, ["checkpoint_every"], "progress is saved only with --out")
    if isinstance(settings, FitSettings):
        names = ("solver", "regularise", "regularisation_weight")
        notes += idle(settings, names, "a fit estimates no coefficients")
    if getattr(settings, "reference", None) is None:
        notes += idle(settings, ("gm", "radius", "tide_system"), "there is no --reference")
    for kind in sorted(_types(settings.sigma) & _types(settings.density)):
        notes.append(no_effect(f"--density {kind}", "--sigma takes its place"))
    return notes


def of_forces(settings: ForceSettings, formulas: Sequence[Formula]) -> list[str]:
    taken = any(name in formula.inputs for formula in formulas for name in bodies.NAMES)
    if taken or settings.ephemeris == "erfa":  # which every job file of version 1 implies
        return []
    return idle(settings, ["ephemeris"], "no force takes the Sun, the Moon or a planet")


def of_surface_forces(settings: ForceSettings, acting: Sequence[Force]) -> list[str]:
    added = (item.name if isinstance(item, Force) else item for item in as_list(settings.force))
    return [
        no_effect(f"--force {name}", "the accelerometers measure it")
        for name in added
        if name in SURFACE and all(force.name != name for force in acting)
    ]


def of_flight(
    plan: SimulateSettings, mission: Mission, types: Mapping[str, ObservationType]
) -> list[str]:
    """Of a simulation or a prediction, whose `mission` is equipped as they ask."""
    notes, flown = _named_twice(plan), {instrument.type for instrument in mission.instruments}
    if "position" in _types(plan.sigma):
        notes += idle(plan, ["noise"], "--sigma takes its place")
    if "accelerometer" in _types(plan.density):
        notes += idle(plan, ["accelerometer_noise"], "--density takes its place")
    if flown == {"position"}:
        notes += idle(plan, ["tracking_sampling"], "only positions are measured")
    notes += _of_stations(plan, mission, [types[kind] for kind in flown & types.keys()])
    for kind in sorted(types.keys() - standard_types().keys() - flown):
        notes.append(no_effect(f"--observation {kind}", "--observe does not name it"))
    if isinstance(plan, PredictSettings):
        if not mission.central_body.is_earth:
            notes += idle(plan, ["smoothing"], "only the Earth has water heights")
        return notes + _of_prediction(plan)
    spectral = {part.type for part in mission.instruments if part.density is not None}
    for kind in sorted(spectral & _types(plan.autoregression)):
        notes.append(no_effect(f"--autoregression {kind}", "the mission gives it a density"))
    return notes


def _of_stations(
    plan: SimulateSettings, mission: Mission, flown: Sequence[ObservationType]
) -> list[str]:
    """A number of stations stands on the body, and the user's own stand on the Earth."""
    on_body = any(kind.needs_station for kind in flown)
    on_earth = any(kind.has_station and not kind.needs_station for kind in flown)
    if not on_body and not on_earth:
        return idle(plan, ("stations", "station_sigma"), "nothing is measured from a station")
    counted = isinstance(plan.stations, Integral)
    if not on_body:
        return idle(
            plan, ["stations"] * counted + ["station_sigma"], "no station stands on the body"
        )
    if not (counted or on_earth or mission.central_body.is_earth):
        return idle(plan, ["stations"], "nothing is measured from the Earth")
    return []


def _of_prediction(plan: PredictSettings) -> list[str]:
    reason = "a prediction starts from the field that is flown in, which is --field"
    notes = idle(plan, ("reference", "reference_degree"), reason)
    if "velocity" in _types(plan.sigma):
        notes.append(no_effect("--sigma velocity", "a prediction observes no velocities"))
    for kind, colour in (plan.autoregression or {}).items():
        if isinstance(colour, int):
            reason = "a prediction cannot estimate coefficients for an order"
            notes.append(no_effect(f"--autoregression {kind}={colour}", reason))
    return notes


def _types(given: object) -> set[str]:
    """Those that a table of noise names. A plain number is for positions."""
    if isinstance(given, Mapping):
        return set(map(type_name, given))
    return set() if given is None else {"position"}


def _named_twice(settings: EstimationSettings | SimulateSettings) -> list[str]:
    return [
        f"--{name} names a type twice, among {', '.join(table)}, and only one value counts."
        for name in ("sigma", "density", "autoregression")
        if isinstance(table := getattr(settings, name), Mapping) and len(_types(table)) < len(table)
    ]
