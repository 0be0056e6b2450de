"""Say how well the data cover a degree, and what they cannot determine."""

from symgrav.arrays import Floats
from symgrav.equations.state import count_coefficients
from symgrav.errors import EstimationError
from symgrav.solvers.cholesky import Undetermined
from symgrav.units import DAY

_USELESS = 2.5e-6  # a formal error above every coefficient of the Earth but C20
DAYS_A_DEGREE = 0.11  # that a low polar orbit needs, and a tenth more


def check_coverage(errors: Floats, degree: int, seconds: float) -> None:
    """Refuse formal errors that exceed the field itself."""
    if errors[: count_coefficients(degree)].max(initial=0) > _USELESS:
        raise too_little_coverage(degree, seconds)


def explain(
    failure: Undetermined, degree: int, labels: list[str], seconds: float
) -> EstimationError:
    if (index := failure.index - count_coefficients(degree)) < 0:
        return too_little_coverage(degree, seconds)
    return EstimationError(
        f"The data do not determine {labels[index]}: it has no effect, or the same effect as other "
        "parameters. Fix it, or give it a prior."
    )


def too_little_coverage(degree: int, seconds: float) -> EstimationError:
    return EstimationError(
        f"Too little coverage for degree {degree}: arcs of {seconds / DAY:.2g} d in all do not "
        f"determine its {count_coefficients(degree)} coefficients. A low polar orbit needs about "
        f"{degree / 10:.2g} days.",
        data="add data",
        lower="ask for a lower degree",
        regularise="give --regularise kaula",
    )
