"""The passes of an adjustment: build, solve, weigh, and check that nothing is left to correct."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import EstimationError
from symgrav.estimate import rank
from symgrav.estimate.coverage import check_coverage, explain
from symgrav.estimate.direct import Inverse, Undetermined
from symgrav.estimate.gradients import ConjugateGradients, OrderBlocks
from symgrav.estimate.passes import Passes
from symgrav.estimate.priors import Priors, Solver
from symgrav.estimate.state import State
from symgrav.estimate.statistics import components, variance_factor, weight_change
from symgrav.estimate.sweep import Request, Sums
from symgrav.units import DAY

_PASSES = 40
_TOLERANCE = 0.01  # of a formal error: what may be left to correct
_ROUNDING = 1e-14  # an update of the coefficients that rounding alone can cause
_REWEIGH = 0.05  # weights that are off by less cost under 1% of precision, so they stay
_REWEIGHINGS = 3
_MATRIX_ERROR = 0.02  # a bound on that of the variances, beyond which all rows are summed in full


@dataclass
class Course:
    """Where an adjustment stands between two passes: all that a checkpoint has to hold.

    `lengths` are those of the updates so far, in the norm of the normal matrix. `partial` holds
    the sums of a normal matrix that is under way.
    """

    state: State
    priors: Priors
    passes: int = 0
    rebuild: bool = True
    reweighings: int = 0
    lengths: list[float] = field(default_factory=list)
    solver: Solver | None = None
    partial: Sums | None = None


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The end of a course, and its last pass: the sums, and the state that they refer to."""

    course: Course
    sums: Sums
    linearised: State

    @property
    def variances(self) -> Floats:
        return np.empty(0) if self.course.solver is None else self.course.solver.variances


Save = Callable[[Course], None]


def adjust(passes: Passes, course: Course, save: Save = lambda course: None) -> Adjustment:
    """Estimate the global unknowns. `save` is called wherever the course can be taken up again.

    The first pass builds the normal matrix. Later passes form only the right-hand side, from exact
    residuals, which is cheap and also removes what rounding and interpolation left in the first.
    """
    if not course.state.unknowns:
        sums = _weigh(passes, course)
        return Adjustment(course, sums, course.state)
    while course.passes < _PASSES and not _diverges(course.lengths):
        built = course.rebuild or course.solver is None
        sums = (
            _build(passes, course, save)
            if built
            else passes.run(course.state, Request(), course.passes + 1)
        )
        state = course.state
        update = _step(course, sums)
        if not np.isfinite(update).all():
            break
        course.state = state.updated(update)
        if course.passes == 1:
            # On long arcs the partials change once the gradient holds the estimated field.
            course.rebuild = passes.arcs.longest > 1.5 * DAY
        else:
            done = _converged(update, course, sums)
            if not _reweighed(passes, course, sums, done) and done and not built:
                return Adjustment(course, sums, state)
            if not built and _slow(course.lengths):
                course.state, course.rebuild = replace(course.state, shorten=False), True
        save(course)
    raise EstimationError(
        f"The {course.state.method.name} method does not converge on these arcs: after "
        f"{course.passes} passes the last one changed the solution by "
        f"{course.lengths[-1] / math.sqrt(course.state.unknowns):.3g} formal errors. "
        "Use shorter arcs, or the condition method."
    )


def _build(passes: Passes, course: Course, save: Save) -> Sums:
    course.solver = None  # frees its memory for the new matrix
    state, request = course.state, Request(first=not course.passes, matrix=True)

    def between(sums: Sums) -> None:
        if state.solver == "direct":
            save(replace(course, rebuild=True, partial=sums))

    sums, course.partial = (
        passes.run(state, request, course.passes + 1, course.partial, between),
        None,
    )
    try:
        course.solver = _solver(passes, sums, state)
        course.solver.factorise(course.priors.damping)
        rough = (
            isinstance(course.solver, Inverse)
            and rank.shortens(state)
            and rank.relative_error(course.solver) > _MATRIX_ERROR
        )
    except Undetermined as failure:
        if not rank.shortens(state) or state.solver == "cg":
            raise explain(
                failure, state.degree, list(state.parameters), passes.arcs.duration
            ) from None
        rough = True
    if rough:
        course.state = replace(state, shorten=False)
        return _build(passes, course, save)
    assert course.solver is not None
    if not course.priors.rule.any():
        check_coverage(np.sqrt(course.solver.variances), state.degree, passes.arcs.duration)
    return sums


def _solver(passes: Passes, sums: Sums, state: State) -> Solver:
    matrix, sums.matrix = sums.matrix, None
    assert matrix is not None
    if state.solver == "direct":
        return Inverse(matrix)
    constants = state.degree, state.field.gm, state.field.radius
    return ConjugateGradients(
        OrderBlocks(matrix, state), partial(passes.workers.product, sums, constants)
    )


def _step(course: Course, sums: Sums) -> Floats:
    assert course.solver is not None
    course.priors = course.priors.tuned(course.solver, sums.right_side, course.state.vector)
    side = sums.right_side + course.priors.pull(course.state.vector)
    update = course.solver.solve(side)
    course.lengths.append(math.sqrt(abs(update @ side)))
    course.passes, course.rebuild = course.passes + 1, False
    return update


def _reweighed(passes: Passes, course: Course, sums: Sums, done: bool) -> bool:
    """Take new weights if the residuals ask for them, once they are mostly noise."""
    state = course.state
    near = done or course.lengths[-1] ** 2 < 0.2 * min(
        t.whitened_squares for t in sums.tallies.values()
    )
    if not near or course.reweighings == _REWEIGHINGS:
        return False
    noise = components(state.noise, sums.tallies, state.unknowns)
    if weight_change(state.noise, noise, _absolute(course)) < _REWEIGH:
        return False
    course.state = replace(state, noise=noise)
    _weigh(passes, course)
    course.rebuild, course.reweighings, course.lengths = True, course.reweighings + 1, []
    return True


def _weigh(passes: Passes, course: Course) -> Sums:
    """Fit the arcs until their residuals agree with the weights. Returns the last fits."""
    for remaining in reversed(range(10)):
        state = course.state
        sums = passes.run(state, Request(right_side=False))
        noise = components(state.noise, sums.tallies, state.unknowns)
        if not remaining or weight_change(state.noise, noise, _absolute(course)) < _REWEIGH / 2:
            break
        course.state = replace(state, noise=noise)
    return sums


def _absolute(course: Course) -> bool:
    """Whether a common factor on the estimated weights changes anything."""
    state = course.state
    owners = [*state.forces, *state.types.values()]
    priors = any(p.prior and p.estimate == "arc" for o in owners for p in o.parameters.values())  # type: ignore[attr-defined]
    return priors or bool(course.priors.damping.any()) or not state.relative_weights


def _slow(lengths: list[float]) -> bool:
    return len(lengths) > 1 and lengths[-1] > 0.7 * lengths[-2]


def _diverges(lengths: list[float]) -> bool:
    return len(lengths) > 3 and min(lengths[-3:]) > lengths[-4]


def _converged(update: Floats, course: Course, sums: Sums) -> bool:
    """Whether the last update was within the noise, and the next would be negligible."""
    assert course.solver is not None
    state, lengths = course.state, course.lengths
    scale = math.sqrt(variance_factor(sums.tallies, state.unknowns))
    size = max(
        np.abs(update / np.sqrt(course.solver.variances)).max(),
        lengths[-1] / math.sqrt(len(update)),
    )
    rate = min(lengths[-1] / lengths[-2], 1.0) if len(lengths) > 1 and lengths[-2] else 1.0
    if size < scale and size * rate < _TOLERANCE * scale:
        return True
    # Data without noise leave only rounding, which each pass draws anew.
    stalled = rate >= 0.3 and scale < 0.1
    return bool(
        stalled and size < 0.1 and np.abs(update[: state.coefficients]).max(initial=0) < _ROUNDING
    )
