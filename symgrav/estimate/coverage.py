"""Say what the data cannot determine."""

from symgrav.arrays import Floats
from symgrav.errors import EstimationError
from symgrav.estimate.arcs import Arcs
from symgrav.estimate.direct import Undetermined
from symgrav.estimate.state import State
from symgrav.units import DAY

_USELESS = 2.5e-6  # a formal error above every coefficient of the Earth but C20


def check_coverage(errors: Floats, state: State, arcs: Arcs) -> None:
    """Refuse formal errors that exceed the field itself."""
    if errors[: state.coefficients].max(initial=0) > _USELESS:
        raise too_little_coverage(state.degree, arcs.duration)


def explain(failure: Undetermined, state: State, arcs: Arcs) -> EstimationError:
    if failure.index < state.coefficients:
        return too_little_coverage(state.degree, arcs.duration)
    return EstimationError(
        f"The data do not determine {list(state.parameters)[failure.index - state.coefficients]}: "
        "it has no effect, or the same effect as other parameters. Fix it, or give it a prior."
    )


def too_little_coverage(degree: int, seconds: float) -> EstimationError:
    return EstimationError(
        f"Too little coverage for degree {degree}: arcs of {seconds / DAY:.2g} d in all do not "
        f"determine its {(degree + 1) ** 2 - 4} coefficients. A low polar orbit needs about "
        f"{degree / 10:.2g} days. Add data, ask for a lower degree, or give --regularise kaula."
    )
