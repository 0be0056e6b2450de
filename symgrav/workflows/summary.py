"""Turn a finished adjustment into a solution: its field, its errors and its summary."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import symgrav
from symgrav.dynamics.mission import kaula_rule
from symgrav.estimate.adjustment import Adjustment, check_coverage
from symgrav.estimate.statistics import Tally, add_tallies, redundancies, variance_factor
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.workflows.job import Job
from symgrav.workflows.setup import Setup
from symgrav.workflows.solution import Solution

SUMMARY_VERSION = 1


def conclude(job: Job, setup: Setup, done: Adjustment, warnings: list[str]) -> Solution:
    """The solution. Reservations about it are added to `warnings`."""
    state, tallies = done.state, done.sums.tallies
    factor = variance_factor(tallies, state.unknowns)
    # With every noise level estimated, the weights are relative and the residuals set the scale.
    relative = all(noise.estimated for noise in state.noise.values())
    errors = np.sqrt(done.variances * (factor if relative else 1.0))
    check_coverage(errors, state, setup.arcs)
    field = _field(setup, done, errors)
    warnings += _reservations(field, factor if not relative else 1.0)
    by_kind: dict[str, Tally] = {}
    for group, sums in tallies.items():
        add_tallies(by_kind, {group.partition(" (")[0]: sums})
    free = redundancies(tallies, state.unknowns)
    arcs = done.sums.arcs
    span = [min(arc.start for arc in arcs), max(int(arc.nanoseconds[-1]) for arc in setup.arcs)]
    summary: dict[str, Any] = {
        "format": "symgrav summary",
        "format_version": SUMMARY_VERSION,
        "symgrav": symgrav.__version__,
        "method": state.method.name,
        "degree": field.max_degree,
        "tide_system": field.tide_system,
        "span": Epochs(np.array(span)).iso(),
        "satellites": sorted({name for arc in arcs for name in arc.states}),
        "forces": [force.name for force in state.forces],
        "arcs": len(arcs),
        "arc_parameters": sum(arc.size for arc in arcs),
        "coefficients": state.coefficients,
        "passes": done.passes,
        "observations": {kind: t.rows - t.outliers for kind, t in by_kind.items()},
        "outliers": {kind: t.outliers for kind, t in by_kind.items()},
        "residual_rms": {
            kind: math.sqrt(t.squares / max(t.rows - t.outliers, 1)) for kind, t in by_kind.items()
        },
        "sigma": {
            group: noise.sigma
            * (
                math.sqrt(tallies[group].whitened_squares / max(free[group], 1))
                if noise.estimated
                else 1
            )
            for group, noise in state.noise.items()
        },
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


def _field(setup: Setup, done: Adjustment, errors: Any) -> GravityField:
    state, reference = done.state, setup.reference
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
