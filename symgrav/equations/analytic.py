"""The equations of an arc whose method has its own partials to the coefficients."""

import numpy as np

from symgrav.equations.arc_fit import ArcFit, fit
from symgrav.equations.filtering.elimination import EliminatedPiece
from symgrav.equations.filtering.smoothing import Sides
from symgrav.equations.observations import COMPONENTS
from symgrav.equations.state import FIXED_COEFFICIENTS


def analytic_piece(found: ArcFit) -> EliminatedPiece:
    """Its rows are on the coefficients themselves, so it has no points."""
    problem, state = found.problem, found.problem.state
    assert state.method.partials is not None
    field, design = (
        state.field.resize(state.degree),
        np.zeros((len(found.residuals), state.coefficients)),
    )
    for satellite, operator in zip(problem.satellites, problem.equations.states, strict=True):
        partials = state.method.partials(satellite.track, problem.environment.rotation[0], field)
        states = np.pad(partials[:, :, FIXED_COEFFICIENTS:], ((0, 0), (0, COMPONENTS - 6), (0, 0)))
        design += operator @ states.reshape(-1, state.coefficients)
    design = found.robust[:, None] * (problem.whitening @ design)
    knots = np.zeros((len(found.smoothed.knots), state.coefficients))
    free = fit(problem, state.method, found.robust, Sides(design, knots)).sides
    rows = -np.block(
        [[free.rows, found.whitened[:, None]], [free.knots, -found.smoothed.knots[:, None]]]
    )
    return EliminatedPiece(rows, rows[:0], np.empty((0, 3)), 0)
