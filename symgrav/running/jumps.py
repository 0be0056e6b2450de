"""Burns that a file holds as a jump from one orbit to another, and not as a kink."""

from collections.abc import Iterable, Iterator

import numpy as np

from symgrav.arcs.arc import Arc, Manoeuvre
from symgrav.arrays import Floats
from symgrav.dynamics.analytic.elements import elements_of, mean_motion
from symgrav.methods.interface import WIDTH, differentiate
from symgrav.units import NANOSECONDS

_CLEAR = 10.0  # times as much as the semi-major axis varies beside the jump


def burns_at_jumps(arcs: Iterable[Arc], gm: float, max_gap: float) -> Iterator[Manoeuvre]:
    """Where an orbit's size changes from one arc to the next, with the least burn that does so."""
    ends: dict[str, tuple[int, Floats]] = {}
    for arc in arcs:
        for satellite, x in arc.orbits.items():
            first, last = (_axes(part, arc.step, gm) for part in (x[:WIDTH], x[-WIDTH:]))
            ended, before = ends.get(satellite, (arc.start, first))
            ends[satellite] = int(arc.nanoseconds[-1]), last
            change = abs(first.mean() - before.mean())
            adjacent = abs(arc.start - ended) <= max_gap * NANOSECONDS
            if adjacent and change > _CLEAR * (np.ptp(before) + np.ptp(first)):
                burn = mean_motion(float(first.mean()), gm) * change / 2
                yield Manoeuvre(satellite, (ended + arc.start) // 2, ended, arc.start, burn)


def _axes(x: Floats, step: int, gm: float) -> Floats:
    return elements_of(x, differentiate(x, step / NANOSECONDS), gm)[:, 0]
