"""An arc's right-hand side from its residuals, by one backward solution and no design matrix.

The residuals of a fit are orthogonal to the arc's own parameters, so nothing is left to eliminate.
Each piece is solved alone. The filter says what the other pieces contribute at its two ends, so
rounding cannot grow along the arc.
"""

import numpy as np
from scipy import sparse

from symgrav.arrays import Floats
from symgrav.equations.arc_fit import ArcFit
from symgrav.equations.observations import COMPONENTS
from symgrav.equations.pieces import rows_of


def has_adjoint(found: ArcFit) -> bool:
    state = found.problem.state
    return (
        state.plan.adjoint
        and not found.problem.equations.tensors
        and state.model.method.adjoint is not None
    )


def right_side(found: ArcFit) -> Floats:
    problem, state = found.problem, found.problem.state
    assert state.model.method.adjoint is not None
    equations, joints = problem.whitened, found.smoothed.joints
    residuals = found.smoothed.factors * found.whitened[problem.equations.order]
    parameters, points, vectors = residuals @ equations.direct, [], []
    on_sources = [residuals[piece.rows] for piece, _ in joints]
    if equations.in_time is not None:
        on_sources = [
            _transposed(equations.in_time, piece.rows, piece.sources, own)
            for (piece, _), own in zip(joints, on_sources, strict=True)
        ]
    for i, (satellite, operator) in enumerate(
        zip(problem.satellites, equations.states, strict=True)
    ):
        on_forcing, later = np.zeros_like(satellite.track.x), None
        for (piece, joint), own in zip(joints, on_sources, strict=True):
            window = piece.window
            places = slice(COMPONENTS * window.start, COMPONENTS * window.stop)
            on_states = _transposed(operator, piece.sources, places, own).reshape(-1, COMPONENTS)
            if later is not None:
                on_states[piece.stop - window.start, :6] += later
            later = joint[6 * i : 6 * i + 6]
            on_states[piece.first - window.start, :6] -= later
            on_forcing[window] += state.model.method.adjoint(satellite.track[window], on_states)
        parameters[satellite.columns] += np.einsum("ki,kic->c", on_forcing, satellite.forcing)
        points.append(problem.environment.to_fixed(satellite.track.x))
        vectors.append(problem.environment.to_fixed(on_forcing))
    field = state.model.basis.adjoint(np.vstack(points), np.vstack(vectors))
    return np.r_[field, parameters[problem.size :][: len(state.model.parameters)]]


def _transposed(matrix: sparse.csr_array, rows: slice, columns: slice, values: Floats) -> Floats:
    """`values` times these rows, whose entries all lie in these columns."""
    starts, places, weights = rows_of(matrix, rows)
    return np.bincount(
        places - columns.start,
        weights * np.repeat(values, np.diff(starts)),
        columns.stop - columns.start,
    ).astype(float, copy=False)
