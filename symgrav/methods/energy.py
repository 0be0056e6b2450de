"""The energy approach: the Jacobi integral in the turning frame, with the work of every force.

It is one equation an epoch. Its noise is that of the differentiated along-track position, so the
equation is integrated back to that position, where the noise is white.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import functionals, integrals
from symgrav.methods.interface import AffineOrbit, Method, Track, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    """Of the first six columns, one shifts the satellite and one changes the Jacobi constant."""
    kinetic, power, relative = functionals.jacobi(track.x, track.v, track.a)
    speed = np.linalg.norm(relative, axis=1, keepdims=True)
    powers = np.einsum("ki,kic->kc", relative, padded(forcing))
    powers[:, -1] = power
    energy = integrals.single_integral(powers, track.step)
    energy[:, 1], energy[:, -1] = speed.mean(), energy[:, -1] - (kinetic - kinetic.mean())
    faster = energy / speed
    ahead = integrals.single_integral(faster, track.step)
    ahead[:, 0] = 1.0
    along = (relative / speed)[:, :, None]
    return AffineOrbit(np.hstack([along * ahead[:, None], along * faster[:, None]]), singular=True)


ENERGY = Method(
    "energy",
    solve,
    "measured",
    gradient_degree=0,
    longest_arc=3600,
    observes=("position",),
    unused=2,
)
