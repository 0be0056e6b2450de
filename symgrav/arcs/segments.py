"""The parts of an orbit that an arc can run through."""

import itertools
from collections import Counter

import numpy as np

from symgrav.arcs.screening import screen
from symgrav.arcs.sparse import longest_step
from symgrav.arrays import Floats, Integers, Mask
from symgrav.model.orbit import Orbit
from symgrav.units import NANOSECONDS

FEWEST_EPOCHS = 6  # of an orbit, in an arc


class Events:
    """The epochs at which something was left out or ended an arc, by cause."""

    def __init__(self) -> None:
        self._events: list[tuple[str, Integers]] = []

    def add(self, cause: str, nanoseconds: Integers) -> None:
        self._events.append((cause, nanoseconds))

    def counts(self, start: int, stop: int) -> Counter[str]:
        counts = Counter[str]()
        for cause, times in self._events:
            counts[cause] += int(((times >= start) & (times < stop)).sum())
        return counts


def segments(orbit: Orbit, max_gap: float, events: Events, rugged: float = 0.0) -> list[Orbit]:
    """The parts of an orbit between its long gaps, marked breaks and jumps, without its spikes."""
    times = orbit.epochs.nanoseconds
    if len(orbit) < FEWEST_EPOCHS:
        return [orbit]
    steps = np.diff(times) / NANOSECONDS
    sampling = np.maximum(orbit.sampling, _kept_up(steps))
    missing = steps > 1.5 * sampling
    ending = missing & (steps > max_gap + sampling)
    events.add("gaps bridged", times[1:][missing & ~ending])
    found = []
    for part in _between_gaps(orbit, ending, events):
        spikes, jumps = screen(part.epochs.nanoseconds, part.positions, rugged)
        events.add("position spikes", part.epochs.nanoseconds[spikes])
        events.add("jumps that end an arc", jumps)
        clean = part[~spikes] if spikes.any() else part
        found += _split(clean, np.searchsorted(clean.epochs.nanoseconds, jumps))
    return found


def sparse_segments(orbit: Orbit, max_gap: float, gm: float, events: Events) -> list[Orbit]:
    """The same for states that lie far apart, in which only the fit can tell a jump."""
    if len(orbit) < FEWEST_EPOCHS:
        return [orbit]
    ending = np.diff(orbit.epochs.seconds) > longest_step(orbit, max_gap, gm)
    return _between_gaps(orbit, ending, events)


def _between_gaps(orbit: Orbit, ending: Mask, events: Events) -> list[Orbit]:
    """Its parts between the steps that are `ending`, and between its marked breaks."""
    times = orbit.epochs.nanoseconds
    marked = np.setdiff1d(np.searchsorted(times, orbit.breaks), [0, len(times)])
    events.add("gaps that end an arc", times[1:][ending])
    events.add("breaks marked in or between files", times[marked])
    return _split(orbit, np.union1d(np.flatnonzero(ending) + 1, marked))


def _kept_up(steps: Floats) -> Floats:
    """Each step if it is one of several equal ones in a row, which are a sampling and no gaps."""
    runs = np.cumsum(np.r_[0, np.abs(np.diff(steps)) > 1e-3])
    return np.where(np.bincount(runs)[runs] >= FEWEST_EPOCHS, steps, 0.0)


def _split(orbit: Orbit, indices: Integers) -> list[Orbit]:
    return [orbit[a:b] for a, b in itertools.pairwise([0, *indices, len(orbit)]) if b > a]
