"""What gravity, the troposphere and the ionosphere add to the path of a carrier's phase, in m."""

import sympy as sp

from symgrav.constants import LIGHT
from symgrav.theory.forces.definition import Scalar, Vector, length

SHELL = 6371 / (6371 + 450)  # the Earth's radius over that of a thin ionosphere 450 km up
TEC_UNIT = 40.3e16  # m Hz^2 for 1e16 electrons a square metre


def shapiro(gm: Scalar, first: Vector, second: Vector, distance: Scalar) -> Scalar:
    """The delay by a mass, between two places that count from it and lie `distance` apart."""
    around = length(first) + length(second) + 2 * gm / LIGHT**2  # the last term bends the ray
    return 2 * gm / LIGHT**2 * sp.log((around + distance) / (around - distance))


def dry_delay(height: Scalar) -> Scalar:
    """Saastamoinen's zenith delay, for the standard atmosphere's pressure at a height in m."""
    return 0.0022768 * 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568


def troposphere(rise: Scalar, dry: Scalar, wet: Scalar) -> Scalar:
    """Two zenith delays with Chao's mapping functions, at the sine `rise` of the elevation."""
    cosine = sp.sqrt(1 + 1e-12 - rise**2)  # with a finite slope at the zenith
    m_dry = 1 / (rise + 0.00143 * cosine / (rise + 0.0445 * cosine))
    m_wet = 1 / (rise + 0.00035 * cosine / (rise + 0.017 * cosine))
    return dry * m_dry + wet * m_wet


def ionosphere(rise: Scalar, electrons: Scalar, frequency: Scalar) -> Scalar:
    """The phase runs ahead. `electrons` is the vertical content in TEC units."""
    m_ion = 1 / sp.sqrt(1 - SHELL**2 * (1 - rise**2))
    return -TEC_UNIT * electrons * m_ion / frequency**2
