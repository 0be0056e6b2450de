"""The equations of an arc whose method has its own partials to the coefficients."""

from dataclasses import replace

import numpy as np

from symgrav.equations.arc_fit import ArcFit, fit
from symgrav.equations.filtering.elimination import EliminatedPiece
from symgrav.equations.filtering.smoothing import Sides
from symgrav.equations.observations import COMPONENTS


def analytic_piece(found: ArcFit) -> EliminatedPiece:
    """Its rows are on the coefficients themselves, so it has no points."""
    problem, state = found.problem, found.problem.state
    assert state.model.method.partials is not None
    field, design = (
        replace(state.estimate.field.resize(state.model.basis.degree), body=state.body),
        np.zeros((len(found.residuals), state.model.coefficients)),
    )
    for satellite, operator in zip(problem.satellites, problem.equations.states, strict=True):
        partials = state.model.method.partials(
            satellite.track, problem.environment.rotation[0], field
        )
        states = np.pad(
            state.model.basis.transposed(partials), ((0, 0), (0, COMPONENTS - 6), (0, 0))
        )
        design += operator @ states.reshape(-1, state.model.coefficients)
    design = found.robust[:, None] * (problem.whitening @ design)
    knots = np.zeros((len(found.smoothed.knots), state.model.coefficients))
    free = fit(problem, state.model.method, found.robust, Sides(design, knots))
    rows = -np.vstack([np.c_[free.sides.rows, found.whitened], free.smoothed.priors])
    return EliminatedPiece(rows, rows[:0], np.empty((0, 3)), 0)
