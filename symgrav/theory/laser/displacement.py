"""How the solid tide and the pole tide move a station. All vectors are Earth-fixed."""

import sympy as sp

from symgrav.constants import EARTH_GM
from symgrav.theory.forces.definition import Vector, length, quantity
from symgrav.theory.forces.third_body import GM_MOON, GM_SUN
from symgrav.theory.model import Model

_RADIUS = 6378136.6
_ARCSECOND = sp.pi / 648000


def _axes(x: Vector) -> tuple[Vector, Vector, Vector]:
    """Up, north and east, on a sphere."""
    up, east = x / length(x), sp.Matrix([-x[1], x[0], 0]) / sp.sqrt(x[0] ** 2 + x[1] ** 2)
    return up, up.cross(east), east


def _of_a_body(x: Vector, body: Vector, gm: float) -> Vector:
    """The first step: eq. 7.5 and 7.6, with the corrections of eq. 7.8 to 7.11."""
    (up, north, east), toward = _axes(x), body / length(body)
    sin, cos, c = up[2], north[2], toward.dot(up)
    h, shida = 0.6078 - 0.0006 * sp.legendre(2, sin), 0.0847 + 0.0002 * sp.legendre(2, sin)
    total, angle = sp.zeros(3, 1), sp.Dummy()
    for n, radial, sideways in ((2, h, shida), (3, 0.292, 0.015)):
        shape = sp.legendre(n, angle)
        part = radial * shape.subs(angle, c) * up + sideways * shape.diff(angle).subs(angle, c) * (
            toward - c * up
        )
        total += (_RADIUS / length(body)) ** (n - 2) * part
    # The body's declination and hour angle, as cos(d) cos(H), cos(d) sin(H) and sin(d).
    u, w, z = toward[0] * east[1] - toward[1] * east[0], -toward.dot(east), toward[2]
    cos2, sin2, twice_cos, twice_sin = cos**2 - sin**2, 2 * sin * cos, u**2 - w**2, 2 * u * w
    total += 0.0012 * 3 * sin * z * (cos2 * w * east - sin * u * north)
    total -= 0.0024 * 0.75 * sin2 * (twice_cos * north + sin * twice_sin * east)
    total += 0.75 * (0.0025 * 2 * z * w * sin2 + 0.0022 * cos**2 * twice_sin) * up
    total += 0.0007 * 3 * z * (cos2 * w * north + sin * u * east)
    total -= 0.0007 * 0.75 * (sin2 * twice_sin * north - 2 * cos * twice_cos * east)
    return gm / EARTH_GM * _RADIUS**4 / length(body) ** 3 * total


def solid_tide(x: Vector, sun: Vector, moon: Vector, waves: sp.Matrix) -> Vector:
    """The displacement by the solid tide, in m, with its permanent part.

    The rows of `waves` are the real and imaginary sums over tables 7.3a and 7.3b, each radial and
    then transverse (eq. 7.12 and 7.13).
    """
    up, north, east = _axes(x)
    sin, cos = up[2], north[2]
    real, imaginary = (
        waves[:2, :] * sp.Matrix([[east[1], -east[0]], [east[0], east[1]]])
    ).T.tolist()
    second = (imaginary[0] * 2 * sin * cos + sp.legendre(2, sin) * waves[2, 0]) * up + real[
        1
    ] * sin * east
    second += (imaginary[1] * (cos**2 - sin**2) + waves[3, 0] * 2 * sin * cos) * north
    return _of_a_body(x, sun, GM_SUN) + _of_a_body(x, moon, GM_MOON) + second


def pole_tide(x: Vector, wobble: Vector) -> Vector:
    """The displacement by the pole tide, in m (eq. 7.26)."""
    (up, north, east), (m1, m2) = _axes(x), wobble / _ARCSECOND
    sin, cos, along = up[2], north[2], m1 * east[1] - m2 * east[0]
    across = -m1 * east[0] - m2 * east[1]
    return -0.033 * 2 * sin * cos * along * up + 0.009 * (
        (sin**2 - cos**2) * along * north + sin * across * east
    )


def models() -> list[Model]:
    return [quantity(solid_tide, (3,), {"waves": (4, 2)}), quantity(pole_tide, (3,))]
