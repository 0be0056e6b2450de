"""Time scales. An instant is an integer: the nanoseconds since 2000-01-01T12:00:00 GPS.

A calendar reading is a day, counted from 2000-01-01, and the nanoseconds into it. Only a UTC day
with a leap second has more than 86,400 s.
"""

import re
from datetime import date
from functools import cache
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth.tabulation import tabulated
from symgrav.errors import InputError
from symgrav.units import DAY, NANOSECONDS

DAY_NANOSECONDS = DAY * NANOSECONDS
MJD_2000 = 51544
_NOON = DAY_NANOSECONDS // 2
# What each clock reads ahead of GPS time.
_AHEAD = {"gps": 0, "tai": 19 * NANOSECONDS, "tt": 51_184_000_000, "bdt": -14 * NANOSECONDS}
SCALES = (*_AHEAD, "utc", "tdb")
_ALIASES = {"gal": "gps", "gst": "gps", "qzs": "gps", "irn": "gps", "glo": "utc", "tdt": "tt"}


def scale_name(name: str) -> str:
    """The name of a scale as used here. Galileo, QZSS and NavIC time run with GPS time."""
    scale = _ALIASES.get(name.strip().lower(), name.strip().lower())
    if scale not in SCALES:
        raise InputError(f"The time scale {name!r} is not supported. Use {', '.join(SCALES)}.")
    return scale


def from_calendar(days: Integers, into_day: Integers, scale: str) -> Integers:
    """The instants of calendar readings in `scale`."""
    if len(days) and np.abs(days).max() > 73000:
        raise InputError("A date lies outside the years 1801 to 2199. Check how it is written.")
    if scale == "tdb":
        readings = from_calendar(days, into_day, "tt")
        return readings - _tdb_ahead(readings)
    return days * DAY_NANOSECONDS - _NOON + into_day - _ahead(days, scale)


def to_calendar(nanoseconds: Integers, scale: str) -> tuple[Integers, Integers]:
    """The calendar readings of instants in `scale`."""
    if scale == "tdb":
        return to_calendar(nanoseconds + _tdb_ahead(nanoseconds + _tdb_ahead(nanoseconds)), "tt")
    days = (nanoseconds + _NOON + _AHEAD.get(scale, _AHEAD["tai"])) // DAY_NANOSECONDS
    days = days - (nanoseconds < from_calendar(days, 0 * days, scale))
    return days, nanoseconds - from_calendar(days, 0 * days, scale)


def julian(nanoseconds: Integers, scale: str = "tt") -> tuple[Floats, Floats]:
    """Julian dates in a uniform scale, as whole days and their fraction."""
    days, rest = np.divmod(nanoseconds + _AHEAD[scale], DAY_NANOSECONDS)
    return 2451545.0 + days, rest / DAY_NANOSECONDS


def barycentric(nanoseconds: Integers) -> tuple[Integers, Floats]:
    """TDB since J2000: the nanoseconds of TT, and the seconds that TDB is ahead, unrounded."""
    return nanoseconds + _AHEAD["tt"], _tdb_less_tt(nanoseconds)[:, 0]


def leap_seconds(days: Integers) -> Integers:
    """TAI less UTC on these days, in seconds."""
    starts, counts = _leap_table()
    if len(days) and days.min() < starts[0]:
        raise InputError("UTC is supported from 1972 on. Give earlier epochs in TT or TAI.")
    return counts[np.searchsorted(starts, days, side="right") - 1]


@cache
def leap_seconds_known_until() -> int:
    """The nanosecond at which the installed table expires."""
    text = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text()
    day, month, year = re.findall(r"expires on (\d+) (\w{3})\w* (\d{4})", text)[0]
    end = date(int(year), "JanFebMarAprMayJunJulAugSepOctNovDec".index(month) // 3 + 1, int(day))
    return (end - date(2000, 1, 1)).days * DAY_NANOSECONDS


@tabulated
def _tdb_less_tt(nanoseconds: Integers) -> Floats:
    """At the geocentre, in seconds."""
    return erfa.dtdb(*julian(nanoseconds), 0.0, 0.0, 0.0, 0.0)[:, None]


def _tdb_ahead(nanoseconds: Integers) -> Integers:
    return np.rint(_tdb_less_tt(nanoseconds)[:, 0] * NANOSECONDS).astype(np.int64)


def _ahead(days: Integers, scale: str) -> Integers | int:
    return _AHEAD["tai"] - leap_seconds(days) * NANOSECONDS if scale == "utc" else _AHEAD[scale]


@cache
def _leap_table() -> tuple[Integers, Integers]:
    mjd, counts = np.loadtxt(astropy_iers_data.IERS_LEAP_SECOND_FILE, usecols=(0, 4)).T
    return mjd.astype(np.int64) - MJD_2000, counts.astype(np.int64)
