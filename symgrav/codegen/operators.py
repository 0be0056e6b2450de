"""Print expressions in non-commuting symbols as calls on arrays of columns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

from symgrav.codegen.printer import code
from symgrav.theory.operators import Int, twice


class Lines(NamedTuple):
    """Assignments, and how many sums, products and integrals of whole arrays they take."""

    assignments: list[tuple[str, str]]
    operations: int


def assign(
    values: Mapping[str, sp.Expr], names: Mapping[sp.Expr, str], calls: Mapping[Any, str]
) -> Lines:
    """Code for `values`. `names` may also stand for whole products, such as `P*Δp`.

    `calls` holds a format for each operator that is no matrix, for `Int` and `twice`, and under
    `sp.Mul` for a matrix's product.
    """
    texts = [(target, _printed(value, names, calls)) for target, value in values.items()]
    marks = (" + ", " - ", "*", " @ ", "times(", "integral(")
    return Lines(texts, sum(text.count(mark) for _, text in texts for mark in marks))


def _printed(expression: sp.Expr, names: Mapping[sp.Expr, str], calls: Mapping[Any, str]) -> str:
    def printed(part: sp.Expr) -> str:
        return _printed(part, names, calls)

    if expression in names:
        return names[expression]
    if isinstance(expression, Int):
        inner = expression.args[0]
        if isinstance(inner, Int):
            return calls[twice].format(printed(inner.args[0]))
        return calls[Int].format(printed(inner))
    if expression.is_Add:
        return " + ".join(sorted(map(printed, expression.args), key=_term_order)).replace(
            " + -", " - "
        )
    scalars, factors = expression.args_cnc()
    if not expression.is_Mul or not factors:
        raise ValueError(f"no array is named for {expression}")
    if scalars:
        scale = code(sp.Mul(*scalars), {k: v for k, v in names.items() if k.is_commutative})
        rest = sp.Mul(*factors)
        text = f"({printed(rest)})" if rest.is_Add else printed(rest)
        return f"-{text}" if scale == "-1.0" else f"{scale}*{text}"
    operand = printed(sp.Mul(*factors[1:]))
    if factors[0] in calls:
        return calls[factors[0]].format(operand)
    return calls[sp.Mul].format(printed(factors[0]), operand)


def _term_order(text: str) -> tuple[bool, int, str]:
    return text.startswith("-"), len(text), text
