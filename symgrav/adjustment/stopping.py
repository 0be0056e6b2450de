"""When an adjustment ends, and why."""

import math
from enum import StrEnum

from symgrav.adjustment.progress import Progress, Reason, Stage
from symgrav.dynamics.parameters import SHAPE
from symgrav.errors import EstimationError
from symgrav.noise.components import PROCESS
from symgrav.solvers.sweep import Sums

_SMALL = 0.3  # formal errors, in the mean: a step that adds 5% to the true ones
_ROUNDING = 1e-14  # a change of the coefficients that rounding alone can cause


class Termination(StrEnum):
    CONVERGED = "converged"
    ROUNDING = "rounding"  # it is all that is left, and each pass draws it anew
    STALLED = "stalled"  # the steps no longer shrink, and are within the formal errors
    DIVERGED = "diverged"
    NOISE_KNOWN = "noise known"  # which is all that a pilot run is for
    CONTRADICTED = "contradicted"  # the force model, by the residuals


def termination(progress: Progress) -> Termination | None:
    """Only a pass without a matrix can be the last, since its residuals are exact and are kept."""
    last, steps = progress.history[-1], progress.steps
    left = progress.state.plan.most_passes - len(progress.passes)
    if progress.reason == Reason.DOUBT:
        return Termination.CONTRADICTED
    if progress.stage == Stage.PILOT and progress.weights_final:
        return Termination.NOISE_KNOWN
    if progress.reason == Reason.CHECK and not last.matrix and (reached := minimum(progress)):
        return reached
    growing = len(steps) > 3 and min(steps[-3:]) > steps[-4]
    if not growing and left > 0 and math.isfinite(last.largest):
        return None
    if not last.size < 1 or left < 0:
        return Termination.DIVERGED
    return None if last.matrix or progress.reason != Reason.CHECK else Termination.STALLED


def minimum(progress: Progress) -> Termination | None:
    """Whether the last step was within the noise, and the next would be negligible."""
    last, shrinking = progress.history[-1], rate(progress)
    if last.typical < _SMALL * last.scale and last.size * shrinking < progress.state.plan.tolerance:
        return Termination.CONVERGED
    free_of_noise = max(last.scale, last.largest, last.typical) < 0.1
    resolved = free_of_noise or progress.state.estimate.feels_rounding
    if resolved and shrinking >= 0.3 and last.change < _ROUNDING:
        return Termination.ROUNDING
    return None


def mostly_noise(progress: Progress, sums: Sums) -> bool:
    """Whether the last step left most of each group's residuals, so that they tell of the noise."""
    last, model = progress.history[-1], progress.state.model
    if last.reason == Reason.START:
        return False
    if model.automatic and (progress.state.estimate.noise_known or progress.count(Reason.WEIGHTS)):
        return True  # the step is large after new weights, but the field is as good as they allow
    least = min(tally.whitened_squares for group, tally in sums.tallies.items() if group != PROCESS)
    return last.typical**2 * model.unknowns < 0.2 * least or minimum(progress) is not None


def rate(progress: Progress) -> float:
    """The last step over the one before, or 1 if that is not known to be less."""
    steps = progress.steps
    return min(steps[-1] / steps[-2], 1.0) if len(steps) > 1 and steps[-2] else 1.0


def divergence(progress: Progress) -> EstimationError:
    """The error, with the likeliest cause among those that this job can have."""
    model, estimate = progress.state.model, progress.state.estimate
    shapes = [label for label, parameter in model.parameters.items() if parameter.role == SHAPE]
    if shapes:
        cause = f"The data may not determine {', '.join(shapes[:3])} near the starting values."
        remedies = {"otherwise": "start elsewhere, or give each a prior or bounds"}
    elif math.isfinite(model.method.longest_arc) or model.method.reference != "adjusted":
        cause = "The arcs are probably too long for this method."
        remedies = {"otherwise": "use shorter ones, or the condition method"}
    elif estimate.process is None:
        cause = "The force model is taken as exact, and probably is not."
        remedies = {"otherwise": "let the process noise be estimated, or use shorter arcs"}
    else:
        cause = "The data probably hold too little for the unknowns, or gross errors."
        remedies = {"reference": "give --reference"} if model.coefficients else {}
        if model.coefficients and "regularise" in model.basis.remedies:
            remedies["regularise"] = model.basis.remedies["regularise"]
        remedies["otherwise"] = "add data, and look at the residuals of a fit without unknowns"
    return EstimationError(
        f"The {model.method.name} method does not converge on these arcs: after "
        f"{len(progress.passes)} passes the last one changed the solution by "
        f"{progress.history[-1].size:.3g} formal errors. {cause}",
        **remedies,
    )
