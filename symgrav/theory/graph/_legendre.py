"""Legendre's polynomials and their derivatives, by a recursion over the degree.

Their coefficients grow like 2.4^n and cancel, so that their sum of powers is 2% wrong at degree 40.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.graph._rows import Row

n, order, t, last, before = sp.symbols("n order t last before", real=True)
_GUARD = 40  # bits, for the rounding of a long recursion


class Recursion(NamedTuple):
    """The derivative of an `order` begins at that degree, with the product of `factor` for n from 1.

    From there on, `step` gives it at degree n from its `last` value and the one `before`. That is
    Gegenbauer's recursion. It does not divide by 1 - t^2, and so holds at the poles.
    """

    factor: sp.Expr
    step: sp.Expr


with sp.evaluate(False):
    RECURSION = Recursion(
        2 * n - 1, ((2 * n - 1) * t * last - (n + order - 1) * before) / (n - order)
    )


class Legendre(Row):
    """A derivative of P_n(t), as a function of n and t."""

    label, routine = "P", "legendres"

    @classmethod
    def derivative(cls, axis: int) -> Any:
        return polynomials(cls.orders[0] + 1)

    @classmethod
    def eval(cls, degree: Any, argument: Any) -> Any:
        if not degree.is_number:
            return None
        if not (degree.is_Number and degree >= 0 and float(degree).is_integer()):
            raise InputError(f"legendre takes a whole degree of 0 or more, not {degree}.")
        if not degree.is_Integer:
            return cls(int(degree), argument)
        if argument.is_Rational:
            return sp.S(cls._imp_(degree, argument))
        return cls(degree, argument, evaluate=False).evalf() if argument.is_Float else None

    @classmethod
    def _imp_(cls, degree: Any, at: Any) -> Any:
        """The recursion in the arithmetic of `at`. SymPy's `lambdify` looks for this name."""
        (factor, step), (derivative,) = _numerical(), cls.orders
        first = math.prod(map(factor, range(1, derivative + 1))) if degree >= derivative else 0
        value, previous = first + 0 * at, 0
        for i in range(derivative + 1, int(degree) + 1):
            value, previous = step(i, derivative, at, value, previous), value
        return value

    def _eval_evalf(self, precision: int) -> Any:
        degree, argument = self.args
        if not (degree.is_Integer and argument.is_number):
            return None
        with mpmath.workprec(precision + _GUARD):
            value = self._imp_(degree, argument._to_mpmath(precision + _GUARD))
        return sp.Expr._from_mpmath(value, precision)

    def coeff(self, *args: Any, **options: Any) -> Any:
        return sp.Expr.coeff(self._eval_expand_basic(), *args, **options)

    def _eval_expand_basic(self, **hints: Any) -> Any:
        """Of a bare symbol it is the polynomial, as `Poly` and `integrate` need it."""
        degree, argument = self.args
        if not (degree.is_Integer and argument.is_Symbol):
            return self
        return sp.legendre_poly(degree, argument).diff(argument, self.orders[0])


@cache
def polynomials(derivative: int) -> Any:
    members = {"orders": (derivative,), "__module__": __name__}
    return type(f"legendre_{derivative}", (Legendre,), members)


def legendre(n: Any, t: Any) -> Any:
    """Legendre's polynomial of degree `n`, with P_n(1) = 1, for a force or an observation type.

    It is computed by a recursion that is stable at any degree. Its derivatives are finite at t = +-1.
    """
    try:
        degree, argument = sp.sympify((n, t), strict=True)
    except sp.SympifyError:
        degree = argument = None
    if not all(isinstance(part, sp.Expr) and not part.is_Matrix for part in (degree, argument)):
        raise InputError("legendre takes one degree and one scalar, as in legendre(4, x[2] / r).")
    return polynomials(0)(degree, argument)


def associated(degree: Any, order: Any, argument: Any) -> Any:
    """SymPy's `assoc_legendre`, which has the Condon-Shortley phase."""
    return (
        (-1) ** order * (1 - argument**2) ** (order / 2) * polynomials(int(order))(degree, argument)
    )


@cache
def _numerical() -> tuple[Any, Any]:
    factor, step = RECURSION
    return sp.lambdify(n, factor), sp.lambdify((n, order, t, last, before), step)
