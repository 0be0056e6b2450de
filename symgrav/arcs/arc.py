"""Arcs: self-contained units of work whose results add up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from symgrav.arcs.sparse import Spacing
from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Linearised
from symgrav.methods.interface import WIDTH
from symgrav.model.series import INPUT_NAMES, Series
from symgrav.model.tracking import Tracking
from symgrav.spool import Spool
from symgrav.units import NANOSECONDS

_NEAR = 1.0  # m; a background, which has no gradient, then errs by 3e-14 m/s^2
_JOINED = 600 * NANOSECONDS  # a shorter pause does not end a run of arcs


class Manoeuvre(NamedTuple):
    """A burn at the nanosecond `epoch`, between `first` and `last`, of `change` m/s."""

    satellite: str
    epoch: int
    first: int
    last: int
    change: float


class Known(NamedTuple):
    """What no pass changes at an arc's nodes: the body's `rotation`, and the settled `forces`.

    Those are given for each satellite as `(nodes, 3, 9)`: x, v, the acceleration, and its Jacobians.
    """

    rotation: Floats
    forces: Mapping[str, Floats]

    def near(self, satellite: str, x: Floats, v: Floats) -> Linearised | None:
        """The forces along an orbit, unless that has moved too far."""
        own = self.forces[satellite]
        moves, jacobians = np.hstack([x - own[:, :, 0], v - own[:, :, 1]]), own[:, :, 3:]
        if not np.abs(moves).max() < _NEAR:
            return None
        a = own[:, :, 2] + np.einsum("kij,kj->ki", jacobians, moves)
        return Linearised(a, jacobians[:, :, :3], jacobians[:, :, 3:], {})


@dataclass(frozen=True, eq=False)
class Arc:
    """Measurements, and each satellite's measured orbit on nodes `step` nanoseconds apart.

    Those whose states are `sparse` have a nominal orbit there instead.
    """

    start: int
    step: int
    orbits: Mapping[str, Floats]
    series: tuple[Tracking, ...]
    inputs: tuple[Series, ...] = ()  # of the satellites' forces
    known: Known | None = None
    sparse: Mapping[str, Spacing] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.orbits.values())))

    def environment(self, body: Body) -> Environment:
        """At the nodes."""
        environment = Environment(self.nanoseconds, self.start, body)
        if self.known is not None:
            vars(environment)["rotation"] = self.known.rotation
        return environment

    def inputs_of(self, satellite: str) -> dict[str, Series]:
        """A satellite's own series, by the names under which they are asked for."""
        return {INPUT_NAMES[s.kind]: s for s in self.inputs if s.satellite == satellite and len(s)}

    @property
    def nanoseconds(self) -> Integers:
        return self.start + self.step * np.arange(len(self))

    @property
    def duration(self) -> float:
        return len(self) * self.step / NANOSECONDS

    def part(self, start: int, stop: int) -> "Arc | None":
        """The arc between two nanoseconds, if enough of it lies there."""
        nodes = slice(*np.searchsorted(self.nanoseconds, [start, stop]))
        times = self.nanoseconds[nodes]
        if len(times) < WIDTH:
            return None
        series = tuple(filter(len, (one.between(times[0], times[-1] + 1) for one in self.series)))
        orbits = {name: x[nodes] for name, x in self.orbits.items()}
        known = self.known and Known(
            self.known.rotation[nodes], {n: f[nodes] for n, f in self.known.forces.items()}
        )
        part = Arc(int(times[0]), self.step, orbits, series, self.inputs, known, self.sparse)
        return part if series else None

    def between_manoeuvres(self, manoeuvres: Sequence[Manoeuvre]) -> "list[Arc]":
        """The arc's parts before, between and after these, each of which is an arc of its own."""
        end = self.start + self.step * len(self)
        inside = [
            m for m in manoeuvres if m.satellite in self.orbits and self.start < m.epoch < end
        ]
        if not inside:
            return [self]
        parts, start = [], self.start
        for one in sorted(inside, key=lambda one: one.first):
            parts.append(self.part(start, one.first))
            start = max(start, one.last + 1)
        return [part for part in (*parts, self.part(start, end)) if part is not None]


class Arcs(Spool[Arc]):
    """A job's arcs, with what has to be known of them without loading any.

    `groups` and `formations` list the arcs of each group and of each set of satellites, and `nodes`
    holds each arc's work. `spans` has the first and last nanosecond of each run of arcs, by type
    and satellite, and `sparse` each arc's spacing, by satellite.
    """

    def __init__(self, arcs: Iterable[Arc]) -> None:
        self.groups: dict[str, list[int]] = {}
        self.formations: dict[tuple[str, ...], list[int]] = {}
        self.kinds: set[str] = set()
        self.satellites: set[str] = set()
        self.spans: dict[str, list[list[int]]] = {}
        self.sparse: dict[str, list[Spacing]] = {}
        self.nodes: list[int] = []
        self.lengths: list[float] = []
        self.rows, self.duration, self.longest, self.longest_index = 0, 0.0, 0.0, 0
        super().__init__(arcs)

    def spacing(self, satellite: str) -> Spacing | None:
        """The usual one, if its states lie far apart."""
        spacings = self.sparse.get(satellite)
        return Spacing(*np.median(spacings, axis=0).tolist()) if spacings else None

    def append(self, arc: Arc) -> None:
        for group in dict.fromkeys(one.group for one in arc.series):
            self.groups.setdefault(group, []).append(len(self))
        self.formations.setdefault(tuple(arc.orbits), []).append(len(self))
        self.kinds |= {one.kind for one in arc.series}
        self.satellites |= arc.orbits.keys()
        for name, spacing in arc.sparse.items():
            self.sparse.setdefault(name, []).append(spacing)
        for one in arc.series:
            runs = self.spans.setdefault(" ".join(one.identity), [])
            first, last = one.epochs.nanoseconds[[0, -1]].tolist()
            if runs and first - runs[-1][1] < _JOINED:
                runs[-1][1] = max(last, runs[-1][1])
            else:
                runs.append([first, last])
        self.nodes.append(len(arc) * len(arc.orbits))
        self.rows += sum(one.values.size for one in arc.series)
        self.lengths.append(arc.duration)
        self.duration += arc.duration
        if arc.duration > self.longest:
            self.longest, self.longest_index = arc.duration, len(self)
        super().append(arc)
