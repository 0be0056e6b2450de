"""Kinematic orbits of TU Graz: two header lines, then the MJD in GPS time, the Earth-fixed position
in m, and its covariances xx, yy, zz, xy, xz and yz in m^2."""

import re

from symgrav.formats.orbits.assembly import build_orbit, mjd_epochs, satellite_in_name
from symgrav.formats.source import Hints, Source
from symgrav.model.orbit import Orbit

NAME = "TU Graz kinematic orbit"
_ROW = re.compile(r"\s*[4-7]\d{4}[.,]\d+(\s+[-+]?[\d.,]+([ed][-+]?\d+)?){9}\s*")
_SYMMETRIC = [[4, 7, 8], [7, 5, 9], [8, 9, 6]]
_HEADER = 6  # lines at most, with a title that someone added


def recognises(source: Source) -> bool:
    lines = [line for line in source.head[:4000].split("\n") if line.strip()]
    first = _first_row(lines)
    # Ten numbers under other names of columns are an ordinary table.
    names = {*re.findall(r"[a-z]+", " ".join(lines[: first or 0]))}
    return first is not None and ("xx" in names or not {"x", "y", "z"} <= names)


def read(source: Source, hints: Hints) -> list[Orbit]:
    lines = source.lines[_first_row([text.lower() for _, text in source.lines[:_HEADER]]) :]
    table = source.table(lines, 0, 10)
    if (wrong := (table[:, 4:7] < 0).any(axis=1)).any():
        raise source.error(
            "has a negative variance, so it may be another format. Name its columns.",
            lines[wrong.argmax()][0],
        )
    arrays = {
        "positions": table[:, 1:4],
        "covariances": table[:, _SYMMETRIC] if table[:, 4:].any() else None,
    }
    epochs = mjd_epochs(source, lines, table[:, 0], "gps")
    return [build_orbit(source, epochs, arrays, frame="itrs", satellite=satellite_in_name(source))]


def _first_row(lines: list[str]) -> int | None:
    return next((i for i, line in enumerate(lines[:_HEADER]) if _ROW.fullmatch(line)), None)
