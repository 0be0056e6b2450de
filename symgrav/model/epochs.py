"""Instants, to the nanosecond."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers, Letters, Mask
from symgrav.earth import timescales
from symgrav.errors import InputError, optional
from symgrav.units import DAY, NANOSECONDS

_ISO = re.compile(
    r"\s*(\d{4})[-/](?:(\d\d?)[-/](\d\d?)|(\d{3}))"
    r"(?:[T ] *(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?Z?\s*",
    re.IGNORECASE | re.ASCII,
)
_FULL = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?")
_ORIGIN = np.datetime64("2000-01-01")
_LONGEST_SHIFT = 90 * 365.25 * DAY  # what 64 bits leave beyond the years 1801 to 2199


class DateError(InputError):
    """The date at `index` of those given is none."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True, eq=False, repr=False)
class Epochs:
    """`nanoseconds` count from 2000-01-01T12:00:00 GPS, whichever `scale` they are shown in."""

    nanoseconds: Integers
    scale: str = "gps"

    def __post_init__(self) -> None:
        nanoseconds = np.atleast_1d(self.nanoseconds)
        if nanoseconds.ndim != 1 or nanoseconds.dtype.kind != "i":
            raise InputError(
                "Epochs are a row of integer nanoseconds. For dates, use Epochs.parse."
            )
        object.__setattr__(self, "nanoseconds", nanoseconds.astype(np.int64, copy=False))
        object.__setattr__(self, "scale", timescales.scale_name(self.scale))

    @classmethod
    def parse(cls, texts: str | Iterable[str], scale: str = "gps") -> Epochs:
        """Dates such as 2020-01-31, 2020-01-31T12:00:00.5 or 2020-031T12:00, read in `scale`."""
        several = isinstance(texts, Iterable) and not isinstance(texts, str)
        dates, rows = list(map(str, texts if several else [texts])), []
        if len(dates) >= 100 and len({*map(len, dates)}) == 1:
            letters = np.frombuffer("".join(dates).encode("ascii", "replace"), np.uint8)
            if (regular := regular_dates(letters.reshape(len(dates), -1))) is not None:
                return cls.from_calendar(regular, scale)
        for index, text in enumerate(dates):
            if not (match := _ISO.fullmatch(text)):
                raise DateError(
                    f"{text[:40]!r} is no date. Write it as 2020-01-31T12:00:00.", index
                )
            year, month, day, day_of_year, hour, minute, second = match.groups("0")
            date = (year, month, day) if match[4] is None else (year, "-1", day_of_year)
            rows.append((*date, hour, minute, second.replace(",", ".")))
        return cls.from_calendar(np.array(rows, dtype=float).reshape(-1, 6), scale)

    @classmethod
    def from_calendar(cls, rows: Floats, scale: str) -> Epochs:
        """Rows of year, month, day, hour, minute, second. Month -1 marks a day of the year."""
        columns = np.ascontiguousarray(rows.T)
        year, month, day, hour, minute = np.clip(columns[:5], -9999, 9999).astype(np.int64)
        months = (np.clip(year, 1800, 2200) - 1970) * 12 + np.clip(month, 1, 12) - 1
        earliest = months.min() if len(months) else 0
        firsts = np.arange(earliest, months.max(initial=earliest) + 13).astype("datetime64[M]")
        firsts, months = firsts.astype("datetime64[D]"), months - earliest
        start, end = firsts[months], firsts[months + np.where(month < 0, 12, 1)]
        valid = (day >= 1) & (day <= (end - start).astype(int))
        valid &= (month >= -1) & (month != 0) & (month <= 12)
        valid &= (columns[:5] == np.floor(columns[:5])).all(axis=0) & (year > 1800) & (year < 2200)
        # Some writers round up to minute 60 or hour 24.
        valid &= (columns[3:] >= 0).all(axis=0) & (hour <= 24) & (minute <= 60) & (rows[:, 5] < 61)
        valid &= (hour < 24) | (minute == 0)
        _require(valid, rows, "is no date of the years 1801 to 2199")
        carried, minutes = np.divmod(60 * hour + minute, 1440)
        into_day = 60 * minutes * NANOSECONDS + np.rint(rows[:, 5] * NANOSECONDS).astype(np.int64)
        days = (start - _ORIGIN).astype(np.int64) + day - 1 + carried
        scale = timescales.scale_name(scale)
        nanoseconds = timescales.from_calendar(days, into_day, scale)
        if (late := rows[:, 5] > 60).any():
            leap = timescales.to_calendar(nanoseconds, scale)[1] >= timescales.DAY_NANOSECONDS
            _require(leap | ~late, rows, f"is in no leap second of {scale.upper()}")
        return cls(nanoseconds, scale)

    @classmethod
    def from_mjd(cls, days: Floats, seconds: Floats, scale: str) -> Epochs:
        """Whole Modified Julian Days and the seconds into them.

        Tags that went through a floating-point day carry a microsecond of rounding, so one within
        2 us of a whole millisecond is taken to mean it.
        """
        nearest = np.round(seconds, 3)
        seconds = np.where(np.abs(seconds - nearest) < 2e-6, nearest, seconds)
        if (outside := (np.abs(days - 51544) > 73000) | (np.abs(seconds) > 1e9)).any():
            index = int(outside.argmax())
            raise DateError(f"{days[index]:g} is no Modified Julian Date. Correct it.", index)
        whole = days.astype(np.int64) - timescales.MJD_2000
        into_day = np.rint((seconds + days % 1 * DAY) * NANOSECONDS).astype(np.int64)
        return cls(timescales.from_calendar(whole, into_day, timescales.scale_name(scale)), scale)

    @classmethod
    def from_numpy(cls, dates: ArrayLike, scale: str) -> Epochs:
        """From `datetime64` values, which are read in `scale`."""
        if np.asarray(dates).dtype.kind != "M":
            raise InputError("These are no datetime64 values. For text, use Epochs.parse.")
        return cls.parse(np.datetime_as_string(np.atleast_1d(dates), "ns").tolist(), scale)

    @classmethod
    def from_datetime(
        cls, dates: datetime | Iterable[datetime], scale: str | None = None
    ) -> Epochs:
        """Dates with a time zone are UTC. Those without one need their `scale`."""
        given = [dates] if isinstance(dates, datetime) else list(dates)
        zoned = {date.utcoffset() is not None for date in given}
        if zoned == {True} and scale in (None, "utc"):
            given, scale = [date.astimezone(UTC).replace(tzinfo=None) for date in given], "utc"
        elif True in zoned or scale is None:
            raise InputError("Give dates that all have a time zone, or none and their scale.")
        return cls.parse([date.isoformat() for date in given], scale)

    @classmethod
    def from_astropy(cls, time: Any) -> Epochs:
        """From an `astropy.time.Time`."""
        days, fraction = np.atleast_1d(time.tai.jd1) - 2451544.5, np.atleast_1d(time.tai.jd2)
        into_day = np.rint((days % 1 + fraction) * DAY * NANOSECONDS).astype(np.int64)
        nanoseconds = timescales.from_calendar(np.floor(days).astype(np.int64), into_day, "tai")
        return cls(nanoseconds, time.scale if time.scale in timescales.SCALES else "tai")

    def to_numpy(self, scale: str | None = None) -> np.ndarray:
        """`datetime64[ns]` readings of the epochs' own scale, or of `scale`."""
        days, into_day = timescales.to_calendar(
            self.nanoseconds, timescales.scale_name(scale or self.scale)
        )
        if (into_day >= timescales.DAY_NANOSECONDS).any():
            raise InputError(
                "NumPy and datetime cannot show a leap second. Ask for the scale gps or tai."
            )
        return _ORIGIN + days.astype("timedelta64[D]") + into_day.astype("timedelta64[ns]")

    def to_datetime(self, scale: str | None = None) -> list[datetime]:
        """Rounded to microseconds. Only UTC gets a time zone."""
        zone = UTC if timescales.scale_name(scale or self.scale) == "utc" else None
        dates = (self.to_numpy(scale) + np.timedelta64(500, "ns")).astype("datetime64[us]")
        return [date.replace(tzinfo=zone) for date in dates.tolist()]

    def to_astropy(self) -> Any:
        """An `astropy.time.Time` in TAI, as Astropy has no GPS scale."""
        time = optional("astropy.time", "astropy").Time(
            *timescales.julian(self.nanoseconds, "tai"), format="jd", scale="tai"
        )
        time.format = "isot"
        return time

    def iso(self, scale: str | None = None) -> list[str]:
        """ISO dates, with as many groups of three decimals as the finest of them needs."""
        days, into_day = timescales.to_calendar(
            self.nanoseconds, timescales.scale_name(scale or self.scale)
        )
        leap = into_day >= timescales.DAY_NANOSECONDS
        readings = days * timescales.DAY_NANOSECONDS + into_day - leap * NANOSECONDS
        unit = next(
            u
            for u, size in (("s", 10**9), ("ms", 10**6), ("us", 10**3), ("ns", 1))
            if not (readings % size).any()
        )
        texts: list[str] = np.datetime_as_string(
            _ORIGIN + readings.astype("timedelta64[ns]"), unit
        ).tolist()  # type: ignore[call-overload]
        for index in np.flatnonzero(leap):
            texts[index] = texts[index].replace("T23:59:59", "T23:59:60")
        return texts

    def shifted(self, seconds: ArrayLike) -> Epochs:
        """These epochs plus `seconds`. One epoch and many seconds give many epochs."""
        seconds = np.asarray(seconds, dtype=float)
        if not (np.abs(seconds) < _LONGEST_SHIFT).all():
            raise InputError("Epochs can be shifted by a finite time of up to 90 years.")
        whole, fraction = np.divmod(seconds, 1.0)
        change = whole.astype(np.int64) * NANOSECONDS + np.rint(fraction * NANOSECONDS).astype(
            np.int64
        )
        return Epochs(self.nanoseconds + change, self.scale)

    @property
    def seconds(self) -> Floats:
        """Since the first epoch."""
        return (self.nanoseconds - self.nanoseconds[:1]) / NANOSECONDS

    @property
    def sampling(self) -> float:
        """The commonest step in seconds, or 0 for a single epoch."""
        steps = self.nanoseconds[1:] - self.nanoseconds[:-1]
        if not len(steps):
            return 0.0
        if 2 * np.count_nonzero(steps == steps[0]) > len(steps):
            return float(steps[0]) / NANOSECONDS
        values, counts = np.unique(steps, return_counts=True)
        return float(values[counts.argmax()]) / NANOSECONDS

    def __len__(self) -> int:
        return len(self.nanoseconds)

    def __getitem__(self, chosen: int | slice | Mask | Integers) -> Epochs:
        return Epochs(np.atleast_1d(self.nanoseconds[chosen]), self.scale)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Epochs) and np.array_equal(self.nanoseconds, other.nanoseconds)

    def __repr__(self) -> str:
        span = " to ".join(self[np.unique([0, len(self) - 1])].iso()) if len(self) else "none"
        return f"Epochs({len(self)}: {span} {self.scale.upper()})"


def regular_dates(letters: Letters | None) -> Floats | None:
    """Calendar rows at a tenth of the cost, if the rows of letters are dates of one full layout."""
    if letters is None or len(letters) < 100 or not _FULL.fullmatch(letters[0].tobytes()):
        return None
    digits = letters - np.uint8(ord("0"))
    marks = digits[0] > 9
    if ((digits > 9) != marks).any() or (letters[:, marks] != letters[0, marks]).any():
        return None
    spans = ((0, 4), (5, 7), (8, 10), (11, 13), (14, 16), (17, 19))
    rows = np.stack([digits[:, a:b] @ 10.0 ** np.arange(b - a)[::-1] for a, b in spans], axis=1)
    rows[:, 5] += digits[:, 20:] @ 0.1 ** np.arange(1, letters.shape[1] - 19)
    return rows


def _require(valid: Mask, rows: Floats, problem: str) -> None:
    if not valid.all():
        index = int(valid.argmin())
        shown = " ".join(f"{value:g}" for value in rows[index])
        raise DateError(f"{shown} {problem}. Correct it.", index)
