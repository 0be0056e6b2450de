"""Matrices and vectors as non-commuting symbols, and integration from the start of an arc."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

elapsed = sp.Symbol("tau", positive=True)  # t - t0


def symbols(names: str) -> Any:
    """Symbols whose order in a product matters."""
    return sp.symbols(names, commutative=False)


class Int(sp.Function):
    """The integral from t0 to t. It is linear, and constants stay where they stand."""

    is_commutative = False

    @classmethod
    def eval(cls, integrand: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if integrand == 0 else None

    def _latex(self, printer: Any) -> str:
        inner, signs = self.args[0], r"\int_{t_0}^{t}"
        if isinstance(inner, Int):
            inner, signs = inner.args[0], r"\int_{t_0}^{t}\!\int_{t_0}"
        return rf"{signs} \left[{printer._print(inner)}\right]"


def twice(integrand: sp.Expr) -> sp.Expr:
    """The double integral from t0 to t."""
    return Int(Int(integrand))


def spread(expression: sp.Expr, constants: Sequence[sp.Symbol] = ()) -> sp.Expr:
    """Expand products and integrals into sums, and move numbers and `constants` out of integrals.

    A non-commuting constant leaves only from the right-hand end of an integrand.
    """

    def term(product: sp.Expr) -> sp.Expr:
        scalars, factors = product.args_cnc()
        outside = [s for s in scalars if s.free_symbols <= set(constants)]
        right = [factors.pop()] if factors and factors[-1] in constants else []
        inside = sp.Mul(*(s for s in scalars if s not in outside), *factors)
        return sp.Mul(*outside, Int(inside), *right)

    def integral(integrand: sp.Expr) -> sp.Expr:
        return sp.Add(*map(term, sp.Add.make_args(sp.expand(integrand))))

    return sp.expand(sp.sympify(expression).replace(Int, integral))


def rate(expression: sp.Expr, rates: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The time derivative, given that of every symbol that is not constant."""
    if isinstance(expression, Int):
        return expression.args[0]
    if expression.is_Add:
        return sp.Add(*(rate(term, rates) for term in expression.args))
    if expression.is_Mul:
        factors = expression.args
        return sp.Add(
            *(
                sp.Mul(*factors[:i], rate(f, rates), *factors[i + 1 :])
                for i, f in enumerate(factors)
            )
        )
    return sp.S.One if expression == elapsed else rates.get(expression, sp.S.Zero)


def coefficients(expression: sp.Expr, unknowns: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The matrix to the left of each unknown in an affine expression, and then the constant."""
    found = dict.fromkeys([*unknowns, None], sp.S.Zero)
    for term in sp.Add.make_args(sp.expand(expression)):
        scalars, factors = term.args_cnc()
        unknown = factors.pop() if factors and factors[-1] in unknowns else None
        found[unknown] += sp.Mul(*scalars, *factors)
    return list(found.values())
