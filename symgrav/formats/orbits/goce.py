"""GOCE's precise science orbit, SST_PSO_2: SP3 records as XML, Earth-fixed and in GPS time.

A day has hundreds of megabytes, most of them of no use here, so it is searched and not parsed.
"""

import re

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.orbits.assembly import build_orbit
from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "GOCE SST_PSO_2"
_DATE = ("Year", "Month", "Day_of_Month", "Hour", "Minute", "Second")
_TIME = re.compile(
    r"<Gregorian>\s*" + r"\s*".join(f"<{t}>([^<]*)</{t}>" for t in _DATE), re.IGNORECASE
)
_AXES = r"\s*".join(f"<{axis}>([^<]*)</{axis}>" for axis in "XYZ")
_UNITS = {"Position": {"km": 1e3, "m": 1.0}, "Velocity": {"dm/s": 0.1, "m/s": 1.0}}
_VECTORS = {
    tag: re.compile(rf"""<{tag}\s+unit=["']({"|".join(units)})["']>\s*{_AXES}""", re.IGNORECASE)
    for tag, units in _UNITS.items()
}


def recognises(source: Source) -> bool:
    return re.search(r"<sst_p(so|ki|rd)_2[\s>]", source.head) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    """The kinematic orbit if the file has one, and else the reduced-dynamic one."""
    if _is_header(source):
        if source.among_others:  # ESA packs it with the data
            return []
        raise source.error("is the header of GOCE's product. Give its .DBL or .TGZ file.")
    records = _records(source, "SST_PKI_2") or _records(source, "SST_PRD_2")
    dates = [_TIME.search(record) for record in records]
    if not records or not all(dates):
        raise source.error("lacks its SP3c_Record entries, or the time of one. Fetch it again.")
    with source.blaming():
        times = np.array(
            [[source.number(text) for text in date.groups()] for date in dates if date]
        )
        epochs = Epochs.from_calendar(times, "gps")
    positions, velocities = (np.array([_vector(source, r, tag) for r in records]) for tag in _UNITS)
    valid = np.asarray(positions.any(axis=1) & (np.abs(positions) < 999999e3).all(axis=1))
    moving = velocities[valid].any(axis=1).all()
    arrays = {"positions": positions[valid], "velocities": velocities[valid] if moving else None}
    dropped = {"SP3 records without a position": int((~valid).sum())}
    return [build_orbit(source, epochs[valid], arrays, dropped, frame="itrs", satellite="L15")]


def _is_header(source: Source) -> bool:
    root = re.search(r"<(?:\w+:)?(\w+)", source.head)
    return root is not None and root[1] == "earth_explorer_header"


def _records(source: Source, product: str) -> list[str]:
    """The header describes each product under the same tag as the data, but holds no records."""
    closing = re.compile(f"</{product}>", re.IGNORECASE)
    for start in re.finditer(rf"<{product}[\s>]", source.text, re.IGNORECASE):
        if not (stop := closing.search(source.text, start.end())):
            raise source.error(f"stops within {product}. Fetch it again.")
        block = source.text[start.end() : stop.start()]
        if records := re.split(r"(?i)<SP3c_Record[\s>]", block)[1:]:
            return records
    return []


def _vector(source: Source, record: str, tag: str) -> Floats:
    if found := _VECTORS[tag].search(record):
        unit = _UNITS[tag][found[1].lower()]
        return np.array([unit * source.number(text) for text in found.groups()[1:]])
    if tag == "Position" and "<position" in record.lower():
        raise source.error("has a Position without X, Y and Z in km. Correct or fetch the file.")
    return np.zeros(3)
