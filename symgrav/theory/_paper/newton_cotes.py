"""The Newton-Cotes rules, which the paper names for the sums of eq. 57 and 60."""

from collections.abc import Sequence

import sympy as sp

from symgrav.theory import quadrature
from symgrav.theory._paper.exposition import exposition
from symgrav.theory._paper.forms import Integral, subscripted
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.quadrature import s

h = sp.Symbol("h", positive=True)
value, derivative = subscripted("f", 1, True), subscripted("M", 1, True)
_RULES = {
    "trapezoid": "With two nodes, the same steps give the trapezoidal rule.",
    "Simpson": "Integrate the parabola: this is Simpson's rule.",
    "three eighths": "Four nodes give the three-eighths rule.",
    "Boole": "Five give Boole's rule.",
}
_LETTERS: Letters = {
    "s": ("s", "the time in steps"),
    "f": ("f", "the integrand at a node"),
    "M": ("M", "the integrand's derivative of that order, somewhere between the nodes"),
}


def derivation(width: int) -> Derivation:
    """The closed rules of two to five nodes, and the rules of `width` nodes that the methods run."""
    basis = [polynomial.as_expr().factor() for polynomial in quadrature.lagrange_basis((0, 1, 2))]
    parabola = _weighed(basis, range(3))
    window = quadrature.windows(width)[width // 2]
    steps = [
        Step("basis", "Lagrange's polynomials are 1 at one of the nodes 0, 1, 2, and 0 at the "
             "others.", "L(s)", sp.Matrix(basis)),
        Step("polynomial", "Weighed with the values at the nodes, they give the parabola through "
             "them.", "q(s)", parabola),
        Step("integral", "Its integral stands in for that of the function.", "J_2",
             h * Integral(parabola, (s, 0, 2))),
        *(step for name in ("Simpson", "trapezoid", "three eighths", "Boole") for step in _rule(name)),
        Step(
            "one step",
            f"The methods need the integral up to every node. So they take the polynomial through {width} "
            "nodes, integrate it over one step, and add the steps up. Near an end the nodes move inwards.",
            r"\int_{0}^{h} f\, dt", _weighed([h * w for w in quadrature.single_integral(window, 1)], window),
        ),
        Step(
            "double integral",
            "Integrate it twice to the next node and to the last, and add: this is the second difference "
            "of the double integral F, which two running sums undo.",
            "F_{1} - 2 F_{0} + F_{-1}", _weighed([h**2 * w for w in quadrature.cowell(window)], window),
        ),
    ]  # fmt: skip
    remark = "The code runs the last two steps. The closed rules come from the same function."
    return exposition("The Newton-Cotes rules (for eq. 57 and 60)", steps, _LETTERS, remark)


def _rule(name: str) -> list[Step]:
    """A closed rule, and its error from the first power that it does not integrate exactly."""
    end = list(_RULES).index(name) + 1
    nodes = range(end + 1)
    weights = quadrature.single_integral(nodes, end)
    misses = (
        (power, sp.integrate(s**power, (s, 0, end)) - sum(w * k**power for k, w in enumerate(weights)))
        for power in range(end + 3)
    )  # fmt: skip
    power, miss = next((power, miss) for power, miss in misses if miss)
    rule = sp.factor_terms(h * _weighed(weights, nodes), clear=True)
    error = miss / sp.factorial(power) * h ** (power + 1) * derivative(power)
    text = (
        f"The first power that it misses is {power}. That term of Taylor's series gives its error."
    )
    return [
        Step(name, _RULES[name], f"J_{end}", rule),
        Step(f"{name} error", text, rf"\int_{{0}}^{{{sp.latex(end * h)}}} f\, dt - J_{end}", error),
    ]


def _weighed(weights: Sequence[sp.Expr], nodes: range) -> sp.Expr:
    return sp.Add(*(weight * value(node) for weight, node in zip(weights, nodes, strict=True)))
