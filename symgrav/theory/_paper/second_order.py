"""The second-order local solution, which the paper sketches after eq. 41."""

import itertools

import sympy as sp

from symgrav.theory import volterra
from symgrav.theory._paper import newton
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import Bilinear, as_matrix, timed
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation
from symgrav.theory.operators import coefficients, symbols, twice
from symgrav.theory.volterra import UNKNOWNS, G, P, dp, dv0, dx, dx0

F_axx, F_axp, linear = symbols("F_axx F_axp Δx_1")
_LETTERS: Letters = {
    "F_axx": (r"\mathbf{F}_{axx}", "the derivative of the gravity gradient to position"),
    "F_axp": (r"\mathbf{F}_{axp}", "the derivative of the gravity gradient to the parameters"),
    "Δx_1": (r"\Delta\mathbf{x}^{(1)}", "the linear solution"),
}


def derivation() -> Derivation:
    """Expand the integral equation to the second order, and put the linear solution in."""
    first_order = G * dx + P * dp
    mixed = Bilinear(F_axp, dx, dp)  # both matrices change with the position, and G with p too
    varied = {G * dx: Bilinear(F_axx, dx, dx) + mixed, P * dp: mixed}
    second_order = sp.expand(first_order.xreplace(varied) / 2)
    equation = newton.POSITION.xreplace(
        {newton.x_0: dx0, newton.v_0: dv0, newton.ACCELERATION: first_order}
    ) + twice(second_order)
    factors = coefficients(volterra.iterate(1, G, measured=False)[0], UNKNOWNS)
    letters = symbols("D_x^x D_v^x d^x")
    in_letters = sp.Add(*(d * unknown for d, unknown in zip(letters, UNKNOWNS, strict=True)))
    products = sp.Add(*map(_twice, sp.Add.make_args(_multiplied_out(second_order, in_letters))))
    solution = equation.xreplace({twice(second_order): products}).xreplace({dx: linear})
    lefts = (r"\mathbf{D}_x^x(t)", r"\mathbf{D}_v^x(t)", r"\mathbf{d}^x(t)")
    roles = ("initial position", "initial velocity", "parameters")
    steps = [
        line("first order", "The change of the Earth's attraction to the first order, as in eq. "
             "38a.", r"\delta\mathbf{a}", first_order),
        line("second order", "Vary it once more, and halve. The attraction is linear in the "
             "coefficients, so they have no square.", r"\delta^2\mathbf{a} / 2", second_order),
        line("equation", "Eq. 37 with both orders, less the same equation on the nominal orbit.",
             r"\Delta\mathbf{x}(t)", equation),
        line("linear", "The linear solution, here with the whole gravity gradient.",
             r"\Delta\mathbf{x}^{(1)}(t)", in_letters, "41a"),
        *(
            line(letter.name, f"Its factor of the {role}.", left, factor, form=lambda f: timed(as_matrix(f)))
            for letter, role, left, factor in zip(letters, roles, lefts, factors, strict=False)
        ),
        line("position", "Put it in under the integrals, and multiply out the second order.",
             r"\Delta\mathbf{x}(t)", solution),
    ]  # fmt: skip
    remark = (
        "The solution is quadratic in the unknowns, and feeds no code. An estimate reaches the same "
        "terms by iterating a linear solution."
    )
    return exposition("The second-order local solution (section 4.1)", steps, _LETTERS, remark)


def _multiplied_out(expression: sp.Expr, position: sp.Expr) -> sp.Expr:
    def multiplied(array: sp.Expr, *vectors: sp.Expr) -> sp.Expr:
        pairs = itertools.product(*map(sp.Add.make_args, vectors))
        if array == F_axx:  # it is symmetric
            return sp.Add(*(Bilinear(array, *sp.ordered(pair)) for pair in pairs))
        return sp.Add(*(Bilinear(array, *pair) for pair in pairs))

    return sp.expand(expression.xreplace({dx: position}).replace(Bilinear, multiplied))


def _twice(term: sp.Expr) -> sp.Expr:
    number, rest = term.as_coeff_Mul()
    return number * twice(rest)
