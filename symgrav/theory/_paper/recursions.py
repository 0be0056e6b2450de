"""The symbols of a linearised Runge-Kutta step, and its derivation in the paper's letters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import Partial, as_matrix, collected, subscripted, t
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import coefficients, symbols

h = sp.Symbol("h", positive=True)
j, m = sp.symbols("j m", integer=True, nonnegative=True)
dz, dz0, dp = symbols("Δz Δz_0 Δp")
# `slope` takes the step alone on the nominal orbit, and the step and a state anywhere else.
nominal, slope, G_z, G_p, drift = (
    sp.Function(name, commutative=False) for name in ("z^0", "g", "G_z", "G_p", "δ_0")
)

_time = subscripted("t_#", 1, True)
_z, _p, _g = symbols("z p g")
_LETTERS: Letters = {
    "g": (r"\mathbf{g}", "the state's rate"),
    "z^0": (r"\mathbf{z}^0", "the nominal state"),
    "g^0": (r"\mathbf{g}^0", "the state's rate on the nominal orbit"),
    "G_gz": (r"\mathbf{G}_{gz}", "the rate's derivative to the state"),
    "G_gp": (r"\mathbf{G}_{gp}", "the rate's derivative to the parameters"),
    "δz": (r"\delta\mathbf{z}^0", "what the steps between two nodes miss of the nominal orbit"),
    "m": ("m_{yi}", "the number of steps"),
    "j": ("j", "the number of a step"),
    "k": ("k", "the number of an earlier step"),
    "slope": (r"\mathbf{k}", "the slope of a stage"),
    "change": (r"\Delta\mathbf{k}", "the change of a stage's slope"),
    "missed": (r"\boldsymbol{\delta}", "what a stage of a step misses of the nominal orbit"),
}
# The paper's numbers, by the rows and weights of the tableau.
_NUMBERS = {
    (((),), (1,)): {
        "step": "25, 28", "defect δ": "27a", "first step": "26", "recursion": "29",
        "two steps": "30", "closed form": "31",
    },
    (((), (1,)), (sp.S.Half, sp.S.Half)): {"step": "32", "closed form": "33"},
}  # fmt: skip


def derivation(tableau: Any) -> Derivation:
    """For a `runge_kutta.Tableau`."""
    numbers = _NUMBERS.get((tableau.a, tableau.b), {})
    steps = [*_step(tableau), *_linearisation(tableau), *_closed_form(tableau)]
    numbered = [replace(step, equation=numbers.get(step.name, step.equation)) for step in steps]
    remark = (
        "An estimate runs the whole recursion without its constant term, on a precise nominal "
        "orbit. The closed form is generated too, for study."
    )
    title = f"The {tableau.name.replace('_', '-')} method, linearised"
    return exposition(title, numbered, _LETTERS, remark)


def _written(expression: Any) -> Any:
    """With times for the counts of steps, and with the paper's subscripts."""

    def written(call: sp.Expr) -> sp.Expr:
        name, at = call.func.__name__, call.args[0]
        if name == "g" and len(call.args) == 2:
            return slope(_time(at), call.args[1], _p)
        if name in ("g", "G_z", "G_p"):
            return subscripted({"g": "g^0", "G_z": "G_gz", "G_p": "G_gp"}[name])(at)
        if name in ("δ", "δ_0"):
            return subscripted("δz", 2)(*((at, at + 1) if name == "δ" else (0, at)))
        if name.startswith("δ_"):
            return subscripted("missed", 2)(at, int(name[2:]))
        return call.func(_time(at)) if name in ("z^0", "z", "Δz") else call

    changes = {
        symbol: subscripted("change")(int(symbol.name[3:]))
        for symbol in expression.free_symbols
        if symbol.name.startswith("Δk_")
    }
    now = expression.xreplace(changes | {dz: sp.Function("Δz", commutative=False)(j)})
    return now.replace(lambda part: isinstance(part, sp.core.function.AppliedUndef), written)


def _step(tableau: Any) -> Iterator[Step]:
    """The step, with its slopes apart if they would nest more than once."""
    yield Step(
        "system",
        "Newton's law as a system of the first order (eq. 19).",
        r"\dot{\mathbf{z}}",
        slope(t, _z, _p),
        "24",
    )
    start = sp.Function("z", commutative=False)(j)
    step = tableau.step.subs(dz, start - nominal(j))
    if len(tableau.b) > 2:
        letters = [subscripted("slope")(stage + 1) for stage in range(len(tableau.b))]
        for stage, (row, c) in enumerate(zip(tableau.a, tableau.c, strict=True), 1):
            value = slope(j + c, start + h * sp.Add(*map(sp.Mul, row, letters)))
            text = (
                "The slope at the point to which the earlier ones lead."
                if row
                else "The slope at the start."
            )
            yield line(f"slope {stage}", text, rf"\mathbf{{k}}_{{{stage}}}", value, form=_written)
        step = start + h * sp.Add(*map(sp.Mul, tableau.b, letters))
    text = "One step of the integrator."
    yield line("step", text, r"\mathbf{z}(t_{j+1})", tableau.step, form=lambda _: _written(step))


def _linearisation(tableau: Any) -> Iterator[Step]:
    *stages, correction = tableau.stages.values()
    to_state, to_parameters, constant = coefficients(tableau.recursion, [dz, dp])
    after = r"\Delta\mathbf{z}(t_{j+1})"
    yield Step(
        "state derivative",
        "Take this derivative on the nominal orbit, at the time of each stage.",
        r"\mathbf{G}_{gz}",
        Partial(_g, _z),
        "27b",
    )
    yield Step("parameter derivative", "And this one.", r"\mathbf{G}_{gp}", Partial(_g, _p), "27c")
    for name, value in tableau.defects.items():
        stage = name.func.__name__[2:]
        left = rf"\boldsymbol{{\delta}}_{{j{stage}}}" if stage else r"\delta\mathbf{z}^0_{j,j+1}"
        part = f"stage {stage}" if stage else "the whole step"
        text = f"With the nominal slopes, {part} misses the nominal orbit by this."
        yield line(f"defect {name.func}", text, left, value, form=_written)
    for stage, value in enumerate(stages, 1):
        text = f"Expand the slope of stage {stage} about the nominal orbit, and subtract its value there."
        yield line(f"stage {stage}", text, rf"\Delta\mathbf{{k}}_{{{stage}}}", value, form=_written)
    yield from [
        line("correction", "Put the slopes into the step, and subtract the nominal orbit.", after,
             correction, form=_written),
        line("transition", "Put each stage into the next, and collect the factor of the state's "
             "correction.", r"\mathbf{T}_j", to_state, form=lambda factor: _written(as_matrix(factor))),
        line("sensitivity", "That of the parameters' correction.", r"\mathbf{S}_j", to_parameters,
             form=_written),
        line("constant", "What is left is the constant term.", r"\mathbf{c}_j", constant, form=_written),
    ]  # fmt: skip
    if len(stages) == 1:
        yield from _written_out(tableau)


def _written_out(tableau: Any) -> list[Step]:
    """The recursion and its first two steps, as the paper has them for Euler's method."""
    recursion = collected(tableau.recursion, [dz, dp])
    return [
        line("recursion", "Together they are the recursion.", r"\Delta\mathbf{z}(t_{j+1})",
             recursion, form=_written),
        line("first step", "It starts from the initial state.", r"\Delta\mathbf{z}(t_1)",
             recursion.xreplace({dz: dz0, j: 0}), form=_written),
        line("two steps", "Put that into the next step, and drop the products of two steps.",
             r"\Delta\mathbf{z}(t_2)", collected(tableau.closed_form(2), [dz0, dp]), form=_written),
    ]  # fmt: skip


def _closed_form(tableau: Any) -> list[Step]:
    k = sp.Symbol("k", integer=True, nonnegative=True)
    so_far = sp.Sum(list(tableau.defects)[-1].subs(j, k), (k, 0, j - 1))
    to_state, to_parameters, constant = coefficients(tableau.summand, [dz0, dp])

    def total(part: sp.Expr) -> sp.Expr:
        return sp.Sum(part, (j, 0, m - 1))

    closed = dz0 + total(to_state) * dz0 + total(to_parameters) * dp + total(constant)
    shown = as_matrix(1 + total(to_state)) * dz0 + total(to_parameters) * dp
    shown += sp.Add(*map(total, sp.Add.make_args(constant)))
    return [
        line("defects so far", "Without the terms in h, the correction is its initial value and "
             "this sum.", r"\delta\mathbf{z}^0_{0j}", so_far, form=_written),
        line("summand", "Put that into what one step adds, and drop all products of two steps.",
             r"\Delta\mathbf{z}(t_{j+1}) - \Delta\mathbf{z}(t_j)", tableau.summand, form=_written),
        line("closed form", "Add up the steps. The dropped products grow with the square of the "
             "arc's length, so this holds for a minute or so.", r"\Delta\mathbf{z}(t_{yi})", closed,
             form=lambda _: _written(shown)),
    ]  # fmt: skip
