"""The passes of an adjustment: build, solve, and check that nothing is left to correct."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symgrav import progress
from symgrav.arrays import Floats
from symgrav.errors import EstimationError
from symgrav.estimate.arcs import Arc
from symgrav.estimate.direct import Inverse, Undetermined
from symgrav.estimate.state import State
from symgrav.estimate.statistics import variance_factor
from symgrav.estimate.sweep import Request, Sums, sweep
from symgrav.units import DAY

_PASSES = 40
_TOLERANCE = 0.01  # of a formal error: what may be left to correct
_ROUNDING = 1e-14  # an update of the coefficients that rounding alone can cause
_USELESS = 2.5e-6  # a formal error above every coefficient of the Earth but C20


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The final state, the last pass's sums, and the variances of the unknowns at its weights."""

    state: State
    sums: Sums
    variances: Floats
    passes: int


def adjust(arcs: Sequence[Arc], state: State) -> Adjustment:
    """Estimate the global unknowns.

    The first pass builds the normal matrix. Later passes form only the right-hand side, from exact
    residuals, which is cheap and also removes what rounding and interpolation left in the first.
    """
    if not state.unknowns:
        sums = sweep(
            progress.track(arcs, "Fitting arcs", len(arcs)), state, Request(right_side=False)
        )
        return Adjustment(state, sums, np.empty(0), 1)
    long_arcs = max(arc.duration for arc in arcs) > 1.5 * DAY
    request, lengths = Request(first=True, matrix=True), [math.inf]
    for number in range(1, _PASSES + 1):
        if request.matrix:
            inverse = None  # frees its memory for the new matrix
        title = f"Pass {number}: {'normal equations' if request.matrix else 'residuals'}"
        sums = sweep(progress.track(arcs, title, len(arcs)), state, request)
        _add_priors(sums, state)
        inverse = inverse or _invert(sums, state, arcs)
        update = inverse.solve(sums.right_side)
        lengths.append(math.sqrt(abs(update @ sums.right_side)))
        if not np.isfinite(update).all() or _diverges(lengths):
            break
        state = state.updated(update)
        if not request.first and _converged(update, inverse.variances, lengths, sums, state):
            return Adjustment(state, sums, inverse.variances, number)
        # On long arcs the partials change once the gradient holds the estimated field.
        request = Request(matrix=(long_arcs and request.first) or lengths[-1] > 0.7 * lengths[-2])
    raise EstimationError(
        f"The {state.method.name} method does not converge on these arcs: after {number} passes "
        f"the last one changed the solution by {lengths[-1] / math.sqrt(state.unknowns):.3g} "
        "formal errors. Use shorter arcs, or the condition method."
    )


def _diverges(lengths: list[float]) -> bool:
    return len(lengths) > 4 and min(lengths[-3:]) > lengths[-4]


def _converged(
    update: Floats, variances: Floats, lengths: list[float], sums: Sums, state: State
) -> bool:
    """Whether the last update was within the noise, and the next would be negligible."""
    scale = math.sqrt(variance_factor(sums.tallies, state.unknowns))
    size = max(np.abs(update / np.sqrt(variances)).max(), lengths[-1] / math.sqrt(len(update)))
    if size < scale and size * min(lengths[-1] / lengths[-2], 1.0) < _TOLERANCE * scale:
        return True
    # Data without noise leave only rounding, which each pass draws anew.
    stalled = lengths[-1] >= 0.3 * lengths[-2] and scale < 0.1
    return bool(
        stalled and size < 0.1 and np.abs(update[: state.coefficients]).max(initial=0) < _ROUNDING
    )


def _add_priors(sums: Sums, state: State) -> None:
    for i, (label, parameter) in enumerate(state.parameters.items(), state.coefficients):
        if parameter.prior is not None:
            sums.right_side[i] += (parameter.value - state.values[label]) / parameter.prior**2
            if sums.matrix is not None:
                sums.matrix[i, i] += 1 / parameter.prior**2


def _invert(sums: Sums, state: State, arcs: Sequence[Arc]) -> Inverse:
    matrix, sums.matrix = sums.matrix, None
    assert matrix is not None
    try:
        inverse = Inverse(matrix)
    except Undetermined as failure:
        if failure.index < state.coefficients:
            raise too_little_coverage(state.degree, arcs) from None
        label = list(state.parameters)[failure.index - state.coefficients]
        raise EstimationError(
            f"The data do not determine {label}: it has no effect, or the same effect as other "
            "parameters. Fix it, or give it a prior."
        ) from None
    check_coverage(np.sqrt(inverse.variances), state, arcs)
    return inverse


def check_coverage(errors: Floats, state: State, arcs: Sequence[Arc]) -> None:
    """Refuse formal errors that exceed the field itself."""
    if errors[: state.coefficients].max(initial=0) > _USELESS:
        raise too_little_coverage(state.degree, arcs)


def too_little_coverage(degree: int, arcs: Sequence[Arc]) -> EstimationError:
    days = sum(arc.duration for arc in arcs) / DAY
    return EstimationError(
        f"Too little coverage for degree {degree}: arcs of {days:.2g} d in all do not determine its "
        f"{(degree + 1) ** 2 - 4} coefficients. A low polar orbit needs about {degree / 10:.2g} "
        "days. Add data, or ask for a lower degree."
    )
