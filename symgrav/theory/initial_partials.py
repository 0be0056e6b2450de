"""The paper's counter-example (eq. 11-16), under both ways to name a solution.

Partials at the initial epoch are nonzero with the integration constants held fixed, and zero with
the initial state held fixed. The two differ by a solution of the homogeneous equation, which the
unknown initial state absorbs, so both give the same estimate of the parameters.
"""

from functools import cache

import sympy as sp
from sympy.simplify.fu import TR8

from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import Integral, Partial
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation, Step

t, t0, c1, c2, y0, v0 = sp.symbols("t t_0 c_1 c_2 y_0 v_0", real=True)
p1, p2 = sp.symbols("p_1 p_2", positive=True)
y = sp.Function("y")
EQUATION = y(t).diff(t, 2) + p1**2 * y(t) - p2 * sp.cos(p1 * t)
_LETTERS: Letters = {
    "y": ("y", "the oscillator's displacement"),
    "y_0": ("y_0", "the initial displacement"),
    "v_0": ("v_0", "the initial rate"),
    "c_1": ("c_1", "a constant of integration"),
    "c_2": ("c_2", "the other constant"),
    "p_1": ("p_1", "the frequency"),
    "p_2": ("p_2", "the strength of the drive"),
    "t_0": ("t_0", "the initial epoch"),
    "p": ("p", "that equation's parameter"),
    "Y": ("y", "the solution of any equation of the first order"),
    "f": ("f", "that equation's right side"),
}


@cache
def derivation() -> Derivation:
    """Solve the equation, and differentiate its solution both ways."""
    solved = sp.expand(sp.dsolve(EQUATION, y(t)).rhs)
    particular = solved.subs(dict.fromkeys(solved.free_symbols - {t, p1, p2}, 0))
    # The paper's constants: its particular solution is p2 / (2 p1^2) at t = 0, and at rest there.
    cosine = c2 / p1 + p2 / (2 * p1**2) - particular.subs(t, 0)
    general = particular + c1 * sp.sin(p1 * t) + cosine * sp.cos(p1 * t)
    state = sp.Matrix([general, general.diff(t)])
    by_constants = state.jacobian([p1, p2])
    fundamental = state.jacobian([c1, c2])
    inverse = sp.simplify(fundamental.subs(t, t0).inv())
    transition = sp.simplify(fundamental * inverse)
    constants = inverse * (sp.Matrix([y0, v0]) - state.subs({t: t0, c1: 0, c2: 0}))
    from_state = state.subs(dict(zip((c1, c2), constants, strict=True)))
    same = dict(zip((y0, v0), state.subs(t, t0), strict=True))
    by_state = from_state.jacobian([p1, p2]).subs(same)
    difference = by_constants - by_state - transition * by_constants.subs(t, t0)
    at_start = by_constants[0, :].subs(t, t0).T
    steps = (
        Step("equation", "A driven oscillator with two parameters.", "0", EQUATION, "11"),
        Step("solution", "Solve it, with the paper's two constants.", "y(t)", general, "12"),
        line("fixed constants", "Differentiate by the first parameter, with the constants held "
             "fixed.", r"\partial y / \partial p_1", by_constants[0, :].T, "13a", lambda both: both[0]),
        Step("second parameter", "And by the second.", r"\partial y / \partial p_2",
             by_constants[0, 1], "13b"),
        line("fixed constants at the start", "At the initial epoch the second is zero only if "
             "this is, which it is not in general.", r"2 p_1^2\, \partial y(t_0) / \partial p_2",
             at_start, "14", lambda both: sp.expand(2 * p1**2 * both[1])),
        *_first_order_equation(),
        Step("transition", "Back at the oscillator, these are the partials of its state to the "
             "initial state.", r"\boldsymbol{\Phi}(t, t_0)", transition),
        line("solution from the state", "Solve for the constants that give an initial state, and "
             "put them into eq. 12.", "y(t)", from_state[0], form=_combined),
        Step("fixed state at the start", "Differentiate displacement and rate with that state "
             "held fixed. These partials start from zero.", r"\mathbf{S}_z(t_0)",
             by_state.subs(t, t0).applyfunc(_reduced)),
        Step(
            "difference", "Those with the constants fixed differ from them by a multiple of the "
            "transition matrix, and by nothing else.",
            r"\mathbf{S}_c(t) - \mathbf{S}_z(t) - \boldsymbol{\Phi}(t, t_0)\, \mathbf{S}_c(t_0)",
            difference.applyfunc(_reduced),
        ),
    )  # fmt: skip
    remark = "This is an argument about the methods, and feeds no code."
    return exposition("Partials at the initial epoch (eq. 11-16)", steps, _LETTERS, remark)


def _first_order_equation() -> list[Step]:
    """Any solution's partial at the initial epoch is that of its initial value."""
    p, time = sp.symbols("p tau", real=True)
    solution = sp.Function("Y")
    integrated = solution(t0, p) + Integral(
        sp.Function("f")(time, solution(time, p), p), (time, t0, t)
    )
    at_start = integrated.diff(p).subs(t, t0).doit()
    at_start = at_start.replace(sp.Derivative, lambda function, by: Partial(function, by[0]))
    return [
        Step("any equation",
             "The same holds for any equation. Integrate it from the initial epoch.", "y(t, p)",
             integrated, "15"),
        Step("its partial", "Differentiate, and go to that epoch. This is zero only if the "
             "initial value is held fixed.", r"\left.\partial y / \partial p\right|_{t_0}",
             at_start, "16"),
    ]  # fmt: skip


def _combined(expression: sp.Expr) -> sp.Expr:
    """With products of sines and cosines as sums."""
    return sp.expand(TR8(sp.expand(expression))).replace(
        lambda part: isinstance(part, sp.sin | sp.cos),
        lambda wave: wave.func(wave.args[0].factor()),
    )


def _reduced(expression: sp.Expr) -> sp.Expr:
    return sp.expand(expression.rewrite(sp.exp))
