"""What is kept of an arc's fit: its results, and the sums of its residuals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.equations.arc_fit import ArcFit
from symgrav.model.epochs import Epochs
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.noise.components import PROCESS, ResidualSums, add_residual_sums
from symgrav.noise.robust import Factors, Lowered
from symgrav.noise.whitening import standardising

_BLOCK = 30  # epochs


@dataclass(frozen=True, eq=False)
class ArcResult:
    """An arc's adjusted `(nodes, 6)` states, its parameters as (value, error), and residuals.

    `weights` holds, for each of the `residuals`, the relative weight of the stretch around each
    epoch. `accelerations` is the process noise that was found on the orbit's axes, by satellite.
    """

    start: int
    step: int
    size: int
    states: Mapping[str, Floats]
    parameters: Mapping[str, tuple[float, float]]
    residuals: tuple[Tracking, ...]
    weights: tuple[Floats, ...] = ()
    accelerations: Mapping[str, Series] = field(default_factory=dict)
    outliers: tuple[Mask, ...] = ()  # for each of the residuals, by epoch
    at_bounds: tuple[str, ...] = ()  # the labels of the parameters that a bound has stopped
    lowered: Lowered | None = field(default=None, repr=False)  # the robust factors of the fit


def arc_result(found: ArcFit) -> ArcResult:
    problem, arc, (total, single) = found.problem, found.problem.arc, found.factors
    parameters = {
        k: (v, e) for (k, v), e in zip(found.values.items(), found.errors.tolist(), strict=True)
    }
    limits = {label: problem.parameters[label].limits for label in problem.pinned}
    parts = list(zip(arc.series, problem.rows, strict=True))
    residuals = tuple(
        replace(one, values=found.residuals[rows].reshape(one.values.shape), covariances=None)
        for one, rows in parts
    )
    stretches = np.square(total / np.maximum(single, 1e-300))
    weights = tuple(stretches[rows][:: one.values.shape[1]].copy() for one, rows in parts)
    return ArcResult(
        arc.start,
        arc.step,
        problem.size + len(problem.passing),
        found.states,
        parameters | _passing(found),
        residuals,
        weights,
        _accelerations(found),
        tuple(single[rows].reshape(one.values.shape).min(axis=1) <= 0.5 for one, rows in parts),
        tuple(label for label in limits if problem.parameters[label].value in limits[label]),
        Lowered.of(Factors(found.robust, single)),
    )


def residual_sums(found: ArcFit) -> dict[str, ResidualSums]:
    """The sums of one arc, by group."""
    problem, state, leverages = found.problem, found.problem.state, found.leverages
    single = found.factors.outliers if state.model.automatic else found.robust
    sums: dict[str, ResidualSums] = {}
    for series, rows in zip(problem.arc.series, problem.rows, strict=True):
        kept, order, shape = (
            single[rows] > 0.5,
            state.estimate.noise[series.group].order,
            series.values.shape,
        )
        residuals, whitened = kept * found.residuals[rows], kept * found.whitened[rows]
        idle = state.model.types[series.kind].constraints + state.model.method.unused
        blocks = whitened[: len(series) // _BLOCK * _BLOCK * shape[1]].reshape(-1, _BLOCK, shape[1])
        own = ResidualSums(
            len(kept),
            int((~kept).sum()),
            float(residuals @ residuals),
            float(whitened @ whitened),
            float(leverages[rows].sum()) + len(series) * idle,
            float(np.square(np.diff(residuals.reshape(shape), axis=0)).sum()),
            _lagged(series, residuals, kept, order) if order else 0.0,
            float(np.square(blocks.sum(axis=1)).sum()) / _BLOCK,
            blocks.size // _BLOCK,
            int((kept & (found.robust[rows] < 0.7)).sum()),
        )
        add_residual_sums(sums, {series.group: own})
    if len(knots := found.smoothed.knots):
        absorbed = float(found.smoothed.leverages[1][: len(knots)].sum())
        sums[PROCESS] = ResidualSums(len(knots), 0, 0.0, float(knots @ knots), absorbed)
    return sums


def _passing(found: ArcFit) -> dict[str, tuple[float, float]]:
    problem, scales = found.problem, found.problem.transients.scales
    if not problem.passing:
        return {}
    changes = scales * found.smoothed.passing
    errors = scales * np.sqrt(found.smoothed.leverages[1][-len(scales) :])
    entries = zip(problem.passing, changes.tolist(), errors.tolist(), strict=True)
    return {label: (problem.values[label] + change, error) for label, change, error in entries}


def _accelerations(found: ArcFit) -> dict[str, Series]:
    """At the finest knots, between which they are linear."""
    arc, knots = found.problem.arc, found.problem.knots
    if not len(knots):
        return {}
    nodes = np.unique(np.minimum(knots.centres, len(arc) - 1))
    values = knots.accelerations(found.smoothed.knots.reshape(len(knots), -1, 3), nodes)
    epochs = Epochs(arc.nanoseconds[nodes.astype(int)])
    pairs = zip(arc.orbits, values, strict=True)
    return {name: Series(epochs, own, "process noise", name) for name, own in pairs}


def _lagged(series: Tracking, residuals: Floats, kept: np.ndarray, order: int) -> Floats:
    """Gaps and outliers count as zeros, so the process that follows from the sums is stationary."""
    values = (kept * (standardising(series) @ residuals)).reshape(series.values.shape)
    steps = np.rint(np.diff(series.epochs.seconds) / (series.epochs.sampling or 1.0))
    places = np.r_[0, np.clip(steps, 1, order + 1).cumsum()].astype(int)
    grid = np.zeros((places[-1] + 1 + order, values.shape[1]))
    grid[places] = values
    return np.array([np.vdot(grid[lag:], grid[: len(grid) - lag]) for lag in range(order + 1)])
