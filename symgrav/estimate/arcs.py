"""Cut tracking data into arcs: self-contained units of work whose results add up."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.motion import divide_step, felt_degree, highest_frequency
from symgrav.estimate.screening import screen
from symgrav.interpolation import interpolate
from symgrav.methods.interface import WIDTH
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Tracking
from symgrav.units import DAY, NANOSECONDS

FEWEST_EPOCHS = 6  # of an orbit, in an arc
_ORBIT_ANGLE = 0.05  # the most that a step covers of the orbit, in rad
_WAVE_ANGLE = 1.5  # and of the field's shortest wave
_MIDNIGHT = DAY // 2 * NANOSECONDS  # epochs count from a noon
_FROM_ORBIT = "orbit"


@dataclass(frozen=True, eq=False)
class Arc:
    """Measurements, and each satellite's measured orbit on nodes `step` nanoseconds apart."""

    start: int
    step: int
    orbits: Mapping[str, Floats]
    series: tuple[Tracking, ...]

    def __len__(self) -> int:
        return len(next(iter(self.orbits.values())))

    @property
    def nanoseconds(self) -> Integers:
        return self.start + self.step * np.arange(len(self))

    @property
    def duration(self) -> float:
        return len(self) * self.step / NANOSECONDS


@dataclass(frozen=True)
class Cutting:
    """How to cut: the `length` of an arc and the longest gap to bridge, in seconds; the `field`
    and the `degree` whose waves the nodes must resolve; which kinds an orbit file provides."""

    length: float
    max_gap: float
    field: GravityField
    degree: int
    orbit_kinds: tuple[str, ...] = ("position",)


def cut_arcs(
    orbits: Sequence[Orbit], series: Sequence[Tracking], cutting: Cutting, notes: Counter[str]
) -> Iterator[Arc]:
    """The arcs of inertial `orbits`, one a satellite. `notes` counts all that is left out."""
    stretches = {orbit.satellite: _stretches(orbit, cutting.max_gap, notes) for orbit in orbits}
    unused = Counter[str]()
    for one in series:
        unused[one.kind] += len(one)
    for names in _linked(list(stretches), series):
        for start, stop, present in _common_spans({name: stretches[name] for name in names}):
            for first, last in itertools.pairwise(_edges(start, stop, cutting.length)):
                arc = _arc(first, last, present, series, cutting, notes)
                if arc is not None:
                    for one in arc.series:
                        unused[one.kind] -= len(one) * (one.source != _FROM_ORBIT)
                    yield arc
    notes.update({f"{kind} epochs outside every arc": n for kind, n in unused.items() if n > 0})


def angular_rate(positions: Floats, seconds: Floats | float) -> float:
    """The fastest turning, in rad/s, of positions that are `seconds` apart."""
    directions = positions / np.linalg.norm(positions, axis=1, keepdims=True)
    chords = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    return float((2 * np.arcsin(np.minimum(chords / 2, 1.0)) / seconds).max())


def _stretches(orbit: Orbit, max_gap: float, notes: Counter[str]) -> list[Orbit]:
    """The parts of an orbit between its long gaps, marked breaks and jumps, without its spikes."""
    times = orbit.epochs.nanoseconds
    if len(orbit) < FEWEST_EPOCHS:
        return [orbit]
    steps, sampling = np.diff(times) / NANOSECONDS, orbit.sampling
    missing = steps > 1.5 * sampling
    ending = missing & (steps > max_gap + sampling)
    marked = np.setdiff1d(np.searchsorted(times, orbit.breaks), [0, len(times)])
    notes.update(
        {
            "gaps bridged": int((missing & ~ending).sum()),
            "gaps that end an arc": int(ending.sum()),
            "breaks marked in or between files": len(marked),
        }
    )
    stretches = []
    for part in _split(orbit, np.union1d(np.flatnonzero(ending) + 1, marked)):
        spikes, jumps = screen(part.epochs.nanoseconds, part.positions)
        notes.update({"position spikes": int(spikes.sum()), "jumps that end an arc": len(jumps)})
        clean = part[~spikes] if spikes.any() else part
        stretches += _split(clean, np.searchsorted(clean.epochs.nanoseconds, jumps))
    return stretches


def _split(orbit: Orbit, indices: Integers) -> list[Orbit]:
    return [orbit[a:b] for a, b in itertools.pairwise([0, *indices, len(orbit)]) if b > a]


def _linked(names: list[str], series: Sequence[Tracking]) -> list[list[str]]:
    """The groups of satellites that measurements tie together."""
    ties = np.eye(len(names))
    for one in series:
        ties[names.index(one.satellites[0]), names.index(one.satellites[-1])] = 1
    count, labels = connected_components(ties, directed=False)
    return [[name for name, of in zip(names, labels, strict=True) if of == i] for i in range(count)]


def _common_spans(stretches: Mapping[str, list[Orbit]]) -> Iterator[tuple[int, int, list[Orbit]]]:
    """Spans in which no stretch begins or ends, each with the stretches that cover it."""
    spans = [
        (int(part.epochs.nanoseconds[0]), int(part.epochs.nanoseconds[-1]) + 1, part)
        for parts in stretches.values()
        for part in parts
    ]
    edges = sorted({edge for start, stop, _ in spans for edge in (start, stop)})
    for start, stop in itertools.pairwise(edges):
        if present := [part for first, last, part in spans if first <= start and stop <= last]:
            yield start, stop, present


def _edges(start: int, stop: int, length: float) -> list[int]:
    """Short arcs that divide a day count from midnight, so that they do not depend on which days
    a run holds. An end piece under a third of the length joins its neighbour."""
    size = round(length * NANOSECONDS)
    if stop - start <= size + 1:
        return [start, stop]
    origin = _MIDNIGHT if length <= 3 * 3600 and DAY * NANOSECONDS % size == 0 else start
    first = start + size // 3 + (origin - start - size // 3) % size
    return [start, *range(first, stop - size // 3, size), stop]


def _arc(
    start: int,
    stop: int,
    stretches: list[Orbit],
    series: Sequence[Tracking],
    cutting: Cutting,
    notes: Counter[str],
) -> Arc | None:
    inside, around = [], {}
    for stretch in stretches:
        first, last = np.searchsorted(stretch.epochs.nanoseconds, [start, stop])
        if last - first >= FEWEST_EPOCHS:
            inside.append(stretch[first:last])
            around[stretch.satellite] = stretch[
                max(first - FEWEST_EPOCHS, 0) : last + FEWEST_EPOCHS
            ]
        else:
            notes["orbit epochs in too short an arc"] += int(last - first)
    parts = [one for orbit in inside for one in _orbit_series(orbit, cutting.orbit_kinds)]
    parts += [one.between(start, stop) for one in series if set(one.satellites) <= set(around)]
    parts = [one for one in parts if len(one)]
    if not parts:
        return None
    step, anchor = _step(inside, cutting), int(inside[0].epochs.nanoseconds[0])
    times = [one.epochs.nanoseconds for one in parts] + [one.epochs.nanoseconds for one in inside]
    first = (min(int(t[0]) for t in times) - anchor) // step
    last = -((anchor - max(int(t[-1]) for t in times)) // step)
    nodes = anchor + step * np.arange(first, last + 1)
    orbits = {
        name: interpolate(orbit.epochs.nanoseconds, orbit.positions, nodes, FEWEST_EPOCHS)
        for name, orbit in around.items()
    }
    return Arc(int(nodes[0]), step, orbits, tuple(parts))


def _orbit_series(orbit: Orbit, kinds: tuple[str, ...]) -> Iterator[Tracking]:
    names = (orbit.satellite,)
    if "position" in kinds:
        stated = orbit.covariances
        yield Tracking(
            "position", orbit.epochs, orbit.positions, names, None, stated, source=_FROM_ORBIT
        )
    if "velocity" in kinds and orbit.velocities is not None:
        yield Tracking("velocity", orbit.epochs, orbit.velocities, names, source=_FROM_ORBIT)


def _step(orbits: list[Orbit], cutting: Cutting) -> int:
    """The orbit's own sampling, divided where it is too coarse and thinned where it is very fine."""
    times = orbits[0].epochs.nanoseconds
    longest = (times[-1] - times[0]) / (WIDTH - 1) / NANOSECONDS
    for orbit in orbits:
        rate = angular_rate(orbit.positions, np.diff(orbit.epochs.seconds))
        lowest = float(np.linalg.norm(orbit.positions, axis=1).min())
        wave = highest_frequency(max(cutting.degree, felt_degree(cutting.field, lowest)), rate)
        longest = min(longest, _ORBIT_ANGLE / max(rate, 1e-9), _WAVE_ANGLE / wave)
    sampling = round(orbits[0].sampling * NANOSECONDS)
    thinning = int(min(longest, 5.0) * NANOSECONDS // sampling)
    return sampling * thinning if thinning > 1 else divide_step(sampling, longest * NANOSECONDS)
