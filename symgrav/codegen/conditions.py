"""What the template of the condition equations is filled with."""

from typing import Any

import sympy as sp

from symgrav.codegen import stencils
from symgrav.codegen.operators import assign
from symgrav.theory import conditions as theory
from symgrav.theory import volterra
from symgrav.theory.operators import coefficients, symbols

_NAMES = {
    theory.xi_x: "dx",
    theory.step: "step",
    theory.x: "x",
    theory.a: "a",
    theory.misclosure: "missed",
    volterra.P * volterra.dp: "forcing",
}
# Each operator as a call, and as the call of its transpose.
_CALLS = {
    theory.Q: ("{_}weigh({_}COWELL, step**2, {0})", "{_}weigh_transposed({_}COWELL, step**2, {0})"),
    theory.D: (
        "{_}weigh({_}DERIVATIVE, 1 / step, {0})",
        "{_}weigh_transposed({_}DERIVATIVE, 1 / step, {0})",
    ),
    theory.R_h: ("_reach({0}, step)", "_reach_transposed({0}, step)"),
    theory.S: ("_slope({0}, step)", "_slope_transposed({0}, step)"),
    theory.D_2: ("_second_difference({0})", ""),
    volterra.G: ("_by_node(g, {0})", "_turned({0}, g)"),
    volterra.H: ("_by_node(drag, {0})", "_turned({0}, drag)"),
}
_WEIGHTS = symbols("w")


def context(prefix: str = "") -> dict[str, Any]:
    """`prefix` goes before the names that a module of its own would offer."""

    def code(expression: sp.Expr, transposed: bool = False, weights: str = "") -> str:
        calls = {op: texts[transposed].replace("{_}", prefix) for op, texts in _CALLS.items()}
        return assign({"": expression}, _NAMES | {_WEIGHTS: weights}, calls).assignments[0][1]

    def transposed(expression: sp.Expr, unknown: sp.Expr, weights: str) -> str:
        """What weights on `expression` become on its `unknown`."""
        marked = sp.expand(expression).subs(unknown, _WEIGHTS)
        terms = (term.args_cnc() for term in sp.Add.make_args(coefficients(marked, [_WEIGHTS])[0]))
        reverse = sp.Add(*(sp.Mul(*scalars, *factors[::-1]) for scalars, factors in terms))
        return code(sp.expand(reverse * _WEIGHTS), True, weights)

    forcing = volterra.P * volterra.dp
    return stencils.condition_context() | {
        "operations": {
            name: _operations(expression.subs(forcing, _WEIGHTS))
            for name, expression in (
                ("misclosure", theory.MISCLOSURE),
                ("side", theory.SIDE),
                ("acceleration", theory.ACCELERATION),
                ("speed", theory.SPEED),
            )
        },
        "band": [_band_term(term) for term in sp.Add.make_args(theory.BAND)],
        "misclosure": code(theory.MISCLOSURE),
        "side": code(theory.SIDE.subs(theory.misclosure, 0)),
        "missed": code(theory.SIDE.subs(volterra.dp, 0)),
        "acceleration": code(theory.ACCELERATION),
        "without_drag": code(theory.ACCELERATION.subs(volterra.H, 0)),
        "speed": code(theory.SPEED),
        "back": {
            "side": transposed(theory.SIDE, forcing, "on_sides"),
            "positions": transposed(theory.ACCELERATION, theory.xi_x, "on_a"),
            "forcing": transposed(theory.ACCELERATION, forcing, "on_a"),
            "x": transposed(theory.SPEED, theory.x, "v"),
            "a": transposed(theory.SPEED, theory.a, "v"),
        },
    }


def _operations(expression: sp.Expr) -> int:
    """The sums, and the products with a matrix or a stencil."""
    return sum(len(term.args_cnc()[1]) for term in sp.Add.make_args(expression)) - 1


def _band_term(term: sp.Expr) -> dict[str, Any]:
    """A number, times a stencil, times perhaps a matrix at each node, times perhaps a derivative."""
    scalars, (stencil, *rest) = term.args_cnc()
    matrices = {volterra.G: "g", volterra.H: "h"}
    if stencil not in (theory.D_2, theory.Q) or rest[1:] not in ([], [theory.D]):
        raise ValueError(f"{term} does not fit into the band")
    return {
        "factor": sp.Mul(*scalars),
        "difference": stencil == theory.D_2,
        "matrix": matrices[rest[0]] if rest else None,
        "derivative": len(rest) > 1,
        "text": str(term),
    }
