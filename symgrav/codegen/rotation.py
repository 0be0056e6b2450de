"""The module of a body's rotation. It is a few operations on whole arrays, so nothing is compiled."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symgrav.codegen.printer import code
from symgrav.codegen.render import render
from symgrav.theory._kepler import rotation


def source() -> str:
    return render("rotation.py.jinja", functions=list(map(_function, rotation.FORMULAS)))


def _function(formula: Callable[[], rotation.Formula]) -> dict[str, Any]:
    arguments, matrix = formula()
    shared, (results,) = sp.cse(matrix, sp.numbered_symbols("_s"))
    return {
        "name": formula.__name__,
        "description": formula.__doc__,
        "arguments": [argument.name for argument in arguments],
        "intermediates": [(name.name, _on_arrays(value)) for name, value in shared],
        "rows": [list(map(_on_arrays, row)) for row in results.tolist()],
    }


def _on_arrays(expression: sp.Expr) -> str:
    return code(expression).replace("math.", "np.")
