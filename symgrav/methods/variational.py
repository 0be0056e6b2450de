"""The linearised local solution with the transition matrix (Xu 2018, eq. 21-23)."""

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import integrals
from symgrav.methods import condition, cowell
from symgrav.methods.interface import AffineOrbit, Method, Track, first_order, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    """Integrate the transition matrix alone, and every forcing by quadrature."""
    phi = condition.solve(track, forcing[:, :, :0]).anchored(0).transition
    rates = first_order(track, padded(forcing))[1]
    start = np.eye(6, rates.shape[2])
    columns = integrals.variational(track.step, phi, np.linalg.inv(phi), rates, start)
    columns[:, 3:, -1] += cowell.velocity_offset(track)
    return AffineOrbit(columns)


VARIATIONAL = Method("variational", solve, "nominal", longest_arc=86400)
