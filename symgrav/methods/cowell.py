"""The double integral on a track's nodes, with the local misclosure of a measured orbit.

The paper integrates the reference's acceleration twice from the start of the arc, which gives
numbers of 1e9 m. Differenced twice, the same equation holds centimetres.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import condition
from symgrav.methods.interface import Track


def misclosure(track: Track) -> Floats:
    """`h^2 sum(beta a)` less the second difference of `x`, at every node but the two ends."""
    quadrature = condition.weigh(condition.COWELL, track.step**2, _column(track.a))
    return quadrature[1:-1, :, 0] - np.diff(track.x, 2, axis=0)


def factorise(step: float, da_dx: Floats, da_dv: Floats) -> Floats:
    """The factors of the discrete operator `dx'' - da_dx dx - da_dv dx'`."""
    band = condition.assemble(np.ascontiguousarray(da_dx), np.ascontiguousarray(da_dv), step)
    condition.factorise(band)
    return band


def positions(track: Track, factors: Floats, forcing: Floats, first: int | None = 0) -> Floats:
    """Solve for the corrections that `forcing`, with all its columns, causes.

    The six columns from `first` on start from a unit position or velocity, and the last takes
    the track's misclosure. With `first=None` all start from rest and there is no misclosure.
    """
    sides = np.empty_like(forcing)
    sides[2:] = condition.weigh(condition.COWELL, track.step**2, forcing)[1:-1]
    sides[:2] = 0.0
    if first is not None:
        sides[:2, :, first : first + 3] = np.eye(3)
        sides[1, :, first + 3 : first + 6] = track.step * np.eye(3)
        sides[2:, :, -1] += misclosure(track)
    condition.solve(factors, sides)
    return sides


def states(track: Track, dx: Floats, da: Floats) -> Floats:
    """Stack `dx` and the velocities that go with it, given the accelerations `da` that it obeys."""
    dv = condition.velocity(dx, da, track.step)
    dv[:, :, -1] += velocity_offset(track)
    return np.concatenate([dx, dv], axis=1)


def velocity_offset(track: Track) -> Floats:
    """The velocity that the track's positions and accelerations imply, less its own."""
    return condition.velocity(_column(track.x), _column(track.a), track.step)[:, :, 0] - track.v


def drift(track: Track) -> Floats:
    """The track's acceleration integrated from its first state, less the track, `(k, 6)` (eq. 49)."""
    offset = velocity_offset(track)
    sums = np.pad(misclosure(track), ((2, 0), (0, 0))).cumsum(axis=0).cumsum(axis=0)
    dx = _column(sums - track.step * np.arange(len(track))[:, None] * offset[0])
    return states(track, dx, np.zeros_like(dx))[:, :, 0]


def _column(vectors: Floats) -> Floats:
    return np.ascontiguousarray(vectors).reshape(-1, 3, 1)
