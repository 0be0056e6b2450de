"""Exact integrals of homogeneous polynomials over a polyhedron: its harmonics and its moments.

`corners` is `(faces, 3, 3)`, in units of a radius.
"""

import itertools
from collections.abc import Callable

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.generated import harmonics
from symgrav.model.synthesis import coefficient_labels

_AT_ONCE = 1 << 18  # values of the polynomials, which then stay in the processor's cache
# Beyond REACH times the body's radius, the moments above this degree add under 3e-11, and
# the polyhedron's own sums would lose more than that.
REACH, _FAR_DEGREE = 64, 5


def coefficient_vector(corners: Floats, degree: int) -> Floats:
    """The normalised coefficients: the means of the solid harmonics, over 2n + 1."""

    def regular(points: Floats) -> Floats:
        """By Kelvin's inversion of those that fall off outwards."""
        squares = np.einsum("ki,ki->k", points, points)
        return harmonics.solid_harmonics(points / squares[:, None], degree, 1.0) / np.sqrt(squares)

    n = coefficient_labels(degree)[0]
    integrals = _integrals(corners, regular, n)
    return integrals / integrals[0] / (2 * n + 1)


def far_masses(corners: Floats) -> tuple[Floats, Floats]:
    """The places and the volumes of points on a grid that have the body's first moments."""
    every = np.array(list(itertools.product(range(_FAR_DEGREE + 1), repeat=3)))
    exponents = every[every.sum(axis=1) <= _FAR_DEGREE]

    def monomials(points: Floats) -> Floats:
        x, y, z = np.polynomial.polynomial.polyvander(points, _FAR_DEGREE).transpose(1, 2, 0)
        return x[exponents[:, 0]] * y[exponents[:, 1]] * z[exponents[:, 2]]

    places = np.polynomial.chebyshev.chebpts1(_FAR_DEGREE + 1)[every] / np.sqrt(3)
    moments = _integrals(corners, monomials, exponents.sum(axis=1))
    return places, np.linalg.pinv(monomials(places)) @ moments


def _integrals(
    corners: Floats, polynomials: Callable[[Floats], Floats], degrees: Integers
) -> Floats:
    """Over the cone from the origin to a face, each is 3 / (n + 3) of the volume times the face's mean."""
    shares, weights = _triangle_rule(int(degrees.max()))
    volumes = np.linalg.det(corners) / 6
    cones, total = np.flatnonzero(volumes), np.zeros(len(degrees))
    step = 1 + _AT_ONCE // (len(weights) * len(degrees))
    for part in np.split(cones, range(step, len(cones), step)):
        points = (shares @ corners[part]).reshape(-1, 3)
        total += polynomials(points) @ np.outer(volumes[part], weights).ravel()
    return 3 * total / (degrees + 3)


def _triangle_rule(degree: int) -> tuple[Floats, Floats]:
    """Each point's shares of the corners, and its weight: Gauss' rule on a square, with one side shrunk."""
    nodes, weights = np.polynomial.legendre.leggauss((degree + 3) // 2)
    out, across = np.meshgrid((1 + nodes) / 2, (1 + nodes) / 2)
    shares = np.stack([1 - out, out * across, out * (1 - across)], axis=-1)
    return shares.reshape(-1, 3), (np.outer(weights, weights) * out / 2).ravel()
