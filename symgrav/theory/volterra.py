"""Picard's iteration of the linearised Volterra equation (eq. 37-54).

`G` and `H` are the acceleration's derivatives to position and velocity along the reference, and
`P` those to the parameters. `δx` and `δv` are what the reference misses of its own integral
equation: zero for a nominal orbit, and eq. 49's first term for a measured one.
"""

from typing import NamedTuple

import sympy as sp

from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import Int, coefficients, elapsed, rate, spread, symbols, twice

G, H, P, A, A_20 = symbols("G H P A A_20")
dx, dv, dx0, dv0, dp, drift, drift_rate = symbols("Δx Δv Δx_0 Δv_0 Δp δx δv")
C_20 = sp.Symbol("C_20", real=True)
UNKNOWNS = (dx0, dv0, dp)

POSITION = drift + dx0 + elapsed * dv0 + twice(G * dx + H * dv + P * dp)  # eq. 38 and 48
VELOCITY = rate(POSITION, {drift: drift_rate})  # eq. 43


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


def derivation(name: str, order: int | None = None) -> Derivation:
    """The coefficients D, d and l of one of `SOLUTIONS`, or of its continuation to `order`."""
    kind = SOLUTIONS[name]
    order = kind.order if order is None else order
    steps = [
        Step(
            "equation",
            "The equation of motion, integrated twice and linearised (eq. 38, 48).",
            r"\Delta x",
            POSITION,
        ),
        Step("rate", "Its time derivative (eq. 43).", r"\Delta v", VELOCITY),
        Step("gradient", "The part of the gradient that is kept.", "G", kind.gradient),
    ]
    results = iterate(order, kind.gradient, measured=kind.measured)
    for axis, quantity, result in zip("xv", ("position", "velocity"), results, strict=True):
        text = f"Picard's iterate of order {order}, without velocity-dependent forces."
        steps.append(Step(quantity, text, rf"\Delta {axis}", result))
        labels = (f"D_x^{axis}", f"D_v^{axis}", f"d^{axis}", f"l^{axis}")
        roles = ("initial position", "initial velocity", "parameters")
        texts = [*(f"The factor of the {role}." for role in roles), "The constant term."]
        parts = coefficients(result, UNKNOWNS)
        steps += [Step(k, t, k, part) for k, t, part in zip(labels, texts, parts, strict=True)]
    return Derivation(f"The {name} solution (eq. {kind.equations})", tuple(steps))


# The variational method solves the same equation exactly, as a first-order system (eq. 21-23).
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


def variational_derivation() -> Derivation:
    """The linearised local solution, by variation of constants."""
    steps = (
        Step(
            "system",
            "The motion, linearised about a nominal orbit (eq. 21).",
            r"\Delta\dot z",
            SYSTEM,
        ),
        Step("transition", "The transition matrix starts as the identity.", r"\dot\Phi", F * Phi),
        Step("constants", "Put in Phi c, and solve for the rate of c.", r"\dot c", _RATE),
        Step("solution", "Integrate (eq. 22, 23).", r"\Delta z", VARIATIONAL),
    )
    return Derivation("The variational solution (eq. 21-23)", steps)
