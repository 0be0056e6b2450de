"""The drag of an atmosphere that turns with the body, on a sphere."""

import sympy as sp

from symgrav.constants import EARTH_AIR, EARTH_RATE, EQUATOR, FLATTENING
from symgrav.theory.forces.definition import Scalar, Vector, force, length

EXPONENTIAL = dict(zip(("base_density", "base_height", "scale_height"), EARTH_AIR, strict=True))


def height(
    x: Vector, rotation: sp.Matrix, equator: float = EQUATOR, flattening: float = FLATTENING
) -> Scalar:
    """Above the ellipsoid. The normal is approximate, which costs millimetres."""
    pole = rotation[:, 2]
    e2, z2 = flattening * (2 - flattening), x.dot(pole) ** 2
    p2, stretch = x.dot(x) - z2, 1 / (1 - e2 * equator / length(x))
    surface = equator * sp.sqrt(p2 + (1 - e2) * stretch**2 * z2)
    return (p2 + stretch * z2 - surface) / sp.sqrt(p2 + stretch**2 * z2)


def exponential(
    above: Scalar, base_density: Scalar, base_height: Scalar, scale_height: Scalar
) -> Scalar:
    return base_density * sp.exp((base_height - above) / scale_height)


def density(
    x: Vector, rotation: sp.Matrix, *, equator: float = EQUATOR, flattening: float = FLATTENING,
    base_density: float = EARTH_AIR[0], base_height: float = EARTH_AIR[1],
    scale_height: float = EARTH_AIR[2],
) -> Scalar:  # fmt: skip
    """The mean exponential atmosphere, in kg/m^3."""
    return exponential(
        height(x, rotation, equator, flattening), base_density, base_height, scale_height
    )


def resistance(x: Vector, v: Vector, rotation: sp.Matrix, spin: float = EARTH_RATE) -> Vector:
    """The drag for a unit of density, of drag coefficient and of area over mass."""
    pole = rotation[:, 2]
    relative = v - spin * pole.cross(x)
    return -length(relative) * relative / 2


@force(None, coefficient=2.3, area_to_mass=0.002, **EXPONENTIAL)
def drag(
    x: Vector, v: Vector, rotation: sp.Matrix, coefficient: Scalar, area_to_mass: Scalar,
    base_density: Scalar, base_height: Scalar, scale_height: Scalar,
    *, equator: float = EQUATOR, flattening: float = FLATTENING, spin: float = EARTH_RATE,
) -> Vector:  # fmt: skip
    """Drag in an exponential atmosphere. `area_to_mass` is in m^2/kg."""
    air = exponential(
        height(x, rotation, equator, flattening), base_density, base_height, scale_height
    )
    return coefficient * area_to_mass * air * resistance(x, v, rotation, spin)


@force(coefficient=2.3, area_to_mass=0.002)
def msis_drag(
    x: Vector, v: Vector, rotation: sp.Matrix, density: Scalar,
    coefficient: Scalar, area_to_mass: Scalar, *, spin: float = EARTH_RATE,
) -> Vector:  # fmt: skip
    """Drag at a given density in kg/m^3, such as that of an MSIS model."""
    return coefficient * area_to_mass * density * resistance(x, v, rotation, spin)
