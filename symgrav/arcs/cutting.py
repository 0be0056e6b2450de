"""Cut orbits and measurements into arcs, and choose the nodes on which each is integrated."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as default

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arcs.screening import ruggedness
from symgrav.arcs.segments import FEWEST_EPOCHS, Events, segments, sparse_segments
from symgrav.arcs.sparse import nominal_orbit, pericentre, spacing, usual_step
from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.motion import angular_rate, divide_step, felt_degree, highest_frequency
from symgrav.interpolation import interpolate
from symgrav.methods.interface import WIDTH
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import FROM_ORBIT, Tracking
from symgrav.units import DAY, NANOSECONDS

_ORBIT_ANGLE = 0.05  # the most that a step covers of the orbit, in rad
_WAVE_ANGLE = 1.5  # and of the field's shortest wave
_MIDNIGHT = DAY // 2 * NANOSECONDS  # epochs count from a noon


@dataclass(frozen=True)
class Cutting:
    """How to cut: the `length` of an arc and the longest gap to bridge, in seconds; the `field`
    and the `degree` whose waves the nodes must resolve; which kinds an orbit file provides, and
    whether with their stated errors; and the kinds of `inputs` that each satellite must have.

    It is `lenient` if a noise model takes care of small flaws, which then end no arc. The
    satellites that are `sparse` get a nominal orbit, and their orbit files provide `sparse_kinds`.
    """

    length: float
    max_gap: float
    field: GravityField
    degree: int
    orbit_kinds: tuple[str, ...] = ("position",)
    stated_errors: bool = True
    inputs: Mapping[str, Sequence[str]] = default(default_factory=dict)
    lenient: bool = False
    sampling: float = 0.0  # s, to which the observed positions are thinned
    window: float = 3 * DAY  # s of data that are held in memory, unless an arc is longer
    sparse: Collection[str] = ()
    sparse_kinds: tuple[str, ...] = ("position", "velocity")
    body: Body = EARTH


def cut_arcs(
    orbits: Sequence[Orbit], series: Sequence[Tracking], inputs: Sequence[Series],
    cutting: Cutting, cursor: int, events: Events,
) -> Iterator[tuple[int, int, Arc | None]]:  # fmt: skip
    """Each span from the nanosecond `cursor` on, with its arc if it holds enough for one."""
    parts = {orbit.satellite: _segments(orbit, cutting, events) for orbit in orbits}
    for start, stop, present in _common_spans(parts):
        if stop > cursor:
            for first, last in itertools.pairwise(_edges(max(start, cursor), stop, cutting)):
                arc = _arc(first, last, present, series, cutting, events)
                own = (one.around(first, last) for one in inputs)
                yield first, last, arc and replace(arc, inputs=tuple(own))


def _segments(orbit: Orbit, cutting: Cutting, events: Events) -> list[Orbit]:
    if orbit.satellite in cutting.sparse:
        return sparse_segments(orbit, cutting.max_gap, cutting.field.gm, events)
    return segments(orbit, cutting.max_gap, events, ruggedness(cutting.body) * cutting.lenient)


def _common_spans(parts_of: Mapping[str, list[Orbit]]) -> Iterator[tuple[int, int, list[Orbit]]]:
    """Spans in which no segment begins or ends, each with the segments that cover it."""
    spans = [
        (int(part.epochs.nanoseconds[0]), int(part.epochs.nanoseconds[-1]) + 1, part)
        for parts in parts_of.values()
        for part in parts
    ]
    edges = sorted({edge for start, stop, _ in spans for edge in (start, stop)})
    for start, stop in itertools.pairwise(edges):
        if present := [part for first, last, part in spans if first <= start and stop <= last]:
            yield start, stop, present


def _edges(start: int, stop: int, cutting: Cutting) -> list[int]:
    """Arcs that divide a day count from midnight, so that they do not depend on which days
    a run holds. An end piece under a third of the length joins its neighbour."""
    size = round(cutting.length * NANOSECONDS)
    if stop - start <= size + 1:
        return [start, stop]
    aligned = cutting.lenient or cutting.length <= 3 * 3600
    origin = _MIDNIGHT if aligned and DAY * NANOSECONDS % size == 0 else start
    first = start + size // 3 + (origin - start - size // 3) % size
    return [start, *range(first, stop - size // 3, size), stop]


def _arc(
    start: int,
    stop: int,
    present: list[Orbit],
    series: Sequence[Tracking],
    cutting: Cutting,
    events: Events,
) -> Arc | None:
    inside, around = [], {}
    for segment in present:
        first, last = np.searchsorted(segment.epochs.nanoseconds, [start, stop])
        if last - first >= FEWEST_EPOCHS:
            inside.append(segment[first:last])
            around[segment.satellite] = segment[
                max(first - FEWEST_EPOCHS, 0) : last + FEWEST_EPOCHS
            ]
        else:
            events.add("orbit epochs in too short an arc", segment.epochs.nanoseconds[first:last])
    parts = [
        one for orbit in inside for one in _orbit_series(_thinned(orbit, cutting.sampling), cutting)
    ]
    parts += [one.between(start, stop) for one in series if set(one.satellites) <= set(around)]
    parts = [one for one in parts if len(one)]
    if not parts:
        return None
    step, anchor = _step(inside, cutting), int(inside[0].epochs.nanoseconds[0])
    times = [one.epochs.nanoseconds for one in parts] + [one.epochs.nanoseconds for one in inside]
    first = (min(int(t[0]) for t in times) - anchor) // step
    last = -((anchor - max(int(t[-1]) for t in times)) // step)
    nodes = anchor + step * np.arange(first, last + 1)
    orbits = {name: _reference(orbit, nodes, cutting) for name, orbit in around.items()}
    sparse = {
        name: spacing(around[name], cutting.field.gm) for name in around if name in cutting.sparse
    }
    return Arc(int(nodes[0]), step, orbits, tuple(parts), sparse=sparse)


def _reference(orbit: Orbit, nodes: Integers, cutting: Cutting) -> Floats:
    if orbit.satellite in cutting.sparse:
        return nominal_orbit(orbit, nodes, cutting.field.gm)
    return interpolate(orbit.epochs.nanoseconds, orbit.positions, nodes, FEWEST_EPOCHS)


def _thinned(orbit: Orbit, sampling: float) -> Orbit:
    if not sampling:
        return orbit
    spans = np.rint(orbit.epochs.nanoseconds / 1e8) // (
        10 * sampling
    )  # a clock's offset moves no epoch
    return orbit[np.r_[True, np.diff(spans) > 0]]


def _orbit_series(orbit: Orbit, cutting: Cutting) -> Iterator[Tracking]:
    kinds = cutting.sparse_kinds if orbit.satellite in cutting.sparse else cutting.orbit_kinds
    names = (orbit.satellite,)
    if "position" in kinds:
        stated = orbit.covariances
        yield Tracking(
            "position", orbit.epochs, orbit.positions, names, None, stated, source=FROM_ORBIT
        )
    if "velocity" in kinds and orbit.velocities is not None:
        yield Tracking("velocity", orbit.epochs, orbit.velocities, names, source=FROM_ORBIT)


def _step(orbits: list[Orbit], cutting: Cutting) -> int:
    """The orbit's own sampling, divided where it is too coarse and thinned where it is very fine."""
    times = orbits[0].epochs.nanoseconds
    longest = (times[-1] - times[0]) / (WIDTH - 1) / NANOSECONDS
    # Elsewhere a pair can fly so low over so rough a field that ranging feels the stencils' error.
    angle = _WAVE_ANGLE / 2 if len(orbits) > 1 and not cutting.body.is_earth else _WAVE_ANGLE
    for orbit in orbits:
        lowest, rate = _lowest_and_fastest(orbit, cutting)
        degree = max(cutting.degree, felt_degree(cutting.field, lowest))
        wave = highest_frequency(degree, rate, cutting.body)
        longest = min(longest, _ORBIT_ANGLE / max(rate, 1e-9), angle / wave)
    if orbits[0].satellite in cutting.sparse:
        return divide_step(round(usual_step(orbits[0]) * NANOSECONDS), longest * NANOSECONDS)
    sampling = round(orbits[0].sampling * NANOSECONDS)
    thinning = int(min(longest, 5.0) * NANOSECONDS // sampling)
    return sampling * thinning if thinning > 1 else divide_step(sampling, longest * NANOSECONDS)


def _lowest_and_fastest(orbit: Orbit, cutting: Cutting) -> tuple[float, float]:
    """Its least distance and its highest angular rate. Sparse states can miss the pericentre."""
    if orbit.satellite in cutting.sparse:
        return pericentre(orbit, cutting.field.gm, cutting.field.radius)
    lowest = float(np.linalg.norm(orbit.positions, axis=1).min())
    return lowest, angular_rate(orbit.positions, np.diff(orbit.epochs.seconds))
