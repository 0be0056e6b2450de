"""Fly a mission and measure it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symgrav.commands.propagate import propagate
from symgrav.dynamics.authoring import own_types
from symgrav.dynamics.catalogue import (
    STANDARD,
    SURFACE,
    as_list,
    choose_forces,
    standard_force,
    tide_system_beside,
    without_double_tide,
)
from symgrav.dynamics.force import Force
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.observables import ObservationType, standard_types, type_names
from symgrav.earth import eop
from symgrav.errors import InputError, ResourceError
from symgrav.formats.inputs import load_field
from symgrav.formats.source import Hints
from symgrav.jobs.background import changes_of
from symgrav.jobs.forces import chosen_forces, with_values
from symgrav.jobs.records import record
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.running.resources import available_memory, check_folder
from symgrav.settings.common import ForceSettings
from symgrav.settings.declaration import declared, takes
from symgrav.settings.simulation import SimulateSettings
from symgrav.simulation import instruments
from symgrav.simulation.data import Simulation
from symgrav.simulation.errors import MeasurementErrors
from symgrav.simulation.mission import Mission, choose_mission, kaula_field
from symgrav.units import NANOSECONDS, Duration, seconds

_BYTES_AN_EPOCH = 300


@takes(SimulateSettings)
def simulate(plan: SimulateSettings) -> Simulation:
    """Fly a mission and measure it. `recover` takes the result, or the files that it writes."""
    with eop.using(plan.eop):
        return _simulate(plan)


def _simulate(plan: SimulateSettings) -> Simulation:
    out = plan.out
    if out is not None:
        check_folder(out)
    elements = {name: getattr(plan, name) for name in ("altitude", "inclination", "eccentricity")}
    mission = choose_mission(plan.mission, **elements)
    kinds, forces = _kinds(plan, mission), _forces(plan, mission)
    truth = _truth(plan, forces)
    forces += changes_of(plan.field, truth) if plan.varying else ()
    errors = MeasurementErrors(
        plan, [*(kind.name for kind in kinds), *["accelerometer"] * mission.accelerometers]
    )
    times = _epochs(plan, plan.sampling)
    other = (
        _epochs(plan, plan.tracking_sampling, times[-1])
        if kinds or mission.accelerometers
        else times
    )
    epochs = Epochs(np.union1d(times, other))
    flown = [
        propagate(truth, z, epochs, forces=forces, satellite=name)
        for name, z in mission.states(truth).items()
    ]
    true_orbits = tuple(orbit[np.isin(epochs.nanoseconds, times)] for orbit in flown)
    orbits = tuple(map(errors.orbit, true_orbits))
    tracked = [orbit[np.isin(epochs.nanoseconds, other)] for orbit in flown if other is not times]
    hidden = {force.name for force in choose_forces(plan.unmodelled)}
    series = tuple(_measure(tracked, truth, forces, hidden, kinds, mission, errors))
    simulation = Simulation(truth, true_orbits, orbits, series, _recovery(plan, forces, hidden))
    if out is not None:
        simulation.write(out)
    return simulation


def _measure(
    orbits: list[Orbit], truth: GravityField, forces: Sequence[Force], hidden: set[str],
    kinds: list[ObservationType], mission: Mission, errors: MeasurementErrors,
) -> Iterator[Series | Tracking]:  # fmt: skip
    gravity, plan = without_double_tide(truth, forces), errors.plan
    motions = {
        o.satellite: Motion(gravity, tuple(f for f in forces if f.acts_on(o.satellite)))
        for o in orbits
    }
    stations = instruments.network(plan.stations, plan.station_sigma)
    shifts = np.random.default_rng([plan.seed, 2]).normal(size=(len(stations), 3))
    stated = {
        s: replace(s, position=tuple((s.position + s.sigma * shift).tolist()))
        for s, shift in zip(stations, shifts, strict=True)
    }
    for kind in kinds:
        for series in instruments.track(kind, orbits, motions, stations):
            yield errors.series(replace(series, station=series.station and stated[series.station]))
    for orbit in orbits:
        surface = tuple(
            f
            for f in motions[orbit.satellite].forces
            if mission.accelerometers and f.name in SURFACE and f.name not in hidden
        )
        measuring = surface or plan.accelerometer_noise
        if measuring or any(kind.asks_for("attitude") for kind in kinds):
            felt, attitude = instruments.accelerometer(orbit, Motion(gravity, surface))
            yield from (errors.readings(felt), attitude) if measuring else (attitude,)


def _kinds(plan: SimulateSettings, mission: Mission) -> list[ObservationType]:
    own = own_types(plan.observation)
    types, names = standard_types() | own, type_names(plan.observe) or [*mission.observe, *own]
    for name in names:
        if name not in types:
            raise InputError(f"Unknown observation type {name!r}. Use one of {', '.join(types)}.")
        if types[name].satellites > len(mission.satellites):
            raise InputError(f"{name} needs two satellites. Give --mission grace.")
    return [types[name] for name in dict.fromkeys(names) if name not in ("position", "velocity")]


def _truth(plan: SimulateSettings, forces: Sequence[Force]) -> GravityField:
    if plan.field is None:
        drawn = kaula_field(20 if plan.degree is None else plan.degree, plan.seed)
        system = tide_system_beside(forces)
        return drawn if system == "unknown" else replace(drawn, tide_system=system)
    truth = load_field(plan.field, Hints(plan.start))
    return truth if plan.degree is None else truth.truncate(plan.degree)


def _forces(plan: SimulateSettings, mission: Mission) -> tuple[Force, ...]:
    """By default, accelerometers get drag to measure."""
    forces = chosen_forces(replace(plan, force=[*as_list(plan.force), *as_list(plan.unmodelled)]))
    if mission.accelerometers and plan.forces is None and not any("drag" in f.name for f in forces):
        forces += (standard_force("drag"),)
    return with_values(plan, forces)


def _recovery(plan: SimulateSettings, forces: Sequence[Force], hidden: set[str]) -> dict[str, Any]:
    """The settings of the forces for a recovery that lacks the `hidden` ones, if there are any."""
    if not hidden:
        return {}
    known = {one.name: record(plan)[one.name] for one in declared(ForceSettings)}
    names = [force.name for force in forces if force.name not in hidden]
    own = [
        name
        for key in ("forces", "force")
        for name in _listed(known[key])
        if ":" in name or "<" in name
    ]
    known |= {"forces": [name for name in names if name in STANDARD] + own, "force": None}
    if "background" in hidden:
        known["background"] = None
    if "ocean-tides" in hidden:
        known |= {"ocean_tides": None, "ocean_tide_degree": None}
    if not any("density" in force.inputs for force in forces if force.name not in hidden):
        known["space_weather"] = None
    labels = {t for f in forces if f.name in hidden for n in f.parameters for t in (n, f.label(n))}
    known["parameters"] = {k: v for k, v in (plan.parameters or {}).items() if k not in labels}
    if not known["forces"]:  # which alone would also mean that the model is exact
        known |= {"empirical": "constant", "process_noise": "auto"}
    return {key: value for key, value in known.items() if value not in (None, {})}


def _listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else [value] * (value is not None)


def _epochs(plan: SimulateSettings, sampling: Duration, last: int | None = None) -> np.ndarray:
    count = math.ceil(seconds(plan.duration) / seconds(sampling) - 1e-9)
    if count * _BYTES_AN_EPOCH > available_memory():
        raise ResourceError(
            f"{count:,} epochs need about {count * _BYTES_AN_EPOCH / 1e9:,.0f} GB of memory. "
            "Simulate a shorter time, or sample less often."
        )
    times = Epochs.parse(plan.start).nanoseconds[0] + round(
        seconds(sampling) * NANOSECONDS
    ) * np.arange(count)
    return times if last is None else times[times <= last]
