"""The passes of an adjustment: build, solve, weigh, and check that nothing is left to correct."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.errors import EstimationError
from symgrav.noise.components import PROCESS, components, variance_factor, weight_change
from symgrav.noise.first_guess import first_process_noise
from symgrav.solvers import rank
from symgrav.solvers.cholesky import Inverse, Undetermined
from symgrav.solvers.conjugate_gradients import ConjugateGradients, OrderBlocks
from symgrav.solvers.coverage import check_coverage, explain
from symgrav.solvers.noise_estimation import estimate_noise
from symgrav.solvers.priors import Priors, Solver
from symgrav.solvers.rehearsal import rehearsal_arcs
from symgrav.solvers.sweep import Passes, Request, Sums
from symgrav.units import DAY

_PASSES = 40
_TOLERANCE = 0.01  # of a formal error: what may be left to correct
_SMALL_STEP = 0.3  # formal errors, in the mean of a large field: it adds 5% to the true ones
_RATE = 1e-3  # by which a pass shrinks the step, where the weights of outliers still move
_ROUNDING = 1e-14  # an update of the coefficients that rounding alone can cause
_REWEIGH = 0.05  # weights that are off by less cost under 1% of precision, so they stay
_REWEIGHINGS = 3
_REVISIONS = 8  # of the automatic noise model
_REVISE = 0.1  # a noise model that changes the information by less leaves the errors within 5%
# Where a matrix is dear, the errors may stay 10% too small, or 40% too large.
_REVISE_LARGE = (0.2, math.log(2))
_FALLING = math.log(4)  # a gain of information that shows the process noise to be on its way down
_FALLEN = 0.5  # and the factor by which it must have fallen already
_SUSPECT = 25.0  # a variance factor for which the first guess at the noise cannot be to blame
_SEARCHES = 4  # for manoeuvres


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
    searches: int = 0  # that found manoeuvres; after one that found none, all that are allowed
    noise_settled: bool = False
    rehearsal: bool = False  # it ends with the noise model


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The end of an iteration, and its last pass: the sums, and the state that they refer to."""

    iteration: Iteration
    sums: Sums
    linearised: State
    unsettled: float = 0.0  # the last step in formal errors, if the iteration stalled there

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
        while _found_manoeuvres(passes, iteration):
            pass
        sums = _weigh(passes, iteration)
        return Adjustment(iteration, sums, iteration.state)
    if not iteration.passes and iteration.partial is None:
        _found_manoeuvres(passes, iteration)  # those that are large enough for the starting field
        iteration.searches = 0
        if (some := rehearsal_arcs(passes.arcs, iteration.state)) is not None:
            _rehearse(passes, iteration, some)
    return _iterate(passes, iteration, save)


def _rehearse(passes: Passes, iteration: Iteration, some: Arcs) -> None:
    """Find the noise model, and a first field, from `some` arcs. If they are too few, nothing is lost."""
    trial = Iteration(iteration.state, iteration.priors, rehearsal=True)
    try:
        _iterate(passes.over(some), trial, lambda _: None)
    except EstimationError:
        return
    iteration.state = replace(trial.state, least_precision=iteration.state.least_precision)
    iteration.passes, iteration.reweighings, iteration.noise_settled = 2, trial.reweighings, True
    trial.solver = None
    _found_manoeuvres(passes, iteration)


def _iterate(passes: Passes, iteration: Iteration, save: Save) -> Adjustment:
    last: Adjustment | None = None
    while iteration.passes < _PASSES and not _diverges(iteration.lengths):
        built = iteration.rebuild or iteration.solver is None
        sums = (
            _build(passes, iteration, save)
            if built
            else passes.run(iteration.state, Request(), iteration.passes + 1)
        )
        update = _step(passes, iteration, sums)
        state = iteration.state
        if not np.isfinite(update).all():
            break
        iteration.state = state.updated(update)
        last = None if built else Adjustment(iteration, sums, state, _size(update, iteration, sums))
        if _found_manoeuvres(passes, iteration) or (
            iteration.passes == 2 and _found_hidden_manoeuvres(passes, iteration, sums)
        ):
            iteration.rebuild, iteration.lengths = True, []
        elif iteration.passes == 1:
            # On long arcs the partials change once the gradient holds the estimated field.
            iteration.rebuild = passes.arcs.longest > 1.5 * DAY and state.process is None
        else:
            done = _converged(update, iteration, sums)
            done &= not _reweighed(passes, iteration, sums, done) and not built
            if done or (iteration.rehearsal and iteration.noise_settled):
                return Adjustment(iteration, sums, state)
            if not built and _slow(iteration.lengths):
                if not state.weights_drift:
                    iteration.state = iteration.state.more_precise()
                iteration.rebuild = True
        save(iteration)
    if last is not None and last.unsettled < 1 and iteration.state.noise is last.linearised.noise:
        return last
    raise _divergence(iteration)


def _divergence(iteration: Iteration) -> EstimationError:
    """The error, with the likeliest cause among those that the user can change."""
    state = iteration.state
    if state.method.name != "condition":
        remedy = "The arcs are too long for this method. Use shorter ones, or the condition method."
    elif state.process is None:
        remedy = (
            "The force model is taken as exact, and probably is not. Give --noise-model auto and "
            "leave --process-noise, --forces and --empirical at their defaults, or use shorter arcs."
        )
    else:
        remedy = (
            "The data probably hold too little for this degree, or gross errors. Give --reference "
            "or --regularise kaula, or look at the residuals of symgrav fit."
        )
    size = iteration.lengths[-1] / math.sqrt(state.unknowns)
    return EstimationError(
        f"The {state.method.name} method does not converge on these arcs: after {iteration.passes} "
        f"passes the last one changed the solution by {size:.3g} formal errors. {remedy}"
    )


def _found_manoeuvres(passes: Passes, iteration: Iteration) -> bool:
    """Look for more. A large one spoils the field, and with it the search for small ones."""
    state = iteration.state
    if state.noise_model != "auto" or iteration.searches == _SEARCHES:
        return False
    found = passes.run(state, Request(right_side=False, search=True)).manoeuvres
    iteration.state = replace(state, manoeuvres=(*state.manoeuvres, *found))
    iteration.searches = iteration.searches + 1 if found else _SEARCHES
    return bool(found)


def _found_hidden_manoeuvres(passes: Passes, iteration: Iteration, sums: Sums) -> bool:
    """Search again, in a field that was made with process noise.

    Without it, a manoeuvre spoils the field so much that it does not stand out from that field.
    """
    state = iteration.state
    exact = state.noise_model == "auto" and not (state.process and state.process.estimated)
    if not exact or variance_factor(sums.tallies, state.unknowns) < _SUSPECT:
        return False
    process = first_process_noise(passes.arcs, None, ())
    trial = Iteration(replace(state, process=process), iteration.priors)
    while not trial.passes or _found_manoeuvres(passes, trial):
        trial.passes = 0
        update = _step(passes, trial, _build(passes, trial, lambda _: None))
        trial.state = trial.state.updated(update)
    if found := len(trial.state.manoeuvres) > len(state.manoeuvres):
        iteration.state = replace(trial.state, process=state.process)
    return found


def _revised(passes: Passes, iteration: Iteration) -> bool:
    """Estimate the automatic noise model, and take it if it makes a difference."""
    state, change = estimate_noise(passes.arcs, iteration.state, iteration.solver)
    iteration.reweighings += 1
    growth = _growth(iteration.state, state)
    if (
        state.process
        and growth < _FALLEN
        and _FALLING < change < math.inf
        and iteration.reweighings == 1
    ):
        # The last field's errors hide how small the process noise is. If it is not, it comes back.
        lower = {name: sigmas / 10 for name, sigmas in state.process.sigmas.items()}
        state = replace(state, process=replace(state.process, sigmas=lower))
    first = not iteration.state.noise_known and state.process is not None
    lenient = state.large and iteration.reweighings > 1 and growth < 2
    loss, gain = _REVISE_LARGE if lenient else (_REVISE, _REVISE)
    revised = not -loss <= change <= gain or first
    # No further matrix could make the errors from reduced-dynamic orbits true.
    futile = (
        state.large and math.isfinite(change) and all(n.hides_errors for n in state.noise.values())
    )
    iteration.noise_settled = not revised or futile or iteration.reweighings >= _REVISIONS
    iteration.state = replace(
        state if revised or iteration.rehearsal else iteration.state,
        noise_known=math.isfinite(change),
    )
    if revised:
        iteration.rebuild, iteration.lengths = True, []
    return revised


def _growth(old: State, new: State) -> float:
    """The factor by which the whole process noise has changed."""
    if old.process is None or new.process is None:
        return 1.0
    before, after = (
        np.linalg.norm(list(one.sigmas.values())) for one in (old.process, new.process)
    )
    return float(after / before)


def formal_errors(passes: Passes, iteration: Iteration) -> Solver:
    """The normal equations of the first pass, factorised."""
    _build(passes, iteration, lambda _: None)
    assert iteration.solver is not None
    return iteration.solver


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
    with _inverting(passes, iteration):
        iteration.solver = _solver(passes, sums, state)
        iteration.solver.factorise(iteration.priors.damping)
    if iteration.solver is None:
        return _build(passes, iteration, save)
    if not iteration.priors.rule.any():
        check_coverage(np.sqrt(iteration.solver.variances), state.degree, passes.arcs.duration)
    return sums


@contextmanager
def _inverting(passes: Passes, iteration: Iteration) -> Iterator[None]:
    """A matrix that has too few digits for this inversion is dropped, and the next gets more."""
    state = iteration.state
    try:
        yield
        needed = state.precision
        if isinstance(iteration.solver, Inverse) and needed != "full":
            needed = rank.needed_precision(iteration.solver, state)
    except Undetermined as failure:
        if state.precision == "full" or state.solver == "cg":
            raise explain(
                failure, state.degree, list(state.parameters), passes.arcs.duration
            ) from None
        needed = "full" if state.precision == "double" else "double"
    if needed != state.precision:
        iteration.state = replace(state, least_precision=needed)
        iteration.solver, iteration.rebuild = None, True


def _solver(passes: Passes, sums: Sums, state: State) -> Solver:
    matrix, sums.matrix = sums.matrix, None
    assert matrix is not None
    if state.solver == "direct":
        return Inverse(matrix)
    constants = state.degree, state.field.gm, state.field.radius
    return ConjugateGradients(OrderBlocks(matrix, state), partial(passes.product, sums, constants))


def _step(passes: Passes, iteration: Iteration, sums: Sums) -> Floats:
    """The update, once the regularisation has its weight."""
    assert iteration.solver is not None
    if iteration.priors.estimated:
        with _inverting(passes, iteration):
            iteration.priors = iteration.priors.tuned(
                iteration.solver, sums.right_side, iteration.state.vector
            )
        if iteration.solver is None:
            return _step(passes, iteration, _build(passes, iteration, lambda _: None))
    side = sums.right_side + iteration.priors.pull(iteration.state.vector)
    update = iteration.solver.solve(side)
    iteration.lengths.append(math.sqrt(abs(update @ side)))
    iteration.passes, iteration.rebuild = iteration.passes + 1, False
    return update


def _reweighed(passes: Passes, iteration: Iteration, sums: Sums, done: bool) -> bool:
    """Take new weights if the residuals ask for them, once they are mostly noise."""
    state = iteration.state
    squares = [t.whitened_squares for group, t in sums.tallies.items() if group != PROCESS]
    near = done or iteration.lengths[-1] ** 2 < 0.2 * min(squares)
    if state.noise_model == "auto":
        # After a new matrix the step is large, but the field is as good as those weights allow.
        ready = near or iteration.reweighings > 0
        return ready and not iteration.noise_settled and _revised(passes, iteration)
    if not near or iteration.reweighings == _REWEIGHINGS:
        return False
    noise = components(state.noise, sums.tallies, state.unknowns)
    if weight_change(state.noise, noise, _absolute(iteration)) < _REWEIGH:
        return False
    iteration.state = replace(state, noise=noise)
    _weigh(passes, iteration)
    iteration.reweighings, iteration.lengths = iteration.reweighings + 1, []
    (old, *others), (new, *_) = state.noise.values(), iteration.state.noise.values()
    common = not (others or old.order or state.process or _arc_priors(state))
    if common and state.large and isinstance(iteration.solver, Inverse):
        with _inverting(passes, iteration):
            iteration.solver.rescale((old.sigma / new.sigma) ** 2, iteration.priors.damping)
    else:
        iteration.rebuild = True
    return True


def _weigh(passes: Passes, iteration: Iteration) -> Sums:
    """Fit the arcs until their residuals agree with the weights. Returns the last fits."""
    if iteration.state.noise_model == "auto":
        while not iteration.state.noise_known:
            state, change = estimate_noise(passes.arcs, iteration.state, None)
            iteration.state = replace(state, noise_known=math.isfinite(change))
        return passes.run(iteration.state, Request(right_side=False))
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
    return _arc_priors(state) or bool(iteration.priors.damping.any()) or not state.relative_weights


def _arc_priors(state: State) -> bool:
    owners: list[Any] = [*state.forces, *state.types.values()]
    return any(p.prior and p.estimate == "arc" for o in owners for p in o.parameters.values())


def _slow(lengths: list[float]) -> bool:
    return len(lengths) > 1 and lengths[-1] > 0.7 * lengths[-2]


def _diverges(lengths: list[float]) -> bool:
    return len(lengths) > 3 and min(lengths[-3:]) > lengths[-4]


def _size(update: Floats, iteration: Iteration, sums: Sums) -> float:
    """Of the last update, in formal errors that are scaled to the residuals."""
    assert iteration.solver is not None
    largest = np.abs(update / np.sqrt(iteration.solver.variances)).max()
    scale = math.sqrt(variance_factor(sums.tallies, iteration.state.unknowns))
    return float(max(largest, iteration.lengths[-1] / math.sqrt(len(update))) / (scale or 1e-300))


def _converged(update: Floats, iteration: Iteration, sums: Sums) -> bool:
    """Whether the last update was within the noise, and the next would be negligible."""
    state, lengths, size = iteration.state, iteration.lengths, _size(update, iteration, sums)
    rate = min(lengths[-1] / lengths[-2], 1.0) if len(lengths) > 1 and lengths[-2] else 1.0
    # The weights of the stretches follow the residuals, so they never come to rest entirely.
    if size < 1 and size * rate < (5 if state.noise_model == "auto" else 1) * _TOLERANCE:
        return True
    typical = lengths[-1] / math.sqrt(len(update))
    scale = math.sqrt(variance_factor(sums.tallies, state.unknowns))
    if state.weights_drift and typical < _SMALL_STEP:
        return True
    # Of a large field, a few coefficients may have moved further, if the step was small in the mean.
    if state.large and typical < _SMALL_STEP * scale and size * max(rate, _RATE) < _TOLERANCE:
        return True
    # Data without noise leave only rounding, which each pass draws anew. Laser ranging resolves it too.
    stalled = rate >= 0.3 and ((scale < 0.1 and size * scale < 0.1) or state.feels_rounding)
    return bool(stalled and np.abs(update[: state.coefficients]).max(initial=0) < _ROUNDING)
