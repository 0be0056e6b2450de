"""The piece of an arc whose method has its own partials to the coefficients."""

import numpy as np

from symgrav.equations.arc_fit import ArcFit
from symgrav.equations.elimination import EliminatedPiece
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
    rows = np.c_[design - found.own @ (found.own.T @ design), -found.whitened]
    return EliminatedPiece(rows, rows[:0], np.empty((0, 3)), 0)
