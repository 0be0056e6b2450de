"""Schneider's boundary-value integral equation, with the forces along the measured orbit."""

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import integrals
from symgrav.methods import cowell
from symgrav.methods.interface import AffineOrbit, Method, Track, padded


def solve(track: Track, forcing: Floats) -> AffineOrbit:
    """The first six columns move the arc's two ends."""
    columns = padded(forcing)
    drift = np.zeros((len(track), 6, columns.shape[2]))
    drift[:, :, -1] = cowell.drift(track)
    first, last = np.split(np.eye(6, columns.shape[2]), 2)
    return AffineOrbit(
        np.hstack(integrals.boundary(track.step, columns, first, last, drift[:, :3], drift[:, 3:]))
    )


SHORT_ARC = Method("short-arc", solve, "measured", gradient_degree=0, longest_arc=3600)
