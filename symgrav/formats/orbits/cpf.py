"""The ILRS Consolidated Prediction Format, versions 1 and 2."""

import re

from symgrav.formats.orbits.assembly import build_orbit
from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "CPF prediction"
_FRAMES = {"0": "itrs", "2": "eme2000"}


def recognises(source: Source) -> bool:
    return re.match(r"\s*(?:00.*\n\s*)*h1\s+cpf\s", source.head[:5000]) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    headers = {
        text[:2].lower(): text.lower().split() for _, text in source.lines if text[0] in "hH"
    }
    first, second = headers["h1"], headers.get("h2", [])
    place = {"1": 9, "2": 10}.get("".join(first[2:3]).lstrip("0"))
    if place is None or len(first) <= place or len(second) < 20:
        raise source.error("lacks the headers H1 and H2 of CPF version 1 or 2. Fetch it again.")
    if second[19] not in _FRAMES:
        raise source.error("is in the true frame of date. Give an Earth-fixed prediction.")
    # Directions other than 0 are the legs of a lunar or a transponder prediction.
    lines = [line for line in source.lines if line[1].split()[:2] == ["10", "0"]]
    table = source.table(lines, 2, 6)
    with source.blaming(lines):
        epochs = Epochs.from_mjd(table[:, 0], table[:, 1], "utc")
    if source.lines[-1][1] != "99":
        source.warn("does not end with the record 99. It may have been cut short.")
    return [
        build_orbit(
            source,
            epochs,
            {"positions": table[:, 3:]},
            frame=_FRAMES[second[19]],
            satellite=first[place],
        )
    ]
