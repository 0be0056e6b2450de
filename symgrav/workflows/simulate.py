"""Fly a mission and measure it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics import instruments
from symgrav.dynamics.authoring import Types, own_types
from symgrav.dynamics.catalogue import SURFACE, ForceSettings, standard_force, without_double_tide
from symgrav.dynamics.force import Force
from symgrav.dynamics.mission import Mission, choose_mission, kaula_field
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.observables import ObservationType, standard_types, type_names
from symgrav.errors import InputError, ResourceError
from symgrav.files import PathLike
from symgrav.formats.source import Hints
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS, Duration, seconds
from symgrav.workflows.inputs import Model, load_field
from symgrav.workflows.noise import Colours, Sigmas, colours_by_type, sigmas_by_type
from symgrav.workflows.propagate import propagate
from symgrav.workflows.resources import available_memory, check_folder
from symgrav.workflows.simulation import Simulation

NOISE = {
    "range": 1e-6, "range_rate": 2e-7, "range_acceleration": 1e-8, "accelerometer": 0.0,
    "station_range": 0.01, "doppler": 1e-4, "direction": 1e-7, "gradient": 1e-11,
}  # fmt: skip
_VELOCITY_NOISE = 1e-3  # m/s for each metre of position noise
_BIAS, _SCALE = 1e-6, 0.02  # the spread of an accelerometer's, in m/s^2 and about 1
_BYTES_AN_EPOCH = 300


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario(ForceSettings):
    """The arguments of `simulate`."""

    mission: str = "champ"
    field: Model | None = None
    degree: int | None = None
    duration: Duration = "1d"
    sampling: Duration = "10s"
    tracking_sampling: Duration = "5s"
    noise: float = 0.01
    sigma: Sigmas = None
    autoregression: Colours = None
    observe: str | Sequence[str] | None = None
    observation: Types = None
    stations: int = 40
    station_sigma: float = 0.0
    seed: int = 0
    start: str = "2020-01-01"
    altitude: float | None = None
    inclination: float | None = None
    eccentricity: float | None = None


def simulate(*, out: PathLike | None = None, **settings: Any) -> Simulation:
    """Fly a mission and measure it. `out` is a folder for the files that `recover` reads.

    The `settings` are those of docs/reference.md. The usual ones:
        mission: "champ" (positions), "grace" (a pair with range rates and accelerometers),
            "goce" (gravity gradients) or "stations" (ranges from a network).
        field: the true field, cut at `degree`. Without one, a random field that follows Kaula's
            rule is drawn, to `degree` or 20.
        duration, sampling: how long to fly, and the time between positions.
        noise: of each position coordinate, in m. `sigma` gives that of other types, by name.
        seed: fixes the random field and the noise.
        forces: as for `recover`, and with the same default.
    """
    plan = Scenario(**settings)
    if not 0 <= plan.noise < math.inf or min(plan.seed, plan.station_sigma, plan.stations - 1) < 0:
        raise InputError(
            "The noise and the seed cannot be negative, and a network needs a station."
        )
    if out is not None:
        check_folder(out)
    elements = {name: getattr(plan, name) for name in ("altitude", "inclination", "eccentricity")}
    mission = choose_mission(plan.mission, **elements)
    kinds, truth, forces = _kinds(plan, mission), _truth(plan), _forces(plan, mission)
    errors = _Errors(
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
    series = tuple(_measure(tracked, truth, forces, kinds, mission, errors))
    simulation = Simulation(truth, true_orbits, orbits, series)
    if out is not None:
        simulation.write(out)
    return simulation


class _Errors:
    """Adds seeded noise of the size and colour that each type is to have."""

    def __init__(self, plan: Scenario, kinds: list[str]) -> None:
        self.plan, self.generator = plan, np.random.default_rng([plan.seed, 1])
        given, self.colours = (
            sigmas_by_type(plan.sigma, zero=True),
            colours_by_type(plan.autoregression),
        )
        self.sigmas = {**NOISE, "position": plan.noise, **given}
        self.sigmas.setdefault("velocity", _VELOCITY_NOISE * self.sigmas["position"])
        if unused := {*given, *self.colours} - {*kinds, "position", "velocity"}:
            raise InputError(
                f"A noise is given for {min(unused)}, which is not measured. Use --observe."
            )
        if missing := {*kinds} - self.sigmas.keys():
            raise InputError(
                f"The noise of {min(missing)} is needed. Give --sigma {min(missing)}=VALUE."
            )
        if any(isinstance(colour, int) for colour in self.colours.values()):
            raise InputError(
                "A simulation needs autoregressive coefficients, such as 0.9, not an order."
            )

    def added(self, kind: str, values: Floats) -> Floats:
        noise, colour = self.generator.normal(size=values.shape), self.colours.get(kind, 0)
        return values + self.sigmas[kind] * (
            noise if isinstance(colour, int) else colour.coloured(noise)
        )

    def orbit(self, orbit: Orbit) -> Orbit:
        assert orbit.velocities is not None
        positions = self.added("position", orbit.positions)
        return replace(
            orbit, positions=positions, velocities=self.added("velocity", orbit.velocities)
        )

    def series(self, series: Tracking) -> Tracking:
        values = self.added(series.kind, series.values)
        if series.kind == "direction":
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return replace(series, values=values + (series.kind == "range") * self.generator.normal())

    def readings(self, felt: Series) -> Series:
        bias, scale = self.generator.normal([[0], [1]], [[_BIAS], [_SCALE]], (2, 3))
        return replace(felt, values=self.added("accelerometer", (felt.values - bias) / scale))


def _measure(
    orbits: list[Orbit], truth: GravityField, forces: Sequence[Force], kinds: list[ObservationType],
    mission: Mission, errors: _Errors,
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
            if mission.accelerometers and f.name in SURFACE
        )
        if surface or any(kind.asks_for("attitude") for kind in kinds):
            felt, attitude = instruments.accelerometer(orbit, Motion(gravity, surface))
            yield from (errors.readings(felt), attitude) if surface else (attitude,)


def _kinds(plan: Scenario, mission: Mission) -> list[ObservationType]:
    own = own_types(plan.observation)
    types, names = standard_types() | own, type_names(plan.observe) or [*mission.observe, *own]
    for name in names:
        if name not in types:
            raise InputError(f"Unknown observation type {name!r}. Use one of {', '.join(types)}.")
        if types[name].satellites > len(mission.satellites):
            raise InputError(f"{name} needs two satellites. Give --mission grace.")
    return [types[name] for name in dict.fromkeys(names) if name not in ("position", "velocity")]


def _truth(plan: Scenario) -> GravityField:
    if plan.field is None:
        return kaula_field(20 if plan.degree is None else plan.degree, plan.seed)
    truth = load_field(plan.field, Hints(plan.start))
    return truth if plan.degree is None else truth.truncate(plan.degree)


def _forces(plan: Scenario, mission: Mission) -> tuple[Force, ...]:
    """By default, accelerometers get drag to measure."""
    forces = plan.chosen
    if mission.accelerometers and plan.forces is None and not any("drag" in f.name for f in forces):
        forces += (standard_force("drag"),)
    return plan.with_values(forces)


def _epochs(plan: Scenario, sampling: Duration, last: int | None = None) -> np.ndarray:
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
