"""The linearised motion as a system of the first order, solved exactly (eq. 7-10 and 18-23)."""

import sympy as sp

from symgrav.theory._paper import newton
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import Partial, as_matrix, collected, linearised, timed
from symgrav.theory._paper.letters import Letters
from symgrav.theory._paper.newton import dp, dv, dx
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import Int, coefficients, rate, spread, symbols

F, F_p, Phi, Phi_inverse, dz, dz0, varied = symbols("F F_p Phi Phi^-1 Δz Δz_0 c")
SYSTEM = F * dz + F_p * dp


def _variation_of_constants() -> tuple[sp.Expr, sp.Expr]:
    """The rate of `c` for which `Phi c` solves the system, and that solution."""
    unknown = symbols("c'")
    left = rate(Phi * varied, {Phi: F * Phi, varied: unknown})
    factor, rest = coefficients(left - SYSTEM.xreplace({dz: Phi * varied}), [unknown])
    solved = sp.expand(-(factor**-1) * rest).xreplace({Phi**-1: Phi_inverse})
    return solved, Phi * (dz0 + Int(solved))


_RATE, VARIATIONAL = _variation_of_constants()


_LETTERS: Letters = {
    "F": (r"\mathbf{F}", "the derivative of the state's rate to the state"),
    "F_p": (r"\mathbf{F}_p", "the derivative of the state's rate to the parameters"),
    "Phi": (r"\boldsymbol{\Phi}", "the fundamental matrix"),
    "Phi^-1": (r"\boldsymbol{\Phi}^{-1}", "the inverse of the fundamental matrix"),
    "c": (r"\mathbf{c}", "the varied constants"),
    "S_p": (r"\mathbf{S}", "the state's partials to the parameters"),
    "f": ("f", "the measurement as a function of the state"),
    "epsilon": (r"\epsilon_i", "the measurement's error"),
}


def derivation() -> Derivation:
    """The linearised local solution, by variation of constants."""
    rates = sp.Matrix([newton.v, newton.ACCELERATION])
    nominal = rates.xreplace(newton.ON_REFERENCE)
    first_order = (
        rates.xreplace({newton.ACCELERATION: newton.EXPANDED, newton.v: newton.CORRECTED[newton.v]})
        - nominal
    )
    blocks = sp.Matrix([coefficients(row, [dx, dv, dp]) for row in first_order]).applyfunc(
        as_matrix
    )
    (a, z, z_r), later = symbols("a z z_r"), sp.Symbol("tau", real=True)
    multiplied = spread(VARIATIONAL, [dp])
    steps = [
        line("state", "Position and velocity form one vector.", r"\mathbf{z}(t)",
             sp.Matrix([newton.x, newton.v]), "9a"),
        line("first order", "Newton's law is then of the first order.", r"\dot{\mathbf{z}}(t)", rates, "19"),
        line("nominal", "The nominal orbit obeys it with the approximate parameters.",
             r"\dot{\mathbf{z}}^0(t)", nominal, "18"),
        line("difference", "Subtract.", r"\Delta\dot{\mathbf{z}}(t)", rates - nominal, "20"),
        line("gradient", "Take this derivative along the nominal orbit. That to velocity is zero "
             "for gravity.", r"\mathbf{F}_{ax}(t)", Partial(a, newton.x), "21b"),
        line("partials", "And this one.", r"\mathbf{F}_{ap}(t)", Partial(a, newton.p), "21c"),
        line("linearised", "Expand the difference to the first order.",
             r"\Delta\dot{\mathbf{z}}(t)", first_order, "21a"),
        line("system matrix", "Collect the factors of the state's correction.", r"\mathbf{F}(t)",
             blocks[:, :2]),
        line("forcing matrix", "And those of the parameters' correction.", r"\mathbf{F}_p(t)", blocks[:, 2]),
        line("system", "The result is a linear system.", r"\Delta\dot{\mathbf{z}}(t)", SYSTEM, "21a"),
        line("transition", "The fundamental matrix solves it without the last term.",
             r"\dot{\boldsymbol{\Phi}}(t)", F * Phi, "23c"),
        line("start", "It starts as the identity.", r"\boldsymbol{\Phi}(t_0)", as_matrix(sp.S.One), "23d"),
        line("trial", "Let its constants vary.", r"\Delta\mathbf{z}(t)", Phi * varied),
        line("constants", "Put that into the system, and solve for their rate.",
             r"\dot{\mathbf{c}}(t)", _RATE),
        line("solution", "Integrate, and multiply by the fundamental matrix.",
             r"\Delta\mathbf{z}(t)", VARIATIONAL, "22", lambda _: timed(multiplied)),
        Step("between", "The paper writes the two matrices as one, the transition matrix.",
             r"\boldsymbol{\Phi}(t, \tau)", timed(Phi) * timed(Phi_inverse, later), "23b"),
        line("whole", "Add the nominal orbit.", r"\mathbf{z}(t)", z_r + multiplied, "23a"),
        *_observation_equation(multiplied, z, z_r),
    ]  # fmt: skip
    remark = "The code takes the fundamental matrix from the band of the condition method."
    return exposition("The variational solution (eq. 7-10, 18-23)", steps, _LETTERS, remark)


def _observation_equation(solution: sp.Expr, z: sp.Symbol, z_r: sp.Symbol) -> list[Step]:
    """The partials to the parameters, and a measurement's equation in them."""
    sensitivity = coefficients(solution, [dp])[0]
    S, error = symbols("S_p epsilon")
    growth = (
        sp.expand(rate(sensitivity, {Phi: F * Phi})).subs(sensitivity, S).subs(Phi * Phi_inverse, 1)
    )
    f = sp.Function("f", commutative=False)
    moved = f(z_r + solution.subs(sensitivity, S))
    reduced = linearised(moved, f(z_r), [Partial(symbols("f"), z)]) - f(z_r)
    to_state, to_parameters, _ = coefficients(reduced, [dz0, dp])
    return [
        line("sensitivity", "The factor of the parameters holds the partials, with the initial "
             "state fixed.", r"\mathbf{S}(t)", sensitivity, "9b"),
        line("variational equations", "Differentiate it by time.", r"\dot{\mathbf{S}}(t)", growth, "10"),
        line("measurement", "A measurement is a function of the state at its time.", "y_i",
             f(z) + error, "7"),
        line("observation equation", "Put the solution in, linearise, and subtract the nominal "
             "value.", r"\delta y_i", collected(reduced, [dz0, dp]) + error, "8a"),
        line("to the initial state", "Its factor of the initial position and velocity.",
             r"(\mathbf{a}_{ix}, \mathbf{a}_{iv})", to_state, "8b, 8c"),
        line("to the parameters", "Its factor of the parameters.", r"\mathbf{a}_{ip}", to_parameters, "8d"),
    ]  # fmt: skip
