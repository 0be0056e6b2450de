"""GRACE and GRACE-FO Level-1B: binary or ASCII, under a classic or a YAML header.

The layouts are those of the Level 1B Data Product User Handbook (JPL D-22027).
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.formats.orbits.assembly import build_orbit
from symgrav.formats.source import Hints, Source, Unused
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS

NAME = "GRACE Level-1B"
_END = r"^(?:end\sof\sheader|#[^\S\n]*end\sof\syaml\sheader)[^\n]*\n"
_TIME, _ID, _FLAG = ("time", ">i4"), ("id", "S1"), ("flag", "u1")
_RECORDS = {
    "gnv": np.dtype([_TIME, _ID, ("frame", "S1"), ("values", ">f8", 12), _FLAG]),
    "kbr": np.dtype([_TIME, ("values", ">f8", 10), ("signal", ">u2", 4), _FLAG]),
    "acc": np.dtype([_TIME, _ID, ("values", ">f8", 9), _FLAG]),
    "sca": np.dtype([_TIME, _ID, ("camera", "u1"), ("values", ">f8", 5), _FLAG]),
}
_SAME_LAYOUT = {"gni": "gnv", "lri": "kbr", "act": "acc", "ach": "acc"}
_COLUMN_NAMES = {"xpos": "gnv", "biased_range": "kbr", "lin_accl_x": "acc", "quatangle": "sca"}
_FOLLOW_ON = 568_000_000  # seconds: 2018, between the two missions
_LONGEST_FILL = 21  # seconds: after a longer gap the phase starts anew
# Ranging whose antenna correction is unreliable, whose clock is extrapolated, or that is filled in.
_BAD_RANGING = 0b1000_1010

Contents = list[Orbit | Series | Tracking]


def recognises(source: Source) -> bool:
    end = re.search(_END, source.head, re.MULTILINE) if "header" in source.head else None
    return end is not None and _product(source.head[: end.start()]) is not None


def read(source: Source, hints: Hints) -> Contents:
    header = re.split(_END, source.head, maxsplit=1, flags=re.MULTILINE)[0]
    # The instruments' alignments are quaternions too, and only their names tell them from attitudes.
    alignment = re.search(
        r"\b(qsa|qks|qcp)1b",
        f"{Path(source.name).name.lower()} {' '.join(re.findall(r'(?:title|filename|id) *:.*', header))}",
    )
    product = alignment[1] if alignment else _product(header) or ""
    layout = _SAME_LAYOUT.get(product, product)
    if layout not in _RECORDS:
        raise Unused(
            source.name,
            f"is the product {product.upper()}1B, which symgrav has no use for. Give GNV1B, "
            "KBR1B, LRI1B, ACC1B, ACT1B or SCA1B.",
        )
    binary = re.search(r"file format.*: *0\b", header) is not None
    records = (_binary if binary else _text)(source, _RECORDS[layout])
    stated = re.search(r"(?:number of data records|num_records)\s*:\s*(\d+)", header)
    if not len(records):
        raise source.error("holds no records. If it was cut short, fetch it again.")
    if stated and int(stated[1]) > len(records):
        source.warn(f"has {len(records)} of {stated[1]} records. It may have been cut short.")
    if not np.isfinite(records["values"]).all():
        raise source.error("holds a value that is no number. Fetch it again.")
    readers: dict[str, Callable[[Source, np.ndarray], Contents]] = {
        "gnv": _orbit,
        "kbr": _laser if product == "lri" or "laser ranging" in header else _microwave,
        "acc": _accelerometer,
        "sca": _attitude,
    }
    with source.blaming():
        return readers[layout](source, records)


def _product(header: str) -> str | None:
    if named := re.search(r"file type\s+ip(\w{3})1bf", header):
        return "lri" if re.search(r"filename\s*:\s*lri1b", header) else named[1]
    columns = re.findall(r"^\s*- (\w+):", header, re.MULTILINE)
    return next((_COLUMN_NAMES[name] for name in columns if name in _COLUMN_NAMES), None)


def _binary(source: Source, record: np.dtype) -> np.ndarray:
    end = re.search(rb"(?im)^end of header[^\n]*\n", source.data)
    if end is None or (len(source.data) - end.end()) % record.itemsize:
        raise source.error(
            f"does not hold whole records of {record.itemsize} bytes. Fetch it again."
        )
    return np.frombuffer(source.data, record, offset=end.end())


def _text(source: Source, record: np.dtype) -> np.ndarray:
    ends = (i for i, (_, text) in enumerate(source.lines) if re.match(_END, text.lower() + "\n"))
    lines = source.lines[next(ends, 0) + 1 :]
    records, column = np.zeros(len(lines), record), 0
    for name in record.names or ():
        kind, count = record[name].base.kind, int(np.prod(record[name].shape))
        if kind == "S":
            words = (text.split(None, column + 1)[column : column + 1] for _, text in lines)
            records[name] = ["".join(word)[:1].upper().encode("ascii", "replace") for word in words]
        elif name in ("time", "values", "flag"):
            table = source.table(lines, column, count)
            if name != "values" and (wrong := (table % 1 != 0) | (abs(table) >= 2**31)).any():
                raise source.error(
                    f"the {name} is no whole number. Correct it.", lines[wrong.argmax()][0]
                )
            if name == "flag":  # its eight bits, the highest first
                table = (table // 10 ** np.arange(8) % 10 != 0) @ 2 ** np.arange(8)
            records[name] = table.reshape(records[name].shape)
        column += count
    return records


def _epochs(records: np.ndarray) -> Epochs:
    return Epochs(records["time"].astype(np.int64) * NANOSECONDS)


def _satellite(source: Source, records: np.ndarray) -> str:
    if (records["id"] != records["id"][0]).any():
        raise source.error("mixes several satellites. Give each a file of its own.")
    return f"GRACE-{records['id'][0].decode('latin-1')}"


def _orbit(source: Source, records: np.ndarray) -> Contents:
    frames = {b"E": "itrs", b"I": "gcrs"}
    if records["frame"][0] not in frames or (records["frame"] != records["frame"][0]).any():
        raise source.error("must give all its positions in the frame E, or all in I. Correct it.")
    positions, sigmas, velocities, _ = np.hsplit(records["values"].astype(float), 4)
    stated = not (records["flag"] & 0b1000_0000).any() and ((sigmas > 0) & (sigmas < 1e6)).all()
    covariances = sigmas[:, :, None] ** 2 * np.eye(3) if stated else None
    arrays = {"positions": positions, "velocities": velocities, "covariances": covariances}
    named = {"frame": frames[records["frame"][0]], "satellite": _satellite(source, records)}
    return [build_orbit(source, _epochs(records), arrays, None, **named)]


def _microwave(source: Source, records: np.ndarray) -> Contents:
    return _ranging(source, records, records["flag"] & _BAD_RANGING == 0, "")


def _laser(source: Source, records: np.ndarray) -> Contents:
    return _ranging(source, records, records["flag"] & 0b1000_0000 == 0, "LRI")


def _ranging(source: Source, records: np.ndarray, good: Mask, instrument: str) -> Contents:
    """The range, its rate and its acceleration, each with its light-time and antenna correction."""
    times = _epochs(records).nanoseconds
    gaps = np.r_[True, np.diff(times) > _LONGEST_FILL * NANOSECONDS]
    breaks = times[gaps | (records["flag"] & 1 == 1)]
    kept, dropped = _kept(records, good, "ranging")
    corrected = kept["values"][:, 0:3] + kept["values"][:, 4:7] + kept["values"][:, 7:10]
    pair = ("GRACE-C", "GRACE-D") if records["time"][0] > _FOLLOW_ON else ("GRACE-A", "GRACE-B")
    rate = Tracking(
        "range_rate", _epochs(kept), corrected[:, 1], pair, source=source.name, dropped=dropped,
        instrument=instrument,
    )  # fmt: skip
    return [
        replace(rate, kind="range", values=corrected[:, 0], breaks=breaks, optional=True),
        rate,
        replace(rate, kind="range_acceleration", values=corrected[:, 2], optional=True),
    ]


def _accelerometer(source: Source, records: np.ndarray) -> Contents:
    kept, dropped = _kept(records, records["flag"] & 1 == 0, "accelerometer")  # voltage in range
    readings: Floats = kept["values"][:, :3]
    name = _satellite(source, records)
    return [Series(_epochs(kept), readings, "accelerometer", name, source.name, dropped)]


def _attitude(source: Source, records: np.ndarray) -> Contents:
    lengths = np.hypot.reduce(records["values"][:, :4], axis=1)
    kept, dropped = _kept(records, np.abs(lengths - 1) < 1e-3, "attitude")
    name = _satellite(source, records)
    return [Series(_epochs(kept), kept["values"][:, :4], "attitude", name, source.name, dropped)]


def _kept(records: np.ndarray, good: Mask, what: str) -> tuple[np.ndarray, dict[str, int]]:
    first = np.unique(records["time"][good], return_index=True)[1]
    counts = {
        f"{what} records flagged as bad": int((~good).sum()),
        f"repeated {what} epochs": int(good.sum()) - len(first),
    }
    return records[good][first], {cause: count for cause, count in counts.items() if count}
