"""Say how well the data cover a basis, and what they cannot determine."""

from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.errors import EstimationError
from symgrav.solvers.cholesky import Undetermined
from symgrav.units import DAY

DAYS_A_DEGREE = 0.11  # that a low polar orbit needs, and a tenth more


def check_coverage(errors: Floats, basis: Basis, seconds: float) -> None:
    """Refuse formal errors that exceed the largest coefficient that Kaula's rule expects."""
    if errors[: basis.size].max(initial=0) > basis.prior("kaula").max(initial=0):
        raise too_little_coverage(basis, seconds)


def explain(
    failure: Undetermined, basis: Basis, labels: list[str], seconds: float
) -> EstimationError:
    if (index := failure.index - basis.size) < 0:
        return too_little_coverage(basis, seconds)
    return EstimationError(
        f"The data do not determine {labels[index]}: it has no effect, or the same effect as other "
        "parameters. Fix it, or give it a prior."
    )


def too_little_coverage(basis: Basis, seconds: float) -> EstimationError:
    return EstimationError(
        f"Too little coverage for {basis}: arcs of {seconds / DAY:.2g} d in all do not "
        f"determine its {basis.size} coefficients. A low polar orbit needs about "
        f"{basis.resolution / 10:.2g} days.",
        data="add data",
        **basis.remedies,
    )
