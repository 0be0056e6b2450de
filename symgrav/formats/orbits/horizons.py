"""Vector tables of JPL Horizons, as text or as CSV."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import erfa
import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.catalogue import centre_name
from symgrav.bodies.ephemeris import FROM_ECLIPTIC
from symgrav.formats.orbits.assembly import build_orbit, mjd_epochs
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY

NAME = "JPL Horizons vectors"
_UNITS = {"km-s": (1e3, 1), "km-d": (1e3, DAY), "au-d": (erfa.DAU, DAY)}
_SCALES = {"tdb": "tdb", "ct": "tdb", "tt": "tt", "ut": "utc", "utc": "utc"}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_DATE = re.compile(rf"(\d{{4}})-({'|'.join(_MONTHS)})-(\d\d) (\d\d):(\d\d):(\d\d\.?\d*)")
_NO_NUMBER = re.compile(rf"(?:= )?a\.d\. {_DATE.pattern}(?: [a-z]+\b)?|\[.*?\]|\b[a-z_]+ *=|,")
_STATE = ("x", "y", "z", "vx", "vy", "vz")


def recognises(source: Source) -> bool:
    return "$$soe" in source.head and "center body name" in source.head


def read(source: Source, hints: Hints) -> list[Orbit]:
    if source.head.lstrip().startswith("{"):  # the answer of its API
        source = replace(source, data=_result(source).encode())
    lines = [(number, " ".join(text.lower().split())) for number, text in source.lines]
    marks = [i for i, (_, text) in enumerate(lines) if text.startswith(("$$soe", "$$eoe"))]
    if len(marks) != 2:
        raise source.error("needs one table, from $$SOE to $$EOE. Split it, or fetch it again.")
    header = "\n".join(text for _, text in lines[: marks[0]])
    length, time, turn = _conventions(source, header)
    if not (heading := re.search(rf"(?ms)^jd({'|'.join(_SCALES)})\b.*", header)):
        raise source.error(
            "lacks the heading of its columns, such as JDTDB. Fetch it again, whole."
        )
    dated, states = _records(source, heading[0], lines[marks[0] + 1 : marks[1]])
    vectors = length * states.reshape(len(states), -1, 3) @ turn.T
    velocities = vectors[:, 1] / time if vectors.shape[1] > 1 else None
    orbit = build_orbit(
        source,
        _epochs(source, _SCALES[heading[1]], dated),
        {"positions": vectors[:, 0], "velocities": velocities},
        satellite=centre_name(_stated(header, "target body name")).upper(),
        centre=centre_name(_stated(header, "center body name")),
    )
    return [orbit]


def _result(source: Source) -> str:
    try:
        return str(json.loads(source.text)["result"])
    except (ValueError, KeyError) as error:
        raise source.error("is no whole answer of Horizons. Fetch it again.") from error


def _stated(header: str, key: str) -> str:
    return "".join(re.findall(rf"(?m)^(?:{key}) *: *([^{{\n]*)", header)[-1:]).strip()


def _conventions(source: Source, header: str) -> tuple[float, float, Floats]:
    """The units of length and time, and the turn to the ICRF."""
    kind, site = _stated(header, "output type"), _stated(header, "center-site name")
    if "geometric" not in kind or "cartesian" not in kind:
        raise source.error(
            "holds no geometric states. Ask Horizons for VECTORS, without corrections."
        )
    if not site.startswith(("body center", "geocentric")):
        raise source.error(f"is seen from the site {site!r}. Ask Horizons for the body's centre.")
    units = _stated(header, "output units").partition(",")[0]
    if units not in _UNITS:
        raise source.error(f"has the units {units!r}. Ask Horizons for KM-S.")
    axes = f"{_stated(header, 'reference frame')} {_stated(header, 'coordinate syste?m')}"
    if not re.search("icrf|j2000", axes) or re.search("1950|of date|body|node", axes):
        raise source.error(
            f"has the axes {axes.strip()!r}. Ask Horizons for the ICRF or its ecliptic."
        )
    return (*_UNITS[units], FROM_ECLIPTIC if "ecliptic" in axes else np.eye(3))


def _records(source: Source, heading: str, lines: list[Line]) -> tuple[list[Line], Floats]:
    """The line that starts each record, and its position and perhaps velocity."""
    names = re.findall(r"[a-z][\w-]*", re.sub(r"calendar date \(.*?\)", "", heading))
    names = names if "," in heading else [name for name in names if name != "delta-t"]
    first = names.index("x") if "x" in names else 0
    count = next((n for n in (6, 3) if tuple(names[first : first + n]) == _STATE[:n]), 0)
    starts = [i for i, (_, text) in enumerate(lines) if re.match(r"\d{7}\.", text)]
    if not count or not starts:
        raise source.error("holds no positions. Ask Horizons for the vector table 1, 2 or 3.")
    rows = [
        (lines[start][0], _NO_NUMBER.sub(" ", " ".join(text for _, text in lines[start:stop])))
        for start, stop in pairwise([*starts, len(lines)])
    ]
    for number, text in rows:
        if len(text.split()) != len(rows[0][1].split()):
            raise source.error("has records of different lengths. Fetch it again.", number)
    return [lines[start] for start in starts], source.table(rows, first, count)


def _epochs(source: Source, scale: str, lines: list[Line]) -> Epochs:
    """The calendar date is as fine as the Julian one, and is exact for round times."""
    dates = [match.groups() for _, text in lines if (match := _DATE.search(text))]
    if len(dates) < len(lines):
        julian = np.array([source.number(re.split("[ ,]", text)[0], n) for n, text in lines])
        modified = julian - erfa.DJM0
        return mjd_epochs(source, lines, modified, scale, [f"{day:.9f}" for day in modified])
    rows = [(year, _MONTHS.index(month) + 1, *rest) for year, month, *rest in dates]
    with source.blaming(lines):
        return Epochs.from_calendar(np.array(rows, dtype=float), scale)
