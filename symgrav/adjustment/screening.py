"""What the force model lacks: manoeuvres, and errors that call for process noise."""

from dataclasses import replace

from symgrav.adjustment.progress import Progress, Reason
from symgrav.adjustment.solving import Step
from symgrav.adjustment.stopping import mostly_noise
from symgrav.equations.state import State
from symgrav.noise.components import variance_factor
from symgrav.solvers.sweep import Passes, Request, Sums

_SEARCHES = 4
_TOO_LARGE = 4.0  # a variance factor at which the formal errors are half the true ones
_SUSPECT = 25.0  # one for which the first guess at the noise cannot be to blame


def with_manoeuvres(passes: Passes, state: State) -> State:
    """With those that stand out from its field. If there are no new ones, it is the same state."""
    if not state.model.automatic:
        return state
    new = passes.run(state, Request(right_side=False, search=True)).manoeuvres
    return state.with_estimate(manoeuvres=(*state.estimate.manoeuvres, *new)) if new else state


def cut_at_manoeuvres(passes: Passes, progress: Progress, step: Step) -> Progress:
    """Search in each field that is new. A large one spoils the field, and hides the small ones."""
    fresh = progress.history[-1].reason in (Reason.START, Reason.MANOEUVRES, Reason.DOUBT)
    if not fresh or progress.count(Reason.MANOEUVRES) >= _SEARCHES:
        return progress
    state = with_manoeuvres(passes, progress.state)
    if state is progress.state:
        return progress
    return replace(progress.anew(Reason.MANOEUVRES, state), model_tested=False)


def doubt_forces(passes: Passes, progress: Progress, step: Step) -> Progress:
    """Test them once, before an estimate of the noise can take their errors for its own."""
    if not is_untested(progress) or not mostly_noise(progress, step.sums):
        return progress
    progress = replace(progress, model_tested=True)
    return progress.anew(Reason.DOUBT) if contradicts(step.sums, step.state) else progress


def is_untested(progress: Progress) -> bool:
    """Whether the forces' errors are not estimated, and the residuals have yet to bear that out."""
    process = progress.state.estimate.process
    free = process is not None and process.estimated
    return progress.state.model.automatic and not free and not progress.model_tested


def contradicts(sums: Sums, state: State) -> bool:
    """Whether the residuals are too large or too slow for the force model to be right.

    If the user has stated its errors, only a manoeuvre that spoils the whole field is looked for.
    """
    factor = variance_factor(sums.tallies, state.model.unknowns)
    if not state.model.presumed_exact:
        return factor > _SUSPECT
    return factor > _TOO_LARGE or any(group.correlated for group in sums.tallies.values())
