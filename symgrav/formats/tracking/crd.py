"""The ILRS Consolidated laser Ranging Data format, versions 1 and 2: normal points and full rate."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.constants import LIGHT
from symgrav.formats.source import Hints, Line, Source, Unused
from symgrav.formats.tracking.releases import join_passes
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import LASER, Station, Tracking
from symgrav.units import DAY, NANOSECONDS

NAME = "CRD laser ranges"
_FIELDS = {"h2": 6, "h3": 3, "h4": 21, "c0": 4, "10": 6, "11": 5, "20": 5}  # that each record needs
_RECORD = re.compile(r"00.*|[hc\d]\d")
_SINCE_SENT = {0: 1.0, 1: 0.5, 2: 0.0}  # by the epoch's event, in times of flight
_LIMITS = {"pressure": (400, 1150), "temperature": (200, 340), "humidity": (0, 110)}  # hPa, K, %
_TO_SI = {"pressure": 100.0, "temperature": 1.0, "humidity": 0.01}
_NO_AIR = {"pressure": 0.0, "temperature": 288.0, "humidity": 0.0}
_HUMIDITY = 0.5  # where none is recorded: vapour delays light by only millimetres
_UTC = (3, 4, 7)  # the time scales of the USNO, of GPS and of the BIPM


class _Flags(NamedTuple):
    """Those that end the header H4."""

    release: float
    troposphere_applied: float
    centre_of_mass_applied: float
    amplitude_applied: float
    station_delay_applied: float
    spacecraft_delay_applied: float
    range_type: float
    quality_alert: float = 0.0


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
    doubts = list[str]()
    for session in _sessions(source, dropped):
        for series in _colours(source, session, dropped, doubts) if session.ranges else ():
            parts.setdefault(series.identity, []).append(series)
    if not parts:
        raise Unused(
            source.name,
            f"holds no usable ranges{''.join(f'; {n} {why}' for why, n in dropped.items())}.",
        )
    for doubt in dict.fromkeys(doubts):
        source.warn(doubt)
    first, *others = [join_passes(passes, dropped) for passes in parts.values()]
    return [replace(first, dropped=dict(+dropped)), *others]


def _sessions(source: Source, dropped: Counter[str]) -> list[_Session]:
    sessions, headers, closed = list[_Session](), dict[str, tuple[int, list[str]]](), True
    strays = []
    for number, text in source.lines:
        # Files get joined without a line end, and with their byte-order marks.
        words = text.lower().removeprefix("h9").lstrip("\ufeff").split() or ["h9"]
        kind = words[0]
        if kind not in _FIELDS and not _RECORD.fullmatch(kind):
            strays.append(number)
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
    if strays:
        source.warn(
            f"line {strays[0]} is no record of CRD. Such lines are passed over, {len(strays)} in all."
        )
    if not closed:
        source.warn("ends within a pass, without H8. It may have been cut short.")
    return sessions


def _add(
    source: Source, session: _Session, line: Line, words: list[str], dropped: Counter[str]
) -> None:
    def numbers(*places: int) -> list[float]:
        return [_number(source, words[i], line[0]) for i in places]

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


def _number(source: Source, word: str, line: int) -> float:
    return np.nan if word.lstrip("-") == "na" else source.number(word, line)


def _colours(
    source: Source, session: _Session, dropped: Counter[str], doubts: list[str]
) -> Iterator[Tracking]:
    """A pass's ranges, in one series for each wavelength."""
    line, header = session.headers["h4"]
    start = [source.number(word, line) for word in header[2:8]]
    flags = _Flags(*np.nan_to_num([_number(source, word, line) for word in header[14:22]], nan=-1))
    begin = float(np.dot(start[3:], [3600, 60, 1]))
    seconds, flights, since = np.array([shot[:3] for shot in session.ranges]).T
    air = _air(session, _unwrapped(seconds, begin), begin, flags)
    if flags.range_type != 2:
        dropped["laser ranges that are not two-way"] += len(seconds)
        return
    if not air.keys() >= {"pressure", "temperature"}:
        dropped["laser ranges without weather"] += len(seconds)
        return
    with source.blaming([(line, "")]):
        midnights = _midnights(*start[:3])
    times = _nanoseconds(seconds, begin, midnights) - np.rint(since * flights * NANOSECONDS).astype(
        np.int64
    )
    end = np.array([_number(source, word, line) for word in header[11:14]])
    stated = np.array([begin, end @ [3600, 60, 1] if ((end >= 0) & (end <= 60)).all() else begin])
    span = np.r_[times, _nanoseconds(stated, begin, midnights)] / NANOSECONDS
    pad, occupation, time_scale = _site(source, session)
    doubts += _doubts(pad, flags, time_scale, "humidity" in air)
    constants = {
        "humidity": _HUMIDITY,
        "centred": float(flags.centre_of_mass_applied == 1),
        "occupation": occupation,
        "release": max(flags.release, 0.0),
        "pass_start": span.min(),
        "pass_stop": span.max(),
    }
    wavelengths = np.array([session.wavelengths.get(shot[3], np.nan) for shot in session.ranges])
    conditions = {name: np.full(len(times), value) for name, value in constants.items()}
    conditions |= air | {"wavelength": wavelengths}
    known = wavelengths > 1e-7
    dropped["laser ranges without a wavelength"] += int((~known).sum())
    for wavelength in np.unique(wavelengths[known]):
        rows = np.flatnonzero(wavelengths == wavelength)
        first = rows[np.unique(times[rows], return_index=True)[1]]
        dropped["repeated laser ranges"] += len(rows) - len(first)
        yield Tracking(
            LASER,
            Epochs(times[first], "utc"),
            LIGHT / 2 * flights[first],
            (session.headers["h3"][1][1],),
            Station(pad, (0.0, 0.0, 0.0)),  # the network's files place it
            source=source.name,
            conditions={name: values[first] for name, values in conditions.items()},
        )


def _site(source: Source, session: _Session) -> tuple[str, float, float]:
    """The pad's number, that of the system and its occupancy, and the code of the time scale."""
    line, words = session.headers["h2"]
    # A station's name can hold a space, so its numbers are counted from the pad's four digits.
    pad = next((i for i in range(2, len(words) - 2) if re.fullmatch(r"\d{4}", words[i])), None)
    if pad is None:
        raise source.error("lacks the station's four-digit number.", line)
    system, occupancy = (source.number(word, line) for word in words[pad + 1 : pad + 3])
    code = "".join(words[pad + 3 : pad + 4])
    return words[pad], 100 * system + occupancy, float(code) if code.isdecimal() else np.nan


def _doubts(pad: str, flags: _Flags, time_scale: float, has_humidity: bool) -> list[str]:
    """They name no pass, so that those of many files can be shown as one."""
    doubts = {
        "are flagged as not corrected for its system delay. They are used as they are, since "
        "some stations set that flag on calibrated ranges. Check its bias and residuals.": (
            flags.station_delay_applied == 0
        ),
        "are flagged as of suspect or poor quality. They are used. Check its residuals.": (
            flags.quality_alert > 0
        ),
        "are on none of the usual time scales 3, 4 and 7. They are taken to be in UTC. Check its "
        "residuals.": time_scale not in _UTC,
        f"have no humidity. It is taken to be {_HUMIDITY:.0%}, which costs some millimetres.": (
            not has_humidity
        ),
    }
    return [f"passes of the station {pad} {doubt}" for doubt, holds in doubts.items() if holds]


def _air(session: _Session, seconds: Floats, begin: float, flags: _Flags) -> dict[str, Floats]:
    """Each part of the weather that was recorded, at these seconds. One sensor can fail alone."""
    if flags.troposphere_applied == 1:
        return {name: np.full(len(seconds), value) for name, value in _NO_AIR.items()}
    records = np.reshape(session.weather, (-1, 4))
    records = records[records[:, 0] >= 0]
    times = _unwrapped(records[:, 0], begin)
    order, air = np.argsort(times), {}
    for (name, (low, high)), values in zip(_LIMITS.items(), records[order, 1:].T, strict=True):
        if (valid := (values >= low) & (values <= high)).any():
            air[name] = np.interp(seconds, times[order][valid], _TO_SI[name] * values[valid])
    return air


def _days(seconds: Floats, begin: float) -> Floats:
    """Seconds of the day start anew at midnight. The pass begins at the second `begin`."""
    return np.rint((begin - seconds) / DAY + 0.25)


def _unwrapped(seconds: Floats, begin: float) -> Floats:
    return seconds + DAY * _days(seconds, begin)


def _nanoseconds(seconds: Floats, begin: float, midnights: Integers) -> Integers:
    days = _days(seconds, begin).astype(np.int64)
    origins = np.where(days > 0, midnights[1], midnights[0] + days * DAY * NANOSECONDS)
    return origins + np.rint(seconds * NANOSECONDS).astype(np.int64)


@cache
def _midnights(year: float, month: float, day: float) -> np.ndarray:
    """Those that begin and end a day of UTC."""
    return Epochs.from_calendar(
        np.array([[year, month, day, hour, 0, 0] for hour in (0, 24)]), "utc"
    ).nanoseconds
