"""Dates as a spreadsheet writes them, such as 14/01/2020, 14.01.2020 13:00:10 or 14 Jan 2020."""

import re
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

from symgrav.model.epochs import DateError

_DATE = re.compile(r"(\d\d?)([-/. ])(\d\d?|[a-z]{3,9})\2(\d{4}|\d\d)([T ,]+\d\d?:.*)?", re.I | re.A)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SERIAL_ORIGIN = date(1899, 12, 30)


def with_year_first(texts: list[str], daily: bool = False) -> list[str]:
    """The dates in the ISO order, if the column tells the day from the month. Others stay as they are.

    Rows that are known to be `daily` tell it by their steps, and may have a year of two digits or
    a spreadsheet's count of days.
    """
    if daily and all(re.fullmatch(r"[2-5]\d{4}", text, re.ASCII) for text in texts):
        return [str(_SERIAL_ORIGIN + timedelta(int(text))) for text in texts]
    matches = [_DATE.fullmatch(text) for text in texts] if _DATE.fullmatch(texts[0]) else [None]
    if None in matches:
        return texts
    parts = [match.groups("") for match in matches if match]
    for index, (*_, year, time) in enumerate(parts):
        if not daily and (len(year) < 4 or time.count(":") == 1):
            raise DateError(
                f"{texts[index][:40]!r} has lost its century or its seconds, as in a spreadsheet. "
                "Give the original file, or write it as 2020-01-31T12:00:00.",
                index,
            )
    readings: list[list[date]] = []
    for day_first in (True, False):
        with suppress(ValueError):
            if (days := [_day(part, day_first) for part in parts]) not in readings:
                readings.append(days)
    if daily:
        steps = [sum(abs((b - a).days) == 1 for a, b in pairwise(days)) for days in readings]
        readings = [days for days, n in zip(readings, steps, strict=True) if n == max(steps)]
    if len(readings) > 1:
        raise DateError(
            f"{texts[0][:40]!r} may have the day or the month first. Write the dates as 2020-01-31."
        )
    if not readings:
        return texts
    times = ("" if daily else part[4].lstrip("Tt ,") for part in parts)
    return [f"{day} {time}".strip() for day, time in zip(readings[0], times, strict=True)]


def _day(part: tuple[str, ...], day_first: bool) -> date:
    first, mark, second, year, _ = part
    # No table of a satellite's goes back beyond 1957.
    whole_year = int(year) if len(year) == 4 else 1957 + (int(year) - 57) % 100
    if second.isalpha():
        return date(whole_year, _MONTHS.index(second[:3].lower()) + 1, int(first))
    day, month = (first, second) if day_first or mark == "." else (second, first)
    return date(whole_year, int(month), int(day))
