"""Compare two gravity fields."""

from symgrav.model.comparison import Comparison, match
from symgrav.workflows.inputs import Model, load_field


def compare(first: Model, second: Model, degree: int | None = None) -> Comparison:
    """Degree amplitudes of two fields' difference, after matching GM, radius and tide system."""
    return match(load_field(first), load_field(second), degree)
