"""GROOPS instrument files as text. GROOPS keeps GPS time, and orbits in the celestial frame."""

from dataclasses import replace

import numpy as np

from symgrav.formats.orbits.assembly import build_orbit, frame_name, mjd_epochs, satellite_in_name
from symgrav.formats.source import Hints, Source
from symgrav.formats.texts import Lines
from symgrav.model.orbit import Orbit
from symgrav.model.series import COVARIANCE, Series
from symgrav.model.tracking import CORRECTION, Tracking

NAME = "GROOPS instrument"
# For each type's number: what it holds, and in how many columns.
_TYPES = {
    -5: (COVARIANCE, 6),
    -6: ("orbit", 6),
    -7: ("attitude", 4),
    -8: ("accelerometer", 3),
    -9: ("range", 3),
}
_SYMMETRIC = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]
# In m and m/s. The antenna's correction is under 3 m, and no two orbits keep their distance so well.
_LARGEST_CORRECTION = (10.0, 1e-3)


def recognises(source: Source) -> bool:
    return source.head.split(None, 2)[:2] == ["groops", "instrument"]


def read(source: Source, hints: Hints) -> list[Orbit | Series | Tracking]:
    lines = replace(source.rows, texts=source.rows.texts.before("#"))[1:].stripped()
    if not lines or (number := source.table(lines[:1], 0, 2)[0, 0]) not in _TYPES:
        raise source.error(
            "is a GROOPS instrument file, but no ORBIT, COVARIANCE3D, STARCAMERA, ACCELEROMETER or "
            "SATELLITETRACKING. Give one of those."
        )
    kind, columns = _TYPES[int(number)]
    rows, starts = _arcs(source, lines)
    table = source.table(rows, 0, 1 + columns)
    epochs, values, name = (
        mjd_epochs(source, rows, table[:, 0], "gps"),
        table[:, 1:],
        satellite_in_name(source),
    )
    if kind == "orbit":
        arrays = {
            "positions": values[:, :3],
            "velocities": values[:, 3:] if values[:, 3:].any() else None,
        }
        return [
            build_orbit(
                source, epochs, arrays, frame=frame_name(hints.frame or "gcrs"), satellite=name
            )
        ]
    first = np.unique(epochs.nanoseconds, return_index=True)[1]
    dropped = {f"repeated {kind} epochs": len(rows) - len(first)} if len(first) < len(rows) else {}
    with source.blaming():
        if kind == COVARIANCE:
            frame = frame_name(hints.frame or "gcrs")
            own = Orbit(
                epochs[first],
                np.zeros((len(first), 3)),
                None,
                frame,
                name,
                values[first][:, _SYMMETRIC],
            )
            turned = np.asarray(own.to_frame("gcrs").covariances)
            return [Series(own.epochs, turned, kind, name, source.name, dropped)]
        if kind != "range":
            return [Series(epochs[first], values[first], kind, name, source.name, dropped)]
        rate = Tracking(
            "range_rate",
            epochs[first],
            values[first, 1],
            ("first", "second"),
            source=source.name,
            dropped=dropped,
            instrument=CORRECTION * bool((np.abs(values[:, :2]) < _LARGEST_CORRECTION).all()),
        )
    return [
        replace(
            rate,
            kind="range",
            values=values[first, 0],
            breaks=epochs.nanoseconds[starts],
            optional=True,
        ),
        rate,
        replace(rate, kind="range_acceleration", values=values[first, 2], optional=True),
    ]


def _arcs(source: Source, lines: Lines) -> tuple[Lines, list[int]]:
    """The rows of all arcs, and where each arc starts among them."""
    heads, starts, place = [0], list[int](), 1
    while place < len(lines):
        line, text = lines[place]
        if not text.isdecimal() or len(text) > 12 or place + int(text) >= len(lines):
            raise source.error(
                "should count the epochs of the arc that follows. If the file was cut short, fetch it again.",
                line,
            )
        starts += [place - len(heads)] * bool(int(text))
        heads.append(place)
        place += 1 + int(text)
    if not (rows := lines[np.delete(np.arange(len(lines)), heads)]):
        raise source.error("holds no epochs. If it was cut short, fetch it again.")
    if len(starts) < source.table(lines[:1], 1, 1)[0, 0]:
        source.warn("holds fewer arcs than its header states. It may have been cut short.")
    return rows, starts
