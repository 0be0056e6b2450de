"""Print expressions in non-commuting symbols as calls on arrays of columns."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from symgrav.codegen.printer import code
from symgrav.theory.operators import Int


class Lines(NamedTuple):
    """Assignments, and how many sums, products and integrals of whole arrays they take."""

    assignments: list[tuple[str, str]]
    operations: int


def assign(values: Mapping[str, sp.Expr], names: Mapping[sp.Expr, str]) -> Lines:
    """Code for `values`. `names` may also stand for whole products, such as `P*Δp`."""
    texts = [(target, _printed(value, names)) for target, value in values.items()]
    marks = (" + ", " - ", "*", "times(", "integral(")
    return Lines(texts, sum(text.count(mark) for _, text in texts for mark in marks))


def _printed(expression: sp.Expr, names: Mapping[sp.Expr, str]) -> str:
    if expression in names:
        return names[expression]
    if isinstance(expression, Int):
        inner = expression.args[0]
        if isinstance(inner, Int):
            return f"double_integral({_printed(inner.args[0], names)}, h)"
        return f"single_integral({_printed(inner, names)}, h)"
    if expression.is_Add:
        terms = sorted((_printed(term, names) for term in expression.args), key=_term_order)
        return " + ".join(terms).replace(" + -", " - ")
    scalars, factors = expression.args_cnc()
    if not expression.is_Mul or not factors:
        raise ValueError(f"no array is named for {expression}")
    if scalars:
        scale = code(sp.Mul(*scalars), {k: v for k, v in names.items() if k.is_commutative})
        rest = sp.Mul(*factors)
        text = f"({_printed(rest, names)})" if rest.is_Add else _printed(rest, names)
        return f"-{text}" if scale == "-1.0" else f"{scale}*{text}"
    return f"times({_printed(factors[0], names)}, {_printed(sp.Mul(*factors[1:]), names)})"


def _term_order(text: str) -> tuple[bool, int, str]:
    return text.startswith("-"), len(text), text
