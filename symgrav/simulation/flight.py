"""Fly a mission, and take its measurements."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from symgrav import parallel
from symgrav.arrays import Floats, Integers
from symgrav.dynamics.catalogue import SURFACE, without_double_tide
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.errors import InputError
from symgrav.jobs.equipment import ACCELEROMETER, types_of
from symgrav.missions.description import Instrument, Mission
from symgrav.missions.orbits import initial_states
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import DOPPLER, Tracking
from symgrav.settings.simulation import SimulateSettings
from symgrav.simulation import instruments, radio, stations
from symgrav.units import NANOSECONDS, seconds

_FEWEST_EPOCHS = 30_000  # that repay a fork


@dataclass(frozen=True, eq=False)
class Flight:
    """The true `orbits` at the epochs of all instruments, and the `motions` that they obey.

    `links` holds the schedule of each instrument of two-way Doppler, by its number in the mission.
    """

    plan: SimulateSettings
    mission: Mission
    motions: Mapping[str, Motion]
    orbits: Mapping[str, Orbit]
    links: Mapping[int, Sequence[Tracking]]

    def positions(self) -> Iterator[tuple[Orbit, Instrument]]:
        for name in self.mission.names:
            own = self._on(name, "position")[0]
            yield self._seen_by(own, name), own

    def tracking(self) -> Iterator[tuple[Tracking, Instrument]]:
        types, network = (
            types_of(self.plan),
            stations.on_the_body(self.plan, self.mission.central_body),
        )
        stated = stations.as_stated(network, self.plan.seed)
        for number, instrument in enumerate(self.mission.instruments):
            if instrument.type == DOPPLER:
                for series in self._counts(self.links[number], instrument.satellites[0]):
                    yield replace(series, instrument=instrument.name), instrument
            elif instrument.type not in ("position", ACCELEROMETER):
                group = [self._seen_by(instrument, name) for name in instrument.satellites]
                for series in instruments.track(
                    types[instrument.type], group, self.motions, network
                ):
                    station = series.station and stated[series.station]
                    yield replace(series, station=station, instrument=instrument.name), instrument

    def inputs(self, hidden: set[str]) -> Iterator[tuple[Series, Instrument | None]]:
        """Accelerometers feel the surface forces that are not `hidden`. An attitude has no noise."""
        types = types_of(self.plan)
        turned = [name for name, kind in types.items() if "attitude" in kind.wanted]
        for name, motion in self.motions.items():
            surface = tuple(f for f in motion.forces if f.name in SURFACE and f.name not in hidden)
            measuring = [
                one for one in self._on(name, ACCELEROMETER) if surface or one.noise or one.density
            ]
            for own in [*measuring, *self._on(name, *turned)][:1]:
                felt, attitude = instruments.accelerometer(
                    self._seen_by(own, name), replace(motion, forces=surface)
                )
                yield from [(felt, own)] * bool(measuring)
                yield attitude, None

    def _counts(self, links: Sequence[Tracking], name: str) -> list[Tracking]:
        orbit, motion = self.orbits[name], self.motions[name]

        def states_at(times: Integers) -> Floats:
            indices = np.searchsorted(orbit.epochs.nanoseconds, times)
            at = Environment(times, int(orbit.epochs.nanoseconds[0]), motion.body)
            return instruments.states(orbit[indices], at, motion, accelerations=True)

        if not (series := radio.counted(links, states_at, motion.body)):
            raise InputError(
                f"No station sees {name} during the flight. Fly longer, or give other --stations."
            )
        return [replace(counts, satellites=(name,)) for counts in series]

    def _on(self, name: str, *kinds: str) -> list[Instrument]:
        return [
            one for one in self.mission.instruments if one.type in kinds and name in one.satellites
        ]

    def _seen_by(self, instrument: Instrument, name: str) -> Orbit:
        orbit = self.orbits[name]
        return orbit[
            np.isin(orbit.epochs.nanoseconds, _epochs(self.plan, self.mission, instrument))
        ]


def fly(
    plan: SimulateSettings,
    mission: Mission,
    field: GravityField,
    forces: Sequence[Force],
    roughly: bool = False,
) -> Flight:
    """`roughly`, the orbits feel the field alone."""
    gravity, states = without_double_tide(field, forces), initial_states(mission, field, plan.start)
    alone = Motion(gravity, body=mission.central_body)
    motions = {
        name: replace(alone, forces=tuple(f for f in forces if f.acts_on(name))) for name in states
    }
    grids = [_epochs(plan, mission, instrument) for instrument in mission.instruments]
    links = _schedules(plan, mission)
    grids += [times for link in chain(*links.values()) for times in radio.moments(link)]
    times = np.unique(np.concatenate(grids))

    def share(names: list[str]) -> list[tuple[str, tuple[Floats, Floats]]]:
        return [(n, integrate(alone if roughly else motions[n], states[n], times)) for n in names]

    count = min(parallel.processes(), len(states)) if len(times) > _FEWEST_EPOCHS else 1
    with parallel.blas_threads(1):
        found = dict(
            chain(
                *parallel.fork_map([partial(share, mission.names[i::count]) for i in range(count)])
            )
        )
    orbits = {n: Orbit(Epochs(times), *found[n], "gcrs", n, centre=alone.body.name) for n in states}
    return Flight(plan, mission, motions, orbits, links)


def _schedules(plan: SimulateSettings, mission: Mission) -> dict[int, list[Tracking]]:
    """The count time is the sampling. Spacecraft with the same one share a schedule."""
    by_sampling, links = dict[float, list[Tracking]](), dict[int, list[Tracking]]()
    for number, instrument in enumerate(mission.instruments):
        if instrument.type == DOPPLER:
            if (step := seconds(instrument.sampling or 0)) not in by_sampling:
                tags, antennas = _epochs(plan, mission, instrument), stations.on_the_earth(plan)
                by_sampling[step] = radio.schedule(tags, step, antennas, mission.central_body)
            links[number] = by_sampling[step]
    return links


def count_epochs(plan: SimulateSettings, instrument: Instrument) -> int:
    assert instrument.sampling is not None
    return math.ceil(seconds(plan.duration) / seconds(instrument.sampling) - 1e-9)


def middle(plan: SimulateSettings, mission: Mission) -> int:
    """That of the orbits, in nanoseconds, as a recovery finds it."""
    spans = [
        _epochs(plan, mission, part) for part in mission.instruments if part.type == "position"
    ]
    return int(spans[0][0] + max(span[-1] for span in spans)) // 2


def _epochs(plan: SimulateSettings, mission: Mission, instrument: Instrument) -> Integers:
    """No other measurement lies beyond the last positions."""

    def step(one: Instrument) -> int:
        return round(seconds(one.sampling or 0) * NANOSECONDS)

    offsets = step(instrument) * np.arange(count_epochs(plan, instrument))
    if instrument.type != "position":
        ends = (
            step(one) * (count_epochs(plan, one) - 1)
            for one in mission.instruments
            if one.type == "position"
        )
        offsets = offsets[offsets <= min(ends)]
    return Epochs.parse(plan.start).nanoseconds[0] + offsets
