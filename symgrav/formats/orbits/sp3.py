"""SP3 orbits, versions a to d, and the variant k of kinematic orbits."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.orbits.assembly import build_orbit, frame_name
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "SP3"
_FIRST_LINE = re.compile(r"^\s*#[a-dk ][pv ]?\s*\d{4}\s.*\n\s*##", re.MULTILINE)
_SATELLITE = re.compile(r"[PV]\s*([A-Z]?)\s*(\d{1,2})(?=[\s-]|\d{7}\.)")
_LOOSE = re.compile(r"[PV]\s*[A-Z]?\s*\d\d?" + r"\s*([-+\s]\d*\.(\d+))" * 3)


@dataclass
class _Records:
    """One satellite's lines of one kind, and the index of each one's epoch."""

    satellite: str
    lines: list[Line] = field(default_factory=list)
    epochs: list[int] = field(default_factory=list)


def recognises(source: Source) -> bool:
    return _FIRST_LINE.search(source.head[:2000]) is not None


def dates(source: Source) -> list[tuple[str, str, str]]:
    """The year, month and day of each epoch."""
    return re.findall(r"\n\* +(\d+) +(\d+) +(\d+)", source.text)


def read(source: Source, hints: Hints) -> list[Orbit]:
    """One orbit for each satellite. The header's lists and counts are not relied on."""
    lines = source.lines
    body = next((i for i, (_, text) in enumerate(lines) if text.startswith("*")), len(lines))
    header = [(number, text.upper()) for number, text in lines[:body]]
    tags, records = _sort(source, lines[body:])
    with source.blaming(tags):
        dates = source.table([(number, text[1:]) for number, text in tags], 0, 6)
        epochs = Epochs.from_calendar(_without_day_zero(dates), _time_scale(source, header, hints))
    first = next((text for _, text in header if text.startswith("#")), "")
    # SP3 is Earth-fixed under many labels, unless the label is an inertial frame's.
    frame = next(
        (f for word in first.split()[6:] if (f := frame_name(word)) in ("gcrs", "eme2000")), "itrs"
    )
    names = sorted(name for kind, name in records if kind == "P")
    orbits = [orbit for name in names if (orbit := _orbit(source, name, records, epochs, frame))]
    if not orbits:
        raise source.error("holds no positions. If it was cut short, fetch it again.")
    if empty := sorted(set(names) - {orbit.satellite for orbit in orbits}):
        source.warn(f"no record of {', '.join(empty)} holds a position, so they are left out.")
    stated = first[32:39].strip()
    if lines[-1][1].upper() != "EOF" and stated.isdecimal() and len(tags) < int(stated):
        source.warn(f"has {len(tags)} of {stated} epochs and no EOF. It may have been cut short.")
    return orbits


def _without_day_zero(dates: Floats) -> Floats:
    """Some writers call a month's last day the next one's day 0."""
    for row in np.flatnonzero(
        (dates[:, 2] == 0) & np.isin(dates[:, 1], range(1, 13)) & (np.abs(dates[:, 0] - 2000) < 200)
    ):
        last = date(int(dates[row, 0]), int(dates[row, 1]), 1) - timedelta(1)
        dates[row, :3] = last.year, last.month, last.day
    return dates


def _time_scale(source: Source, header: list[Line], hints: Hints) -> str:
    fields = next((text.split() for _, text in header if text.startswith("%C")), [])
    stated = next(
        (word for word in fields[1:4] if len(word) == 3 and word != "CCC"), hints.time_scale
    )
    if stated is None and any(text.startswith(("#C", "#D", "#K")) for _, text in header):
        source.warn("states no time scale, and is read in GPS time. Give --time-scale for another.")
    return stated or "GPS"


def _sort(source: Source, lines: list[Line]) -> tuple[list[Line], dict[tuple[str, str], _Records]]:
    tags: list[Line] = []
    records: dict[tuple[str, str], _Records] = {}
    known: dict[str, _Records] = {}  # by how a line starts, which spares parsing it again
    group = None
    for line in lines:
        text = line[1]
        if text[0] == "*":
            tags.append(line)
            continue
        found = known.get(text[:6])
        if found is None and text[0] in "PVpv":
            name = _satellite(source, (line[0], text.upper()))
            found = known[text[:6]] = records.setdefault((text[0].upper(), name), _Records(name))
        elif found is None and group and text[:2].upper() == "EP":
            found = records.setdefault(("EP", group.satellite), _Records(group.satellite))
        elif found is None:
            _check_ignorable(source, line)
            continue
        group = found
        group.lines.append(line)
        group.epochs.append(len(tags) - 1)
    return tags, records


def _check_ignorable(source: Source, line: Line) -> None:
    number, text = line
    if text.startswith("#"):
        raise source.error("starts a second SP3 file. Give each as a file of its own.", number)
    if not text.upper().startswith(("EV", "EOF", "/*")):
        raise source.error(f"{text[:30]!r} is no SP3 record. Remove or correct it.", number)


def _satellite(source: Source, line: Line) -> str:
    if not (match := _SATELLITE.match(line[1])):
        raise source.error(f"{line[1][:30]!r} names no satellite. Correct the record.", line[0])
    return f"{match[1] or 'G'}{int(match[2]):02}"


def _vectors(source: Source, lines: list[Line]) -> Floats:
    """Three fields of 14 columns, which may touch. Lines that lost their layout are split."""
    letters = np.array([text.encode("ascii", "replace") for _, text in lines], dtype="S46")
    fields = np.ascontiguousarray(letters.view("S1").reshape(-1, 46)[:, 4:]).reshape(-1, 3, 14)
    points = fields == b"."
    if (
        (points == points[0, 0]).all()
        and points[0, 0].sum() == 1
        and np.strings.isdigit(fields[:, :, -1]).all()
    ):
        try:
            return fields.view("S14")[:, :, 0].astype(float)
        except ValueError:
            pass
    return np.array([_loose(source, line) for line in lines])


def _loose(source: Source, line: Line) -> list[float]:
    match = _LOOSE.match(line[1].upper())
    # A last field with fewer decimals than the others, at the very end of the file, was cut.
    if not match or (line[0] == source.lines[-1][0] and len(match[6]) < len(match[4])):
        raise source.error(
            "does not hold three whole coordinates. Correct or fetch the file.", line[0]
        )
    return [float(match[i]) for i in (1, 3, 5)]


def _orbit(
    source: Source, name: str, records: dict[tuple[str, str], _Records], epochs: Epochs, frame: str
) -> Orbit | None:
    own, dropped = records["P", name], Counter[str]()
    positions, times = 1e3 * _vectors(source, own.lines), epochs[np.array(own.epochs)]
    valid = np.asarray(positions.any(axis=1) & (np.abs(positions) < 999999e3).all(axis=1))
    dropped["SP3 records without a position"] = int((~valid).sum())
    if not valid.any():
        return None
    arrays: dict[str, Floats | None] = {"positions": positions[valid]}
    for key, kind, parse in (("velocities", "V", _velocities), ("covariances", "EP", _covariances)):
        if found := records.get((kind, name)):
            values = np.full((len(epochs), 3, 3)[: 2 if kind == "V" else 3], np.nan)
            values[found.epochs] = parse(source, found.lines)
            values = values[own.epochs][valid]
            arrays[key] = values if np.isfinite(values).all() else None
            dropped[f"SP3 {key} unused, as some epochs have none"] = len(found.lines) * (
                arrays[key] is None
            )
    manoeuvres = np.array([text[60:].upper().rstrip("P ").endswith("M") for _, text in own.lines])
    breaks = times.nanoseconds[manoeuvres]
    return build_orbit(
        source, times[valid], arrays, dropped, frame=frame, satellite=name, breaks=breaks
    )


def _velocities(source: Source, lines: list[Line]) -> Floats:
    values = 0.1 * _vectors(source, lines)  # from dm/s
    return np.where(values.any(axis=1, keepdims=True), values, np.nan)


def _covariances(source: Source, lines: list[Line]) -> Floats:
    """Standard deviations in mm, and correlations in units of 1e-7. A blank field is unknown."""
    spans = ((4, 8), (9, 13), (14, 18), (27, 35), (36, 44), (54, 62))
    rows = []
    for number, text in lines:
        words = text.split()[1:]
        if len(words) in (3, 4, 10):  # no blank field before the last
            fields = [(words + ["0"] * 7)[i] for i in (0, 1, 2, 4, 5, 7)]
        elif "\t" in text:
            raise source.error(
                "has tabs, so its blank fields cannot be told. Give the original file.", number
            )
        else:
            fields = [text[a:b] for a, b in spans]
        rows.append([source.number(field.strip() or "0", number) for field in fields])
    table = np.array(rows)
    sigmas = np.where(table[:, :3] > 0, 1e-3 * table[:, :3], np.nan)
    correlations = np.c_[np.ones(len(table)), 1e-7 * table[:, 3:]][
        :, [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    ]
    return correlations * sigmas[:, :, None] * sigmas[:, None, :]
