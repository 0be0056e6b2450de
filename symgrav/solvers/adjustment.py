"""The passes of an adjustment: build, solve, weigh, and check that nothing is left to correct."""

import math
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.errors import EstimationError
from symgrav.noise.components import variance_factor
from symgrav.noise.first_guess import first_process_noise
from symgrav.solvers.iteration import Iteration, Save, build, step
from symgrav.solvers.rehearsal import Rehearsal, plan_rehearsal
from symgrav.solvers.sweep import Passes, Request, Sums
from symgrav.solvers.weighing import reweighed, weigh
from symgrav.units import DAY

_PASSES = 40
_TOLERANCE = 0.01  # of a formal error: what may be left to correct
_SMALL_STEP = 0.3  # formal errors, in the mean of a large field: it adds 5% to the true ones
_RATE = 1e-3  # by which a pass shrinks the step, where the weights of outliers still move
_ROUNDING = 1e-14  # an update of the coefficients that rounding alone can cause
_SUSPECT = 25.0  # a variance factor for which the first guess at the noise cannot be to blame
_SEARCHES = 4  # for manoeuvres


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


def adjust(passes: Passes, iteration: Iteration, save: Save = lambda iteration: None) -> Adjustment:
    """Estimate the global unknowns. `save` is called wherever the iteration can be taken up again.

    The first pass builds the normal matrix. Later passes form only the right-hand side, from exact
    residuals, which is cheap and also removes what rounding and interpolation left in the first.
    """
    if not iteration.state.unknowns:
        while _found_manoeuvres(passes, iteration):
            pass
        sums = weigh(passes, iteration)
        return Adjustment(iteration, sums, iteration.state)
    if not iteration.passes and iteration.partial is None:
        _found_manoeuvres(passes, iteration)  # those that are large enough for the starting field
        iteration.searches = 0
        if rehearsal := plan_rehearsal(passes.arcs, iteration.state, iteration.priors):
            _rehearse(passes, iteration, rehearsal)
    return _iterate(passes, iteration, save)


def _rehearse(passes: Passes, iteration: Iteration, rehearsal: Rehearsal) -> None:
    """Find the noise model, and a first field, from some arcs. If they are too few, nothing is lost.

    A brief rehearsal's field is too poor to judge other days by. So their first pass is still to
    come, and the noise is estimated once more after it.
    """
    trial = Iteration(iteration.state, rehearsal.priors, rehearsal=True)
    try:
        _iterate(passes.over(rehearsal.arcs), trial, lambda _: None)
    except EstimationError:
        return
    iteration.state = replace(trial.state, least_precision=iteration.state.least_precision)
    iteration.reweighings, trial.solver = trial.reweighings, None
    iteration.noise_settled = not rehearsal.brief or iteration.state.hides_errors
    if not rehearsal.brief:
        iteration.passes = 2
        _found_manoeuvres(passes, iteration)


def _iterate(passes: Passes, iteration: Iteration, save: Save) -> Adjustment:
    last: Adjustment | None = None
    while iteration.passes < _PASSES and not _diverges(iteration.lengths):
        built = iteration.rebuild or iteration.solver is None
        sums = (
            build(passes, iteration, save)
            if built
            else passes.run(iteration.state, Request(), iteration.passes + 1)
        )
        update = step(passes, iteration, sums)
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
            done &= not reweighed(passes, iteration, sums, done) and not built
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
        update = step(passes, trial, build(passes, trial, lambda _: None))
        trial.state = trial.state.updated(update)
    if found := len(trial.state.manoeuvres) > len(state.manoeuvres):
        iteration.state = replace(trial.state, process=state.process)
    return found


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
