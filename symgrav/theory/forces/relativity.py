"""General relativity's corrections near a body (IERS Conventions 2010, eq. 10.12)."""

from symgrav.constants import EARTH_SPIN, LIGHT
from symgrav.theory.forces.definition import Scalar, Vector, force, length
from symgrav.theory.forces.third_body import GM_EARTH, GM_SUN


@force(scale=1.0)
def schwarzschild(x: Vector, v: Vector, scale: Scalar, *, body_gm: float = GM_EARTH) -> Vector:
    """The term of the body's mass."""
    r = length(x)
    return (
        scale * body_gm / (LIGHT**2 * r**3) * ((4 * body_gm / r - v.dot(v)) * x + 4 * x.dot(v) * v)
    )


@force(scale=1.0)
def lense_thirring(
    x: Vector, v: Vector, rotation: Vector, scale: Scalar,
    *, body_gm: float = GM_EARTH, momentum: float = EARTH_SPIN,
) -> Vector:  # fmt: skip
    """The dragging of frames by the body's rotation."""
    r, spin = length(x), momentum * rotation[:, 2]
    dragged = 3 / r**2 * x.cross(v) * x.dot(spin) + v.cross(spin)
    return scale * 2 * body_gm / (LIGHT**2 * r**3) * dragged


@force(scale=1.0)
def de_sitter(v: Vector, sun: Vector, sun_velocity: Vector, scale: Scalar) -> Vector:
    """The geodetic precession, from the body's motion about the Sun."""
    return scale * 3 * GM_SUN / (LIGHT**2 * length(sun) ** 3) * sun.cross(sun_velocity).cross(v)
