"""The acceleration approach: second differences of the positions against averaged accelerations.

The differences' noise is strongly correlated. To weigh them by the inverse of its covariance is
to solve the difference equations, which `symgrav derive acceleration` shows.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.methods import cowell
from symgrav.methods.interface import AffineOrbit, Method, Track, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    none, da = np.zeros_like(track.da_dx), padded(forcing)
    dx = cowell.positions(track, cowell.factorise(track.step, none, none), da)
    return AffineOrbit(cowell.states(track, dx, da))


ACCELERATION = Method("acceleration", solve, "measured", gradient_degree=0, longest_arc=3600)
