"""An adjustment with its weights held, written out as residuals and their derivatives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.arc_fit import ArcFit, fit
from symgrav.equations.arc_iteration import fit_arc
from symgrav.equations.plan import FULL
from symgrav.equations.probing import effects
from symgrav.equations.state import State
from symgrav.solvers.priors import Priors
from symgrav.solvers.sweep import Passes, Request

_COLUMNS = 128  # of the design matrix, that go through an arc's filter together


@dataclass(frozen=True, eq=False)
class Design:
    """Each arc gives its whitened rows and then its priors, and the global priors come last.

    All are divided by the root of `scale`, the variance factor by which the errors are scaled.
    """

    passes: Passes
    state: State
    priors: Priors
    scale: float

    def residuals(self, values: Floats) -> Floats:
        """Observed less computed, with the arcs' own parameters at their best."""
        parts = [
            np.r_[fitted.whitened, fitted.smoothed.priors[:, -1]] for fitted in self._fits(values)
        ]
        weights = np.sqrt(self.priors.damping)
        parts.append((weights * (self.priors.values - values))[weights > 0])
        return np.concatenate(parts) / np.sqrt(self.scale)

    def jacobian(self, values: Floats) -> Floats:
        unit, weights = np.eye(len(values)), np.sqrt(self.priors.damping)
        blocks = np.array_split(unit, -(-len(values) // _COLUMNS), axis=1)
        parts = [
            np.hstack([_derivatives(fitted, block) for block in blocks])
            for fitted in self._fits(values)
        ]
        return np.vstack([*parts, -(weights * unit)[weights > 0]]) / np.sqrt(self.scale)

    def normal_equations(self, values: Floats) -> tuple[Floats, Floats]:
        state = self._at(values)
        state = replace(state, plan=replace(state.plan, solver="direct", precision=FULL))
        sums = self.passes.run(state, Request(matrix=True))
        assert sums.matrix is not None
        matrix = np.triu(sums.matrix) + np.triu(sums.matrix, 1).T + np.diag(self.priors.damping)
        return matrix / self.scale, (sums.right_side + self.priors.pull(values)) / self.scale

    def _at(self, values: Floats) -> State:
        """The bounds are for the caller's solver to keep."""
        parameters = self.state.model.parameters
        free = {label: replace(parameter, bounds=None) for label, parameter in parameters.items()}
        return self.state.with_model(parameters=free).updated(values - self.state.vector)

    def _fits(self, values: Floats) -> Iterator[ArcFit]:
        state = self._at(values)
        for whole in self.passes.arcs:
            for arc in whole.between_manoeuvres(state.estimate.manoeuvres):
                yield fit_arc(arc, state)


def _derivatives(fitted: ArcFit, directions: Floats) -> Floats:
    """Of an arc's residuals, along these columns of the global unknowns."""
    problem, sides = fitted.problem, effects(fitted.problem, directions)
    sides = sides._replace(
        rows=fitted.robust[:, None] * (problem.whitening @ sides.rows),
        knots=np.zeros((len(fitted.smoothed.knots), directions.shape[1])),
    )
    moved = fit(problem, problem.state.model.method, fitted.robust, sides)
    return np.vstack([moved.sides.rows, moved.smoothed.priors[:, :-1]])
