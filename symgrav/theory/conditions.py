"""The condition equations (eq. 57, 58, 60 and 65), read off the integral equation."""

import sympy as sp

from symgrav.theory import quadrature, volterra
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import Int, coefficients, elapsed, symbols

W_1, W_2, xi_x, xi_v = symbols("W_1 W_2 xi_x xi_v")
UNKNOWNS = (xi_x, xi_v, *volterra.UNKNOWNS)


def _discrete(expression: sp.Expr) -> sp.Expr:
    """Put the corrections to the measured orbit in, and quadrature matrices for the integrals."""
    expression = expression.xreplace({volterra.dx: xi_x, volterra.dv: xi_v})
    return expression.replace(Int, lambda integrand: W_1 * integrand).subs(W_1**2, W_2)


POSITION = sp.expand(xi_x - _discrete(volterra.POSITION))  # eq. 60
VELOCITY = sp.expand(xi_v - _discrete(volterra.VELOCITY))  # eq. 57 and 58


# On evenly spaced nodes, the second difference D_2 turns W_2 into Cowell's stencil Q, the drift
# into the local misclosure, and the initial state into nothing. D differentiates.
D_2, Q, D, S, R_h, x, a, misclosure = symbols("D_2 Q D S R_h x a μ")
step = sp.Symbol("h", positive=True)


def _differenced(condition: sp.Expr) -> sp.Expr:
    known = {D_2 * W_2: Q, D_2 * volterra.drift: misclosure}
    straight = dict.fromkeys((volterra.dx0, volterra.dv0), sp.S.Zero)
    return sp.expand(D_2 * condition.xreplace(straight)).subs(known).subs(xi_v, D * xi_x)


def _one_step() -> sp.Expr:
    """The velocity with which the integral equation reaches the next node."""
    plain = {volterra.G: 0, volterra.H: 0, volterra.drift: 0, volterra.dx0: x, elapsed: step}
    reached = POSITION.subs(W_2 * volterra.P * volterra.dp, step * R_h * a).subs(plain)
    factor, rest = coefficients(reached.subs(xi_x, x + step * S * x), [volterra.dv0])
    return sp.expand(-rest / factor)


def _misclosure() -> sp.Expr:
    """What is left of the condition if the reference stands for the orbit, and has no drift."""
    plain = {volterra.G: 0, volterra.H: 0, volterra.drift: 0}
    return -_differenced(POSITION.subs(plain)).subs({xi_x: x, volterra.P * volterra.dp: a})


def _integrand() -> sp.Expr:
    outside = VELOCITY.subs(W_1, 0)
    return sp.expand((outside - VELOCITY).subs(W_1, 1) / coefficients(outside, [xi_v])[0])


BAND, _REST = coefficients(_differenced(POSITION), [xi_x])
SIDE = sp.expand(-_REST)  # BAND xi_x = SIDE
MISCLOSURE = sp.expand(_misclosure())
# What the velocity's condition integrates, and the velocity that goes with positions x and it.
ACCELERATION = _integrand().subs(xi_v, D * xi_x)
SPEED = _one_step()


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
        Step(
            "band",
            "The position's condition, differenced twice: its factor of xi_x.",
            "D_2 A",
            BAND,
        ),
        Step("side", "What that band times xi_x must equal.", r"D_2 A \xi_x", SIDE),
        Step("misclosure", "What the measured orbit misses of Newton's law.", r"\mu", MISCLOSURE),
        Step("acceleration", "The correction to the acceleration.", r"\Delta a", ACCELERATION),
        Step("speed", "One step of the integral equation, solved for its velocity.", "v", SPEED),
    )
    return Derivation("The condition adjustment (eq. 57-66)", steps)
