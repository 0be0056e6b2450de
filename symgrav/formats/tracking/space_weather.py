"""CelesTrak's space weather file, in its fixed columns or as CSV."""

from collections.abc import Collection, Sequence

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.formats.dates import with_year_first
from symgrav.formats.delimited import find_heading, read_table
from symgrav.formats.source import Hints, Source
from symgrav.formats.texts import Line
from symgrav.model.epochs import Epochs
from symgrav.model.series import Series

NAME = "CelesTrak space weather"
_COLUMNS = {
    "f10.7_obs": slice(112, 118),
    "f10.7_obs_center81": slice(118, 124),
    "ap_avg": slice(78, 82),
    **{f"ap{k + 1}": slice(46 + 4 * k, 50 + 4 * k) for k in range(8)},
}
_NEEDED = list(_COLUMNS)[:3]
_FIRST_DAY = np.datetime64("1972-01-01")  # since when UTC has had whole leap seconds
_LEAST_FLUX = 30  # half that of the quiet Sun
_OBSERVED, _PREDICTED, _MONTHLY = range(3)

Rows = tuple[Sequence[Line], list[str], Floats, Mask]  # with their dates, values and if predicted


def recognises(source: Source) -> bool:
    return _has_fixed_columns(source) or find_heading(source.head, _fits) is not None


def read(source: Source, hints: Hints) -> list[Series]:
    """At each noon, what MSIS takes: the flux of the day before, its centred mean, and the day's Ap.

    The details are the day's eight values of `ap`, and whether it is `predicted` or `monthly`.
    """
    lines, dates, values, predicted = (_fixed if _has_fixed_columns(source) else _delimited)(source)
    with source.blaming(lines):
        days = Epochs.parse(dates).to_numpy().astype("datetime64[D]")
    # A missing value is blank, negative or, for a flux, zero.
    values[values < 0] = np.nan
    values[:, :2][values[:, :2] == 0] = np.nan
    if (faint := (values[:, :2] < _LEAST_FLUX).any(axis=1)).any():
        raise source.error(
            "has a flux below any that the Sun gives. Restore its columns.",
            lines[int(faint.argmax())][0],
        )
    days, values, basis = _day_by_day(source, days, values, predicted)
    rows = np.flatnonzero((np.diff(days).astype(int) == 1) & (days[1:] >= _FIRST_DAY)) + 1
    if not len(rows):
        raise source.error(
            "holds no two days of indices in a row, from 1972 on. If it was cut short, fetch it again."
        )
    early = int((days < _FIRST_DAY).sum())
    with source.blaming():
        return [
            Series(
                Epochs.from_numpy(days[rows] + np.timedelta64(12, "h"), "utc"),
                np.c_[values[rows - 1, 0], values[rows, 1:3]],
                "space_weather",
                source=source.name,
                dropped={"days before 1972": early} if early else {},
                details={
                    "ap": values[rows, 3:],
                    "predicted": basis[rows] == _PREDICTED,
                    "monthly": basis[rows] == _MONTHLY,
                },
            )
        ]


def _has_fixed_columns(source: Source) -> bool:
    return source.head.split(None, 2)[:2] == ["datatype", "cssispaceweather"]


def _fits(names: Collection[str]) -> bool:
    return "date" in names and bool({"bsrn", *_NEEDED} & {*names})


def _fixed(source: Source) -> Rows:
    lines, rows, predicted, section = [], [], [], ""
    for number, text in source.lines:
        if text.upper().startswith("BEGIN"):
            section = text.upper()
        elif text[:4].isdigit():
            cells = [text[columns] for columns in _COLUMNS.values()]
            if len(text) < _COLUMNS[_NEEDED[1]].stop or any(" " in c.strip() for c in cells):
                raise source.error(
                    "has a row that is cut short, or out of its columns. Fetch the file again.",
                    number,
                )
            lines.append((number, text))
            rows.append([source.number(c, number) if c.strip() else np.nan for c in cells])
            predicted.append("PREDICTED" in section)
    if not rows:
        raise source.error("holds no rows. If it was cut short, fetch it again.")
    dates = ["-".join(text[:10].split()) for _, text in lines]
    return lines, dates, np.array(rows), np.array(predicted)


def _delimited(source: Source) -> Rows:
    table = read_table(source, _fits)
    if missing := [name for name in _NEEDED if name not in table.columns]:
        raise source.error(f"lacks the column {missing[0].upper()}. Give CelesTrak's whole table.")
    with source.blaming(table.lines):
        dates = with_year_first(table.texts("date"), daily=True)
    values = np.stack([table.numbers(name, required=False) for name in _COLUMNS], axis=1)
    predicted = [text.upper() in ("PRD", "PRM") for text in table.texts("f10.7_data_type")]
    return table.lines, dates, values, np.array(predicted)


def _day_by_day(
    source: Source, days: np.ndarray, values: Floats, predicted: Mask
) -> tuple[np.ndarray, Floats, np.ndarray]:
    """The days in order, with their values and what those rest on.

    Where joined downloads overlap, the best basis counts, and then the later row. A monthly row has
    no Ap, and gets the mean of the daily rows.
    """
    complete = np.isfinite(values[:, :3]).all(axis=1)
    if not complete.any():
        raise source.error(
            "has no row with the flux, its mean and Ap, which monthly predictions lack. "
            "Give CelesTrak's whole file."
        )
    months = days.astype("datetime64[M]")
    monthly = np.isfinite(values[:, :2]).all(axis=1) & ~complete & (days == months)
    values[monthly, 2] = values[complete, 2].mean().round()
    rows, served, last = [np.flatnonzero(complete)], [days[complete]], days[complete].max()
    for row in np.flatnonzero(monthly):
        # The daily predictions end within the month before the first monthly one.
        follows = last.astype("datetime64[M]") + 1 == months[row]
        served.append(np.arange(last + 1 if follows else days[row], months[row] + 1, dtype="M8[D]"))
        rows.append(np.full(len(served[-1]), row))
    every, days = np.concatenate(rows), np.concatenate(served)
    basis = np.where(monthly, _MONTHLY, np.where(predicted, _PREDICTED, _OBSERVED))[every]
    order = np.lexsort((-every, basis, days))
    best = order[np.unique(days[order], return_index=True)[1]]
    return days[best], values[every[best]], basis[best]
