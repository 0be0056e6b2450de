"""Fit an arc's own parameters, with the field and all else that is global held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.propagation import integrate
from symgrav.equations.elimination import Elimination
from symgrav.equations.linearisation import LinearisedArc, linearise, motion_of
from symgrav.equations.observations import COMPONENTS, Equations
from symgrav.equations.pieces import Piece, Response, divide, respond
from symgrav.equations.state import State
from symgrav.errors import EstimationError, InputError
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import Method, initial_components
from symgrav.model.epochs import Epochs
from symgrav.noise.whitening import diagonal, robust_weights

_ROUGH = 0.3  # m: a reference further than this from the fitted orbit is replaced by it
_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class ArcFit:
    """An arc's fit. `corrections` holds each satellite's `(nodes, 9)`, `residuals` each row's
    observed less adjusted value, and `own` orthonormal columns for what the arc's
    parameters can do to the whitened rows."""

    problem: LinearisedArc
    robust: Floats
    equations: Equations
    update: Floats
    errors: Floats
    corrections: list[Floats]
    residuals: Floats
    own: Floats

    @property
    def whitened(self) -> Floats:
        return self.robust * (self.problem.whitening @ self.residuals)

    @property
    def states(self) -> dict[str, Floats]:
        """Each satellite's adjusted positions and velocities at the nodes."""
        found = zip(self.problem.arc.orbits, self.problem.satellites, self.corrections, strict=True)
        return {name: np.hstack([s.track.x, s.track.v]) + dz[:, :6] for name, s, dz in found}

    @property
    def values(self) -> dict[str, float]:
        """The adjusted values of the arc's labelled parameters."""
        changes = zip(
            self.problem.parameters, self.update[6 * len(self.corrections) :], strict=True
        )
        return {label: self.problem.values[label] + float(change) for label, change in changes}


def fit(problem: LinearisedArc, method: Method, robust: Floats | None = None) -> ArcFit:
    """One linear fit, with factors `robust` on the whitened rows."""
    robust = np.ones(len(problem.equations.misfit)) if robust is None else robust
    weights = diagonal(robust) @ problem.whitening
    equations = problem.equations.weighted(weights)
    elimination, solved, handed = Elimination(problem, equations), [], np.empty(0)
    for piece in divide(problem, equations):
        responses = [respond(problem, one, piece, method) for one in problem.satellites]
        link = elimination.advance(piece, responses)
        handed = link.onward[:, : link.received] @ handed + link.onward[:, -1]
        solved.append((piece, responses))
    inverse = elimination.inverse()[0]
    update = -inverse @ handed[: problem.size]
    # One column for each direction of the parameters' error ellipsoid, then the solution.
    columns = np.pad(np.c_[inverse, update], ((0, len(problem.state.parameters)), (0, 0)))
    corrections = [
        _corrections(problem, i, solved, columns) for i in range(len(problem.satellites))
    ]
    changes = problem.equations.apply(corrections, columns)
    return ArcFit(
        problem,
        robust,
        equations,
        update,
        np.linalg.norm(inverse, axis=1),
        [dz[:, :, -1].copy() for dz in corrections],
        problem.equations.misfit - changes[:, -1],
        weights @ changes[:, :-1],
    )


def fit_arc(arc: Arc, state: State) -> ArcFit:
    """The fit about the reference that the method asks for, with outliers weighted down."""
    environment, method = Environment(arc.nanoseconds, arc.start), state.method
    problem = linearise(arc, state, environment, arc.orbits)
    if method.reference != "nominal":
        tracked = any(
            operator.nnz for operator in problem.equations.states
        )  # gradients alone are not
        return _iterate(problem, method, move=tracked and method.reference == "adjusted")
    # Any orbit near the data can serve as the nominal one. The best is the one that fits them.
    best = _iterate(
        linearise(arc, replace(state, method=CONDITION), environment, arc.orbits), CONDITION
    )
    return fit(_nominal(arc, state, environment, best.states, best.values), method, best.robust)


def first_equations(arc: Arc, state: State) -> tuple[LinearisedArc, Equations]:
    """The whitened equations for a first pass, when the field is too poor to judge the data by."""
    if state.method.reference == "nominal":
        fitted = fit_arc(arc, replace(state, robust=False))
        return fitted.problem, fitted.equations
    problem = linearise(arc, state, Environment(arc.nanoseconds, arc.start), arc.orbits)
    return problem, problem.equations.weighted(problem.whitening)


def _iterate(problem: LinearisedArc, method: Method, move: bool = True) -> ArcFit:
    arc, state, robust = problem.arc, problem.state, None
    for _ in range(_ITERATIONS):
        found = fit(problem, method, robust)
        distance = max(np.abs(dz[:, :3]).max() for dz in found.corrections) if move else 0.0
        if not distance < state.field.radius:
            break
        robust = _robust(found) if state.robust else found.robust
        linear = distance < _ROUGH and not _nonlinear_change(found)
        if linear and np.abs(robust - found.robust).max() < 0.05:
            return found
        if not linear:
            positions = (
                {name: z[:, :3].copy() for name, z in found.states.items()} if move else arc.orbits
            )
            problem = linearise(arc, state, problem.environment, positions, found.values)
    if distance < 100 * _ROUGH and not _nonlinear_change(found):
        return found  # only the weights of borderline outliers still move
    raise _divergence(arc)


def _robust(found: ArcFit) -> Floats:
    problem = found.problem
    whitened = problem.whitening @ found.residuals
    parts = zip(problem.arc.series, problem.rows, strict=True)
    return np.concatenate(
        [robust_weights(whitened[rows].reshape(s.values.shape)) for s, rows in parts]
    )


def _nonlinear_change(found: ArcFit) -> bool:
    """Whether a parameter that does not enter linearly has moved by more than its error allows."""
    parameters = enumerate(found.problem.parameters.values(), 6 * len(found.corrections))
    return any(abs(found.update[i]) > 0.01 * found.errors[i] for i, p in parameters if not p.linear)


def _nominal(
    arc: Arc,
    state: State,
    environment: Environment,
    states: Mapping[str, Floats],
    values: Mapping[str, float],
) -> LinearisedArc:
    """Linearise about the orbits that the propagator gives from the first of `states` (eq. 17)."""
    try:
        positions = {
            name: integrate(motion_of(arc, name, state, values), z[0], arc.nanoseconds)[0]
            for name, z in states.items()
        }
    except InputError as error:
        raise _divergence(arc) from error
    return linearise(arc, state, environment, positions, values)


def _corrections(
    problem: LinearisedArc, index: int, solved: list[tuple[Piece, list[Response]]], columns: Floats
) -> Floats:
    """One satellite's states for columns of parameter values. The last column takes the offset."""
    out = np.empty((len(problem.arc), COMPONENTS, columns.shape[1]))
    others = np.vstack([columns[problem.satellites[index].columns], np.eye(columns.shape[1])[-1]])
    entering = (
        initial_components(solved[0][1][index].orbit.size) @ columns[6 * index : 6 * index + 6]
    )
    for piece, responses in solved:
        response, mix = responses[index], np.vstack([entering, others])
        first, stop = piece.first - piece.window.start, piece.stop - piece.window.start
        out[piece.first : piece.stop] = response.states()[first:stop] @ mix
        if piece.stop < len(problem.arc):
            entering = response.orbit.columns[stop] @ mix
    return out


def _divergence(arc: Arc) -> EstimationError:
    start = Epochs(arc.nanoseconds[:1]).iso()[0]
    return EstimationError(
        f"The fit of the arc that starts at {start} GPS does not converge: no orbit in this field "
        "comes near the data. Use shorter arcs, or check the frame and the units of the files."
    )
