"""Plots of a series of fields, and its report."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats.source import open_sources
from symgrav.model.display import surface_of
from symgrav.results import field_plots, report
from symgrav.results.field_series import FieldSeries

_TN14 = {("c", 2, 0): 2, ("c", 3, 0): 5}  # the column of each coefficient


def plot_series(
    series: FieldSeries,
    degree: int = 2,
    order: int = 0,
    sine: bool = False,
    tn14: PathLike | None = None,
    axes: Axes | None = None,
) -> Axes:
    """One coefficient over time, less its mean. `tn14` is the file of NASA's Technical Note 14."""
    axes, part = axes or field_plots.new_axes(), "s" if sine else "c"
    if not 0 <= order <= degree <= series[0].max_degree:
        raise InputError(
            f"The series has the degrees up to {series[0].max_degree}, and no order above its degree."
        )
    fields = [
        f.to_tide_system("zero_tide") if tn14 and f.tide_system != "unknown" else f
        for f in series.fields
    ]
    values = np.array([getattr(one, part)[degree, order] for one in fields])
    errors = [
        0.0 if (own := getattr(one, f"{part}_error")) is None else 1e10 * own[degree, order]
        for one in fields
    ]
    axes.errorbar(
        series.epochs.to_numpy(),
        1e10 * (values - values.mean()),
        errors,
        marker="o",
        markersize=3,
        label="series",
    )
    if tn14 is not None:
        if (part, degree, order) not in _TN14:
            raise InputError("TN-14 holds C20 and C30 only.")
        source, column = next(open_sources(tn14)), _TN14[part, degree, order]
        rows = [
            (n, words)
            for n, text in source.lines
            if len(words := text.split()) == 10
            and words[0][:5].isdigit()
            and words[column].lower() != "nan"
        ]
        if not rows:
            raise source.error("holds no rows of TN-14. Give that file.")
        first, last, theirs = np.transpose(
            [[source.number(words[i], n) for i in (0, 8, column)] for n, words in rows]
        )
        dates = np.datetime64("1858-11-17") + (12 * (first + last)).astype("timedelta64[h]")
        axes.plot(dates, 1e10 * (theirs - values.mean()), ".-", linewidth=0.7, label="TN-14")
        axes.legend()
    axes.set(ylabel=f"{part.upper()}({degree}, {order}) less {values.mean():.9e}, in 1e-10")
    axes.tick_params(axis="x", labelsize="small", labelrotation=20)
    return axes


def series_page(series: FieldSeries, notes: list[str]) -> str:
    shown = [(2, 0, False), (2, 1, False), (2, 1, True), (2, 2, False), (2, 2, True), (3, 0, False)]
    drawings: dict[str, report.Drawing] = {
        f"{'CS'[sine]}{n}{m}": partial(plot_series, series, n, m, sine)
        for n, m, sine in shown
        if n <= series[0].max_degree
    }
    drawings[f"The last field's {surface_of(series[0].body_name)}, less the mean"] = partial(
        field_plots.plot_geoid, series[-1], series.mean()
    )
    lead = (
        f"From {series.starts.iso()[0]} to {series.stops.iso()[-1]} GPS. Each has its own report."
    )
    return report.render(
        f"{len(series)} fields{report.naming('of', series[0])} to degree {series[0].max_degree}",
        drawings,
        notes,
        summary=None,
        lead=lead,
    )
