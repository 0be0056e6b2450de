"""Compare two gravity fields."""

from symgrav.files import check_suffix, write_text
from symgrav.formats.inputs import load_field
from symgrav.jobs.hints import hints_of
from symgrav.model.comparison import Comparison, match
from symgrav.settings.declaration import takes
from symgrav.settings.tools import CompareSettings


@takes(CompareSettings)
def compare(settings: CompareSettings) -> Comparison:
    """Degree amplitudes of two fields' difference, after matching GM, radius and tide system."""
    if settings.report is not None:
        check_suffix(settings.report, "HTML")
    first, second = (load_field(m, hints_of(settings)) for m in (settings.first, settings.second))
    comparison = match(first, second, settings.degree)
    if (report := settings.report) is not None:
        from symgrav.results.report import (
            comparison_page,  # Matplotlib loads only when it is needed
        )

        write_text(report, comparison_page(comparison))
    return comparison
