"""Stations in SINEX: solutions with their spans, eccentricities and post-seismic terms."""

import re
from functools import cache

import numpy as np

from symgrav.formats.source import Hints, Line, Source, Unused
from symgrav.model.epochs import Epochs
from symgrav.model.network import ALWAYS, Coordinates, Eccentricity, Network, Relaxation
from symgrav.units import DAY, NANOSECONDS

NAME = "SINEX stations"
_DATE = re.compile(r"(\d{4}|\d\d):(\d{3}):(\d{5})")
_PART = re.compile(r"(STA|VEL)([XYZ])|([AT])(LOG|EXP)_([ENUH])")
# The columns of an eccentricity can touch. Each has four decimals.
_OFFSETS = re.compile(
    r"(XYZ|UNE)" + r"\s*([-+]?\d*\.\d{1,4})" * 3 + r"(?:\s+\d{4}(\d{4}))?(?:\s|$)"
)


def recognises(source: Source) -> bool:
    return source.head.lstrip().startswith("%=snx")


def read(source: Source, hints: Hints) -> list[Network]:
    blocks, network = _blocks(source), Network()
    for _, words in _fields(source, blocks, "SITE/ID", 3):
        network.domes.append((words[0], words[2]))
    for name in ("SOLUTION/EPOCHS", "SOLUTION/DISCONTINUITY"):
        for line, words in _fields(source, blocks, name, 6):
            if words[6:7] != ["V"]:  # a break of the velocity alone numbers no solution
                network.starts.append(
                    ((words[0], words[1], words[2]), _date(source, line, words[4]) or ALWAYS)
                )
    for line, words in _fields(source, blocks, "SITE/ECCENTRICITY", 7):
        if (found := _OFFSETS.search(line[1])) is None:
            raise source.error("lacks XYZ or UNE and three lengths. Correct it.", line[0])
        start, stop = (_date(source, line, word) for word in words[4:6])
        offset, local = np.array(found.groups()[1:4], float), found[1] == "UNE"
        network.eccentricities.append(
            Eccentricity(
                words[0],
                words[1],
                start or ALWAYS,
                stop or -ALWAYS,
                offset[::-1] if local else offset,
                local,
                int(found[5] or -1),
            )
        )
    _estimates(source, _fields(source, blocks, "SOLUTION/ESTIMATE", 9), network)
    if not (network.coordinates or network.eccentricities or network.relaxations or network.starts):
        raise Unused(
            source.name,
            "is a SINEX file without stations. Give one of coordinates or eccentricities.",
        )
    return [network]


def _blocks(source: Source) -> dict[str, list[Line]]:
    blocks, name = dict[str, list[Line]](), ""
    for number, text in source.lines:
        if mark := re.match(r"([-+])([A-Z_]+/[A-Z_]+)", text):
            name = mark[2] if mark[1] == "+" else ""
        elif name and text[0] != "*":
            blocks.setdefault(name, []).append((number, text))
    if name:
        raise source.error(f"ends within the block {name}. It was cut short: fetch it again.")
    return blocks


def _fields(
    source: Source, blocks: dict[str, list[Line]], name: str, count: int
) -> list[tuple[Line, list[str]]]:
    rows = [(line, line[1].split()) for line in blocks.get(name, ())]
    for line, words in rows:
        if len(words) < count:
            raise source.error(
                f"has {len(words)} fields where {name} needs {count}. Correct it.", line[0]
            )
    return rows


def _estimates(source: Source, rows: list[tuple[Line, list[str]]], network: Network) -> None:
    states: dict[tuple[str, str, str], tuple[np.ndarray, list[int]]] = {}
    amplitudes: dict[tuple[str, ...], list[float]] = {}
    for line, (_, kind, station, point, solution, date, unit, _, text, *rest) in rows:
        if (part := _PART.fullmatch(kind)) is None:
            continue
        value, epoch, key = (
            source.number(text, line[0]),
            _date(source, line, date),
            (station, date, kind[1:]),
        )
        if part[1]:
            if unit not in ("m", "m/y", "m/yr") or epoch is None:
                raise source.error("needs a reference epoch, and the unit m or m/y.", line[0])
            state, epochs = states.setdefault(
                (station, point, solution), (np.r_[[np.nan] * 3, np.zeros(5)], [])
            )
            state["XYZ".index(part[2]) + 3 * (part[1] == "VEL")] = value
            place = 6 + (part[1] == "VEL")
            state[place] = max(state[place], source.number(rest[0] if rest else "0", line[0]))
            epochs += [epoch] * (part[1] == "STA")
        elif part[3] == "A":
            amplitudes.setdefault(key, []).append(value)
        elif not amplitudes.get(key) or epoch is None or value <= 0:
            raise source.error("is no positive time constant that follows its amplitude.", line[0])
        else:
            axis = min("ENUH".index(part[5]), 2)
            network.relaxations.append(
                Relaxation(station, epoch, axis, part[4] == "LOG", amplitudes[key].pop(0), value)
            )
    for key, (state, epochs) in states.items():
        if not 6.3e6 < np.linalg.norm(state[:3]) < 6.4e6:
            raise source.error(
                f"does not put the station {key[0]} on the Earth. It needs STAX, STAY and STAZ in m."
            )
        network.coordinates.append(
            Coordinates(*key, epochs[0], state[:3], state[3:6], (state[6], state[7]))
        )


def _date(source: Source, line: Line, text: str) -> int | None:
    """None for 00:000:00000, which leaves a span open."""
    if (found := _DATE.fullmatch(text)) is None or int(found[2]) > 366:
        raise source.error(f"{text[:30]!r} is no date such as 15:001:00000.", line[0])
    year, day, second = map(int, found.groups())
    if not year and not day:
        return None
    with source.blaming([line]):
        return (
            _new_year(year + (0 if year > 99 else 2000 if year <= 50 else 1900))
            + ((day - 1) * DAY + second) * NANOSECONDS
        )


@cache
def _new_year(year: int) -> int:
    return int(Epochs.from_calendar(np.array([[year, 1, 1, 0, 0, 0.0]]), "gps").nanoseconds[0])
