"""The loop of an adjustment: linearise and solve, accept or damp, review, and stop."""

import math
from dataclasses import dataclass, replace

import numpy as np

from symgrav.adjustment.nonlinear import descended, follow_nonlinear
from symgrav.adjustment.progress import Progress, Reason, Record, Save
from symgrav.adjustment.screening import (
    contradicts,
    cut_at_manoeuvres,
    doubt_forces,
    is_untested,
    with_manoeuvres,
)
from symgrav.adjustment.solving import Step, accept, solve
from symgrav.adjustment.stopping import Termination, divergence, mostly_noise, rate, termination
from symgrav.adjustment.weighing import noise_model, reweigh, with_held_factors
from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.noise.components import redundancies, variance_factor
from symgrav.solvers.sweep import Passes, Request, Sums
from symgrav.units import DAY

_SLOW = 0.7  # a step over the one before, from which the matrix no longer serves
_LONG = 1.5 * DAY  # of an exact arc, whose partials change once the gradient holds the first field
# The first of these that asks for more than a check gives the next pass its reason.
_REVIEWS = (cut_at_manoeuvres, follow_nonlinear, doubt_forces, reweigh)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The end of an iteration, and its last pass: the sums, and the state that they refer to."""

    progress: Progress
    termination: Termination
    sums: Sums
    linearised: State

    @property
    def state(self) -> State:
        return self.progress.state

    @property
    def variance_factor(self) -> float:
        return variance_factor(self.sums.tallies, self.state.model.unknowns)

    @property
    def scale(self) -> float:
        """Of the variances. The residuals set it, unless some weights are absolute."""
        return self.variance_factor if self.state.estimate.relative_weights else 1.0

    @property
    def deviance(self) -> float:
        """Minus twice the logarithm of the restricted likelihood, at the best common scale."""
        free = sum(redundancies(self.sums.tallies, self.state.model.unknowns).values())
        free += sum(group.outliers for group in self.sums.tallies.values())
        shared = 0.0 if self.progress.solver is None else self.progress.solver.log_determinant
        return (
            free * (1 + math.log(self.variance_factor + 1e-300))
            + self.sums.log_determinant
            + shared
        )

    @property
    def errors(self) -> Floats:
        solver = self.progress.solver
        return np.empty(0) if solver is None else np.sqrt(solver.variances * self.scale)


def iterate(passes: Passes, progress: Progress, save: Save) -> Adjustment:
    """A check builds no matrix, and forms only the right-hand side from exact residuals.

    That is cheap, and it removes what the plan's shortcuts have left in the matrix.
    """
    if not progress.state.model.unknowns:
        return _fit_arcs(passes, progress)
    while True:
        if progress.reason == Reason.DESCENT and progress.partial is None:
            progress = descended(passes, progress)
        progress, step = solve(passes, progress, save)
        progress = accept(passes, progress, step)
        for review in _REVIEWS:
            if progress.reason == Reason.CHECK:
                progress = review(passes, progress, step)
        if (ending := termination(progress)) == Termination.DIVERGED:
            raise divergence(progress)
        if ending:
            return Adjustment(progress, ending, step.sums, step.state)
        progress = _renewed_if_slow(passes, progress, step)
        save(progress)


def _renewed_if_slow(passes: Passes, progress: Progress, step: Step) -> Progress:
    state, checked = progress.state, progress.reason == Reason.CHECK and not step.built
    first = progress.reason == Reason.CHECK and progress.history[-1].reason == Reason.START
    long = passes.arcs.longest > _LONG and state.estimate.process is None
    if first and (long or passes.arcs.sparse):  # a nominal orbit has moved by kilometres
        return progress.anew(Reason.PARTIALS)
    if not checked or len(progress.steps) < 2 or rate(progress) < _SLOW:
        return progress
    # Borderline outliers can go in and out for ever, and take the solution with them.
    lowered = any(arc.lowered and len(arc.lowered.rows) for arc in step.sums.arcs)
    if lowered and not state.estimate.held_factors and mostly_noise(progress, step.sums):
        return progress.anew(Reason.HELD, with_held_factors(state, step.sums))
    return progress.anew(Reason.SLOW, replace(state, plan=state.plan.more_precise()))


def _fit_arcs(passes: Passes, progress: Progress) -> Adjustment:
    """Without global unknowns there is nothing to solve, and only the weights are to be found."""
    while (state := with_manoeuvres(passes, progress.state)) is not progress.state:
        progress = replace(progress, state=state)
    if is_untested(progress):
        progress = replace(progress, model_tested=True)
        if contradicts(sums := passes.run(state, Request(right_side=False)), state):
            return Adjustment(progress, Termination.CONTRADICTED, sums, state)
    revision = noise_model(state).revise(passes, progress, None)
    state = revision.state
    sums = revision.sums or passes.run(state, Request(right_side=False))
    factor = variance_factor(sums.tallies, 0)
    record = Record(progress.stage, Reason.WEIGHTS, len(passes.arcs), False, factor)
    progress = replace(progress, state=state, history=(*progress.history, record))
    return Adjustment(progress, Termination.CONVERGED, sums, state)
