"""The ILRS Consolidated laser Ranging Data format, versions 1 and 2: normal points and full rate."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from symgrav.constants import LIGHT
from symgrav.formats.source import Hints, Line, Source, Unused
from symgrav.model.epochs import Epochs
from symgrav.model.joining import join_series
from symgrav.model.tracking import LASER, Station, Tracking
from symgrav.units import DAY, NANOSECONDS

NAME = "CRD laser ranges"
_FIELDS = {"h2": 6, "h3": 3, "h4": 21, "c0": 4, "10": 6, "11": 5, "20": 5}  # that each record needs
_SINCE_SENT = {0: 1.0, 1: 0.5, 2: 0.0}  # by the epoch's event, in times of flight
_WEATHER = np.array([[400, 200, 0], [1150, 340, 110]])  # the limits of hPa, K and %


@dataclass
class _Session:
    """One pass, with the headers that hold for it."""

    headers: dict[str, tuple[int, list[str]]]
    wavelengths: dict[str, float] = field(default_factory=dict)
    ranges: list[tuple[float, float, float, str]] = field(default_factory=list)
    weather: list[list[float]] = field(default_factory=list)


def recognises(source: Source) -> bool:
    return re.match(r"\s*(?:00.*\n\s*)*h1\s+crd\s", source.head[:5000]) is not None


def dates(source: Source) -> list[tuple[str, str, str]]:
    """The year, month and day on which each pass starts."""
    return re.findall(r"h4\s+\S+\s+(\S+)\s+(\S+)\s+(\S+)", source.text.lower())


def read(source: Source, hints: Hints) -> list[Tracking]:
    """One series for each station and satellite. Its epochs are those at which the pulses left."""
    dropped, parts = Counter[str](), dict[tuple[str, ...], list[Tracking]]()
    for session in _sessions(source, dropped):
        if session.ranges and (one := _series(source, session, dropped)) is not None:
            parts.setdefault(one.identity, []).append(one)
    if not parts:
        raise Unused(
            source.name,
            f"holds no usable ranges{''.join(f'; {n} {why}' for why, n in dropped.items())}.",
        )
    found = [join_series(own) for own in parts.values()]
    dropped["repeated laser ranges"] += sum(len(p) for own in parts.values() for p in own) - sum(
        map(len, found)
    )
    return [replace(found[0], dropped=dict(+dropped)), *found[1:]]


def _sessions(source: Source, dropped: Counter[str]) -> list[_Session]:
    sessions, headers, closed = list[_Session](), dict[str, tuple[int, list[str]]](), True
    for number, text in source.lines:
        words = text.lower().removeprefix("h9").split() or [
            "h9"
        ]  # files get joined without a line end
        kind = words[0]
        if len(words) < _FIELDS.get(kind, 0):
            raise source.error(
                f"is too short for a record {kind}. If the file was cut short, fetch it again.",
                number,
            )
        if kind == "h1" and words[2:3] not in (["1"], ["2"], ["01"], ["02"]):
            raise source.error("is not of CRD version 1 or 2.", number)
        if kind in ("h2", "h3", "h4"):
            headers = headers | {kind: (number, words)}
        if kind == "h4":
            sessions.append(_Session(headers, dict(sessions[-1].wavelengths) if sessions else {}))
        closed = kind in ("h8", "h9") or (closed and kind != "h4")
        if kind in ("c0", "10", "11", "20"):
            if not sessions or len(sessions[-1].headers) < 3:
                raise source.error("stands before the headers H2, H3 and H4. Restore them.", number)
            _add(source, sessions[-1], (number, text), words, dropped)
    if not closed:
        source.warn("ends within a pass, without H8. It may have been cut short.")
    return sessions


def _add(
    source: Source, session: _Session, line: Line, words: list[str], dropped: Counter[str]
) -> None:
    def numbers(*places: int) -> list[float]:
        return [
            np.nan if words[i].lstrip("-") == "na" else source.number(words[i], line[0])
            for i in places
        ]

    if words[0] == "c0":
        session.wavelengths[words[3]] = 1e-9 * numbers(2)[0]
    elif words[0] == "20":
        session.weather.append(numbers(1, 2, 3, 4))
    elif words[0] == "10" and words[5] == "1":
        dropped["laser returns that are flagged as noise"] += 1
    else:
        second, flight, event = numbers(1, 2, 4)
        if event in _SINCE_SENT and 0 < flight < 3 and 0 <= second < 2 * DAY:
            session.ranges.append((second, flight, _SINCE_SENT[int(event)], words[3]))
        else:
            dropped["laser ranges without a two-way time of flight"] += 1


def _series(source: Source, session: _Session, dropped: Counter[str]) -> Tracking | None:
    (site_line, site), (_, target), (line, header) = (
        session.headers[key] for key in ("h2", "h3", "h4")
    )
    start, flags = (
        [source.number(word, line) for word in header[2:8]],
        [word.lstrip("0") for word in header[15:21]],
    )
    weather = np.reshape(session.weather, (-1, 4))
    weather = weather[
        ((weather[:, 1:] >= _WEATHER[0]) & (weather[:, 1:] <= _WEATHER[1])).all(axis=1)
        & (weather[:, 0] >= 0)
    ]
    wavelengths = np.array([session.wavelengths.get(one[3], np.nan) for one in session.ranges])
    refracted, centred = flags[0] == "1", flags[1] == "1"
    problems = {
        "laser ranges that are not two-way": flags[5] != "2",
        "laser ranges without weather": not len(weather) and not refracted,
        "laser ranges without a wavelength": not (wavelengths > 1e-7).all(),
    }
    if cause := next((cause for cause, holds in problems.items() if holds), None):
        dropped[cause] += len(session.ranges)
        return None

    def unwrapped(seconds: np.ndarray) -> np.ndarray:
        """Seconds of the day start anew at midnight."""
        return seconds + DAY * np.rint((np.dot(start[3:], [3600, 60, 1]) - seconds) / DAY + 0.25)

    seconds, flights, since = np.array([one[:3] for one in session.ranges]).T
    days = np.rint((unwrapped(seconds) - seconds) / DAY)
    with source.blaming([(line, "")]):
        midnights = _midnights(*start[:3])
    origins = np.where(
        days > 0, midnights[1], midnights[0] + days.astype(np.int64) * DAY * NANOSECONDS
    )
    times, first = np.unique(
        origins + np.rint((seconds - since * flights) * NANOSECONDS).astype(np.int64),
        return_index=True,
    )
    dropped["repeated laser ranges"] += len(seconds) - len(first)
    weather = (
        np.array([[0.0, 0.0, 288.0, 0.0]])
        if refracted
        else weather[np.argsort(unwrapped(weather[:, 0]))]
    )
    air = (
        np.interp(unwrapped(seconds)[first], unwrapped(weather[:, 0]), own)
        for own in weather[:, 1:].T * [[100], [1], [0.01]]
    )
    # A station's name can hold a space, so its numbers are counted from the pad's four digits.
    pad = next((i for i in range(2, len(site) - 2) if re.fullmatch(r"\d{4}", site[i])), None)
    if pad is None:
        raise source.error("lacks the station's four-digit number.", site_line)
    occupation = 100 * source.number(site[pad + 1], site_line) + source.number(
        site[pad + 2], site_line
    )
    conditions = dict(zip(("pressure", "temperature", "humidity"), air, strict=True)) | {
        "wavelength": wavelengths[first],
        "centred": np.full(len(first), float(centred)),
        "occupation": np.full(len(first), occupation),
    }
    station = Station(site[pad], (0.0, 0.0, 0.0))  # the network's files place it
    return Tracking(
        LASER,
        Epochs(times, "utc"),
        LIGHT / 2 * flights[first],
        (target[1],),
        station,
        source=source.name,
        conditions=conditions,
    )


@cache
def _midnights(year: float, month: float, day: float) -> np.ndarray:
    """Those that begin and end a day of UTC."""
    return Epochs.from_calendar(
        np.array([[year, month, day, hour, 0, 0] for hour in (0, 24)]), "utc"
    ).nanoseconds
