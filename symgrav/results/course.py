"""What an adjustment did, as the summary gives it: its plan, its passes and its end."""

import math
from collections.abc import Iterator
from typing import Any

from symgrav.adjustment.loop import Adjustment
from symgrav.adjustment.progress import Record, Stage
from symgrav.adjustment.stopping import Termination
from symgrav.dynamics.parameters import SHAPE
from symgrav.equations.plan import DOUBLE, Plan
from symgrav.equations.state import Estimate
from symgrav.solvers.conjugate_gradients import ConjugateGradients

_FAR = 3.0  # coloured noise, which the scatter shows only in part, seldom reaches this
_LOWER_BOUNDS = "lower bounds, from the normal matrix's blocks by order"


def describe_course(plan: Plan, done: Adjustment) -> dict[str, Any]:
    history = done.progress.history
    return {
        "passes": sum(record.stage != Stage.PILOT for record in history),
        "plan": {
            "solver": plan.solver,
            "compress": plan.compress,
            "precision": plan.precision.name,
            "adjoint": plan.adjoint,
            "pilot_arcs": len(plan.pilot),
            "keeps_matrix": plan.keeps_matrix,
            "tolerance": plan.tolerance,
        },
        "history": list(map(_described, history)),
        "termination": str(done.termination),
    }


def describe_solver(plan: Plan, done: Adjustment) -> dict[str, Any]:
    solver, precision = done.progress.solver, done.state.plan.precision
    if isinstance(solver, ConjugateGradients):
        return {"name": "cg", "errors": _LOWER_BOUNDS, "solutions": solver.history}
    return {
        "name": "direct",
        "errors": "from the inverse of the normal matrix",
        "precision": precision.name,
        "fell_back": precision != plan.precision or precision == DOUBLE,
    }


def remarks(start: Estimate, done: Adjustment) -> Iterator[str]:
    """Where the adjustment has not gone as the user would assume."""
    model, estimate = done.state.model, done.state.estimate
    if done.termination == Termination.STALLED:
        size = done.progress.history[-1].size
        yield f"The iteration stalled with steps of up to {size:.2g} formal errors."
    if model.presumed_exact and estimate.process is not None:
        yield (
            "The residuals contradict a force model without errors, so process noise was estimated. "
            "Missing forces that change slowly, such as tides, can still pass for the field."
        )
    if not done.state.plan.dense:
        yield f"With --solver cg the formal errors are {_LOWER_BOUNDS}."
    if any(parameter.role == SHAPE for parameter in model.estimated):
        yield from _far_above_the_noise(start, done)
    errors = done.errors[model.coefficients :]
    for (label, parameter), error in zip(model.parameters.items(), errors, strict=True):
        value = estimate.values[label]
        if min(abs(value - limit) for limit in parameter.limits) <= 1e-6 * error:
            yield (
                f"{label} is at its bound of {value:g}, and the data ask for a value beyond it. Its "
                "error is the one that it would have without the bound."
            )
        elif parameter.role == SHAPE and error > parameter.scale(value):
            yield (
                f"The data hardly determine {label}. It enters nonlinearly, so neither its value "
                "nor its error can be trusted. Fix it, or give it a prior."
            )
    if stopped := [label for arc in done.sums.arcs for label in arc.at_bounds]:
        names = ", ".join(list(dict.fromkeys(stopped))[:3])
        yield f"{len(stopped)} of the arcs' parameters are at a bound, such as {names}."


def _far_above_the_noise(start: Estimate, done: Adjustment) -> Iterator[str]:
    """The first guess at a noise comes from the data alone, and no force has a part in it."""
    for group, noise in done.state.estimate.noise.items():
        sums = done.sums.tallies.get(group)
        if sums is None or not noise.estimated or noise.reduced_dynamic:
            continue
        whitened = math.sqrt(sums.whitened_squares / max(sums.rows - sums.outliers, 1))
        if (ratio := whitened * noise.sigma / start.noise[group].sigma) > _FAR:
            yield (
                f"The {group} residuals are {ratio:.0f} times the scatter of the data. The nonlinear "
                "parameters may be in a wrong minimum, or the force is not the right one."
            )


def _described(record: Record) -> dict[str, Any]:
    return {
        "stage": str(record.stage),
        "reason": str(record.reason),
        "arcs": record.arcs,
        "matrix": record.matrix,
        "variance_factor": record.variance_factor,
        "typical_step": record.typical,
        "largest_step": record.largest,
    }
