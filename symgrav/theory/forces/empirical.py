"""Accelerations without a physical model, along the radial, along-track and cross-track axes."""

import sympy as sp

from symgrav.theory.forces.definition import Scalar, Vector, force, length

_CONSTANT = dict.fromkeys(("radial", "along", "cross"), 0.0)


def orbital_axes(x: Vector, v: Vector) -> sp.Matrix:
    """The radial, along-track and cross-track unit vectors, as columns."""
    radial = x / length(x)
    cross = x.cross(v) / length(x.cross(v))
    return sp.Matrix.hstack(radial, cross.cross(radial), cross)


def _with(*suffixes: str) -> dict[str, float]:
    return _CONSTANT | {f"{axis}_{suffix}": 0.0 for suffix in suffixes for axis in _CONSTANT}


@force(None, **_with())
def empirical_constant(
    x: Vector, v: Vector, radial: Scalar, along: Scalar, cross: Scalar
) -> Vector:
    """A constant acceleration on each axis, in m/s^2."""
    return orbital_axes(x, v) * sp.Matrix([radial, along, cross])


@force(None, **_with("rate"))
def empirical_linear(
    arc_time: Scalar, x: Vector, v: Vector,
    radial: Scalar, along: Scalar, cross: Scalar,
    radial_rate: Scalar, along_rate: Scalar, cross_rate: Scalar,
) -> Vector:  # fmt: skip
    """An acceleration on each axis that changes evenly from the arc's start, in m/s^2 and m/s^3."""
    rate = sp.Matrix([radial_rate, along_rate, cross_rate])
    return orbital_axes(x, v) * (sp.Matrix([radial, along, cross]) + rate * arc_time)


@force(None, **_with("cos", "sin"))
def empirical_once_per_rev(
    x: Vector, v: Vector,
    radial: Scalar, along: Scalar, cross: Scalar,
    radial_cos: Scalar, along_cos: Scalar, cross_cos: Scalar,
    radial_sin: Scalar, along_sin: Scalar, cross_sin: Scalar,
) -> Vector:  # fmt: skip
    """On each axis a constant, and the cosine and sine of the argument of latitude, in m/s^2.

    An orbit within 6 degrees of the equator has no steady node; its angle counts from the x axis.
    """
    axes = orbital_axes(x, v)
    inclined = axes[2, 2] ** 2 < 0.99
    sine = sp.sqrt(1 - axes[2, 2] ** 2)  # of the inclination
    cos = sp.Piecewise((axes[2, 1] / sine, inclined), (axes[0, 0], True))
    sin = sp.Piecewise((axes[2, 0] / sine, inclined), (-axes[0, 1], True))
    return axes * (
        sp.Matrix([radial, along, cross])
        + cos * sp.Matrix([radial_cos, along_cos, cross_cos])
        + sin * sp.Matrix([radial_sin, along_sin, cross_sin])
    )
