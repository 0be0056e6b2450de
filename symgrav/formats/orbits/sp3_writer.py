"""An orbit as SP3-d (Hilla 2016), which is Earth-fixed and resolves 1 mm and 10 ns."""

import re
import warnings

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError, SymgravWarning
from symgrav.formats.orbits import sp3
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY

_FIRST_WEEK = np.datetime64("1980-01-06")
_FIRST_MJD = np.datetime64("1858-11-17")
_RECORD = "%s%s%14.6f%14.6f%14.6f 999999.999999"  # the last number says that there is no clock
_MANOEUVRE = "M".rjust(19)  # in column 79
_FIXED_LINES = (
    "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
    *["%i    0    0    0    0      0      0      0      0         0"] * 2,
)


def to_text(orbit: Orbit) -> str:
    """The file's text. A break becomes a manoeuvre flag."""
    if orbit.other_centre:
        raise InputError(
            f"SP3 holds orbits about the Earth, and not {orbit.centre}. Write an .oem file."
        )
    orbit = orbit.to_frame("itrs")
    scale = "gps" if orbit.epochs.scale in ("tt", "tdb") else orbit.epochs.scale
    epochs = Epochs((orbit.epochs.nanoseconds + 5) // 10 * 10, scale)
    vectors = {"P": orbit.positions / 1e3}
    if orbit.velocities is not None:
        vectors["V"] = 10 * orbit.velocities
    if not len(orbit) or max(np.abs(values).max() for values in vectors.values()) >= 999999:
        raise InputError(
            "SP3 needs at least one epoch, and holds Earth-fixed coordinates below 999,999 km and "
            "100 km/s. Write an .oem file."
        )
    code = orbit.satellite if re.fullmatch(r"[A-Z][0-9]{2}", orbit.satellite) else "L01"
    positions, *velocities = (
        [_RECORD % (kind, code, *vector) for vector in values.tolist()]
        for kind, values in vectors.items()
    )
    for row in {*np.searchsorted(orbit.epochs.nanoseconds, orbit.breaks).tolist()} - {len(orbit)}:
        positions[row] += _MANOEUVRE
    errors = [] if orbit.covariances is None else [_error_records(orbit.covariances)]
    tags = [f"*  {_calendar(date)}" for date in epochs.iso()]
    lines = _header(epochs, code, orbit.satellite, "V" if velocities else "P")
    for records in zip(tags, positions, *errors, *velocities, strict=True):
        lines += records
    return "\n".join([*lines, "EOF", ""])


def _calendar(date: str) -> str:
    year, month, day, hour, minute, second = re.split("[-T:]", date)
    return f"{year} {int(month):2} {int(day):2} {int(hour):2} {int(minute):2} {float(second):11.8f}"


def _header(epochs: Epochs, code: str, name: str, kind: str) -> list[str]:
    start = epochs[:1].iso()[0]
    day, _, clock = start.partition("T")
    seconds = float(np.array(clock.split(":"), float) @ [3600, 60, 1])
    week, weekday = divmod(int((np.datetime64(day) - _FIRST_WEEK).astype(int)), 7)
    mjd = int((np.datetime64(day) - _FIRST_MJD).astype(int))
    step = f"{epochs.sampling:14.8f}"[:14]
    name = " ".join(name.split())
    renaming = f"/* {code} {sp3.STANDS_FOR} {name}" if name and name != code else "/* "
    return [
        f"#d{kind}{_calendar(start)} {len(epochs):7} ORBIT ITRF  FIT SYMG",
        f"## {week:4} {weekday * DAY + seconds:15.8f} {step} {mjd:5} {seconds / DAY:15.13f}",
        f"+    1   {code}" + "  0" * 16,
        *["+        " + "  0" * 17] * 4,
        *["++       " + "  0" * 17] * 5,
        f"%c {code[0]}  cc {epochs.scale.upper()} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *_FIXED_LINES,
        "/* Written by symgrav",
        renaming[:80],
        *["/* "] * 2,
    ]


def _error_records(covariances: Floats) -> list[str]:
    """Standard deviations in whole mm, and correlations in units of 1e-7. The clock's are 0."""
    sigmas = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2)))
    rows, columns = np.triu_indices(3, 1)
    products = sigmas[:, rows] * sigmas[:, columns]
    correlations = covariances[:, rows, columns] / np.where(products > 0, products, np.inf)
    millimetres = np.rint(1e3 * sigmas)
    if ((millimetres < 1) | (millimetres > 9999)).any():
        warnings.warn(
            "SP3 holds standard deviations from 1 to 9999 mm, and others are written as these. "
            "Write an .oem file to keep them.",
            SymgravWarning,
            stacklevel=4,
        )
    table = np.c_[millimetres.clip(1, 9999), np.rint(1e7 * correlations).clip(1 - 1e7, 1e7 - 1)]
    return [
        f"EP  {x:4} {y:4} {z:4} {0:7} {xy:8} {xz:8} {0:8} {yz:8} {0:8} {0:8}"
        for x, y, z, xy, xz, yz in table.astype(int).tolist()
    ]
