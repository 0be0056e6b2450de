"""Kinematic orbits of the Bernese GNSS Software (KIN), as AIUB publishes them.

A row holds a name, the GPS week and second, the Earth-fixed position in m, a flag, and perhaps the
cofactors xx, yy, zz, xy, xz and yz, which the squared RMS of unit weight in the header multiplies.
"""

import re

import numpy as np

from symgrav.formats.orbits.assembly import build_orbit
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY

NAME = "Bernese kinematic orbit"
_HEADING = re.compile(r"station\s+name\s+week\s+seconds", re.IGNORECASE)
_ROW = re.compile(
    r"(.*?)\s+(\d{3,4}\s+\d+\.\d*(?:\s+-?\d+\.\d+){3})\s+([a-z])\b(.*)", re.IGNORECASE
)
_FIRST_WEEK = 44244  # its Modified Julian Date
_SYMMETRIC = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


def recognises(source: Source) -> bool:
    return _HEADING.search(source.head[:3000]) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    """Only the positions with the flag K were estimated from enough measurements."""
    start = next((i for i, (_, text) in enumerate(source.lines) if _HEADING.search(text)), 0)
    rows: dict[str, list[tuple[int, re.Match[str]]]] = {}
    source.check_last_number(source.lines[start + 1 :])
    for number, text in source.lines[start + 1 :]:
        if not (row := _ROW.fullmatch(text)):
            raise source.error("is no whole row of a position. Correct or fetch the file.", number)
        rows.setdefault(" ".join(row[1].upper().split()), []).append((number, row))
    if not rows:
        raise source.error("holds no positions. If it was cut short, fetch it again.")
    return [_orbit(source, name, own, source.lines[:start]) for name, own in rows.items()]


def _orbit(
    source: Source, name: str, rows: list[tuple[int, re.Match[str]]], header: list[Line]
) -> Orbit:
    kept = [(number, row) for number, row in rows if row[3].upper() == "K"]
    lines = [(number, row[2]) for number, row in kept]
    table, covariances = source.table(lines, 0, 5), None
    if any(row[4] for _, row in kept):
        stated = re.search(
            r"rms.*?(\d*\.\d+(?:[ed]-?\d+)?)", " ".join(t for _, t in header[1:]).lower()
        )
        cofactors = source.table([(number, row[4] or "?") for number, row in kept], 0, 6)
        with np.errstate(over="ignore", invalid="ignore"):
            covariances = (
                np.square(source.number(stated[1]) if stated else 1.0) * cofactors[:, _SYMMETRIC]
            )
    days, seconds = np.divmod(table[:, 1], DAY)
    with source.blaming(lines):
        epochs = Epochs.from_mjd(_FIRST_WEEK + 7 * table[:, 0] + days, seconds, "gps")
    arrays = {"positions": table[:, 2:], "covariances": covariances}
    dropped = {"kinematic positions without the flag K": len(rows) - len(kept)}
    return build_orbit(source, epochs, arrays, dropped, frame="itrs", satellite=name)
