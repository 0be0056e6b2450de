"""The daily Earth orientation parameters of astropy-iers-data: IERS C04, then Bulletin A."""

import os
import re
from functools import cache
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import timescales
from symgrav.errors import FormatError, InputError
from symgrav.interpolation import interpolate

_FIRST_MJD = 41317  # 1972, since when UTC has had whole leap seconds
# The columns of the MJD, x, y, UT1-UTC, dX and dY.
_C04 = ((16, 26), (26, 38), (38, 50), (50, 62), (62, 74), (74, 86))
_FINALS = ((7, 15), (18, 27), (37, 46), (58, 68), (97, 106), (116, 125))


def parameters(nanoseconds: Integers) -> Floats:
    """The pole's x and y in rad, UT1-TAI in s, and the celestial offsets dX and dY in rad.

    UT1-TAI is interpolated rather than UT1-UTC, which jumps at a leap second.
    """
    instants, values = _table()
    return interpolate(instants, values, nanoseconds, 4)


def check_covered(nanoseconds: Integers) -> None:
    """Refuse epochs that the table does not reach."""
    instants = _table()[0]
    if ((nanoseconds < instants[0]) | (nanoseconds > instants[-1])).any():
        days = timescales.to_calendar(instants[[0, -1]], "utc")[0]
        first, last = np.datetime64("2000-01-01") + days.astype("timedelta64[D]")
        raise InputError(
            f"The Earth's orientation is known from {first} to {last}, and an epoch lies outside. "
            "For later dates, run: pip install --upgrade astropy-iers-data"
        )


@cache
def _table() -> tuple[Integers, Floats]:
    lines = Path(astropy_iers_data.IERS_B_FILE).read_bytes().splitlines()
    final = _columns([line for line in lines if not line.startswith(b"#")], _C04)
    final = final[final[:, 0] >= _FIRST_MJD]
    lines = _finals()
    start = max(int(final[-1, 0] - float(lines[0][slice(*_FINALS[0])])) + 1, 0)
    rapid = _columns([line for line in lines[start:] if line[slice(*_FINALS[3])].strip()], _FINALS)
    table = np.vstack([final, rapid * [1, 1, 1, 1, 1e-3, 1e-3]])
    days = table[:, 0].astype(np.int64) - timescales.MJD_2000
    values = table[:, 1:] * [erfa.DAS2R, erfa.DAS2R, 1, erfa.DAS2R, erfa.DAS2R]
    values[:, 2] -= timescales.leap_seconds(days)
    return timescales.from_calendar(days, 0 * days, "utc"), values


@cache
def observed_until() -> int:
    """The last nanosecond whose UT1 was measured, and not predicted."""
    line = next(line for line in reversed(_finals()) if line[57:58] == b"I")
    day = np.array([int(float(line[slice(*_FINALS[0])])) - timescales.MJD_2000])
    return int(timescales.from_calendar(day, 0 * day, "utc")[0])


@cache
def _finals() -> list[bytes]:
    """Bulletin A: the user's own file if SYMGRAV_EOP names one."""
    path = os.environ.get("SYMGRAV_EOP") or astropy_iers_data.IERS_A_FILE
    try:
        lines = Path(path).read_bytes().splitlines()
    except OSError as error:
        raise FormatError(
            path, f"cannot be opened ({error.strerror}). Check SYMGRAV_EOP."
        ) from error
    if not lines or not re.match(rb".{7}\d{5}\.00 [IP] .{39}I", lines[0]):
        raise FormatError(path, "is no finals2000A file of the IERS. Check SYMGRAV_EOP.")
    return lines


def _columns(lines: list[bytes], spans: tuple[tuple[int, int], ...]) -> Floats:
    """Fixed columns as numbers. A blank one, as the offsets are far ahead, is 0."""
    letters = np.array(lines, dtype=f"S{spans[-1][1]}").view("S1").reshape(len(lines), spans[-1][1])
    fields = [np.ascontiguousarray(letters[:, a:b]).view(f"S{b - a}")[:, 0] for a, b in spans]
    return np.stack(
        [np.where(np.strings.strip(f) == b"", b"0", f).astype(float) for f in fields], 1
    )
