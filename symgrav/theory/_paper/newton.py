"""Newton's law for any force, and its integrals from the start of an arc (eq. 6, 37 and 42)."""

import sympy as sp

from symgrav.theory._paper.forms import linearised, subscripted, t
from symgrav.theory.operators import Int, elapsed, spread, symbols

x, v, p, x_0, v_0 = symbols("x v p x_0 v_0")
x_r, v_r, p_r, x_0r, v_0r = symbols("x_r v_r p_r x_0r v_0r")  # their values on the reference orbit
ON_REFERENCE = {x: x_r, v: v_r, p: p_r, x_0: x_0r, v_0: v_0r}

ACCELERATION = sp.Function("a", commutative=False)(t, x, v, p)
VELOCITY = v_0 + Int(ACCELERATION)
POSITION = x_0 + spread(Int(VELOCITY), [v_0]).xreplace({Int(1): elapsed})

dx, dv, dp = symbols("Δx Δv Δp")
SLOPES = symbols("G H P")  # of the acceleration to x, v and p, on the reference orbit
CORRECTED = {x: x_r + dx, v: v_r + dv, p: p_r + dp}
ALONG = ACCELERATION.xreplace(ON_REFERENCE)
EXPANDED = linearised(ACCELERATION.xreplace(CORRECTED), ALONG, (0, *SLOPES))

degree, order, highest = sp.symbols("l m N", integer=True, nonnegative=True)
COEFFICIENTS = tuple(subscripted(name, 2, True)(degree, order) for name in ("C_lm", "S_lm"))
PULLS = tuple(subscripted(name, 2)(degree, order) for name in ("p^c", "p^s"))


def series(weights: tuple[sp.Expr, ...], terms: tuple[sp.Expr, ...], lowest: int = 2) -> sp.Expr:
    """The sum over degrees and orders of a cosine and a sine term, each with its weight."""
    summand = sp.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))
    return sp.Sum(summand, (order, 0, degree), (degree, lowest, highest))
