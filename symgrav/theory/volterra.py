"""Picard's iteration of the linearised Volterra equation (eq. 37-54).

`G` and `H` are the acceleration's derivatives to position and velocity along the reference, and
`P` those to the parameters. `δx` and `δv` are what the reference misses of its own integral
equation: zero for a nominal orbit, and eq. 49's first term for a measured one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symgrav.theory._paper import newton, variational
from symgrav.theory._paper.exposition import Line, exposition, line
from symgrav.theory._paper.forms import (
    as_matrix,
    subscripted,
    timed,
)
from symgrav.theory._paper.letters import LETTERS, MEASURED
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import coefficients, rate, spread, symbols

G, H, P = newton.SLOPES
dx, dv, dp = newton.dx, newton.dv, newton.dp
A, A_20, dx0, dv0, drift, drift_rate = symbols("A A_20 Δx_0 Δv_0 δx δv")
C_20 = sp.Symbol("C_20", real=True)
UNKNOWNS = (dx0, dv0, dp)

_MISSED = {
    drift: newton.POSITION.xreplace(newton.ON_REFERENCE) - newton.x_r,
    drift_rate: newton.VELOCITY.xreplace(newton.ON_REFERENCE) - newton.v_r,
}
# Eq. 37 is linear in the initial state and the acceleration, so it holds for their changes too.
_CHANGES = {newton.x_0: dx0, newton.v_0: dv0, newton.ACCELERATION: newton.EXPANDED - newton.ALONG}
POSITION = drift + newton.POSITION.xreplace(_CHANGES)  # eq. 38 and 48
VELOCITY = rate(POSITION, {drift: drift_rate})  # eq. 43

# The variational method solves the same equation exactly, as a first-order system (eq. 21-23).
F, F_p, Phi, Phi_inverse = variational.F, variational.F_p, variational.Phi, variational.Phi_inverse
dz, dz0, varied = variational.dz, variational.dz0, variational.varied
SYSTEM, VARIATIONAL = variational.SYSTEM, variational.VARIATIONAL
variational_derivation = variational.derivation


class Solution(NamedTuple):
    """One of the paper's truncations: the gradient that it keeps, and how often it is applied."""

    order: int
    gradient: sp.Expr
    measured: bool
    equations: str


SOLUTIONS = {
    "local-quasi-linear": Solution(0, -A, False, "39 and 44"),
    "local-linear": Solution(1, -A, False, "41 and 46"),
    "quasi-linear": Solution(0, -A, True, "49 and 53"),
    "linear": Solution(1, -A, True, "51 and 54"),
    "linear-c20": Solution(1, -A + C_20 * A_20, True, "52"),
}


def iterate(
    order: int, gradient: sp.Expr = G, drag: sp.Expr = sp.S.Zero, measured: bool = True
) -> tuple[sp.Expr, sp.Expr]:
    """The corrections to position and velocity after `order` + 1 substitutions, from zero."""
    known = {G: gradient, H: drag} | ({} if measured else {drift: 0, drift_rate: 0})
    x = v = sp.S.Zero
    for _ in range(order + 1):
        values = known | {dx: x, dv: v}
        x, v = (spread(e.xreplace(values), [*UNKNOWNS, C_20]) for e in (POSITION, VELOCITY))
    return x, v


# The paper's numbers, by solution and step. The linear solutions share those of their factors.
_FACTORS = {
    "D_v^x": "41b", "D_x^x": "41c", "d^x": "41d, 41e", "D_v^v": "46a", "D_x^v": "46b", "d^v": "46c, 46d",
}  # fmt: skip
_NUMBERS = {
    "local-quasi-linear": {"position": "39", "velocity": "44"},
    "local-linear": {"iterate 0": "39", "position substituted": "40", "position": "41a",
    "velocity": "45", **_FACTORS},
    "quasi-linear": {"position": "49", "whole position": "50", "whole velocity": "53"},
    "linear": {"iterate 0": "49", "position": "51", "whole velocity": "54", **_FACTORS},
    "linear-c20": {"iterate 0": "49", "position": "52"},
}  # fmt: skip


def derivation(name: str, order: int | None = None) -> Derivation:
    """The coefficients D, d and l of one of `SOLUTIONS`, or of its continuation to `order`."""
    kind = SOLUTIONS[name]
    numbers = _NUMBERS[name] if order in (None, kind.order) else {}
    kind = kind if order is None else kind._replace(order=order)
    iterates = [*_earlier_iterates(kind), *_last_iterate(kind, 0), *_last_iterate(kind, 1)]
    steps = [
        *_linearisation(kind),
        *(replace(step, equation=numbers.get(step.name, "")) for step in iterates),
    ]
    remark = "The code also keeps the derivative to velocity, for forces such as drag."
    title = f"The {name} solution (eq. {kind.equations})"
    return exposition(title, steps, MEASURED if kind.measured else {}, remark)


def _linearisation(kind: Solution) -> list[Step]:
    """From Newton's law to the linearised integral equation."""

    def shown(expression: sp.Expr) -> sp.Expr:
        return timed(
            expression if kind.measured else expression.xreplace({drift: 0, drift_rate: 0})
        )

    orbit, split, linear = ("measured", "47", "48a") if kind.measured else ("nominal", "38b", "38a")
    changes = tuple(
        subscripted(name, 2, True)(newton.degree, newton.order) for name in ("ΔC", "ΔS")
    )
    drifts = [
        line("drift", "The measured orbit misses the integral equation by this. With the central "
             "term alone, the integral is minus eq. 48b.", r"\delta\mathbf{x}_0(t)", _MISSED[drift]),
        line("drift rate", "And its velocity misses by this.", r"\delta\mathbf{v}_0(t)", _MISSED[drift_rate]),
    ] if kind.measured else [
        line("drift", "The nominal orbit solves eq. 18, so it obeys the integral equation too.",
             r"\mathbf{0}", _MISSED[drift]),
    ]  # fmt: skip
    return [
        line("motion", "Newton's law.", r"\ddot{\mathbf{x}}(t)", newton.ACCELERATION, "6"),
        line("once", "Integrate it from the start of the arc.", r"\mathbf{v}(t)", newton.VELOCITY, "42"),
        line("twice", "Integrate again.", r"\mathbf{x}(t)", newton.POSITION, "37"),
        line("reference", f"The orbit is the {orbit} one and a small correction.", r"\mathbf{x}(t)",
             newton.CORRECTED[newton.x], split),
        line("expansion", "Put that into the acceleration, and keep the first order.",
             r"\mathbf{a}", newton.EXPANDED),
        line("columns", "For the field, the last matrix holds the vectors of eq. 35 as its columns.",
             r"\mathbf{F}_{ap}(t)\,\Delta\mathbf{p}", newton.series(changes, newton.PULLS)),
        *drifts,
        line("equation",
             "Put the expansion into the integral equation, and subtract the reference.",
             r"\Delta\mathbf{x}(t)", POSITION, linear, shown),
        line("rate", "Differentiate by time.", r"\Delta\mathbf{v}(t)", VELOCITY,
             "" if kind.measured else "43", shown),
        line("gradient", "Of the gradient, keep this part (eq. 38c, 38e), and nothing of the "
             "derivative to velocity.", r"\mathbf{F}_{ax}(t)", kind.gradient),
    ]  # fmt: skip


def _earlier_iterates(kind: Solution) -> Iterator[Step]:
    for order in range(kind.order):
        text = "Put the last iterate" if order else "Put zero for the correction"
        position = iterate(order, kind.gradient, measured=kind.measured)[0]
        left = rf"\Delta\mathbf{{x}}^{{({order})}}(t)"
        yield line(f"iterate {order}", f"{text} under the integrals.", left, position)


def _last_iterate(kind: Solution, part: int) -> Iterator[Step]:
    """Of the position (0) or the velocity (1), with its factors."""
    axis, quantity = "xv"[part], ("position", "velocity")[part]
    left = rf"\Delta\mathbf{{{axis}}}(t)"
    result = iterate(kind.order, kind.gradient, measured=kind.measured)[part]
    letters = symbols(f"D_x^{axis} D_v^{axis} d^{axis} l^{axis}")
    in_letters = sp.Add(*map(sp.Mul, letters, (*UNKNOWNS, int(kind.measured))))
    if kind.order == 0:
        yield line(quantity, "Put zero for the correction under the integrals.", left, result)
        yield from _factors(result, letters, "Read off")
    else:
        if kind.order == 1:
            known = {G: kind.gradient, H: 0, dx: iterate(0, measured=kind.measured)[0]}
            known |= {} if kind.measured else {drift: 0, drift_rate: 0}
            text = f"Put the first iterate under the integrals of the {quantity}'s equation."
            yield line(
                f"{quantity} substituted", text, left, (POSITION, VELOCITY)[part].xreplace(known)
            )
        opening = "Multiply out" if kind.order == 1 else "Substitute once more, multiply out"
        yield from _factors(result, letters, f"{opening}, and collect")
        text = f"This is Picard's iterate of order {kind.order}."
        yield line(quantity, text, left, result, form=lambda _: timed(in_letters))
    if kind.measured:
        whole = (newton.x_r, newton.v_r)[part] + (in_letters if kind.order else result)
        text = f"Add the measured orbit's {quantity}."
        yield line(f"whole {quantity}", text, rf"\mathbf{{{axis}}}(t)", whole.xreplace(_MISSED))


def _factors(result: sp.Expr, letters: Sequence[sp.Symbol], opening: str) -> Iterator[Step]:
    texts = (
        f"{opening} the factor of the initial position.",
        "That of the initial velocity.",
        "That of the parameters, with a column for each coefficient.",
        "What is left is the constant term.",
    )
    for letter, text, factor in zip(letters, texts, coefficients(result, UNKNOWNS), strict=True):
        shown = timed(as_matrix(factor))
        yield Line(letter.name, text, f"{LETTERS[letter.name][0]}(t)", shown, value=factor)
