"""Whether a formula in vectors is the function that the kernel computes.

A name hides what it stands for, so a function that differentiates or substitutes within its own
variables would give another formula. That shows in the numbers at a random point.
"""

import random
from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from symgrav.theory._vectors.algebra import IDENTITY, UNITS
from symgrav.theory.model import Argument, Model

# The size of an input's entries, in a low orbit about the Earth. Any other is near 1.
_TYPICAL = dict.fromkeys(("x", "x1", "x2"), 5.5e6) | dict.fromkeys(("v", "v1", "v2"), 5e3)
_TYPICAL |= {"station": 4e6, "moon": 3e8, "sun": 1e11, "t": 6e8, "arc_time": 1e4}
_TYPICAL |= {"temperature": 300.0, "wavelength": 5e-7, "zenith": 0.5, "rotation": 0.6}
_DIGITS, _TOLERANCE = 30, 1e-8  # the function's own numbers are doubles, and differences may cancel


def agrees(model: Model, results: list[sp.Expr], meanings: Mapping[sp.Symbol, Any]) -> bool:
    """`meanings` gives each symbol of the `results` in terms of others, or of the model's."""
    draw = random.Random(0).uniform
    point = {
        entry: sp.Float(typical * draw(0.5, 1), _DIGITS)
        for argument in model.arguments
        for entry, typical in zip(argument.symbols, _typical(argument), strict=True)
    }
    known = {**{u: sp.eye(3)[:, i] for i, u in enumerate(UNITS)}, IDENTITY: sp.eye(3), **meanings}

    @cache
    def value(expression: Any) -> Any:
        if expression in point:
            return point[expression]
        if expression in known:
            return value(sp.sympify(known[expression]))
        if isinstance(expression, sp.MatrixBase):
            return expression.applyfunc(value)
        if isinstance(expression, sp.Piecewise):
            return value(next(case for case, condition in expression.args if value(condition)))
        operands = [value(operand) for operand in expression.args]
        if expression.is_Add or expression.is_Mul:
            operands = [o for o in operands if o != 0 or expression.is_Mul] or [sp.S.Zero]
            whole = operands[0]
            for operand in operands[1:]:
                whole = whole + operand if expression.is_Add else whole * operand
            return whole
        if not operands:
            return (
                expression
                if expression.is_Rational or not expression.is_number
                else expression.evalf(_DIGITS)
            )
        result = getattr(expression, "numeric", expression.func)(*operands)
        return result.evalf(_DIGITS) if isinstance(result, sp.Expr) else result

    shown = [complex(entry) for result in results for entry in sp.Matrix([value(result)])]
    right = [complex(value(entry)) for entry in (*model.written, *model.rates.values())]
    largest = max(map(abs, right))
    return all(abs(a - b) <= _TOLERANCE * largest for a, b in zip(shown, right, strict=True))


def _typical(argument: Argument) -> list[float]:
    if argument.value is None:
        return [_TYPICAL.get(argument.name, 1.0)] * len(argument.symbols)
    return [value or 1.0 for value in sp.flatten([argument.value])]
