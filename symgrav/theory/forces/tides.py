"""The attraction of the Earth's tidal deformation."""

import sympy as sp

from symgrav.theory.forces.definition import force, length
from symgrav.theory.forces.third_body import GM_MOON, GM_SUN

EARTH_RADIUS = 6378136.3


@force(love=0.30)
def degree_two_tide(x: sp.Matrix, sun: sp.Matrix, moon: sp.Matrix, love: sp.Expr) -> sp.Expr:
    """The elastic degree-2 solid tide with one Love number, its permanent part included."""
    return sum(
        love
        * gm
        * EARTH_RADIUS**5
        / (length(body) * length(x)) ** 3
        * sp.legendre(2, x.dot(body) / (length(x) * length(body)))
        for gm, body in ((GM_SUN, sun), (GM_MOON, moon))
    )
