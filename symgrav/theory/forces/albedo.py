"""The pressure of the sunlight that the Earth reflects, and of the heat that it emits."""

import math

import sympy as sp

from symgrav.constants import EQUATOR
from symgrav.theory.forces.definition import Scalar, Vector, force, length
from symgrav.theory.forces.empirical import orbital_axes
from symgrav.theory.forces.radiation import AU, PRESSURE

RINGS = (1, 6, 12)  # elements of equal solid angle, from the nadir outwards
_YEAR = 365.25 * 86400
_SOLSTICE = -6584.5 * 86400  # 1981-12-22, in seconds from the origin of t


def zonal_model(sine: Scalar, t: Scalar) -> tuple[Scalar, Scalar]:
    """The albedo and the emissivity at the sine of a latitude (Knocke et al. 1988)."""
    season, second = sine * sp.cos(2 * sp.pi * (t - _SOLSTICE) / _YEAR), (3 * sine**2 - 1) / 2
    return 0.34 + 0.10 * season + 0.29 * second, 0.68 - 0.07 * season - 0.18 * second


@force(reflectivity=1.3, area_to_mass=0.005)
def earth_radiation(
    t: Scalar, x: Vector, v: Vector, sun: Vector, rotation: sp.Matrix,
    reflectivity: Scalar, area_to_mass: Scalar,
) -> Vector:  # fmt: skip
    """Knocke's model of the Earth's albedo and heat on a sphere, summed over 19 surface elements."""
    axes, height = orbital_axes(x, v), length(x) / EQUATOR
    pole, toward = axes.T * rotation[:, 2], axes.T * sun / length(sun)
    cap = 1 - sp.sqrt(1 - height**-2)  # the Earth's solid angle, over 2 pi
    total = sp.zeros(3, 1)
    for ring, count in enumerate(RINGS):
        cos = 1 - cap * ((sum(RINGS[:ring]) + count / 2) / sum(RINGS) if ring else 0)
        sin = sp.sqrt(1 - cos**2)
        distance = height * cos - sp.sqrt(1 - (height * sin) ** 2)
        for azimuth in (2 * math.pi * (k + 0.25) / count for k in range(count)):
            ray = sp.Matrix([cos, sin * math.cos(azimuth), sin * math.sin(azimuth)])
            normal = sp.Matrix([height, 0, 0]) - distance * ray
            albedo, emissivity = zonal_model(normal.dot(pole), t)
            total += (albedo * sp.Max(0, normal.dot(toward)) + emissivity / 4) * ray
    pressure = PRESSURE * (AU / length(sun)) ** 2
    return reflectivity * area_to_mass * pressure * 2 * cap / sum(RINGS) * (axes * total)
