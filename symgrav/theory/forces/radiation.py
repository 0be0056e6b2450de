"""The pressure of sunlight on a sphere, with the conical shadow of a spherical body."""

import sympy as sp

from symgrav.theory.forces.definition import Scalar, Vector, force, length
from symgrav.theory.forces.drag import EQUATOR

PRESSURE, AU, SUN_RADIUS = 4.56e-6, 149597870700.0, 6.957e8  # N/m^2 at that distance; m; m


def sunlit(x: Vector, sun: Vector, equator: float = EQUATOR) -> Scalar:
    """The part of the Sun's disc that the body's leaves free. That fills half the sky at most."""
    toward = sun - x
    a, b = sp.asin(SUN_RADIUS / length(toward)), sp.asin(sp.Min(1, equator / length(x)))
    apart = sp.acos(-x.dot(toward) / (length(x) * length(toward)))
    chord = (apart**2 + a**2 - b**2) / (2 * apart)  # from the Sun's centre
    half = sp.sqrt(a**2 - chord**2)
    hidden = a**2 * sp.atan2(half, chord) + b**2 * sp.atan2(half, apart - chord) - apart * half
    return sp.Piecewise(
        (1, apart >= a + b),
        (0, apart <= b - a),
        (1 - b**2 / a**2, apart <= a - b),
        (1 - hidden / (sp.pi * a**2), True),
    )


@force(reflectivity=1.3, area_to_mass=0.005)
def radiation(
    x: Vector, sun: Vector, reflectivity: Scalar, area_to_mass: Scalar, *, equator: float = EQUATOR
) -> Vector:
    """Solar radiation pressure. `area_to_mass` is in m^2/kg."""
    push = PRESSURE * AU**2 * (x - sun) / length(x - sun) ** 3
    return reflectivity * area_to_mass * sunlit(x, sun, equator) * push
