"""What is kept of an arc's fit: its results, and the sums of its residuals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.arc_fit import ArcFit
from symgrav.model.tracking import Tracking
from symgrav.noise.components import ResidualSums
from symgrav.noise.whitening import standardising


@dataclass(frozen=True, eq=False)
class ArcResult:
    """An arc's adjusted `(nodes, 6)` states, its parameters as (value, error), and residuals."""

    start: int
    step: int
    size: int
    states: Mapping[str, Floats]
    parameters: Mapping[str, tuple[float, float]]
    residuals: tuple[Tracking, ...]


def arc_result(found: ArcFit) -> ArcResult:
    problem, arc = found.problem, found.problem.arc
    errors = found.errors[6 * len(arc.orbits) :]
    parameters = {k: (v, float(e)) for (k, v), e in zip(found.values.items(), errors, strict=True)}
    residuals = tuple(
        replace(one, values=found.residuals[rows].reshape(one.values.shape), covariances=None)
        for one, rows in zip(arc.series, problem.rows, strict=True)
    )
    return ArcResult(arc.start, arc.step, problem.size, found.states, parameters, residuals)


def residual_sums(found: ArcFit) -> dict[str, ResidualSums]:
    """The sums of one arc, by group."""
    whitened, state = found.whitened, found.problem.state
    tallies: dict[str, ResidualSums] = {}
    for series, rows in zip(found.problem.arc.series, found.problem.rows, strict=True):
        kept, order = found.robust[rows] > 0.5, state.noise[series.group].order
        tallies[series.group] = tallies.get(series.group, ResidualSums()) + ResidualSums(
            len(kept),
            int((~kept).sum()),
            float(np.square(found.residuals[rows][kept]).sum()),
            float(np.square(whitened[rows][kept]).sum()),
            float(np.square(found.own[rows]).sum())
            + len(series) * (state.types[series.kind].constraints + state.method.unused),
            float(
                np.square(
                    np.diff((kept * found.residuals[rows]).reshape(series.values.shape), axis=0)
                ).sum()
            ),
            _lagged(series, found.residuals[rows], kept, order) if order else 0.0,
        )
    return tallies


def _lagged(series: Tracking, residuals: Floats, kept: np.ndarray, order: int) -> Floats:
    """Gaps and outliers count as zeros, so the process that follows from the sums is stationary."""
    values = (kept * (standardising(series) @ residuals)).reshape(series.values.shape)
    steps = np.rint(np.diff(series.epochs.seconds) / (series.epochs.sampling or 1.0))
    places = np.r_[0, np.clip(steps, 1, order + 1).cumsum()].astype(int)
    grid = np.zeros((places[-1] + 1 + order, values.shape[1]))
    grid[places] = values
    return np.array([np.vdot(grid[lag:], grid[: len(grid) - lag]) for lag in range(order + 1)])
