"""A whole adjustment: screening, a pilot run, and the loop with a force model that has been tested."""

from contextlib import suppress
from dataclasses import replace

from symgrav.adjustment.loop import Adjustment, iterate
from symgrav.adjustment.progress import Progress, Reason, Save, Stage, unsaved
from symgrav.adjustment.screening import with_manoeuvres
from symgrav.adjustment.stopping import Termination
from symgrav.arcs.arc import Arcs
from symgrav.errors import EstimationError
from symgrav.observations.first_guess import first_process_noise
from symgrav.solvers.sweep import Passes

_CHANCE = 28.0  # a fall of the deviance that nine more variances give once in a thousand times


def adjust(passes: Passes, progress: Progress, save: Save = unsaved) -> Adjustment:
    """Estimate the unknowns. `save` is called wherever the work can be taken up again."""
    if progress.state.model.unknowns and not progress.history and progress.partial is None:
        progress = replace(progress, state=with_manoeuvres(passes, progress.state))
        progress = _pilot_run(passes, progress)
    return _tested(passes, progress, save)


def _pilot_run(passes: Passes, progress: Progress) -> Progress:
    """Find the noise, and a first field, from some arcs. If they are too few, nothing is lost.

    A field that they do not determine is too poor to judge the other arcs by. Their first pass is
    then still to come, and the noise is estimated once more after it.
    """
    plan, priors = progress.state.plan, progress.priors
    if not plan.pilot:
        return progress
    some = passes.over(Arcs(passes.arcs[index] for index in plan.pilot))
    held = priors if plan.pilot_determines else priors.held(progress.state.model.basis)
    try:
        pilot = _tested(some, Progress(progress.state, held, Stage.PILOT), unsaved)
    except EstimationError:
        return progress
    state, history = replace(pilot.state, plan=plan), pilot.progress.history
    if not plan.pilot_determines:
        return Progress(state, priors, history=history, weights_final=state.estimate.hides_errors)
    state = with_manoeuvres(passes, state)
    return Progress(state, priors, reason=Reason.WEIGHTS, history=history, weights_final=True)


def _tested(passes: Passes, progress: Progress, save: Save) -> Adjustment:
    """Forces that the residuals contradict are tried with process noise.

    That shows the manoeuvres which had spoilt the field too much to stand out from it. If there are
    none, the slow errors may still be the measurements' own, and so the likelier model is taken.
    """
    done = iterate(passes, progress, save)
    if done.termination != Termination.CONTRADICTED:
        return done
    exact, progress = done.state, done.progress.anew(Reason.WEIGHTS)
    doubting = exact.with_estimate(process=first_process_noise(passes.arcs, None, ()))
    stage = Stage.TEST if progress.stage == Stage.ADJUSTMENT else progress.stage
    try:
        trial = iterate(
            passes, replace(progress.anew(Reason.DOUBT, doubting), stage=stage), unsaved
        )
    except EstimationError:
        return iterate(passes, progress, save)
    progress, learnt = replace(progress, history=trial.progress.history), trial.state.estimate
    if learnt.manoeuvres != exact.estimate.manoeuvres:
        exact = exact.with_estimate(
            field=learnt.field, change=learnt.change, manoeuvres=learnt.manoeuvres
        )
        progress = replace(progress.anew(Reason.MANOEUVRES, exact), model_tested=False)
        return _tested(passes, progress, save)
    if not exact.model.presumed_exact:
        return iterate(passes, progress, save)
    with suppress(EstimationError):
        done = iterate(passes, progress, unsaved)
        if done.deviance < trial.deviance + _CHANCE:
            return done
        trial = replace(trial, progress=replace(trial.progress, history=done.progress.history))
    return trial
