"""The span of time that a monthly field stands for."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from symgrav.formats.source import Source
from symgrav.model.epochs import Epochs
from symgrav.units import DAY, NANOSECONDS


def span_of(source: Source) -> tuple[int, int]:
    """Its first nanosecond and its end, from the file's name or else from the model's."""
    models = re.findall(r"^\s*modelname\s+(\S+)", source.head, re.MULTILINE)
    with source.blaming():
        for name in (Path(source.name).name, *models[-1:]):
            if span := _span_in(name):
                return span
    raise source.error(
        "does not say in its name which time it is of. Put 2014001-2014031 or 2014-01 into it."
    )


def days_of(span: Sequence[str]) -> tuple[date, date]:
    """The first and the last day of data between two dates in GPS time.

    Data that end at a midnight of GPS time, or at UTC's some seconds later, do not add a day.
    """
    start, stop = Epochs.parse(span).nanoseconds
    first = date.fromisoformat(Epochs(np.array([start])).iso("gps")[0][:10])
    last = date.fromisoformat(Epochs(np.array([stop - 1])).iso("utc")[0][:10])
    return first, max(first, last)


def _span_in(name: str) -> tuple[int, int] | None:
    """Of a name such as GSM-2_2014001-2014016 or ITSG_2014-01."""
    if days := re.search(r"(?<!\d)(\d{4})(\d{3})-(\d{4})(\d{3})(?!\d)", name):
        rows = [[float(days[i]), -1, float(days[i + 1]), 0, 0, 0] for i in (1, 3)]
        first, last = Epochs.from_calendar(np.array(rows), "gps").nanoseconds.tolist()
        return first, last + DAY * NANOSECONDS
    if month_or_day := re.search(
        r"(?<!\d)(?:19|20)\d\d-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|1\d|2\d|3[01]))?(?!\d)", name
    ):
        start = np.datetime64(month_or_day[0])
        first, stop = Epochs.from_numpy(
            np.array([start, start + 1], "datetime64[s]"), "gps"
        ).nanoseconds.tolist()
        return first, stop
    return None
