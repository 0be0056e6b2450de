"""The paper's counter-example (eq. 11-14), under both ways to name a solution.

Partials at the initial epoch are nonzero with the integration constants held fixed, and zero with
the initial state held fixed. The two differ by a solution of the homogeneous equation, which the
unknown initial state absorbs, so both give the same estimate of the parameters.
"""

from functools import cache

import sympy as sp

from symgrav.theory.derivation import Derivation, Step

t, t0, c1, c2, y0, v0 = sp.symbols("t t_0 c_1 c_2 y_0 v_0", real=True)
p1, p2 = sp.symbols("p_1 p_2", positive=True)
y = sp.Function("y")
EQUATION = y(t).diff(t, 2) + p1**2 * y(t) - p2 * sp.cos(p1 * t)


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
    steps = (
        Step("equation", "A driven oscillator with two parameters (eq. 11).", "0", EQUATION),
        Step("solution", "Its general solution (eq. 12).", "y", general),
        Step(
            "fixed constants", "Partials with c held fixed (eq. 13).", "S_c", by_constants[0, :].T
        ),
        Step(
            "fixed constants at the start",
            "They do not vanish at the initial epoch (eq. 14).",
            "S_c(t_0)",
            by_constants[0, :].subs(t, t0).T,
        ),
        Step(
            "solution from the state", "The same, named by its initial state.", "y", from_state[0]
        ),
        Step(
            "fixed state at the start",
            "With the initial state held fixed, the partials start from zero.",
            "S_z(t_0)",
            by_state.subs(t, t0).applyfunc(_reduced),
        ),
        Step("transition", "The partials to the initial state.", r"\Phi", transition),
        Step(
            "difference",
            "The two differ by a multiple of the transition matrix, and by nothing else.",
            r"S_c - S_z - \Phi S_c(t_0)",
            difference.applyfunc(_reduced),
        ),
    )
    meanings = dict.fromkeys(("c_1", "c_2"), "a constant of integration") | {
        "y": "the oscillator's displacement", "y_0": "the initial displacement", "v_0": "its initial rate",
        "p_1": "the frequency", "p_2": "the strength of the drive", "t_0": "the initial epoch",
    }  # fmt: skip
    remark = "This is an argument about the methods, and feeds no code."
    return Derivation(
        "Partials at the initial epoch (eq. 11-14)", steps, meanings=meanings, remark=remark
    )


def _reduced(expression: sp.Expr) -> sp.Expr:
    return sp.expand(expression.rewrite(sp.exp))
