"""The condition equations (eq. 57, 58, 60 and 65), read off the integral equation."""

import sympy as sp

from symgrav.theory import quadrature, volterra
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import Int, coefficients, symbols

W_1, W_2, xi_x, xi_v = symbols("W_1 W_2 xi_x xi_v")
UNKNOWNS = (xi_x, xi_v, *volterra.UNKNOWNS)


def _discrete(expression: sp.Expr) -> sp.Expr:
    """Put the corrections to the measured orbit in, and quadrature matrices for the integrals."""
    expression = expression.xreplace({volterra.dx: xi_x, volterra.dv: xi_v})
    return expression.replace(Int, lambda integrand: W_1 * integrand).subs(W_1**2, W_2)


POSITION = sp.expand(xi_x - _discrete(volterra.POSITION))  # eq. 60
VELOCITY = sp.expand(xi_v - _discrete(volterra.VELOCITY))  # eq. 57 and 58


def derivation(width: int) -> Derivation:
    """The blocks of `A xi + B beta + u = 0`, and the stencil of `width` nodes that solves it."""
    blocks = sp.Matrix([coefficients(condition, UNKNOWNS) for condition in (POSITION, VELOCITY)])
    central = quadrature.cowell(quadrature.windows(width)[width // 2])
    steps = (
        Step("position", "Eq. 48 at every node. W_2 integrates twice (eq. 60).", "0", POSITION),
        Step("velocity", "Its rate. W_1 integrates once (eq. 57, 58).", "0", VELOCITY),
        Step("A", "The factors of the corrections: square and invertible.", "A", blocks[:, :2]),
        Step("B", "Those of the initial state and the parameters.", "B", blocks[:, 2:5]),
        Step("u", "The misclosure (eq. 65).", "u", blocks[:, 5]),
        Step(
            "stencil",
            "The second difference of W_2, over h^2. It makes A a band, solved in linear time.",
            r"\beta",
            sp.Matrix([central]),
        ),
    )
    return Derivation("The condition adjustment (eq. 57-66)", steps)
