"""The condition adjustment with parameters (Xu 2018, section 5), in time linear in the arc.

The matrix A of eq. 65 is square and invertible, so the conditions can be solved for the
corrections to the orbit, and what remains is ordinary least squares. The misclosure and the
gradient term share one stencil, so the noise of the measured orbit cancels exactly.
"""

from symgrav.arrays import Floats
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


CONDITION = Method("condition", solve)
