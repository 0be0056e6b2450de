"""The conditions of tracking measurements, and their linearisation (eq. 61-65)."""

from collections.abc import Mapping

import sympy as sp

from symgrav.theory._paper.exposition import exposition
from symgrav.theory._paper.forms import Partial, linearised
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import coefficients, symbols

measured, correction = symbols("y xi_y")
_f = sp.Function("f", commutative=False)
_OWNERS = {"s": "the satellite", "g": "the station", "s1": "satellite 1", "s2": "satellite 2"}
_LETTERS: Letters = {
    "f": ("f", "the measurement's function, whose derivatives are taken at the known values"),
    "y": ("y_i", "the measurement"),
    "xi_y": (r"\xi_{yi}", "the measurement's correction"),
    **{
        name.replace("@", key): (latex.replace("@", key), f"{meaning} of {owner}")
        for key, owner in _OWNERS.items()
        for name, latex, meaning in (
            ("x^@", r"\mathbf{x}^{@}", "the position"),
            ("v^@", r"\mathbf{v}^{@}", "the velocity"),
            ("x^@_o", r"\mathbf{x}^{@}_o", "the measured position"),
            ("v^@_o", r"\mathbf{v}^{@,0}", "the approximate velocity"),
            ("Δx^@", r"\boldsymbol{\xi}^{@}_x", "the correction to the measured position"),
            ("Δv^@", r"\Delta\mathbf{v}^{@}", "the unknown correction to the velocity"),
        )
    },
}


def derivation() -> Derivation:
    """For a station and a satellite, and for two satellites."""
    steps = [
        *_steps("station", "a station and a satellite", symbols("x^s v^s x^g"), ("61", "62")),
        *_steps("pair", "two satellites", symbols("x^s1 v^s1 x^s2 v^s2"), ("63", "64")),
    ]
    remark = (
        "A velocity that is measured too moves its factor from B to A. This form feeds no code: "
        "each observation type, such as range-rate or doppler, derives its own f and derivatives."
    )
    return exposition("The conditions of tracking (eq. 61-65)", steps, _LETTERS, remark)


def _steps(
    name: str, ends: str, truths: tuple[sp.Symbol, ...], tags: tuple[str, str]
) -> list[Step]:
    known = [symbols(f"{truth}_o") for truth in truths]
    changes = {truth: symbols(f"Δ{truth}") for truth in truths}
    expected = _f(*truths)
    moved = expected.xreplace({q: at + changes[q] for q, at in zip(truths, known, strict=True)})
    slopes = [Partial(symbols("f"), truth) for truth in truths]
    condition = measured + correction - linearised(moved, _f(*known), slopes)
    condition = sp.expand(condition)
    corrections, unknowns = [correction, *_of_kind(changes, "x")], _of_kind(changes, "v")
    *factors, misclosure = coefficients(condition, [*corrections, *unknowns])
    return [
        Step(f"{name} expectation", f"A measurement between {ends}, without its error.", "E(y_i)",
             expected, tags[0]),
        Step(f"{name} condition", "Put in what is measured or assumed, each with its correction.",
             r"y_i + \xi_{yi}", moved, tags[1]),
        Step(f"{name} linearised", "Expand about the known values, and bring all to one side.", "0",
             condition),
        Step(f"{name} A", "The factors of the corrections to the measurement and to the positions.",
             r"\mathbf{A}_i", sp.Matrix([factors[: len(corrections)]]), "65"),
        Step(f"{name} B", "Those of the unknown velocities.", r"\mathbf{B}_i",
             sp.Matrix([factors[len(corrections) :]]), "65"),
        Step(f"{name} u", "What is left is the misclosure.", "u_i", misclosure, "65"),
    ]  # fmt: skip


def _of_kind(changes: Mapping[sp.Symbol, sp.Symbol], letter: str) -> list[sp.Symbol]:
    return [change for truth, change in changes.items() if truth.name.startswith(letter)]
