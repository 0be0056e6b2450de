"""The noise models, each of which revises the weights in its own way."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from symgrav.adjustment.noise_estimation import estimate_noise
from symgrav.adjustment.progress import Progress, Reason, Stage
from symgrav.adjustment.solving import Step
from symgrav.adjustment.stopping import mostly_noise
from symgrav.equations.state import State
from symgrav.noise.components import components, weight_change
from symgrav.noise.process import ProcessNoise
from symgrav.solvers.cholesky import Inverse, Undetermined
from symgrav.solvers.precision import Imprecise
from symgrav.solvers.sweep import Passes, Request, Sums

_REWEIGH = 0.05  # weights that are off by less cost under 1% of precision, so they stay
_REVISE = 0.1  # a noise model that changes the information by less leaves the errors within 5%
# Where a matrix is dear, the errors may stay 10% too small, or 40% too large.
_REVISE_DEAR = (0.2, math.log(2))


class Revision(NamedTuple):
    """The `state` with new weights, whether those differ enough to `matter`, and if they are `final`.

    The arcs' fits with them give `sums`, and they may differ by a `common` factor alone.
    """

    state: State
    matters: bool
    final: bool
    sums: Sums | None = None
    common: float | None = None


class NoiseModel(Protocol):
    most: int  # revisions

    def revise(self, passes: Passes, progress: Progress, sums: Sums | None) -> Revision:
        """With the global unknowns held. `sums` are those of the last pass, if there was one."""


class White:
    """One variance for each group, from the residuals of all arcs."""

    most = 3

    def revise(self, passes: Passes, progress: Progress, sums: Sums | None) -> Revision:
        state, before = progress.state, progress.state.estimate
        arc_priors = any(p.prior and p.of_an_arc for p in state.model.estimated)
        absolute = arc_priors or any(progress.priors.damping) or not before.relative_weights
        for remaining in reversed(range(10)):
            tolerance = (
                _REWEIGH if sums else _REWEIGH / 2
            )  # once they change, they are settled well
            sums = sums or passes.run(state, Request(right_side=False))
            noise = components(state.estimate.noise, sums.tallies, state.model.unknowns)
            if not remaining or weight_change(state.estimate.noise, noise, absolute) < tolerance:
                break
            state, sums = state.with_estimate(noise=noise), None
        (old, *others), (new, *_) = before.noise.values(), state.estimate.noise.values()
        common = (
            None if others or old.order or before.process or arc_priors else old.sigma / new.sigma
        )
        return Revision(state, state is not progress.state, False, sums, common)


class Automatic:
    """Spectra and process noise, from a sample of the arcs."""

    most = 8

    def revise(self, passes: Passes, progress: Progress, sums: Sums | None) -> Revision:
        before, dear = progress.state.estimate, progress.state.plan.keeps_matrix
        state, gain = estimate_noise(passes.arcs, progress.state, progress.solver)
        after = state.estimate
        if before.process and after.process and not before.noise_known and gain < math.inf:
            # The information says little of a first guess, whose field hides the process noise.
            state = state.with_estimate(process=_foreseen(before.process, after.process, gain))
            matters = True
        else:
            lost, won = _REVISE_DEAR if dear and before.noise_known else (_REVISE, _REVISE)
            matters = not -lost <= gain <= won
        futile = dear and after.noise_known and after.hides_errors
        return Revision(state, matters, futile or not matters)


def _foreseen(guess: ProcessNoise, first: ProcessNoise, gain: float) -> ProcessNoise:
    """A first estimate that is on its way down is taken further. If that is too far, it comes back."""
    sizes = [np.linalg.norm([*noise.sigmas.values()]) for noise in (guess, first)]
    if sizes[1] > sizes[0] / 2 or gain < math.log(4):
        return first
    return replace(first, sigmas={mode: sigmas / 10 for mode, sigmas in first.sigmas.items()})


def noise_model(state: State) -> NoiseModel:
    return Automatic() if state.model.automatic else White()


def reweigh(passes: Passes, progress: Progress, step: Step) -> Progress:
    """Take new weights if the residuals ask for them."""
    if not progress.weights_final and mostly_noise(progress, step.sums):
        model, free = noise_model(progress.state), progress.state.with_estimate(held_factors={})
        revision = model.revise(passes, replace(progress, state=free), step.sums)
        count = progress.count(Reason.WEIGHTS) + revision.matters
        progress = replace(progress, weights_final=revision.final or count >= model.most)
        if revision.matters or progress.stage == Stage.PILOT:
            return _with_weights(progress, revision)
        known = revision.state.estimate.noise_known
        progress = replace(progress, state=progress.state.with_estimate(noise_known=known))
    # A first matrix has every row at its full weight.
    first = next(r for r in reversed(progress.passes) if r.matrix).reason == Reason.START
    lost = any(t.weakened + t.outliers > _REVISE * t.rows for t in step.sums.tallies.values())
    return progress.anew(Reason.WEIGHTS) if first and lost and progress.weights_final else progress


def with_held_factors(state: State, sums: Sums) -> State:
    """Each arc keeps the robust factors that it had in the pass of these `sums`."""
    held = {(arc.start, *arc.states): arc.lowered for arc in sums.arcs if arc.lowered}
    return state.with_estimate(held_factors=held)


def _with_weights(progress: Progress, revision: Revision) -> Progress:
    """A large matrix is scaled if a common factor is all that has changed."""
    solver, large = progress.solver, progress.state.plan.precision.drops_rows
    if revision.common and large and isinstance(solver, Inverse):
        with suppress(Imprecise, Undetermined):
            solver.rescale(revision.common**2, progress.priors.damping)
            return replace(progress, state=revision.state, reason=Reason.WEIGHTS)
    return progress.anew(Reason.WEIGHTS, revision.state)
