"""Fit an arc's own parameters, with the field and all else that is global held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.propagation import integrate
from symgrav.equations.filtering.smoothing import Sides, Smoothed, smooth
from symgrav.equations.linearisation import LinearisedArc, linearise, motion_of
from symgrav.equations.observations import Equations
from symgrav.equations.state import State
from symgrav.errors import EstimationError, InputError
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import Method
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import LASER, RANGING
from symgrav.noise.robust import MAD, outlier_factors, range_factors, stretch_factors, typical_size
from symgrav.noise.whitening import standardising, stated_size

_ROUGH = 0.3  # m: a reference further than this from the fitted orbit is replaced by it
_BENT = 0.2  # of the noise: what the linearisation of a measurement may leave out
_ITERATIONS = 12
_STRETCH_TURNS = 3
_TRUSTED = 0.5  # the factor from which a range helps to predict the next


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

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        """The factors that these residuals ask for, and those among them that are of outliers."""
        if not self.problem.state.robust:
            return np.ones_like(self.robust), np.ones_like(self.robust)
        return robust_factors(self.problem, self.residuals)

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
    def values(self) -> dict[str, float]:
        """The adjusted values of the arc's labelled parameters."""
        changes = zip(
            self.problem.parameters,
            self.smoothed.update[6 * len(self.smoothed.corrections) :],
            strict=True,
        )
        return {label: self.problem.values[label] + float(change) for label, change in changes}

    def _by_series(self, rows: Floats) -> Floats:
        out = np.empty_like(rows)
        out[self.problem.equations.order] = rows
        return out


def fit(
    problem: LinearisedArc, method: Method, robust: Floats | None = None,
    sides: Sides | None = None, earlier: Smoothed | None = None,
) -> ArcFit:  # fmt: skip
    """One linear fit, with factors `robust` on the whitened rows. It reuses one `earlier` with others."""
    robust = np.ones(len(problem.equations.misfit)) if robust is None else robust
    sides = sides and sides._replace(rows=sides.rows[problem.equations.order])
    smoothed = smooth(problem, method, robust[problem.equations.order], sides, earlier)
    parameters = np.append(smoothed.update, np.zeros(len(problem.state.parameters)))
    changes = problem.equations.apply(smoothed.corrections, parameters)
    return ArcFit(problem, robust, smoothed, problem.equations.misfit - changes)


def fit_arc(arc: Arc, state: State) -> ArcFit:
    """The fit about the reference that the method asks for, with outliers weighted down."""
    environment, method = arc.environment(), state.method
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
    problem = linearise(arc, state, arc.environment(), arc.orbits)
    return problem, problem.whitened


def _iterate(problem: LinearisedArc, method: Method, move: bool = True) -> ArcFit:
    arc, state, robust = problem.arc, problem.state, None
    outliers = np.ones(1)
    found: ArcFit | None = None
    for turn in range(_ITERATIONS):
        earlier = found.smoothed if found and found.problem is problem else None
        found = fit(problem, method, robust, earlier=earlier)
        distance = (
            max(np.abs(dz[:, :3]).max() for dz in found.smoothed.corrections) if move else 0.0
        )
        if not distance < state.field.radius:
            break
        # The weights of stretches creep on for long, and to no effect. Those of outliers have to settle.
        changes = (
            found.factors[1] - outliers
            if turn >= _STRETCH_TURNS
            else found.factors[0] - found.robust
        )
        robust, outliers = found.factors
        linear = (
            distance < _ROUGH
            and not _nonlinear_change(found)
            and not (move and turn < 2 and _bent(found))
        )
        if linear and np.abs(changes).max() < 0.05:
            return found
        if not linear:
            positions = (
                {name: z[:, :3].copy() for name, z in found.states.items()} if move else arc.orbits
            )
            problem = linearise(arc, state, problem.environment, positions, found.values)
        if LASER in state.types and (outliers < _TRUSTED).any():
            problem = replace(problem, outliers=outliers < _TRUSTED)
    if found and distance < 100 * _ROUGH and not _nonlinear_change(found):
        return found  # only the weights of borderline outliers still move
    raise _divergence(arc)


def robust_factors(
    problem: LinearisedArc, residuals: Floats, sizes: Mapping[str, float] | None = None
) -> tuple[Floats, Floats]:
    """The factors that the `residuals` ask for, and those among them that are of outliers.

    A stretch is bad if it is noisier than its group's entry in `sizes`. Without those, it is set
    against the estimated noise or, until there is one, against the rest of its series.
    """
    state, whitened, (total, single) = (
        problem.state,
        problem.whitening @ residuals,
        np.ones((2, len(residuals))),
    )
    ranges = [
        residuals[rows]
        for one, rows in zip(problem.arc.series, problem.rows, strict=True)
        if one.kind == LASER
    ]
    network = float(np.median(np.abs(np.concatenate(ranges)))) / MAD if ranges else 0.0
    for series, rows in zip(problem.arc.series, problem.rows, strict=True) if state.robust else ():
        own = whitened[rows].reshape(series.values.shape)
        if series.kind == LASER:  # a range is judged by itself, whatever its pass shares
            alone = standardising(series) @ residuals[rows, None] / state.noise[series.group].sigma
            factors = range_factors(alone, residuals[rows, None], network)
        else:
            factors = outlier_factors(own)
        single[rows] = factors.ravel()
        if state.noise_model == "auto":
            known = state.noise_known and state.noise[series.group].estimated
            size = sizes[series.group] if sizes else 1.0 if known else typical_size(own)
            factors *= stretch_factors(own * factors / size)[:, None]
        total[rows] = factors.ravel()
    return total, single


def _nonlinear_change(found: ArcFit) -> bool:
    """Whether a parameter that does not enter linearly has moved by more than its error allows."""
    parameters = enumerate(found.problem.parameters.values(), 6 * len(found.smoothed.corrections))
    return any(
        abs(found.smoothed.update[i]) > 0.01 * found.smoothed.errors[i]
        for i, p in parameters
        if not p.linear
    )


def _bent(found: ArcFit) -> bool:
    """Whether ranging is precise enough to feel the square of the measured orbits' noise."""
    problem, names = found.problem, list(found.problem.arc.orbits)
    for series in (one for one in problem.arc.series if one.kind in RANGING):
        first, second = map(names.index, series.satellites)
        distance = np.linalg.norm(
            problem.satellites[first].track.x - problem.satellites[second].track.x, axis=1
        )
        moved = found.smoothed.corrections[first] - found.smoothed.corrections[second]
        dx, dv = np.linalg.norm([moved[:, :3], moved[:, 3:6]], axis=2)
        order = RANGING.index(series.kind)
        neglected = np.sqrt(np.mean(np.square(dx ** (2 - order) * dv**order / distance)))
        noise = problem.state.noise[series.group]
        quietest = noise.sigma / (1.0 if noise.colour is None else noise.colour.gain().max())
        if neglected > _BENT * quietest * stated_size(series):
            return True
    return False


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
        "without a model, and a manoeuvre or a jump. Give --reference, or a shorter --arc."
    )
