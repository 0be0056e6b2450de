"""The attraction of other bodies, as felt in the frame that falls with the Earth."""

import sympy as sp

from symgrav.theory.forces.definition import force, length

GM_SUN = 1.32712440041939e20  # DE430 (Folkner et al. 2014)
GM_MOON = 4.902800066e12


def point_mass(x: sp.Matrix, body: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The pull of `body` on the satellite, less its pull on the Earth."""
    return gm * ((body - x) / length(body - x) ** 3 - body / length(body) ** 3)


@force(gm=GM_SUN)
def sun(x: sp.Matrix, sun: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The Sun as a point mass."""
    return point_mass(x, sun, gm)


@force(gm=GM_MOON)
def moon(x: sp.Matrix, moon: sp.Matrix, gm: sp.Expr) -> sp.Matrix:
    """The Moon as a point mass."""
    return point_mass(x, moon, gm)
