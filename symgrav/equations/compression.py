"""The few nodes of a piece of orbit from which every harmonic's acceleration can be interpolated.

Along an orbit, the partials up to degree N hold no frequency much above (N + 1) times the
satellite's and the body's angular rates together. The orbit's response is then needed only for
the interpolating functions, and the partials only at its nodes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg

from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.dynamics.motion import angular_rate, highest_frequency
from symgrav.generated import harmonics

_RANK = 2e-7  # singular values of the band's sines and cosines that are kept, over the largest
_TOLERANCE = 3e-5  # of the check, relative to the largest acceleration
_COARSE = 10  # times as much is allowed at the top of the band, for a matrix in single precision
_LADDER = 1.02  # bandwidths are rounded up to its powers, so that pieces share their weights


class Interpolation(NamedTuple):
    """`values = weights @ values[nodes]`, for inertial accelerations along the piece."""

    nodes: Integers
    weights: Floats


def choose_interpolation(
    fixed: Floats, rotation: Floats, step: float, degree: int, body: Body, coarse: bool = False
) -> Interpolation:
    """The interpolation for body-fixed positions `step` seconds apart.

    It is checked at every node on a random field of the highest degrees. If it fails the band is
    widened, and in the end all nodes are taken.
    """
    inertial = np.einsum("kij,kj->ki", rotation, fixed)
    band = highest_frequency(degree, angular_rate(inertial, step), body) * step
    lowest = float(np.linalg.norm(fixed, axis=1).min())
    table, table_degree, _ = _probe(degree)
    probe = np.einsum(
        "kij,kj->ki", rotation, harmonics.synthesise(table, table_degree, lowest, fixed)
    )
    for widening in (1.0, 1.1, 1.3, 1.7):
        interpolation = _interpolation(
            len(fixed), int(np.ceil(np.log(band * widening) / np.log(_LADDER))), coarse
        )
        if (
            np.abs(interpolation.weights @ probe[interpolation.nodes] - probe).max()
            <= _TOLERANCE * _COARSE**coarse * np.abs(probe).max()
        ):
            return interpolation
    return every_node(len(fixed))


def every_node(count: int) -> Interpolation:
    return Interpolation(np.arange(count), np.eye(count))


@lru_cache(maxsize=4)
def _probe(degree: int) -> tuple[Floats, int, float]:
    vector = np.random.default_rng(degree).normal(size=(degree + 1) ** 2)
    vector[: (degree - 1) ** 2] = 0.0
    return harmonics.prepare(vector, 1.0, 1.0, 1)


@lru_cache(maxsize=96)
def _interpolation(count: int, rung: int, coarse: bool) -> Interpolation:
    band = _LADDER**rung  # rad a step
    if band > 0.8 * np.pi:
        return every_node(count)
    frequencies = np.linspace(0, band, int(band * count) + 16)
    # The low degrees carry corrections of many more sigmas, so their band is held tighter.
    emphasis = 1 / (frequencies / band + 0.1) ** 2
    if coarse:
        emphasis /= 1 + (_COARSE - 1) * frequencies / band
    phases = np.outer(np.arange(count) - count / 2, frequencies)
    waves = np.hstack([np.cos(phases) * emphasis, np.sin(phases) * emphasis])
    try:
        vectors, sizes, _ = scipy.linalg.svd(waves, full_matrices=False)
    except scipy.linalg.LinAlgError:  # the faster driver sometimes fails to converge
        vectors, sizes, _ = scipy.linalg.svd(waves, full_matrices=False, lapack_driver="gesvd")
    span = vectors[:, sizes > _RANK * sizes[0] / 100]
    nodes = np.sort(scipy.linalg.qr(span.T, mode="r", pivoting=True)[1][: span.shape[1]])
    return Interpolation(nodes.astype(np.int64), np.linalg.solve(span[nodes].T, span.T).T)
