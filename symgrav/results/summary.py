"""Turn a finished adjustment into a solution: its field, its errors and its summary."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symgrav.adjustment.loop import Adjustment
from symgrav.arrays import Floats
from symgrav.bases.harmonics import Harmonics
from symgrav.bases.local import Local
from symgrav.bodies.earth import EARTH
from symgrav.formats.fields import icgem
from symgrav.jobs.forces import estimated
from symgrav.jobs.job import Job
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.normals import Normals, Spans
from symgrav.model.synthesis import coefficient_arrays
from symgrav.model.tracking import DOPPLER, LASER, kind_of
from symgrav.noise.components import (
    PROCESS,
    ResidualSums,
    add_residual_sums,
    redundancies,
)
from symgrav.results.course import describe_course, describe_solver, remarks
from symgrav.results.in_time import background_mean, backgrounds
from symgrav.results.noise_summary import describe_manoeuvres, describe_noise
from symgrav.results.reservations import contradictions, poor_stations, weak_degrees
from symgrav.results.solution import Solution
from symgrav.results.solution.basis_values import (
    covariance_of_values,
    describe_basis,
    estimated_values,
)
from symgrav.results.solution.covariance import Covariance, inverted, unknown_names
from symgrav.results.stations import describe_doppler, describe_ranging, poor_fits
from symgrav.running.earlier_releases import held_digest
from symgrav.running.jumps import burns_at_jumps
from symgrav.running.preparation import Setup
from symgrav.settings.declaration import given_in
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.coverage import check_coverage
from symgrav.solvers.priors import Priors
from symgrav.units import seconds
from symgrav.version import __version__

SUMMARY_VERSION = 1
_ROWS = 1024  # whose errors are propagated together


def conclude(
    job: Job, setup: Setup, done: Adjustment, warnings: list[str], more: dict[str, Any]
) -> Solution:
    """The solution. Reservations about it follow `warnings`, and `more` goes into its summary."""
    state, priors, tallies = done.state, done.progress.priors, done.sums.tallies
    factor, scale, errors = done.variance_factor, done.scale, done.errors
    if not priors.rule.any():
        check_coverage(errors, state.model.basis, setup.arcs.duration)
    given = {*given_in(job.settings), *estimated(job.settings)}
    field, about = _field(job, setup, done), _about(setup, done, scale)
    doubts = list(dict.fromkeys(contradictions(state, tallies, given)))
    ranging = describe_ranging(done.sums.arcs) if LASER in state.model.types else {}
    doubts += poor_fits(ranging.get("arcs", ()), given)
    doubts += poor_stations(ranging.get("stations", {}), given)
    cut = setup.arcs if setup.notes["jumps that end an arc"] else ()
    jumps = burns_at_jumps(cut, field.gm, seconds(job.settings.max_gap))
    summary = heading(field, setup.arcs.spans) | about
    summary |= describe_estimate(list(state.model.parameters), state.vector, errors, priors)
    summary |= {
        **describe_course(setup.state.plan, done),
        **describe_noise(state, tallies, setup.arcs),
        "manoeuvres": describe_manoeuvres([*state.estimate.manoeuvres, *jumps]),
        **({"laser": ranging} if ranging else {}),
        "solver": describe_solver(setup.state.plan, done),
        "variance_factor": factor / scale if scale else 1.0,
        "warnings": [
            *warnings,
            *remarks(setup.state.estimate, done),
            *weak_degrees(field),
            *doubts,
        ],
        **more,
        "job": job.record(),
    }
    normals = (
        _normals(setup, done, about | {"doubts": doubts}, scale)
        if job.settings.normals
        and isinstance(state.model.basis, Harmonics)
        and state.model.coefficients
        and scale
        else None
    )
    if doppler := state.model.types.get(DOPPLER):
        summary["doppler"] = describe_doppler(done.sums.arcs, doppler)
    extras = {}
    if models := backgrounds(state.model.forces):
        summary["background"] = [
            {"name": model.name, "max_degree": model.max_degree} for model in models
        ]
        extras["background_mean.gfc"] = icgem.to_text(
            background_mean(models, setup.arcs.spans),
            "The mean of what was removed.",
            summary["span"],
        )
    invert = (
        _inversion(done, about, scale)
        if job.settings.normals or not state.plan.precision.drops_rows
        else None
    )
    values = None
    if isinstance(basis := state.model.basis, Local):
        summary["basis"] = describe_basis(basis, priors.weight, scale)
        values = estimated_values(basis, state.vector[: basis.size], partial(_propagated, done))
        invert = invert and partial(covariance_of_values, invert, basis, values)
    return Solution(
        field, setup.reference, summary, done.sums.arcs, normals, extras, invert, values
    )


def heading(field: GravityField, spans: Spans) -> dict[str, Any]:
    ends = [time for runs in spans.values() for run in runs for time in run]
    return {
        "format": "symgrav summary",
        "format_version": SUMMARY_VERSION,
        "symgrav": __version__,
        "body": field.body_name,
        "degree": field.max_degree,
        "tide_system": field.tide_system,
        "span": Epochs(np.array([min(ends), max(ends)])).iso(),
    }


def describe_estimate(
    labels: Sequence[str], values: Floats, errors: Floats, priors: Priors
) -> dict[str, Any]:
    count = len(values) - len(labels)
    found = zip(labels, values[count:].tolist(), errors[count:].tolist(), strict=True)
    return {
        "coefficients": count,
        "parameters": {label: {"value": value, "error": error} for label, value, error in found},
        "regularisation": {"rule": priors.name, "weight": priors.weight}
        if priors.rule.any()
        else None,
    }


def _about(setup: Setup, done: Adjustment, scale: float) -> dict[str, Any]:
    """What the data were, in figures that add up over runs."""
    state = done.state
    by_kind: dict[str, ResidualSums] = {}
    for group, sums in done.sums.tallies.items():
        if group != PROCESS:
            add_residual_sums(by_kind, {kind_of(group): sums})
    return {
        "method": state.model.method.name,
        "satellites": sorted(setup.arcs.satellites),
        "forces": list(dict.fromkeys(force.name for force in state.model.forces)),
        "arcs": len(done.sums.arcs),
        "arc_parameters": sum(arc.size for arc in done.sums.arcs),
        "observations": {kind: t.rows - t.outliers for kind, t in by_kind.items()},
        "outliers": {kind: t.outliers for kind, t in by_kind.items()},
        "residual_rms": {
            kind: math.sqrt(t.squares / max(t.rows - t.outliers, 1)) for kind, t in by_kind.items()
        },
        "weighted_by": {
            group: noise.sigma * math.sqrt(scale) for group, noise in state.estimate.noise.items()
        },
        "screening": dict(sorted(setup.notes.items())),
    }


def _normals(setup: Setup, done: Adjustment, about: dict[str, Any], scale: float) -> Normals | None:
    solver, state, tallies = done.progress.solver, done.linearised, done.sums.tallies
    if not isinstance(solver, Inverse):
        return None
    field, reference = state.estimate.field, setup.reference
    held = np.trim_zeros(
        np.delete(field.synthesis.vector, np.s_[4 : (state.model.basis.degree + 1) ** 2]), "b"
    )
    purposely = any(n.reduced_dynamic and not n.estimated for n in state.estimate.noise.values())
    weighting = "held" if purposely else "estimated" if state.estimate.relative_weights else "given"
    return Normals(
        state.model.basis.degree,
        {
            label: {"value": p.value, "prior": p.prior}
            for label, p in state.model.parameters.items()
        },
        field.gm,
        field.radius,
        field.tide_system,
        state.vector,
        done.progress.priors.values,
        done.sums.right_side / scale,
        lambda: (column / scale for column in solver.columns()),
        sum(t.whitened_squares for t in tallies.values()) / scale,
        sum(redundancies(tallies, 0).values()),
        setup.arcs.spans,
        {
            "reference": reference and reference.name,
            "reference_degree": reference and reference.max_degree,
            "tide_system": (reference or field).tide_system,
            **({} if state.body.kaula == EARTH.kaula else {"kaula": state.body.kaula}),
            "digest": held_digest(field.gm, held),
        },
        {**about, "precision": state.plan.precision.name, "weighting": weighting},
    )


def _inversion(
    done: Adjustment, about: dict[str, Any], scale: float
) -> Callable[[], Covariance] | None:
    """What computes the covariance. It keeps the normal matrix in memory."""
    model, solver = done.state.model, done.progress.solver
    if model.unknowns and not isinstance(solver, Inverse):
        return None
    names = unknown_names(model.basis.names, model.parameters, about["forces"])
    columns = solver.columns if isinstance(solver, Inverse) else list
    return partial(inverted, names, columns, done.progress.priors.damping, scale)


def _propagated(done: Adjustment, rows: Floats) -> Floats:
    """The error of each row's product with the basis' unknowns."""
    solver, padding = done.progress.solver, ((0, 0), (0, len(done.state.model.parameters)))
    assert solver is not None
    parts = np.array_split(rows, -(-len(rows) // _ROWS))
    errors = [solver.propagated(np.pad(part, padding).T) for part in parts]
    return np.concatenate(errors) * math.sqrt(done.scale)


def _coefficient_errors(done: Adjustment, degree: int) -> Floats:
    """As a coefficient vector. Those above the bandwidth were held fixed."""
    basis = done.state.model.basis
    if not isinstance(basis, Local):
        return basis.coefficients(done.errors[: basis.size])
    errors = _propagated(done, basis.to_coefficients(min(degree, basis.degree)))
    return np.pad(errors, (0, (degree + 1) ** 2 - len(errors)))


def _field(job: Job, setup: Setup, done: Adjustment) -> GravityField:
    state, reference = done.state, setup.reference
    if not state.model.coefficients:
        assert reference is not None
        return replace(reference, body=state.body)
    degree = job.degree or state.model.basis.degree
    c_error, s_error = coefficient_arrays(_coefficient_errors(done, degree))
    field = replace(
        state.estimate.field.truncate(degree),
        name=f"symgrav_{state.model.method.name}_{degree}",
        c_error=c_error,
        s_error=s_error,
        errors="formal",
        body=state.body,
    )
    return field if reference is None else field.to_tide_system(reference.tide_system)
