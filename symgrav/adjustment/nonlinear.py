"""Global parameters that enter nonlinearly, whose columns of the normal matrix change with them."""

from dataclasses import replace

import numpy as np

from symgrav.adjustment.progress import Progress, Reason, Record, Stage
from symgrav.adjustment.solving import Step, solve
from symgrav.arrays import Floats
from symgrav.dynamics.parameters import LINEAR
from symgrav.equations.descent import Trial, descend
from symgrav.equations.state import State
from symgrav.noise.components import variance_factor
from symgrav.solvers.sweep import Passes

_MOVED = 0.1  # formal errors, by which a parameter may move without new partials


def follow_nonlinear(passes: Passes, progress: Progress, step: Step) -> Progress:
    """Descend to the minimum if the step was damped, or renew the partials if they have changed."""
    last, model = progress.history[-1], step.state.model
    if last.damped and last.reason not in (Reason.DESCENT, Reason.PARTIALS):
        return progress.anew(Reason.DESCENT)
    if last.reason == Reason.START:  # the arcs' own parameters still had their a-priori values
        stale = any(parameter.role != LINEAR for parameter in model.estimated)
    else:
        moved = np.abs(progress.state.vector - step.state.vector) / np.sqrt(step.variances)
        nonlinear = [parameter.role != LINEAR for parameter in model.parameters.values()]
        stale = any(moved[model.coefficients :][nonlinear] > _MOVED * last.scale)
    return progress.anew(Reason.PARTIALS) if stale else progress


def descended(passes: Passes, progress: Progress) -> Progress:
    """At the minimum for the present weights. No row loses weight meanwhile, so trials compare."""
    records: list[Record] = []
    fixed = replace(progress, priors=replace(progress.priors, estimated=False), partial=None)

    def trial(state: State) -> Trial[Step]:
        step = solve(passes, fixed.anew(Reason.DESCENT, state))[1]
        factor = variance_factor(step.sums.tallies, state.model.unknowns)
        records.append(Record(Stage.DESCENT, Reason.DESCENT, len(passes.arcs), True, factor))
        squares = step.squares
        pending = step.gain + squares.least - squares.squares(np.zeros_like(squares.step))
        return Trial(step, squares, lambda change: trial(_after(step, change)), pending)

    best, change = descend(trial(progress.state.with_model(robust=False)))
    state = replace(_after(best.point, change), model=progress.state.model)
    return replace(progress, state=state, history=(*progress.history, *records))


def _after(step: Step, change: Floats) -> State:
    return step.state.updated(step.update(change))
