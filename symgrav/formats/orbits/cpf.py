"""The ILRS Consolidated Prediction Format, versions 1 and 2."""

import re
from itertools import pairwise

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.formats.orbits.assembly import build_orbit
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY, NANOSECONDS

NAME = "CPF prediction"
_FRAMES = {"0": "itrs", "2": "eme2000"}
_RECORD = re.compile(r"00|[h\d]\d\b")
# Files get joined without a line end, and with their byte-order marks.
_JOINT = re.compile(r"(?<=^99)(?=h1|00)|\ufeff")
_BEFORE_THE_LEAP = 28  # days: longer than a flag stays set, and less than between two leap seconds


def recognises(source: Source) -> bool:
    return re.match(r"\s*(?:00.*\n\s*)*h1\s+cpf\s", source.head[:5000]) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    """One orbit for each satellite, as the file may be several predictions in a row."""
    lines = [
        (number, record)
        for number, text in source.lines
        for record in _JOINT.split(text.lower())
        if record
    ]
    if strays := [number for number, text in lines if not _RECORD.match(text)]:
        source.warn(
            f"line {strays[0]} is no record of CPF. Such lines are passed over, {len(strays)} in all."
        )
    firsts = [index for index, (_, text) in enumerate(lines) if text.startswith("h1")]
    if not firsts:
        raise source.error("lacks the header H1 on a line of its own. Fetch it again.")
    predictions: dict[tuple[str, str], list[tuple[Integers, Floats]]] = {}
    for first, stop in pairwise([*firsts, len(lines)]):
        satellite, frame, times, positions = _prediction(source, lines[first:stop])
        predictions.setdefault((satellite, frame), []).append((times, positions))
    return [
        build_orbit(
            source,
            Epochs(np.concatenate([times for times, _ in parts]), "utc"),
            {"positions": np.concatenate([positions for _, positions in parts])},
            frame=frame,
            satellite=satellite,
        )
        for (satellite, frame), parts in predictions.items()
    ]


def _prediction(source: Source, lines: list[Line]) -> tuple[str, str, Integers, Floats]:
    """The satellite, the frame, the nanoseconds, and the positions of the centre of mass."""
    headers = {text[:2]: (number, text.split()) for number, text in lines if text[0] == "h"}
    (line, first), (_, second) = headers["h1"], headers.get("h2", (0, []))
    place = {"1": 9, "2": 10}.get("".join(first[2:3]).lstrip("0"))
    if place is None or len(first) <= place or len(second) < 20:
        raise source.error(
            "lacks the headers H1 and H2 of CPF version 1 or 2. Fetch it again.", line
        )
    if second[19] not in _FRAMES:
        raise source.error("is in the true frame of date. Give an Earth-fixed prediction.")
    # Directions other than 0 are the legs of a lunar or a transponder prediction.
    records = [record for record in lines if record[1].split()[:2] == ["10", "0"]]
    table = source.table(records, 2, 6)
    # Flagged times run on as if there had been no leap second, so they count from a day before it.
    days = np.where(table[:, 2] != 0, _BEFORE_THE_LEAP, 0)
    with source.blaming(records):
        earlier = Epochs.from_mjd(table[:, 0] - days, table[:, 1], "utc")
    if all(text != "99" for _, text in lines):
        source.warn("does not end with the record 99. It may have been cut short.")
    positions = table[:, 3:]
    if second[21:22] == ["1"]:
        positions = _centres(source, positions, *headers.get("h5", (line, [])))
    nanoseconds = earlier.nanoseconds + days * DAY * NANOSECONDS
    return first[place], _FRAMES[second[19]], nanoseconds, positions


def _centres(source: Source, reflectors: Floats, line: int, header: list[str]) -> Floats:
    """The reflectors face the Earth, so the centre of mass lies above them by the offset in H5."""
    if len(header) < 2:
        source.warn(
            "predicts the reflectors, and has no header H5 with their offset. They are taken for "
            "the centre of mass, which is good enough for a starting orbit."
        )
        return reflectors
    distances = np.hypot.reduce(reflectors, axis=1, keepdims=True)
    return reflectors + source.number(header[1], line) * (reflectors / np.maximum(distances, 1.0))
