"""CCSDS Orbit Ephemeris Messages as text (CCSDS 502.0-B)."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.catalogue import centre_name
from symgrav.errors import InputError
from symgrav.formats.numerals import plain_columns
from symgrav.formats.orbits.assembly import build_orbit, frame_about, frame_name
from symgrav.formats.source import Hints, Line, Source
from symgrav.formats.texts import Lines
from symgrav.model.epochs import Epochs, regular_dates
from symgrav.model.joining import concatenate
from symgrav.model.orbit import Orbit

NAME = "CCSDS OEM"
_FRAMES = {"gcrs": "GCRF", "itrs": "ITRF", "eme2000": "EME2000"}
_STATE = "%s" + " %.16e" * 6
_SYMMETRIC = [[0, 1, 3], [1, 2, 4], [3, 4, 5]]  # of a lower triangle, row by row


@dataclass
class Covariance:
    epoch: Line
    frame: str | None = None
    values: list[float] = field(default_factory=list)


@dataclass
class Segment:
    """One block of metadata, with its states as lines of an epoch and six numbers."""

    line: int | None
    keys: dict[str, str] = field(default_factory=dict)
    states: Sequence[Line] = ()
    covariances: list[Covariance] = field(default_factory=list)


def recognises(source: Source) -> bool:
    return re.search(r"^\s*ccsds_oem_vers\s*=", source.head[:4000], re.MULTILINE) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    segments: list[Segment] = []
    lines, block, place, owners = source.rows, "", 0, np.zeros(len(source.rows), int)
    others = np.flatnonzero(np.append(~lines.texts.begin_with("0123456789"), True))
    while place < len(lines):
        (number, text), place = lines[place], place + 1
        if text[0].isdigit() and block == "META_STOP":  # a run of states
            first, place = place - 1, int(others[np.searchsorted(others, place)])
            owners[first:place] = len(segments)
            continue
        key, equals, value = (part.strip() for part in text.partition("="))
        key = key.upper()
        if key == "META_START":
            segments.append(Segment(number))
        if key.startswith("COMMENT") or not segments:
            continue
        if key in ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
            block = key
        elif block == "META_START" and equals:
            if segments[-1].keys.setdefault(key, value).upper() != value.upper():
                raise source.error(f"gives {key} twice, with different values. Keep one.", number)
        elif block == "COVARIANCE_START" and key == "EPOCH":
            segments[-1].covariances.append(Covariance((number, value)))
        elif block == "COVARIANCE_START" and segments[-1].covariances:
            if equals:
                segments[-1].covariances[-1].frame = value
            else:
                segments[-1].covariances[-1].values += [
                    source.number(v, number) for v in text.split()
                ]
        else:
            raise source.error(
                f"{text[:30]!r} has no place here in an OEM. Remove or correct it.", number
            )
    if block == "COVARIANCE_START":
        raise source.error("stops within a covariance block. Fetch it again.", lines[-1][0])
    states = np.flatnonzero(owners)
    edges = np.searchsorted(owners[states], np.arange(len(segments) + 1), "right")
    for segment, first, stop in zip(segments, edges[:-1], edges[1:], strict=True):
        segment.states = lines[states[first:stop]]
    return assemble(source, segments)


def assemble(source: Source, segments: list[Segment]) -> list[Orbit]:
    """One orbit for each object. A segment starts a new stretch, and ends the one before it."""
    if not segments:
        raise source.error("holds no segment. If it was cut short, fetch it again.")
    objects: dict[tuple[str, str, str], list[Orbit]] = {}
    for orbit in _without_padding(source, segments):
        objects.setdefault((orbit.satellite, orbit.centre, orbit.frame), []).append(orbit)
    _warn_if_cut(source, segments[-1])
    joined = []
    for parts in objects.values():
        parts.sort(key=lambda part: part.epochs.nanoseconds[0])
        for i, start in enumerate(part.epochs.nanoseconds[:1] for part in parts[1:]):
            kept = parts[i][parts[i].epochs.nanoseconds < start]
            lost = Counter({"orbit epochs that two segments share": len(parts[i]) - len(kept)})
            parts[i] = replace(kept, breaks=start, dropped=dict(lost + Counter(kept.dropped)))
        joined.append(concatenate(parts))
    return joined


def _without_padding(source: Source, segments: list[Segment]) -> list[Orbit]:
    """A state outside its segment's useable times gives way where another segment is useable."""
    orbits, spans, found = [_orbit(source, segment) for segment in segments], [], []
    for segment, orbit in zip(segments, orbits, strict=True):
        stated = (segment.keys.get(f"USEABLE_{end}_TIME") for end in ("START", "STOP"))
        with source.blaming():
            ends = zip(stated, orbit.epochs.nanoseconds[[0, -1]], strict=True)
            spans.append(
                [
                    Epochs.parse(text, orbit.epochs.scale).nanoseconds[0] if text else end
                    for text, end in ends
                ]
            )
    for orbit, (first, last) in zip(orbits, spans, strict=True):
        times = orbit.epochs.nanoseconds
        padding, covered = (times < first) | (times > last), np.zeros(len(times), bool)
        for other, (start, stop) in zip(orbits, spans, strict=True) if padding.any() else ():
            covered |= (times >= start) & (times <= stop) & (other.satellite == orbit.satellite)
        lost = Counter({"orbit epochs that two segments share": int((padding & covered).sum())})
        found.append(
            replace(orbit[~(padding & covered)], dropped=dict(lost + Counter(orbit.dropped)))
        )
    return list(filter(len, found))


def _orbit(source: Source, segment: Segment) -> Orbit:
    for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
        if not segment.keys.get(key):
            raise source.error(f"the segment's metadata have no {key}. Add it.", segment.line)
    keys = segment.keys
    epochs, kilometres = _states(source, segment.states, keys["TIME_SYSTEM"])
    with np.errstate(over="ignore"):
        states = 1e3 * kilometres
    centre = centre_name(keys["CENTER_NAME"])
    covariances = _covariances(source, segment, epochs)
    unused = len(segment.covariances) * (covariances is None)
    return build_orbit(
        source,
        epochs,
        {"positions": states[:, :3], "velocities": states[:, 3:], "covariances": covariances},
        {"OEM covariances unused, as not every epoch has one in the orbit's frame": unused},
        frame=frame_about(centre, keys["REF_FRAME"]),
        centre=centre,
        satellite=keys.get("OBJECT_NAME", ""),
    )


def _states(source: Source, lines: Sequence[Line], scale: str) -> tuple[Epochs, Floats]:
    with source.blaming(lines):
        if (
            isinstance(lines, Lines)
            and (dates := regular_dates(lines.texts.before(" ").block())) is not None
            and (table := plain_columns(lines.texts, 1, 6, last=True)) is not None
        ):
            epochs = Epochs.from_calendar(dates, scale)
            source.check_last_number(lines)
            return epochs, table
        epochs = Epochs.parse([_date(source, line) for line in lines], scale)
    return epochs, source.table(lines, 1, 6)


def _date(source: Source, line: Line) -> str:
    date, *numbers = line[1].split()
    if len(numbers) not in (6, 9):
        raise source.error(
            f"has {len(numbers)} numbers where a state has 6 or 9. Correct or fetch the file.",
            line[0],
        )
    return date


def _warn_if_cut(source: Source, segment: Segment) -> None:
    stop, last = segment.keys.get("STOP_TIME", ""), segment.states[-1][1].split()[0]
    with suppress(InputError):  # nothing else depends on STOP_TIME
        if Epochs.parse([last, stop], segment.keys["TIME_SYSTEM"]).seconds[1] > 1:
            source.warn(f"ends at {last}, before its STOP_TIME. It may have been cut short.")


def _covariances(source: Source, segment: Segment, epochs: Epochs) -> Floats | None:
    blocks, frame = segment.covariances, frame_name(segment.keys["REF_FRAME"])
    for block in blocks:
        if len(block.values) != 21:
            raise source.error("a covariance matrix needs 21 values. Complete it.", block.epoch[0])
    if not blocks or any(frame_name(block.frame or frame) != frame for block in blocks):
        return None
    with source.blaming([block.epoch for block in blocks]):
        if Epochs.parse([block.epoch[1] for block in blocks], epochs.scale) != epochs:
            return None
    return 1e6 * np.array([block.values for block in blocks])[:, _SYMMETRIC]


def to_text(orbit: Orbit, comment: str = "") -> str:
    """The message, with a segment for each stretch. The same orbit gives the same bytes."""
    centre, frames = orbit.centre.upper(), _FRAMES
    if orbit.other_centre:
        frames = {"gcrs": "ICRF", "eme2000": "EME2000", "fixed": f"{centre}_FIXED"}
    if orbit.velocities is None or orbit.frame not in frames or not len(orbit):
        raise InputError(
            f"An OEM needs epochs, velocities and one of the frames {', '.join(frames)}."
        )
    scale = "gps" if orbit.epochs.scale == "bdt" else orbit.epochs.scale
    dates, states = (
        orbit.epochs.iso(scale),
        (np.hstack([orbit.positions, orbit.velocities]) / 1e3).tolist(),
    )
    lines = ["CCSDS_OEM_VERS = 2.0", *(f"COMMENT {line}" for line in comment.splitlines())]
    lines += [f"CREATION_DATE = {dates[-1]}", "ORIGINATOR = symgrav"]
    name = " ".join(orbit.satellite.split()) or "UNKNOWN"
    edges = np.union1d(np.searchsorted(orbit.epochs.nanoseconds, orbit.breaks), [0, len(orbit)])
    for part in map(slice, edges, edges[1:]):
        lines += [
            "",
            "META_START",
            f"OBJECT_NAME = {name}",
            "OBJECT_ID = UNKNOWN",
            f"CENTER_NAME = {centre}",
        ]
        lines += [f"REF_FRAME = {frames[orbit.frame]}", f"TIME_SYSTEM = {scale.upper()}"]
        lines += [
            f"START_TIME = {dates[part][0]}",
            f"STOP_TIME = {dates[part][-1]}",
            "META_STOP",
            "",
        ]
        lines += [_STATE % (d, *z) for d, z in zip(dates[part], states[part], strict=True)]
        if orbit.covariances is not None:
            lines += _covariance_lines(dates[part], orbit.covariances[part])
    return "\n".join(lines) + "\n"


def _covariance_lines(dates: list[str], covariances: Floats) -> list[str]:
    lines = ["COVARIANCE_START"]
    for date, matrix in zip(
        dates, np.pad(covariances / 1e6, ((0, 0), (0, 3), (0, 3))).tolist(), strict=True
    ):
        lines += [
            f"EPOCH = {date}",
            *(" ".join(map(repr, row[: i + 1])) for i, row in enumerate(matrix)),
        ]
    return [*lines, "COVARIANCE_STOP"]
