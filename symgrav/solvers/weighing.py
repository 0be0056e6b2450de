"""Change the weights of an adjustment, where its residuals ask for it and a new matrix repays it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from symgrav.equations.state import State
from symgrav.noise.components import PROCESS, components, weight_change
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.iteration import Iteration, inverting
from symgrav.solvers.noise_estimation import estimate_noise
from symgrav.solvers.sweep import Passes, Request, Sums

_REWEIGH = 0.05  # weights that are off by less cost under 1% of precision, so they stay
_REWEIGHINGS = 3
_REVISIONS = 8  # of the automatic noise model
_REVISE = 0.1  # a noise model that changes the information by less leaves the errors within 5%
# Where a matrix is dear, the errors may stay 10% too small, or 40% too large.
_REVISE_LARGE = (0.2, math.log(2))
_FALLING = math.log(4)  # a gain of information that shows the process noise to be on its way down
_FALLEN = 0.5  # and the factor by which it must have fallen already


def reweighed(passes: Passes, iteration: Iteration, sums: Sums, done: bool) -> bool:
    """Take new weights if the residuals ask for them, once they are mostly noise."""
    state = iteration.state
    squares = [t.whitened_squares for group, t in sums.tallies.items() if group != PROCESS]
    near = done or iteration.lengths[-1] ** 2 < 0.2 * min(squares)
    if state.noise_model == "auto":
        # After a new matrix the step is large, but the field is as good as those weights allow.
        ready = near or iteration.reweighings > 0
        if ready and not iteration.noise_settled and _revised(passes, iteration):
            return True
        if iteration.passes == 2 and state.large and _weight_lost(sums):
            iteration.rebuild, iteration.lengths = True, []
        return iteration.rebuild
    if not near or iteration.reweighings == _REWEIGHINGS:
        return False
    noise = components(state.noise, sums.tallies, state.unknowns)
    if weight_change(state.noise, noise, _absolute(iteration)) < _REWEIGH:
        return False
    iteration.state = replace(state, noise=noise)
    weigh(passes, iteration)
    iteration.reweighings, iteration.lengths = iteration.reweighings + 1, []
    (old, *others), (new, *_) = state.noise.values(), iteration.state.noise.values()
    common = not (others or old.order or state.process or _arc_priors(state))
    if common and state.large and isinstance(iteration.solver, Inverse):
        with inverting(passes, iteration):
            iteration.solver.rescale((old.sigma / new.sigma) ** 2, iteration.priors.damping)
    else:
        iteration.rebuild = True
    return True


def weigh(passes: Passes, iteration: Iteration) -> Sums:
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
    futile = state.large and math.isfinite(change) and state.hides_errors
    iteration.noise_settled = not revised or futile or iteration.reweighings >= _REVISIONS
    iteration.state = replace(
        state if revised or iteration.rehearsal else iteration.state,
        noise_known=math.isfinite(change),
    )
    if revised:
        iteration.rebuild, iteration.lengths = True, []
    return revised


def _weight_lost(sums: Sums) -> bool:
    """Whether so many rows have lost their weight that the first matrix, which has them all, is wrong."""
    return any(own.weakened + own.outliers > _REVISE * own.rows for own in sums.tallies.values())


def _growth(old: State, new: State) -> float:
    """The factor by which the whole process noise has changed."""
    if old.process is None or new.process is None:
        return 1.0
    before, after = (
        np.linalg.norm(list(one.sigmas.values())) for one in (old.process, new.process)
    )
    return float(after / before)


def _absolute(iteration: Iteration) -> bool:
    """Whether a common factor on the estimated weights changes anything."""
    state = iteration.state
    return _arc_priors(state) or bool(iteration.priors.damping.any()) or not state.relative_weights


def _arc_priors(state: State) -> bool:
    owners: list[Any] = [*state.forces, *state.types.values()]
    return any(p.prior and p.estimate == "arc" for o in owners for p in o.parameters.values())
