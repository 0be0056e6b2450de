"""The mission that a command's settings choose, with each instrument's place, sampling and noise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symgrav.dynamics.authoring import own_types
from symgrav.dynamics.observables import ObservationType, standard_types, type_name, type_names
from symgrav.errors import InputError, suggestion
from symgrav.jobs.forces import standard_inputs
from symgrav.jobs.noise import sigmas_by_type
from symgrav.missions.description import Instrument, KeyMistake, Mission, Satellite
from symgrav.missions.mission_file import mission_about, read_mission
from symgrav.missions.orbits import lowest_altitude
from symgrav.model.tracking import DOPPLER
from symgrav.settings.simulation import SimulateSettings
from symgrav.units import seconds

ACCELEROMETER = "accelerometer"
ELEMENTS = ("altitude", "inclination", "eccentricity")  # the settings that change every orbit
_NOISE = {
    "position": 0.01, "range": 1e-6, "range_rate": 2e-7, "range_acceleration": 1e-8, ACCELEROMETER: 0.0,
    "station_range": 0.01, "doppler": 1e-4, "direction": 1e-7, "gradient": 1e-11, DOPPLER: 1e-4,
}  # fmt: skip
_CORNER = 5e-3  # Hz, below which the power of the setting `accelerometer_noise` rises
_OF_THE_ORBIT = ("position", "velocity")


def types_of(plan: SimulateSettings) -> dict[str, ObservationType]:
    types = own_types(plan.observation)
    inputs = standard_inputs(plan) if types else {}
    return standard_types() | {name: kind.offered(inputs) for name, kind in types.items()}


def equipped(plan: SimulateSettings) -> Mission:
    """The mission as the settings change it. Each instrument is on one satellite, or between two."""
    mission, types = mission_about(plan.mission, plan.body), types_of(plan)
    listed = placed(mission, types)
    wanted = type_names(plan.observe) or [
        *(one.type for one in listed),
        *own_types(plan.observation),
    ]
    instruments = []
    for kind in dict.fromkeys(["position", *wanted, ACCELEROMETER]):
        if kind not in (*types, ACCELEROMETER):
            raise InputError(f"Unknown observation type {kind!r}. Use one of {', '.join(types)}.")
        own = [one for one in listed if one.type == kind]
        if kind == "position":
            own += [
                Instrument(kind, [n])
                for n in mission.names
                if (n,) not in (one.satellites for one in own)
            ]
        elif not own and kind in wanted and kind != "velocity":
            own = list(_on_all(Instrument(kind), mission, types, kind))
        instruments += own
    sigmas, densities = _given_noise(plan, {one.type for one in instruments})
    satellites = on_their_orbits(plan, mission)
    for satellite in satellites:
        if (height := satellite.altitude) is not None and height < (
            lowest := lowest_altitude(mission.central_body)
        ):
            raise KeyMistake(
                f"{mission.name}: satellites.{satellite.name}.altitude",
                f"of {height:g} m is too low. Give it in metres, from {lowest:g}.",
            )
    instruments = [_completed(one, plan, sigmas, densities) for one in instruments]
    return replace(mission, satellites=satellites, instruments=instruments)


def as_observed(plan: SimulateSettings, mission: Mission) -> tuple[Mission, dict[str, Any]]:
    """The instruments that a recovery observes, and the settings that make it do so.

    Beside two-way Doppler, positions are only a start unless the plan or its mission names them.
    """
    counting = [part for part in mission.instruments if part.type == DOPPLER]
    if not counting:
        return mission, {}
    settings: dict[str, Any] = {
        "count_time": min((part.sampling or 0 for part in counting), key=seconds)
    }
    listed = [part.type for part in read_mission(plan.mission).instruments]
    if "position" in (type_names(plan.observe) or listed):
        kinds = dict.fromkeys(part.type for part in mission.instruments)
        return mission, settings | {"observe": [kind for kind in kinds if kind != ACCELEROMETER]}
    starts = [("position", part.satellites) for part in counting]
    kept = [part for part in mission.instruments if (part.type, part.satellites) not in starts]
    tracked = {part.satellites[0] for part in counting}
    for part in (part for part in kept if part.type != DOPPLER and tracked & {*part.satellites}):
        raise InputError(
            f"The {part.type} of {' and '.join(part.satellites)} needs observed positions beside "
            f"{DOPPLER}. Add position to --observe, or as an instrument, with any noise."
        )
    return replace(mission, instruments=kept), settings


def placed(mission: Mission, types: Mapping[str, ObservationType]) -> list[Instrument]:
    """One instrument for each satellite, or pair, that has it."""
    found: dict[tuple[Any, ...], Instrument] = {}
    for number, instrument in enumerate(mission.instruments, 1):
        key, known = f"{mission.name}: instruments[{number}]", [*types, ACCELEROMETER]
        if instrument.type not in known or instrument.type in ("velocity", "laser_range"):
            known = [name for name in known if name not in ("velocity", "laser_range")]
            raise InputError(
                f"{key}.type is {instrument.type!r}, which cannot be flown. "
                + suggestion(instrument.type, known)
            )
        for one in _on_all(instrument, mission, types, f"{key}.satellites: {instrument.type}"):
            single = one.type in ("position", ACCELEROMETER)
            if (
                found.setdefault(
                    (one.type, frozenset(one.satellites), "" if single else one.name), one
                )
                is not one
            ):
                raise InputError(
                    f"{key} is a second {one.type} on {' and '.join(one.satellites)}. Remove one"
                    + ("." if single else ", or give each a name.")
                )
    return list(found.values())


def described(
    mission: Any, density: Mapping[str, Any] | None, types: Mapping[str, ObservationType]
) -> list[Instrument]:
    """The instruments whose noise a recovery is told. The setting `density` comes first."""
    given = [Instrument(kind, density=value) for kind, value in (density or {}).items()]
    for kind in (one.type for one in given if one.type not in (*types, ACCELEROMETER)):
        raise InputError(
            f"A density is given for {kind!r}. {suggestion(kind, [*types, ACCELEROMETER])}"
        )
    own = [] if mission is None else placed(read_mission(mission), types)
    return given + [
        one for one in own if (one.noise or one.density) and one.type not in (g.type for g in given)
    ]


def _on_all(
    one: Instrument, mission: Mission, types: Mapping[str, ObservationType], what: str
) -> Iterator[Instrument]:
    groups: Sequence[Sequence[str]] = [[name] for name in one.satellites or mission.names]
    if one.type != ACCELEROMETER and types[one.type].satellites == 2:
        pairs = [(own.follows, own.name) for own in mission.satellites if own.follows]
        groups = [one.satellites] if one.satellites else pairs
        if not groups or len(groups[0]) != 2:
            raise InputError(
                f"{what} needs two satellites. Name two, or take a pair, as with --mission grace."
            )
    return (replace(one, satellites=group) for group in groups)


def on_their_orbits(plan: SimulateSettings, mission: Mission) -> list[Satellite]:
    if (
        plan.inclination is not None
        and len({own.inclination for own in mission.satellites} - {None}) > 1
    ):
        raise InputError(
            f"The satellites of {mission.name} differ in inclination. Change it in a mission file."
        )
    changes = {key: getattr(plan, key) for key in ELEMENTS}
    changes = {key: value for key, value in changes.items() if value is not None}
    changes |= {"repeat": None} if "altitude" in changes else {}
    return [
        satellite if satellite.follows else replace(satellite, **changes)
        for satellite in mission.satellites
    ]


def _given_noise(
    plan: SimulateSettings, kinds: set[str]
) -> tuple[dict[str, float], dict[str, Any]]:
    sigmas = ({} if plan.noise is None else {"position": plan.noise}) | sigmas_by_type(
        plan.sigma, zero=True
    )
    densities = {type_name(kind): value for kind, value in (plan.density or {}).items()}
    if plan.accelerometer_noise:
        if ACCELEROMETER not in kinds:
            raise InputError("This mission has no accelerometer to be noisy. Give --mission grace.")
        densities.setdefault(
            ACCELEROMETER, f"{float(plan.accelerometer_noise)!r} * sqrt(1 + {_CORNER} / f)"
        )
    colours = set(map(type_name, plan.autoregression or {}))
    if unused := ({*sigmas, *colours} - {*_OF_THE_ORBIT} | {*densities}) - kinds:
        raise InputError(
            f"A noise is given for {min(unused)}, which is not measured. Use --observe."
        )
    if both := densities.keys() & {*sigmas, *colours}:
        raise InputError(
            f"The noise of {min(both)} is given as a density, and in another way. Keep one."
        )
    return sigmas, densities


def _completed(
    one: Instrument,
    plan: SimulateSettings,
    sigmas: Mapping[str, float],
    densities: Mapping[str, Any],
) -> Instrument:
    given = plan.sampling if one.type == "position" else plan.tracking_sampling
    usual = "10s" if one.type in ("position", DOPPLER) else "5s"
    one = replace(one, sampling=given or one.sampling or usual)
    if one.type in sigmas or one.type in densities:
        return replace(one, noise=sigmas.get(one.type), density=densities.get(one.type))
    if one.noise is not None or one.density is not None:
        return one
    if one.type not in _NOISE:
        raise InputError(f"The noise of {one.type} is needed. Give --sigma {one.type}=VALUE.")
    return replace(one, noise=_NOISE[one.type])
