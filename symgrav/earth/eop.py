"""The daily Earth orientation parameters: IERS C04, then Bulletin A, or a user's own file."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import tabulation, timescales
from symgrav.errors import FormatError, InputError
from symgrav.interpolation import interpolate

_FIRST_MJD = 41317  # 1972, since when UTC has had whole leap seconds
# The columns of the MJD, x, y, UT1-UTC, dX and dY.
_C04 = ((16, 26), (26, 38), (38, 50), (50, 62), (62, 74), (74, 86))
_FINALS = ((7, 15), (18, 27), (37, 46), (58, 68), (97, 106), (116, 125))


_own = [""]


class _Table(NamedTuple):
    instants: Integers
    values: Floats
    observed_until: int


def parameters(nanoseconds: Integers) -> Floats:
    """The pole's x and y in rad, UT1-TAI in s, and the celestial offsets dX and dY in rad.

    UT1-TAI is interpolated rather than UT1-UTC, which jumps at a leap second.
    """
    instants, values, _ = _table(chosen())
    return interpolate(instants, values, nanoseconds, 4)


def check_covered(nanoseconds: Integers) -> None:
    """Refuse epochs that the table does not reach."""
    instants = _table(chosen()).instants
    if ((nanoseconds < instants[0]) | (nanoseconds > instants[-1])).any():
        first, last = _date(instants[0]), _date(instants[-1])
        raise InputError(
            f"The Earth's orientation is known from {first} to {last}, and an epoch lies outside. "
            "For later dates, run: pip install --upgrade astropy-iers-data"
        )


def observed_until() -> int:
    """The last nanosecond whose UT1 was measured, and not predicted."""
    return _table(chosen()).observed_until


def doubts(last: int) -> list[str]:
    """What a user should know of data up to this nanosecond."""
    if last <= observed_until():
        return []
    return [
        f"After {_date(observed_until())} the Earth's orientation is only predicted, which can move an "
        "orbit by metres. Run pip install --upgrade astropy-iers-data, or give a newer "
        "finals2000A.all as --eop."
    ]


def chosen() -> str:
    """The path of the user's own table, or nothing."""
    return _own[0] or os.environ.get("SYMGRAV_EOP", "")


@contextmanager
def using(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Within the block, the whole process takes this file's days in place of the installed ones."""
    before = _own[0]
    try:
        choose(os.fspath(Path(path).absolute()) if path else before)
        yield
    finally:
        choose(before)


def choose(path: str) -> None:
    if path != _own[0]:
        _own[0] = path
        _table.cache_clear()
        tabulation.forget()
        _table(chosen())  # a bad file is refused at once


def _date(nanosecond: int) -> np.datetime64:
    days = timescales.to_calendar(np.array([nanosecond]), "utc")[0]
    return np.datetime64("2000-01-01") + np.timedelta64(int(days[0]), "D")


@cache
def _table(own: str) -> _Table:
    table = _read(astropy_iers_data.IERS_B_FILE)
    table = np.vstack([table, _read(astropy_iers_data.IERS_A_FILE, after=table[-1, 0])])
    if own:
        rows = _read(own)
        # The user's predictions give way to days that the installed tables have measured.
        rows = rows[(rows[:, 6] == 1) | (rows[:, 0] > table[table[:, 6] == 1, 0].max())]
        table = np.vstack([rows, table])
        table = table[np.unique(table[:, 0], return_index=True)[1]]
    days = table[:, 0].astype(np.int64) - timescales.MJD_2000
    values = table[:, 1:6] * [erfa.DAS2R, erfa.DAS2R, 1, erfa.DAS2R, erfa.DAS2R]
    values[:, 2] -= timescales.leap_seconds(days)
    instants = timescales.from_calendar(days, 0 * days, "utc")
    if (gaps := np.diff(days) > 1).any() or (gaps := np.abs(np.diff(values[:, 2])) > 0.5).any():
        raise FormatError(
            own,
            f"leaves a gap, or has an unknown leap second, after {_date(instants[gaps.argmax()])}. "
            "Give the whole file, and run: pip install --upgrade astropy-iers-data",
        )
    return _Table(instants, values, int(instants[table[:, 6] == 1].max()))


def _read(path: str, after: float = _FIRST_MJD - 1) -> Floats:
    """The rows of the days `after` an MJD, in arcseconds and seconds, with a last 1 if measured."""
    try:
        text = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise FormatError(path, f"cannot be opened ({error.strerror}). Check the path.") from error
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith(b"#")]
    try:
        if lines and re.match(rb".{7}\d{5}\.00 [IP] ", lines[0]):
            lines = [x for x in lines if x[58:68].strip() and float(x[7:15]) > after]
            rows = np.c_[
                _columns(lines, _FINALS) * [1, 1, 1, 1, 1e-3, 1e-3],
                [x[57:58] == b"I" for x in lines],
            ]
        elif lines and re.match(rb"\d{4}( +\d+){3} +\d{5}\.00 ", lines[0]):
            rows = np.c_[_columns(lines, _C04), np.ones(len(lines))]
        else:
            raise ValueError("its first row is of neither")
        rows[:, 4:6] = np.nan_to_num(rows[:, 4:6])  # the offsets are blank far ahead
        if (blank := np.isnan(rows).any(axis=1)).any():
            raise ValueError(
                f"the row {lines[blank.argmax()][:16].decode('latin-1')!r} lacks a value"
            )
        if not (np.abs(rows[:, 1:]) <= 1).all():
            raise ValueError("a value is out of range")
    except ValueError as error:
        raise FormatError(
            path, f"is no finals2000A or EOP 20 C04 file of the IERS ({error}). Give one, unpacked."
        ) from error
    return rows[rows[:, 0] > after]


def _columns(lines: list[bytes], spans: tuple[tuple[int, int], ...]) -> Floats:
    """Fixed columns as numbers. One that is blank, or in which its line ends, is NaN."""
    letters = np.array(lines, dtype=f"S{spans[-1][1]}").view("S1").reshape(len(lines), spans[-1][1])
    fields = [np.ascontiguousarray(letters[:, a:b]).view(f"S{b - a}")[:, 0] for a, b in spans]
    whole = [
        (np.strings.strip(f) != b"") & (letters[:, b - 1] != b"")
        for f, (_, b) in zip(fields, spans, strict=True)
    ]
    return np.stack(
        [np.where(w, f, b"nan").astype(float) for w, f in zip(whole, fields, strict=True)], 1
    )
