"""The condition equations (eq. 57, 58, 60 and 65), read off the integral equation."""

import sympy as sp

from symgrav.theory import quadrature, volterra
from symgrav.theory._paper import newton
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import as_matrix, subscripted, timed
from symgrav.theory._paper.letters import MEASURED, Letters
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


_LETTERS: Letters = MEASURED | {
    "xi_x": (r"\boldsymbol{\xi}_x", "the correction to the measured position"),
    "xi_v": (r"\boldsymbol{\xi}_v", "the correction to the velocity"),
    "w_1": ("w", "a weight of the single integral, from the topic newton-cotes"),
    "w_2": (r"\bar{w}", "a weight of the double integral"),
    "n_t": ("n_t", "the number of the last node"),
    "elapsed": (r"\mathbf{T}", "the diagonal matrix of the times since the start"),
    "W_1": (r"\mathbf{W}_1", "the matrix of the single integral's weights"),
    "W_2": (r"\mathbf{W}_2", "the matrix of the double integral's weights"),
    "D_2": (r"\mathbf{D}_2", "the second difference from node to node"),
    "D": (r"\mathbf{D}", "the stencil of a time derivative"),
    "Q": (r"\mathbf{Q}", "the band of that stencil, times the step's square"),
    "S": (r"\mathbf{S}", "the slope to the next node"),
    "R_h": (r"\mathbf{R}", "the stencil of the double integral to the next node, over the step"),
    "μ": (r"\boldsymbol{\mu}", "the local misclosure"),
}


def derivation(width: int) -> Derivation:
    """The blocks of `A xi + B beta + u = 0`, and the stencil of `width` nodes that solves it."""
    blocks = sp.Matrix([coefficients(condition, UNKNOWNS) for condition in (POSITION, VELOCITY)])
    central = quadrature.cowell(quadrature.windows(width)[width // 2])
    common = sp.lcm([weight.q for weight in central])

    def stacked(expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({elapsed: symbols("elapsed")})

    def matrices(block: sp.Matrix) -> sp.Matrix:
        return stacked(block).applyfunc(as_matrix)

    steps = [
        *_at_one_node(),
        line("position", "Stack the positions' conditions of all nodes, and bring all to one "
             "side. Each derivative becomes a block diagonal.", r"\mathbf{0}", POSITION, form=stacked),
        line("velocity", "Likewise those of the velocities.", r"\mathbf{0}", VELOCITY, form=stacked),
        line("A", "Collect the factors of the two corrections. They form a square matrix with an "
             "inverse.", r"\mathbf{A}", blocks[:, :2], "65", matrices),
        line("B", "Those of the initial position, the initial velocity and the parameters.",
             r"\mathbf{B}", blocks[:, 2:5], "65", matrices),
        Step("u", "What is left is the misclosure.", r"\mathbf{u}", blocks[:, 5], "65"),
        line("stencil", f"The second difference of the double integral's weights reaches over "
             f"{width} nodes only. These are its weights, over the step's square.",
             rf"{common}\,\mathbf{{q}}", sp.Matrix([central]), form=lambda row: common * row),
        Step("band", "So difference the positions' conditions twice. The initial state drops out, "
             "and the corrections' factor is a band.", r"\mathbf{A}_2", BAND),
        Step("side", "The other terms go to the right, and the band is solved in linear time.",
             r"\mathbf{A}_2\,\boldsymbol{\xi}_x", SIDE),
        Step("misclosure", "The drift, differenced twice, is what the measured orbit misses of "
             "Newton's law at each node.", r"\boldsymbol{\mu}", MISCLOSURE),
        Step("acceleration", "The integrand of the velocities' conditions is the correction to "
             "the acceleration.", r"\Delta\mathbf{a}", ACCELERATION),
        Step("speed", "The velocity follows from one step of the positions' condition, solved for "
             "its start.", r"\mathbf{v}", SPEED),
    ]  # fmt: skip
    remark = "The topics tracking-conditions and adjustment go on to eq. 66."
    return exposition("The condition adjustment (eq. 55-60, 65)", steps, _LETTERS, remark)


def _at_one_node() -> list[Step]:
    """From the integral equations with the true orbit in them to their linear sums."""
    i, j, last = sp.symbols("i j n_t", integer=True, nonnegative=True)
    time = subscripted("t_#", 1, True)
    true = {newton.x: newton.x_r + xi_x, newton.v: newton.v_r + xi_v}
    position, velocity = (
        equation.xreplace({volterra.dx: xi_x, volterra.dv: xi_v})
        for equation in (volterra.POSITION, volterra.VELOCITY)
    )

    def at_node(equation: sp.Expr) -> sp.Expr:
        return timed(equation, time(i))

    def summed(equation: sp.Expr) -> sp.Expr:
        (integral,) = (term for term in equation.args if isinstance(term, Int))
        times = 1 + isinstance(integral.args[0], Int)
        integrand = integral.args[0] if times == 1 else integral.args[0].args[0]
        weight = subscripted(f"w_{times}", 2, True)(i, j)
        return at_node(equation - integral) + sp.Sum(
            weight * timed(integrand, time(j)), (j, 0, last)
        )

    return [
        line("true position", "The true position is the measured one and its correction.",
             r"\mathbf{x}(t)", true[newton.x], "55"),
        line("velocity condition", "Put it into the integral equation of the velocity (eq. 42).",
             r"\mathbf{v}(t_i)", newton.VELOCITY.xreplace(true), "56", at_node),
        line("position condition", "And into that of the position (eq. 37).",
             r"\mathbf{x}_o(t_i) + \boldsymbol{\xi}_x(t_i)", newton.POSITION.xreplace(true), "59",
             at_node),
        line("linearised", "Linearise as for eq. 48, but keep the whole gravity gradient.",
             r"\boldsymbol{\xi}_x(t_i)", position, form=at_node),
        line("position sum", "The corrections are known at the nodes only, so the integral "
             "becomes a sum.", r"\boldsymbol{\xi}_x(t_i)", position, "60", summed),
        line("velocity sum", "Likewise for the velocity. Its correction is an unknown in eq. 57, "
             "and that of a measurement in eq. 58.", r"\boldsymbol{\xi}_v(t_i)", velocity, "57, 58",
             summed),
    ]  # fmt: skip
