"""Compare two gravity fields."""

from typing import Any

from symgrav.files import PathLike, write_text
from symgrav.formats.source import Hints
from symgrav.model.comparison import Comparison, match
from symgrav.workflows.inputs import Model, load_field


def compare(
    first: Model,
    second: Model,
    degree: int | None = None,
    *,
    report: PathLike | None = None,
    **hints: Any,
) -> Comparison:
    """Degree amplitudes of two fields' difference, after matching GM, radius and tide system.

    `report` names an HTML file for the plots. `hints` are those of `read_field`, such as `epoch`.
    """
    comparison = match(
        load_field(first, Hints(**hints)), load_field(second, Hints(**hints)), degree
    )
    if report is not None:
        from symgrav.report.page import comparison_page  # Matplotlib loads only when it is needed

        write_text(report, comparison_page(comparison))
    return comparison
