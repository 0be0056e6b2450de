"""The passes of an adjustment: build, solve, weigh, and check that nothing is left to correct."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.errors import EstimationError
from symgrav.noise.components import components, variance_factor, weight_change
from symgrav.solvers import rank
from symgrav.solvers.cholesky import Inverse, Undetermined
from symgrav.solvers.conjugate_gradients import ConjugateGradients, OrderBlocks
from symgrav.solvers.coverage import check_coverage, explain
from symgrav.solvers.priors import Priors, Solver
from symgrav.solvers.sweep import Passes, Request, Sums
from symgrav.units import DAY

_PASSES = 40
_TOLERANCE = 0.01  # of a formal error: what may be left to correct
_ROUNDING = 1e-14  # an update of the coefficients that rounding alone can cause
_REWEIGH = 0.05  # weights that are off by less cost under 1% of precision, so they stay
_REWEIGHINGS = 3
_MATRIX_ERROR = 0.02  # a bound on that of the variances, beyond which all rows are summed in full


@dataclass
class Iteration:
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
    """The end of an iteration, and its last pass: the sums, and the state that they refer to."""

    iteration: Iteration
    sums: Sums
    linearised: State

    @property
    def variances(self) -> Floats:
        return np.empty(0) if self.iteration.solver is None else self.iteration.solver.variances


Save = Callable[[Iteration], None]


def adjust(passes: Passes, iteration: Iteration, save: Save = lambda iteration: None) -> Adjustment:
    """Estimate the global unknowns. `save` is called wherever the iteration can be taken up again.

    The first pass builds the normal matrix. Later passes form only the right-hand side, from exact
    residuals, which is cheap and also removes what rounding and interpolation left in the first.
    """
    if not iteration.state.unknowns:
        sums = _weigh(passes, iteration)
        return Adjustment(iteration, sums, iteration.state)
    while iteration.passes < _PASSES and not _diverges(iteration.lengths):
        built = iteration.rebuild or iteration.solver is None
        sums = (
            _build(passes, iteration, save)
            if built
            else passes.run(iteration.state, Request(), iteration.passes + 1)
        )
        state = iteration.state
        update = _step(iteration, sums)
        if not np.isfinite(update).all():
            break
        iteration.state = state.updated(update)
        if iteration.passes == 1:
            # On long arcs the partials change once the gradient holds the estimated field.
            iteration.rebuild = passes.arcs.longest > 1.5 * DAY
        else:
            done = _converged(update, iteration, sums)
            if not _reweighed(passes, iteration, sums, done) and done and not built:
                return Adjustment(iteration, sums, state)
            if not built and _slow(iteration.lengths):
                iteration.state, iteration.rebuild = (
                    replace(iteration.state, fast_normals=False),
                    True,
                )
        save(iteration)
    raise EstimationError(
        f"The {iteration.state.method.name} method does not converge on these arcs: after "
        f"{iteration.passes} passes the last one changed the solution by "
        f"{iteration.lengths[-1] / math.sqrt(iteration.state.unknowns):.3g} formal errors. "
        "Use shorter arcs, or the condition method."
    )


def _build(passes: Passes, iteration: Iteration, save: Save) -> Sums:
    iteration.solver = None  # frees its memory for the new matrix
    state, request = iteration.state, Request(first=not iteration.passes, matrix=True)

    def between(sums: Sums) -> None:
        if state.solver == "direct":
            save(replace(iteration, rebuild=True, partial=sums))

    sums, iteration.partial = (
        passes.run(state, request, iteration.passes + 1, iteration.partial, between),
        None,
    )
    try:
        iteration.solver = _solver(passes, sums, state)
        iteration.solver.factorise(iteration.priors.damping)
        rough = (
            isinstance(iteration.solver, Inverse)
            and rank.reduces_rank(state)
            and rank.relative_error(iteration.solver) > _MATRIX_ERROR
        )
    except Undetermined as failure:
        if not rank.reduces_rank(state) or state.solver == "cg":
            raise explain(
                failure, state.degree, list(state.parameters), passes.arcs.duration
            ) from None
        rough = True
    if rough:
        iteration.state = replace(state, fast_normals=False)
        return _build(passes, iteration, save)
    assert iteration.solver is not None
    if not iteration.priors.rule.any():
        check_coverage(np.sqrt(iteration.solver.variances), state.degree, passes.arcs.duration)
    return sums


def _solver(passes: Passes, sums: Sums, state: State) -> Solver:
    matrix, sums.matrix = sums.matrix, None
    assert matrix is not None
    if state.solver == "direct":
        return Inverse(matrix)
    constants = state.degree, state.field.gm, state.field.radius
    return ConjugateGradients(OrderBlocks(matrix, state), partial(passes.product, sums, constants))


def _step(iteration: Iteration, sums: Sums) -> Floats:
    assert iteration.solver is not None
    iteration.priors = iteration.priors.tuned(
        iteration.solver, sums.right_side, iteration.state.vector
    )
    side = sums.right_side + iteration.priors.pull(iteration.state.vector)
    update = iteration.solver.solve(side)
    iteration.lengths.append(math.sqrt(abs(update @ side)))
    iteration.passes, iteration.rebuild = iteration.passes + 1, False
    return update


def _reweighed(passes: Passes, iteration: Iteration, sums: Sums, done: bool) -> bool:
    """Take new weights if the residuals ask for them, once they are mostly noise."""
    state = iteration.state
    near = done or iteration.lengths[-1] ** 2 < 0.2 * min(
        t.whitened_squares for t in sums.tallies.values()
    )
    if not near or iteration.reweighings == _REWEIGHINGS:
        return False
    noise = components(state.noise, sums.tallies, state.unknowns)
    if weight_change(state.noise, noise, _absolute(iteration)) < _REWEIGH:
        return False
    iteration.state = replace(state, noise=noise)
    _weigh(passes, iteration)
    iteration.rebuild, iteration.reweighings, iteration.lengths = (
        True,
        iteration.reweighings + 1,
        [],
    )
    return True


def _weigh(passes: Passes, iteration: Iteration) -> Sums:
    """Fit the arcs until their residuals agree with the weights. Returns the last fits."""
    for remaining in reversed(range(10)):
        state = iteration.state
        sums = passes.run(state, Request(right_side=False))
        noise = components(state.noise, sums.tallies, state.unknowns)
        if not remaining or weight_change(state.noise, noise, _absolute(iteration)) < _REWEIGH / 2:
            break
        iteration.state = replace(state, noise=noise)
    return sums


def _absolute(iteration: Iteration) -> bool:
    """Whether a common factor on the estimated weights changes anything."""
    state = iteration.state
    owners = [*state.forces, *state.types.values()]
    priors = any(p.prior and p.estimate == "arc" for o in owners for p in o.parameters.values())  # type: ignore[attr-defined]
    return priors or bool(iteration.priors.damping.any()) or not state.relative_weights


def _slow(lengths: list[float]) -> bool:
    return len(lengths) > 1 and lengths[-1] > 0.7 * lengths[-2]


def _diverges(lengths: list[float]) -> bool:
    return len(lengths) > 3 and min(lengths[-3:]) > lengths[-4]


def _converged(update: Floats, iteration: Iteration, sums: Sums) -> bool:
    """Whether the last update was within the noise, and the next would be negligible."""
    assert iteration.solver is not None
    state, lengths = iteration.state, iteration.lengths
    scale = math.sqrt(variance_factor(sums.tallies, state.unknowns))
    size = max(
        np.abs(update / np.sqrt(iteration.solver.variances)).max(),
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
