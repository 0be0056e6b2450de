"""SP3 orbits, versions a to d, and the variant k of kinematic orbits."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.formats.numerals import plain_columns
from symgrav.formats.orbits.assembly import build_orbit, frame_name
from symgrav.formats.source import Hints, Line, Source
from symgrav.formats.texts import Lines
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "SP3"
STANDS_FOR = "is symgrav's code for"  # in a comment, since few names fit into three columns
_FIRST_LINE = re.compile(r"^\s*#[a-dk ][pv ]?\s*\d{4}\s.*\n\s*##", re.MULTILINE)
_SATELLITE = re.compile(r"[PV]\s*([A-Z]?)\s*(\d{1,2})(?=[\s-]|\d{7}\.)")
_KINDS = {"P": 1, "V": 2, "EP": 3}
_LOOSE = re.compile(r"[PV]\s*[A-Z]?\s*\d\d?" + r"\s*([-+\s]\d*\.(\d+))" * 3)


@dataclass
class _Records:
    """One satellite's lines of one kind, and the index of each one's epoch."""

    lines: Lines
    epochs: Integers


def recognises(source: Source) -> bool:
    return _FIRST_LINE.search(source.head[:2000]) is not None


def dates(source: Source) -> list[tuple[str, str, str]]:
    """The year, month and day of each epoch."""
    return re.findall(r"\n\* +(\d+) +(\d+) +(\d+)", source.text)


def read(source: Source, hints: Hints) -> list[Orbit]:
    """One orbit for each satellite. The header's lists and counts are not relied on."""
    lines = source.rows
    body = int(np.append(lines.texts.begin_with("*"), True).argmax())
    header = [(number, text.upper()) for number, text in lines[:body]]
    tags, records = _sort(source, lines[body:])
    with source.blaming(tags):
        dates = source.table(replace(tags, texts=tags.texts.cut(1)), 0, 6)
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
    comments = "\n".join(text for _, text in lines[:body])
    renamed = dict(re.findall(rf"^/\* (\w+) {STANDS_FOR} (.+)", comments, re.MULTILINE))
    return [
        replace(orbit, satellite=renamed[orbit.satellite]) if orbit.satellite in renamed else orbit
        for orbit in orbits
    ]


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


def _sort(source: Source, lines: Lines) -> tuple[Lines, dict[tuple[str, str], _Records]]:
    """The epochs' lines, and the records by kind and satellite. Lines that start alike are alike."""
    starts = lines.texts.cut(0, 6).padded(8).view(np.uint64)[:, 0]
    _, firsts, start_of = np.unique(starts, return_index=True, return_inverse=True)
    kinds, satellites = np.zeros(len(firsts), int), np.zeros(len(firsts), int)
    names: dict[str, int] = {}
    for i in np.argsort(firsts):
        number, text = lines[firsts[i]]
        if text[0] in "PVpv":
            name = _satellite(source, (number, text.upper()))
            kinds[i], satellites[i] = _KINDS[text[0].upper()], names.setdefault(name, len(names))
        elif names and text[:2].upper() == "EP":
            kinds[i] = _KINDS["EP"]
        elif text[0] != "*":
            _check_ignorable(source, (number, text))
    kinds, tagged = kinds[start_of], lines.texts.begin_with("*")
    # An EP record is of the satellite that was named last.
    naming = np.arange(len(lines)) * np.isin(kinds, [_KINDS["P"], _KINDS["V"]])
    satellites, epochs = satellites[start_of[np.maximum.accumulate(naming)]], np.cumsum(tagged) - 1
    records = {}
    for name, satellite in names.items():
        own = np.flatnonzero(satellites == satellite)
        for kind, code in _KINDS.items():
            if len(rows := own[kinds[own] == code]):
                records[kind, name] = _Records(lines[rows], epochs[rows])
    return lines[tagged], records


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


def _vectors(source: Source, lines: Lines) -> Floats:
    """Three fields of 14 columns, which may touch. Lines that lost their layout are split."""
    fields = lines.texts.cut(4).padded(42).reshape(-1, 3, 14)
    points = fields == ord(".")
    if (
        (points == points[0, 0]).all()
        and points[0, 0].sum() == 1
        and np.strings.isdigit(fields[:, :, -1].view("S1")).all()
    ):
        columns = [plain_columns(lines.texts.cut(at, at + 14), 0, 1, True) for at in (4, 18, 32)]
        if len(read := [column for column in columns if column is not None]) == 3:
            return np.hstack(read)
        try:
            return fields.view("S14")[:, :, 0].astype(float)
        except ValueError:
            pass
    return np.array([_loose(source, line) for line in lines])


def _loose(source: Source, line: Line) -> list[float]:
    match = _LOOSE.match(line[1].upper())
    # A last field with fewer decimals than the others, at the very end of the file, was cut.
    if not match or (line[0] == source.rows[-1][0] and len(match[6]) < len(match[4])):
        raise source.error(
            "does not hold three whole coordinates. Correct or fetch the file.", line[0]
        )
    return [float(match[i]) for i in (1, 3, 5)]


def _orbit(
    source: Source, name: str, records: dict[tuple[str, str], _Records], epochs: Epochs, frame: str
) -> Orbit | None:
    own, dropped = records["P", name], Counter[str]()
    positions, times = 1e3 * _vectors(source, own.lines), epochs[own.epochs]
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
    flags = own.lines.texts.cut(60)
    manoeuvres = flags.lengths > 0
    manoeuvres[manoeuvres] = [text.upper().rstrip("P ").endswith("M") for text in flags[manoeuvres]]
    breaks = times.nanoseconds[manoeuvres]
    return build_orbit(
        source, times[valid], arrays, dropped, frame=frame, satellite=name, breaks=breaks
    )


def _velocities(source: Source, lines: Lines) -> Floats:
    values = 0.1 * _vectors(source, lines)  # from dm/s
    return np.where(values.any(axis=1, keepdims=True), values, np.nan)


def _covariances(source: Source, lines: Lines) -> Floats:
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
