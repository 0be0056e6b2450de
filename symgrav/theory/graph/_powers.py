"""High powers, whose factors leave the range of a double though their product does not."""

import math
from typing import Any

import sympy as sp

from symgrav.theory.graph._rows import Row

# Up to this exponent or degree, SymPy may multiply out. A length of 1e13 m to twice that power
# is still a double, and Legendre's polynomial as a sum of powers still has 13 digits.
LOW = 10
_HALF_RANGE = 1e150


class _OfSeries(sp.Pow):
    """A low power in a term such as P_n / r**n."""


def is_high(exponent: Any) -> bool:
    return bool(exponent.is_Number and exponent.is_finite and abs(exponent) > LOW)


def fixed_exponent(expression: sp.Basic) -> Any:
    """That of a power that is multiplied out. Any other may change from turn to turn of a loop."""
    plain = type(expression) is sp.Pow and expression.exp.is_Number
    return expression.exp if plain and not is_high(expression.exp) else None


def factors(product: sp.Mul) -> tuple[sp.Basic, ...]:
    """Its factors, in a form that stays in range and that the terms of a series share."""
    joined = _joined(product)
    if not any(isinstance(factor, Row) for factor in joined):
        return joined
    return tuple(
        _OfSeries(*f.args, evaluate=False) if f.is_Pow and f.exp.is_Number and f.exp < 0 else f
        for f in joined
    )


def _joined(product: sp.Mul) -> tuple[sp.Basic, ...]:
    """Its factors, with R**n and r**-n joined again as (R / r)**n. R**n may be a number."""
    high = [f for f in product.args if f.is_Pow and is_high(f.exp) and not f.base.is_Mul]
    if not high:
        return product.args
    number, _ = product.as_coeff_mul(rational=False)
    if len(high) == 1 and 1 / _HALF_RANGE < abs(number) < _HALF_RANGE:
        return product.args
    exponent = min(math.floor(abs(factor.exp)) for factor in high)
    inside, outside = [abs(number).evalf(30) ** sp.Rational(1, exponent)], [sp.sign(number)]
    for factor in high:
        count = round(float(factor.exp) / exponent)
        inside.append(factor.base**count)
        outside.append(factor.base ** (factor.exp - count * exponent))
    others = [factor for factor in product.args if factor not in high and not factor.is_Number]
    return sp.Pow(sp.Mul(*inside, evaluate=False), exponent, evaluate=False), *outside, *others
