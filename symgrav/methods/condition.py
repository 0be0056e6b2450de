"""The condition adjustment with parameters (Xu 2018, section 5), in time linear in the arc.

The matrix A of eq. 65 is square and invertible, so the conditions can be solved for the
corrections to the orbit, and what remains is ordinary least squares. The misclosure and the
gradient term share one stencil, so the noise of the measured orbit cancels exactly.
"""

from symgrav.arrays import Floats
from symgrav.generated import condition
from symgrav.methods.interface import AffineOrbit, Method, Track, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    """Solve the linearised Volterra equation (eq. 48, 57 and 60) for every column."""
    reference = track.step, track.x, track.v, track.a, track.da_dx, track.da_dv
    return AffineOrbit(condition.solution(*reference, padded(forcing)))


def adjoint(track: Track, weights: Floats) -> Floats:
    """The transpose of `solve`, from `(k, 9)` to `(k, 3)`, up to a change of the initial state."""
    return condition.solution_transposed(track.step, track.da_dx, track.da_dv, weights)


CONDITION = Method("condition", solve, adjoint=adjoint)
