"""The attraction of the Earth's tidal deformation (IERS Conventions 2010, chapter 6)."""

from collections.abc import Mapping

import sympy as sp

from symgrav.constants import EARTH_K20, EARTH_RADIUS
from symgrav.theory.forces.definition import Scalar, Vector, force
from symgrav.theory.forces.third_body import GM_EARTH, GM_MOON, GM_SUN
from symgrav.theory.harmonics import solid_harmonic

# Table 6.3, anelastic: the Love numbers, and those by which degree 2 deforms degree 4.
LOVE = {(2, 0): EARTH_K20, (2, 1): 0.29830 - 0.00144 * sp.I, (2, 2): 0.30102 - 0.00130 * sp.I}
LOVE |= {(3, 0): 0.093, (3, 1): 0.093, (3, 2): 0.093, (3, 3): 0.094}
LOVE_PLUS = (-0.00089, -0.00080, -0.00057)
_ARCSECONDS = 648000 / sp.pi  # in a radian


def potential(x: Vector, rotation: sp.Matrix, changes: Mapping[tuple[int, int], Vector]) -> Scalar:
    """The potential of changes to C and S, given by degree and order."""
    fixed = rotation.T * x / EARTH_RADIUS
    terms = (change.dot(solid_harmonic(n, m, fixed)) for (n, m), change in changes.items())
    return GM_EARTH / EARTH_RADIUS * sp.Add(*terms)


@force()
def solid_tides(
    x: Vector, sun: Vector, moon: Vector, rotation: sp.Matrix, love_corrections: Vector
) -> Scalar:
    """The solid Earth tide of degrees 2 to 4, with its permanent part (eq. 6.6 to 6.8).

    `love_corrections` adds the frequency-dependent terms to C20, C21, S21, C22 and S22.
    """
    changes = {}
    for (n, m), love in LOVE.items():
        raised = sp.zeros(2, 1)
        for gm, body in ((GM_SUN, sun), (GM_MOON, moon)):
            harmonic = solid_harmonic(n, m, rotation.T * body / EARTH_RADIUS)
            raised += gm / GM_EARTH / (2 * n + 1) * harmonic
        real, lag = sp.sympify(love).as_real_imag()
        changes[n, m] = sp.Matrix([[real, lag], [-lag, real]]) * raised
        if n == 2:
            changes[n, m] += sp.Matrix(
                [love_corrections[max(2 * m - 1, 0)], love_corrections[2 * m]]
            )
            changes[4, m] = LOVE_PLUS[m] * raised
    return potential(x, rotation, changes)


@force()
def pole_tide(x: Vector, rotation: sp.Matrix, wobble: Vector) -> Scalar:
    """The solid Earth's response to the pole's offsets m1 and m2, in rad (section 6.4)."""
    m1, m2 = wobble * _ARCSECONDS
    return potential(
        x, rotation, {(2, 1): -1.333e-9 * sp.Matrix([m1 + 0.0115 * m2, m2 - 0.0115 * m1])}
    )


@force()
def ocean_pole_tide(x: Vector, rotation: sp.Matrix, wobble: Vector) -> Scalar:
    """The oceans' response to them, in its dominant coefficients C21 and S21 (eq. 6.24)."""
    m1, m2 = wobble * _ARCSECONDS
    change = sp.Matrix([-2.1778e-10 * (m1 - 0.01724 * m2), -1.7232e-10 * (m2 - 0.03365 * m1)])
    return potential(x, rotation, {(2, 1): change})


@force({"tide_series": (3, 5)}, scale=1.0)
def ocean_tides(x: Vector, tide_series: sp.Matrix, scale: Scalar) -> Vector:
    """Ocean tides, whose series is too long to unroll and is summed by the harmonics' kernels.

    The columns of `tide_series` are a point, the acceleration there, and its gradient.
    """
    return scale * (tide_series[:, 1] + tide_series[:, 2:] * (x - tide_series[:, 0]))
