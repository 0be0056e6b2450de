"""Sunlight on a satellite of any shape: by its panels, or by an empirical model."""

import sympy as sp

from symgrav.constants import EQUATOR
from symgrav.theory.forces.definition import Scalar, Vector, force, length
from symgrav.theory.forces.radiation import AU, PRESSURE, sunlit

PANELS = 12
_FACES = [[sign * (axis == k) for k in range(3)] for axis in range(3) for sign in (1.0, -1.0)]


def panel(toward: Vector, normal: Vector, specular: Scalar, diffuse: Scalar) -> Vector:
    """The force of light from the direction `toward` on a flat panel, for a unit pressure and area.

    The panel mirrors a part of the light, scatters a part by Lambert's law and absorbs the rest.
    """
    lit = sp.Max(0, toward.dot(normal))
    return -lit * ((1 - specular) * toward + 2 * (specular * lit + diffuse / 3) * normal)


@force(
    None,
    mass=500.0,
    areas=[1.0] * 6 + [0.0] * (PANELS - 6),
    normals=_FACES * (PANELS // 6),
    specular=[0.2] * PANELS,
    diffuse=[0.3] * PANELS,
    wing_area=0.0,
    wing_specular=0.05,
    wing_diffuse=0.05,
)
def box_wing(
    x: Vector, sun: Vector, attitude: sp.Matrix, mass: Scalar,
    areas: Vector, normals: sp.Matrix, specular: Vector, diffuse: Vector,
    wing_area: Scalar, wing_specular: Scalar, wing_diffuse: Scalar, *, equator: float = EQUATOR,
) -> Vector:  # fmt: skip
    """Solar radiation pressure on twelve panels and on a wing that faces the Sun.

    The panels have `areas` in m^2 and unit `normals` on the satellite's axes, and do not shade one
    another. By default they are a cube of 1 m and 500 kg.
    """
    toward = (sun - x) / length(sun - x)
    local = attitude.T * toward
    pushes = (
        areas[i] * panel(local, normals[i, :].T, specular[i], diffuse[i]) for i in range(PANELS)
    )
    wing = wing_area * panel(toward, toward, wing_specular, wing_diffuse)
    pressure = PRESSURE * (AU / length(sun - x)) ** 2 * sunlit(x, sun, equator)
    return pressure / mass * (attitude * sum(pushes, sp.zeros(3, 1)) + wing)


@force(None, **dict.fromkeys(("d0", "d2c", "d2s", "d4c", "d4s", "y0", "b0", "b1c", "b1s"), 0.0))
def ecom2(
    x: Vector, v: Vector, sun: Vector, d0: Scalar, d2c: Scalar, d2s: Scalar, d4c: Scalar,
    d4s: Scalar, y0: Scalar, b0: Scalar, b1c: Scalar, b1s: Scalar, *, equator: float = EQUATOR,
) -> Vector:  # fmt: skip
    """The extended empirical CODE orbit model (Arnold et al. 2015), in m/s^2 and zero in shadow.

    Its axes point to the Sun (D), along the solar panels (Y) and across both (B). The harmonics are
    those of the satellite's argument of latitude less the Sun's.
    """
    radial, toward = x / length(x), (sun - x) / length(sun - x)
    panels = toward.cross(radial) / length(toward.cross(radial))
    along = x.cross(v).cross(x)
    angle = sp.atan2(-sun.dot(along) / length(along), sun.dot(radial))
    d = d0 + d2c * sp.cos(2 * angle) + d2s * sp.sin(2 * angle)
    d += d4c * sp.cos(4 * angle) + d4s * sp.sin(4 * angle)
    b = b0 + b1c * sp.cos(angle) + b1s * sp.sin(angle)
    return sunlit(x, sun, equator) * (d * toward + y0 * panels + b * toward.cross(panels))
