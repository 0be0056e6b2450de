"""Fit an arc again and again, until its reference orbit, its parameters and its weights agree."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.parameters import LINEAR, SHAPE
from symgrav.dynamics.propagation import integrate
from symgrav.equations.arc_fit import ArcFit, fit
from symgrav.equations.descent import Quadratic, Trial, descend
from symgrav.equations.linearisation import STIFF, LinearisedArc, linearise, motion_of
from symgrav.equations.observations import Equations
from symgrav.equations.state import State
from symgrav.errors import EstimationError, InputError
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import Method
from symgrav.model.epochs import Epochs
from symgrav.noise.robust import Factors
from symgrav.noise.whitening import stated_size
from symgrav.observations import rules_of

_ROUGH = 0.3  # m: a reference further than this from the fitted orbit is replaced by it
_BENT = 0.2  # of the noise: what the linearisation of a measurement may leave out
_ITERATIONS = 12
_STRETCH_TURNS = 3
_TRUSTED = 0.5  # the factor from which a value helps to predict the next of its pass


def fit_arc(arc: Arc, state: State) -> ArcFit:
    """The fit about the reference that the method asks for, with outliers weighted down."""
    environment, method = arc.environment(state.body), state.model.method
    if method.reference != "nominal":
        problem = linearise(arc, state, environment, arc.orbits)
        tracked = any(operator.nnz for operator in problem.equations.states)
        return _iterate(problem, method, tracked and method.reference == "adjusted")
    # Any orbit near the data can serve as the nominal one. The best is the one that fits them.
    problem = linearise(arc, state.with_model(method=CONDITION), environment, arc.orbits)
    best = _iterate(problem, CONDITION, move=True)
    nominal = _nominal(arc, state, environment, best.states, best.values)
    return _limited(fit(nominal, method, best.robust), method)


def first_equations(arc: Arc, state: State) -> tuple[LinearisedArc, Equations]:
    """The whitened equations for a first pass, when the field is too poor to judge the data by."""
    if state.model.method.reference == "nominal":
        fitted = fit_arc(arc, state.with_model(robust=False))
        return fitted.problem, fitted.equations
    problem = linearise(arc, state, arc.environment(state.body), arc.orbits)
    return problem, problem.whitened


def _iterate(problem: LinearisedArc, method: Method, move: bool) -> ArcFit:
    """With `move`, the reference follows the fitted orbit where that is needed."""
    if any(parameter.role == SHAPE for parameter in problem.parameters.values()):
        problem = _descended(problem, method)
    factors, fitted = problem.held_factors or Factors.ones(len(problem.equations.misfit)), None
    rough = _rough_distance(problem)
    for turn in range(_ITERATIONS):
        problem = _knowing_outliers(problem, factors)
        earlier = fitted.smoothed if fitted and fitted.problem is problem else None
        fitted = _limited(fit(problem, method, factors.total, earlier=earlier), method)
        corrections = fitted.smoothed.corrections
        distance = max(np.abs(dz[:, :3]).max() for dz in corrections) if move else 0.0
        if not distance < problem.state.estimate.field.radius:
            break
        used, factors = factors, fitted.factors
        # The weights of stretches creep on for long, and to no effect. Those of outliers have to settle.
        changes = np.subtract(factors, used)[int(turn >= _STRETCH_TURNS)]
        bent = move and turn < 2 and _bent(fitted)
        if distance >= rough or bent or _nonlinear_change(fitted) > 0.01:
            problem = _about(fitted, fitted.values, move)
        elif np.abs(changes).max() < 0.05:
            return fitted
    if fitted and distance < 100 * rough and _nonlinear_change(fitted) < 1:
        return fitted  # only borderline outliers, or parameters within their errors, still move
    raise _divergence(problem.arc)


def _rough_distance(problem: LinearisedArc) -> float:
    """How near the reference must come to the fitted orbit.

    A nominal orbit starts kilometres away. Its distance d leaves an error below d^2 / r between
    two states, which need only be small against their noise.
    """
    arc, noise = problem.arc, problem.state.estimate.noise
    if not arc.sparse or not all(series.from_orbit for series in arc.series):
        return _ROUGH
    sigmas = [
        axis.sigma * stated_size(series)
        for series in arc.series
        if rules_of(series.kind).locates
        for axis in noise[series.group].axes or [noise[series.group]]
    ]
    squared = _BENT * min(sigmas, default=0.0) * problem.state.estimate.field.radius
    return max(_ROUGH, math.sqrt(squared))


def _about(fitted: ArcFit, values: Mapping[str, float], move: bool) -> LinearisedArc:
    problem = fitted.problem
    moved = {name: z[:, :3].copy() for name, z in fitted.states.items()}
    positions = moved if move else problem.arc.orbits
    return linearise(problem.arc, problem.state, problem.environment, positions, values)


def _knowing_outliers(problem: LinearisedArc, factors: Factors) -> LinearisedArc:
    """Where the values of a pass share their error, an outlier must not predict the others."""
    if not any(noise.in_passes for noise in problem.state.estimate.noise.values()):
        return problem
    outliers = factors.outliers < _TRUSTED
    known = np.zeros_like(outliers) if problem.outliers is None else problem.outliers
    return problem if np.array_equal(outliers, known) else replace(problem, outliers=outliers)


def _nonlinear_change(fitted: ArcFit) -> float:
    """The largest of a parameter that does not enter linearly, in formal errors."""
    chosen = [parameter.role != LINEAR for parameter in fitted.problem.parameters.values()]
    return float((np.abs(fitted.changes) / (fitted.errors + 1e-300))[chosen].max(initial=0))


def _bent(fitted: ArcFit) -> bool:
    """Whether a measurement is precise enough to feel the square of the measured orbits' noise."""
    problem, names = fitted.problem, list(fitted.problem.arc.orbits)
    for series in problem.arc.series:
        involved = [names.index(name) for name in series.satellites]
        neglected = rules_of(series.kind).neglected(
            [problem.satellites[i].track.x for i in involved],
            [fitted.smoothed.corrections[i] for i in involved],
        )
        noise = problem.state.estimate.noise[series.group]
        if neglected and neglected > _BENT * noise.quietest * stated_size(series):
            return True
    return False


def _quadratic(fitted: ArcFit) -> tuple[list[str], Quadratic]:
    """In the arc's parameters that are bounded or nonlinear, with their labels."""
    problem = fitted.problem
    chosen = np.array([not parameter.plain for parameter in problem.parameters.values()], bool)
    labels = [label for label, parameter in problem.parameters.items() if not parameter.plain]
    root = fitted.smoothed.root[6 * len(problem.satellites) :][chosen]
    parameters = [problem.parameters[label] for label in labels]
    values = np.array([problem.values[label] for label in labels])
    return labels, Quadratic(
        parameters, values, fitted.changes[chosen], root @ root.T, fitted.squares
    )


def _descended(problem: LinearisedArc, method: Method) -> LinearisedArc:
    """The problem about those values of its nonlinear parameters that fit best."""

    def about(labels: list[str], values: Floats) -> LinearisedArc:
        changed = dict(zip(labels, values.tolist(), strict=True))
        return linearise(arc, problem.state, problem.environment, arc.orbits, changed)

    def trial(linearised: LinearisedArc) -> Trial[LinearisedArc]:
        squares = _quadratic(fit(linearised, method))[1]
        return Trial(
            linearised, squares, lambda change: trial(about(labels, squares.values + change))
        )

    arc = problem.arc
    labels = [label for label, parameter in problem.parameters.items() if not parameter.plain]
    best, change = descend(trial(problem))
    return about(labels, best.squares.values + change)


def _limited(fitted: ArcFit, method: Method) -> ArcFit:
    """The fit, with any parameter that it takes too far pinned to its bound or its trust region."""
    problem = fitted.problem
    if all(parameter.plain for parameter in problem.parameters.values()):
        return fitted
    labels, squares = _quadratic(fitted)
    change, stopped = squares.best(squares.radii)
    if not stopped.any():
        return fitted
    values, errors = squares.values + change, np.sqrt(squares.covariance.diagonal())
    pinned = {
        label: replace(parameter, value=parameter.clipped(value), prior=STIFF * error)
        for label, parameter, value, error, pin in zip(
            labels, squares.parameters, values, errors, stopped, strict=True
        )
        if pin
    }
    parameters = {**problem.parameters, **pinned}
    return fit(replace(problem, parameters=parameters, pinned=(*pinned,)), method, fitted.robust)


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


def _divergence(arc: Arc) -> EstimationError:
    start = Epochs(arc.nanoseconds[:1]).iso()[0]
    return EstimationError(
        f"The fit of the arc that starts at {start} GPS does not converge: no orbit in this field "
        "comes near the data. The usual causes are positions that lie too far apart for a start "
        "without a model, and a manoeuvre or a jump.",
        reference="give --reference",
        otherwise="use shorter arcs",
    )
