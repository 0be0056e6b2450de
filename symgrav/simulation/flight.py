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
from symgrav.dynamics.force import Force
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.jobs.equipment import ACCELEROMETER, types_of
from symgrav.missions.description import Instrument, Mission
from symgrav.missions.orbits import initial_states
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.settings.simulation import SimulateSettings
from symgrav.simulation import instruments
from symgrav.units import NANOSECONDS, seconds

_FEWEST_EPOCHS = 30_000  # that repay a fork


@dataclass(frozen=True, eq=False)
class Flight:
    """The true `orbits` at the epochs of all instruments, and the `motions` that they obey."""

    plan: SimulateSettings
    mission: Mission
    motions: Mapping[str, Motion]
    orbits: Mapping[str, Orbit]

    def positions(self) -> Iterator[tuple[Orbit, Instrument]]:
        for name in self.mission.names:
            own = self._on(name, "position")[0]
            yield self._seen_by(own, name), own

    def tracking(self) -> Iterator[tuple[Tracking, Instrument]]:
        """Stations are given as a user would know them: with the errors of their coordinates."""
        types, true = (
            types_of(self.plan),
            instruments.network(
                self.plan.stations, self.plan.station_sigma, self.mission.central_body
            ),
        )
        shifts = np.random.default_rng([self.plan.seed, 2]).normal(size=(len(true), 3))
        stated = {
            s: replace(s, position=tuple((s.position + s.sigma * shift).tolist()))
            for s, shift in zip(true, shifts, strict=True)
        }
        for own in self.mission.instruments:
            if own.type not in ("position", ACCELEROMETER):
                group = [self._seen_by(own, name) for name in own.satellites]
                for one in instruments.track(types[own.type], group, self.motions, true):
                    yield (
                        replace(
                            one, station=one.station and stated[one.station], instrument=own.name
                        ),
                        own,
                    )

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
    times = np.unique(np.concatenate([_epochs(plan, mission, one) for one in mission.instruments]))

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
    return Flight(plan, mission, motions, orbits)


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
