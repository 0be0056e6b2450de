"""General relativity's corrections near the Earth (IERS Conventions 2010, eq. 10.12)."""

from symgrav.constants import EARTH_SPIN, LIGHT
from symgrav.theory.forces.definition import Scalar, Vector, force, length
from symgrav.theory.forces.third_body import GM_EARTH, GM_SUN


@force(scale=1.0)
def schwarzschild(x: Vector, v: Vector, scale: Scalar) -> Vector:
    """The term of the Earth's mass."""
    r = length(x)
    return (
        scale
        * GM_EARTH
        / (LIGHT**2 * r**3)
        * ((4 * GM_EARTH / r - v.dot(v)) * x + 4 * x.dot(v) * v)
    )


@force(scale=1.0)
def lense_thirring(x: Vector, v: Vector, rotation: Vector, scale: Scalar) -> Vector:
    """The dragging of frames by the Earth's rotation."""
    r, spin = length(x), EARTH_SPIN * rotation[:, 2]
    dragged = 3 / r**2 * x.cross(v) * x.dot(spin) + v.cross(spin)
    return scale * 2 * GM_EARTH / (LIGHT**2 * r**3) * dragged


@force(scale=1.0)
def de_sitter(v: Vector, sun: Vector, sun_velocity: Vector, scale: Scalar) -> Vector:
    """The geodetic precession, from the Earth's motion about the Sun."""
    return scale * 3 * GM_SUN / (LIGHT**2 * length(sun) ** 3) * sun.cross(sun_velocity).cross(v)
