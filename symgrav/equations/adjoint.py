"""An arc's right-hand side from its residuals, by one backward solution and no design matrix.

The residuals of a fit are orthogonal to the arc's own parameters, so nothing is left to eliminate.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.arc_fit import ArcFit
from symgrav.equations.observations import COMPONENTS
from symgrav.equations.state import FIXED_COEFFICIENTS
from symgrav.generated import harmonics

_LONGEST = 3 * 3600  # seconds; beyond them the rounding of that orthogonality starts to matter


def has_adjoint(found: ArcFit) -> bool:
    problem = found.problem
    suits = problem.arc.duration < _LONGEST and not problem.equations.tensors
    return suits and problem.state.fast_normals and problem.state.method.adjoint is not None


def right_side(found: ArcFit) -> Floats:
    problem, state = found.problem, found.problem.state
    assert state.method.adjoint is not None
    weighted = (found.robust * found.whitened) @ problem.whitening
    parameters, points, vectors = weighted @ problem.equations.direct, [], []
    for satellite, operator in zip(problem.satellites, problem.equations.states, strict=True):
        on_forcing = state.method.adjoint(
            satellite.track, (weighted @ operator).reshape(-1, COMPONENTS)
        )
        parameters[satellite.columns] += np.einsum("ki,kic->c", on_forcing, satellite.forcing)
        points.append(problem.environment.to_fixed(satellite.track.x))
        vectors.append(problem.environment.to_fixed(on_forcing))
    constants = state.degree, state.field.gm, state.field.radius
    field = harmonics.adjoint(np.vstack(points), np.vstack(vectors), *constants)
    return np.r_[field[FIXED_COEFFICIENTS:], parameters[problem.size :]]
