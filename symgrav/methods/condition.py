"""The condition adjustment with parameters (Xu 2018, section 5), in time linear in the arc.

The matrix A of eq. 65 is square and invertible, so the conditions can be solved for the
corrections to the orbit, and what remains is ordinary least squares. The misclosure and the
gradient term share one stencil, so the noise of the measured orbit cancels exactly.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import condition
from symgrav.methods import cowell
from symgrav.methods.interface import AffineOrbit, Method, Track, differentiate, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    """Solve the linearised Volterra equation (eq. 48, 57 and 60) for every column."""
    da = padded(forcing)
    dx = cowell.positions(track, cowell.factorise(track.step, track.da_dx, track.da_dv), da)
    da += track.da_dx @ dx
    if track.da_dv.any():
        da += track.da_dv @ differentiate(dx, track.step)
    return AffineOrbit(cowell.states(track, dx, da))


def adjoint(track: Track, weights: Floats) -> Floats:
    """The transpose of `solve`, from `(k, 9)` to `(k, 3)`, up to a change of the initial state."""
    on_x, on_v, on_a = np.hsplit(weights, 3)
    on_v = on_v + _turned(on_a, track.da_dv)
    from_v, on_da = condition.velocity_transposed(on_v, track.step)
    on_x = on_x + from_v + _turned(on_a + on_da, track.da_dx)
    on_x += condition.weigh_transposed(
        condition.DERIVATIVE, 1 / track.step, _turned(on_da, track.da_dv)
    )
    condition.solve_transposed(
        cowell.factorise(track.step, track.da_dx, track.da_dv), on_x.reshape(-1)
    )
    on_sides = np.pad(on_x[2:], ((1, 1), (0, 0)))
    return on_a + on_da + condition.weigh_transposed(condition.COWELL, track.step**2, on_sides)


def _turned(weights: Floats, matrices: Floats) -> Floats:
    return np.einsum("ki,kij->kj", weights, matrices, order="C")


CONDITION = Method("condition", solve, adjoint=adjoint)
