"""CelesTrak's space weather file, in its fixed columns or as CSV."""

import numpy as np

from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.series import Series

NAME = "CelesTrak space weather"
_COLUMNS = {
    "f10.7_obs": slice(112, 118),
    "f10.7_obs_center81": slice(118, 124),
    "ap_avg": slice(78, 82),
}


def recognises(source: Source) -> bool:
    words = source.head.split(None, 2)[:2]
    return words == ["datatype", "cssispaceweather"] or source.head.startswith("date,bsrn,")


def read(source: Source, hints: Hints) -> list[Series]:
    """At each noon, what MSIS takes: the flux of the day before, its centred mean, and the day's Ap."""
    names, lines, rows = source.lines[0][1].lower().split(","), [], []
    if len(names) > 1 and not {*_COLUMNS} <= {*names}:
        raise source.error(f"lacks one of the columns {', '.join(_COLUMNS).upper()}.")
    for number, text in (line for line in source.lines if line[1][:4].isdigit()):
        if len(names) > 1:
            values = [
                dict(zip(names, text.split(","), strict=False)).get(name, "") for name in _COLUMNS
            ]
        else:
            values = [text[columns].strip() for columns in _COLUMNS.values()]
        if all(values):  # the monthly predictions have no Ap
            lines.append((number, text))
            rows.append(
                [source.number(word, number) for word in (text[:4], text[5:7], text[8:10], *values)]
            )
    if len(rows) < 2:
        raise source.error("holds no two days of indices. If it was cut short, fetch it again.")
    table = np.array(rows)
    if not (table[:, 3:] >= [30, 30, 0]).all():
        raise source.error(
            "has a flux below any that the Sun gives. Restore its columns.",
            lines[int(table[:, 3].argmin())][0],
        )
    with source.blaming(lines[1:]):
        epochs = Epochs.from_calendar(
            np.c_[table[1:, :3], np.tile([12, 0, 0], (len(rows) - 1, 1))], "utc"
        )
        return [
            Series(epochs, np.c_[table[:-1, 3], table[1:, 4:]], "space_weather", source=source.name)
        ]
