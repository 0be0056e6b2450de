"""Turn a finished adjustment into a solution: its field, its errors and its summary."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

import symgrav
from symgrav.dynamics.mission import kaula_rule
from symgrav.estimate.adjustment import Adjustment
from symgrav.estimate.coverage import check_coverage
from symgrav.estimate.gradients import ConjugateGradients
from symgrav.estimate.statistics import Tally, add_tallies, components, variance_factor
from symgrav.estimate.sweep import ArcResult
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.units import NANOSECONDS
from symgrav.workflows.job import Job
from symgrav.workflows.setup import Setup
from symgrav.workflows.solution import Solution

SUMMARY_VERSION = 1


def conclude(job: Job, setup: Setup, done: Adjustment, warnings: list[str]) -> Solution:
    """The solution. Reservations about it are added to `warnings`."""
    state, tallies = done.course.state, done.sums.tallies
    factor = variance_factor(tallies, state.unknowns)
    relative, priors = state.relative_weights, done.course.priors
    errors = np.sqrt(done.variances * (factor if relative else 1.0))
    if not priors.rule.any():
        check_coverage(errors, state, setup.arcs)
    field = _field(setup, done, errors)
    warnings += _reservations(field, factor if not relative else 1.0)
    by_kind: dict[str, Tally] = {}
    for group, sums in tallies.items():
        add_tallies(by_kind, {group.partition(" (")[0]: sums})
    noise, arcs = components(state.noise, tallies, state.unknowns), done.sums.arcs
    spans = _spans(arcs)
    span = [min(own[0][0] for own in spans.values()), max(own[-1][1] for own in spans.values())]
    summary: dict[str, Any] = {
        "format": "symgrav summary",
        "format_version": SUMMARY_VERSION,
        "symgrav": symgrav.__version__,
        "method": state.method.name,
        "degree": field.max_degree,
        "tide_system": field.tide_system,
        "span": Epochs(np.array(span)).iso(),
        "satellites": sorted(spans),
        "forces": list(dict.fromkeys(force.name for force in state.forces)),
        "arcs": len(arcs),
        "arc_parameters": sum(arc.size for arc in arcs),
        "coefficients": state.coefficients,
        "passes": max(done.course.passes, 1),
        "observations": {kind: t.rows - t.outliers for kind, t in by_kind.items()},
        "outliers": {kind: t.outliers for kind, t in by_kind.items()},
        "residual_rms": {
            kind: math.sqrt(t.squares / max(t.rows - t.outliers, 1)) for kind, t in by_kind.items()
        },
        "sigma": {group: one.sigma for group, one in noise.items()},
        "autoregression": {g: one.colour.coefficients for g, one in noise.items() if one.colour},
        "regularisation": {"rule": job.regularise, "weight": priors.weight}
        if priors.rule.any()
        else None,
        "solver": _solver(done),
        "variance_factor": 1.0 if relative else factor,
        "parameters": {
            label: {"value": state.values[label], "error": float(error)}
            for label, error in zip(state.parameters, errors[state.coefficients :], strict=True)
        },
        "screening": dict(sorted(setup.notes.items())),
        "warnings": warnings,
        "job": job.record(),
    }
    return Solution(field, setup.reference, summary, arcs)


def _solver(done: Adjustment) -> dict[str, Any]:
    solver = done.course.solver
    if isinstance(solver, ConjugateGradients):
        errors = "lower bounds, from the normal matrix's blocks by order"
        return {"name": "cg", "errors": errors, "solutions": solver.history}
    return {"name": "direct", "errors": "from the inverse of the normal matrix"}


def _spans(arcs: Iterable[ArcResult]) -> dict[str, list[list[int]]]:
    """For each satellite, the first and last nanosecond of its runs of arcs."""
    spans: dict[str, list[list[int]]] = {}
    for arc in arcs:
        for name, states in arc.states.items():
            own, last = spans.setdefault(name, []), arc.start + arc.step * (len(states) - 1)
            if own and arc.start - own[-1][1] < 60 * NANOSECONDS + arc.step:
                own[-1][1] = last
            else:
                own.append([arc.start, last])
    return spans


def _field(setup: Setup, done: Adjustment, errors: Any) -> GravityField:
    state, reference = done.course.state, setup.reference
    if not state.coefficients:
        assert reference is not None
        return reference
    c_error, s_error = state.arrays(errors)
    field = replace(
        state.field.truncate(state.degree),
        name=f"symgrav_{state.method.name}_{state.degree}",
        c_error=c_error,
        s_error=s_error,
        errors="formal",
    )
    return field if reference is None else field.to_tide_system(reference.tide_system)


def _reservations(field: GravityField, factor: float) -> list[str]:
    found = []
    errors = field.error_amplitudes()
    if errors is not None and field.errors == "formal":
        n = np.arange(2.0, field.max_degree + 1)
        weak = n[errors[2:] > 3 * field.radius * kaula_rule(n) * np.sqrt(2 * n + 1)]
        if len(weak):
            found.append(
                f"From degree {weak[0]:.0f}, formal errors are far above the Earth's signal. "
                "Add data, or ask for a lower degree."
            )
    if factor > 4:
        found.append(
            f"The residuals are {math.sqrt(factor):.1f} times the noise that was given, so the "
            "formal errors are too small. Leave out --sigma to estimate the noise."
        )
    return found
