"""One linear fit of an arc's own parameters, with all that is global held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.filtering.smoothing import Sides, Smoothed, smooth
from symgrav.equations.linearisation import STIFF, LinearisedArc
from symgrav.equations.observations import Equations
from symgrav.methods.interface import Method
from symgrav.noise.robust import Factors, stretch_factors, typical_size
from symgrav.observations import rules_of
from symgrav.observations.rules import Residuals


@dataclass(frozen=True, eq=False)
class ArcFit:
    """An arc's fit, with the factors `robust` on the whitened rows.

    `residuals` holds each row's observed less adjusted value. `equations` are whitened and in the
    order of time, as are the rows of `smoothed`.
    """

    problem: LinearisedArc
    robust: Floats
    smoothed: Smoothed
    residuals: Floats

    @cached_property
    def equations(self) -> Equations:
        return self.problem.whitened.weighted(self.smoothed.factors)

    @cached_property
    def whitened(self) -> Floats:
        return self.robust * (self.problem.whitening @ self.residuals)

    @property
    def squares(self) -> float:
        """What the fit has minimised: those of the rows, and of all priors."""
        return float(self.whitened @ self.whitened + np.square(self.smoothed.priors[:, -1]).sum())

    @property
    def log_determinant(self) -> float:
        """What its restricted likelihood holds beside the squares, with their sign and scale."""
        gain = self.problem.whitening.log_gain + np.log(self.robust + 1e-300).sum()
        return self.smoothed.log_determinant - 2 * float(gain)

    @cached_property
    def factors(self) -> Factors:
        """Those that these residuals ask for, unless others are held."""
        return self.problem.held_factors or robust_factors(self.problem, self.residuals)

    @property
    def leverages(self) -> Floats:
        return self._by_series(self.smoothed.leverages[0])

    @property
    def sides(self) -> Sides:
        """The residuals of the further right-hand sides."""
        return Sides(self._by_series(self.smoothed.sides.rows), self.smoothed.sides.knots)

    @property
    def states(self) -> dict[str, Floats]:
        """Each satellite's adjusted positions and velocities at the nodes."""
        found = zip(
            self.problem.arc.orbits, self.problem.satellites, self.smoothed.corrections, strict=True
        )
        return {name: np.hstack([s.track.x, s.track.v]) + dz[:, :6] for name, s, dz in found}

    @property
    def changes(self) -> Floats:
        """Of the problem's `parameters`."""
        return self.smoothed.update[6 * len(self.problem.satellites) :]

    @property
    def values(self) -> dict[str, float]:
        """Their adjusted values."""
        return {
            label: parameter.clipped(self.problem.values[label] + change)
            for (label, parameter), change in zip(
                self.problem.parameters.items(), self.changes, strict=True
            )
        }

    @property
    def errors(self) -> Floats:
        """Their formal errors. One that is pinned has the error that it had before."""
        pinned = [label in self.problem.pinned for label in self.problem.parameters]
        return self.smoothed.errors[6 * len(self.problem.satellites) :] / np.where(pinned, STIFF, 1)

    def _by_series(self, rows: Floats) -> Floats:
        out = np.empty_like(rows)
        out[self.problem.equations.order] = rows
        return out


def fit(
    problem: LinearisedArc, method: Method, robust: Floats | None = None,
    sides: Sides | None = None, earlier: Smoothed | None = None,
) -> ArcFit:  # fmt: skip
    """With factors `robust` on the whitened rows. It reuses a solution `earlier` with others."""
    robust = np.ones(len(problem.equations.misfit)) if robust is None else robust
    sides = sides and sides._replace(rows=sides.rows[problem.equations.order])
    smoothed = smooth(problem, method, robust[problem.equations.order], sides, earlier)
    held = np.zeros(len(problem.state.model.parameters))
    parameters = np.r_[smoothed.update, held, smoothed.passing * problem.transients.scales]
    changes = problem.equations.apply(smoothed.corrections, parameters)
    return ArcFit(problem, robust, smoothed, problem.equations.misfit - changes)


def robust_factors(
    problem: LinearisedArc, residuals: Floats, sizes: Mapping[str, float] | None = None
) -> Factors:
    """The factors that the `residuals` ask for.

    A stretch is bad if it is noisier than its group's entry in `sizes`. Without those, it is set
    against the estimated noise or, until there is one, against the rest of its series.
    """
    model, estimate = problem.state.model, problem.state.estimate
    factors = Factors.ones(len(residuals))
    if not model.robust:
        return factors
    whitened, by_kind = problem.whitening @ residuals, dict[str, list[tuple[slice, Residuals]]]()
    for series, rows in zip(problem.arc.series, problem.rows, strict=True):
        values = (part[rows].reshape(series.values.shape) for part in (residuals, whitened))
        part = Residuals(series, estimate.noise[series.group], *values)
        by_kind.setdefault(series.kind, []).append((rows, part))
    for kind, parts in by_kind.items():
        singles = rules_of(kind).outlier_factors([part for _, part in parts])
        for (rows, part), single in zip(parts, singles, strict=True):
            factors.total[rows] = factors.outliers[rows] = single.ravel()
            if model.automatic:
                known = estimate.noise_known and part.noise.estimated
                size = 1.0 if known else typical_size(part.whitened)
                size = sizes[part.series.group] if sizes else size
                stretches = stretch_factors(part.whitened * single / size)
                factors.total[rows] = (single * stretches[:, None]).ravel()
    return factors
