"""The attraction of other bodies, as felt in the frame that falls with the Earth."""

import sympy as sp

from symgrav.constants import EARTH_GM, THIRD_BODIES
from symgrav.theory.forces.definition import _computed_as, force, length

GM_SUN = THIRD_BODIES["sun"]
GM_MOON = THIRD_BODIES["moon"]
GM_PLANETS = tuple(THIRD_BODIES[name] for name in ("mercury", "venus", "mars", "jupiter", "saturn"))
GM_EARTH = EARTH_GM


def point_mass(x: sp.Matrix, body: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The pull of `body` on the satellite, less its pull on the Earth.

    The two pulls agree to five digits, so the kernel factors d^3 - s^3, and nothing cancels.
    """
    d, s = length(body - x), length(body)
    excess = x.dot(x - 2 * body) * (d**2 + d * s + s**2) / (d + s)  # d^3 - s^3
    return _computed_as(
        gm * ((body - x) / d**3 - body / s**3), -gm * (x + body * excess / s**3) / d**3
    )


@force(gm=GM_SUN)
def sun(x: sp.Matrix, sun: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The Sun as a point mass."""
    return point_mass(x, sun, gm)


@force(gm=GM_MOON)
def moon(x: sp.Matrix, moon: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The Moon as a point mass."""
    return point_mass(x, moon, gm)


@force()
def planets(
    x: sp.Matrix, mercury: sp.Matrix, venus: sp.Matrix, mars: sp.Matrix,
    jupiter: sp.Matrix, saturn: sp.Matrix,
) -> sp.Matrix:  # fmt: skip
    """The five planets that pull by more than 1e-15 m/s^2, each with its moons."""
    bodies = zip((mercury, venus, mars, jupiter, saturn), GM_PLANETS, strict=True)
    return sum((point_mass(x, body, gm) for body, gm in bodies), sp.zeros(3, 1))


@force(gm=GM_EARTH)
def central_body(x: sp.Matrix, gm: sp.Expr) -> sp.Expr:
    """The Earth as a point mass."""
    return gm / length(x)
