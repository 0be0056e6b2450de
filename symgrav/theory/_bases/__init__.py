"""The accelerations of a point mass and of a radial basis function, for a unit GM.

Each has its centre at the `distance` from the origin in the direction `p`. The degrees 0 and 1 are
left out, so that neither changes the body's mass or moves its centre.
"""

import sympy as sp

from symgrav.theory.graph._legendre import RECURSION, before, last, n, order, t

x, p = (sp.Matrix(sp.symbols(f"{name}:3", real=True)) for name in "xp")
distance, w = sp.symbols("distance w", positive=True)  # w is 1 / |x|
power, value, slope, along_w, along_t = sp.symbols("power value slope along_w along_t", real=True)
COSINE = w * p.dot(x)
_TO_W = (1 / sp.sqrt(x.dot(x))).diff(x).subs(x.dot(x), w**-2)


def _gradient(potential: sp.Expr) -> sp.Matrix:
    return sp.Matrix([potential]).jacobian(x).T + potential.diff(w) * _TO_W


def _term(degree: sp.Expr, legendre: sp.Expr) -> sp.Expr:
    """Of the series in which Legendre's polynomials give the potential of a point mass."""
    return w * (distance * w) ** degree * legendre


def point_mass() -> sp.Matrix:
    offset = x - distance * p
    lowest = sum(_term(degree, sp.legendre(degree, COSINE)) for degree in (0, 1))
    return _gradient(1 / sp.sqrt(offset.dot(offset)) - lowest)


def term_derivatives() -> tuple[sp.Expr, sp.Expr]:
    """Those of the degree n, to w and to the cosine t.

    `power` is (distance w)^n, and `value` and `slope` are the polynomial and its derivative.
    """
    term = _term(n, value)
    to_w, to_t = term.diff(w), term.diff(value) * slope
    return to_w.subs((distance * w) ** n, power), to_t.subs((distance * w) ** n, power)


def radial_function() -> sp.Matrix:
    """From the weighted sums `along_w` and `along_t` of the `term_derivatives`."""
    return along_w * _TO_W + along_t * _gradient(COSINE)


def recursion(derivative: int) -> tuple[sp.Expr, sp.Expr]:
    """What multiplies t times the last value of a polynomial's derivative, and the one before."""
    step = RECURSION.step.doit().subs(order, derivative)
    return step.diff(last).diff(t), step.diff(before)


def spline_shape() -> sp.Expr:
    """The weight of each degree, with which independent splines have Kaula's spectrum."""
    weight = 1 / (addition() * n**2)
    return weight / weight.subs(n, 2)


def addition() -> sp.Expr:
    """A Legendre polynomial is this times the sum of the products of its normalised harmonics."""
    return 1 / (2 * n + 1)


def shared(acceleration: sp.Matrix) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr]]:
    """Its common subexpressions, and its components in terms of those."""
    return sp.cse(list(acceleration), sp.numbered_symbols("s"), order="none")
