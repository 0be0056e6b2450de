"""The records of an Orbit Data File, as the Deep Space Network's TRK-2-18 has had them since 1997.

Each has nine big-endian words. A header begins a group of records, and names it by a key.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from symgrav.arrays import Integers
from symgrav.earth import timescales
from symgrav.formats.source import Source, Unused
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import station_name
from symgrav.units import DAY, NANOSECONDS

_WORDS, _BYTES = 9, 36
_LABEL, _IDENTIFIER, _ORBIT_DATA, _RAMPS, _END = 101, 107, 109, 2030, -1
_KEYS = (_LABEL, 105, _IDENTIFIER, _ORBIT_DATA, _RAMPS, 2040, 2050, _END)
_DAYS_TO_2000 = 18262  # from 1950, whence the tags count days of 86400 s
_FORMAT = 2

# The items of an orbit data record in their order, with their widths in bits.
_ITEMS = {
    "second": 32, "millisecond": 10, "downlink_delay": 22, "whole": 32, "billionths": 32,
    "format": 3, "receiver": 7, "transmitter": 7, "network": 2, "type": 6,
    "downlink_band": 2, "uplink_band": 2, "exciter_band": 2, "invalid": 1,
    "channel": 7, "spacecraft": 10, "steady_receiver": 1, "reference_millihertz": 46,
    "item_20": 20, "count_centiseconds": 22, "uplink_delay": 22,
}  # fmt: skip


def has_header(source: Source) -> bool:
    """The label and the identifier may be left out."""
    if len(source.data) < _BYTES:
        return False
    key, secondary, length, _, *rest = np.frombuffer(source.data, ">i4", _WORDS)
    return (
        key in (_LABEL, _IDENTIFIER, _ORBIT_DATA)
        and secondary >= 0
        and length == 1
        and not any(rest)
    )


def orbit_data(source: Source) -> np.recarray:
    """Every record of any type, with the fields of `_ITEMS`, its `nanosecond` and its `observable`."""
    words = _group(source, _ORBIT_DATA)
    items = dict(_unpacked(words))
    if (items["format"] != _FORMAT).any():
        if (items["format"] == 1).all():
            raise Unused(
                source.name,
                "is an ODF in the layout from before April 1997, which symgrav does not read. "
                "Give a later file.",
            )
        raise source.error("is a damaged ODF. Fetch it again, as a binary file.")
    columns = items | {
        "nanosecond": _instants(items["second"], items["millisecond"] * 1_000_000),
        "observable": _signed(items["whole"]) + _signed(items["billionths"]) / 1e9,
    }
    return np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]


def ramps(source: Source) -> dict[str, Ramps]:
    """Each station's, by its name. Only those with gigahertz are of the uplink itself."""
    words = _group(source, _RAMPS)
    gigahertz, stations = np.divmod(words[:, 4], 1 << 10)
    if not gigahertz.all():
        source.warn(
            "has ramps of an oscillator, which symgrav cannot turn into those of the uplink. "
            "They are left out, so counts of their time may not fit."
        )
    columns = (
        _instants(words[:, 0], words[:, 1]),
        _instants(words[:, 7], words[:, 8]),
        gigahertz * 10**9 + words[:, 5] + words[:, 6] / 1e9,
        _signed(words[:, 2]) + _signed(words[:, 3]) / 1e9,
    )
    parts = (
        Ramps(
            station_name(number),
            *(column[(stations == number) & (gigahertz > 0)] for column in columns),
        )
        for number in np.unique(stations).tolist()
    )
    return {part.station: part for part in parts if len(part)}


def _group(source: Source, key: int) -> Integers:
    """The words of the records in all groups with this key. What follows the last group is padding."""
    count = len(source.data) // _BYTES
    words = np.frombuffer(source.data, ">u4", count * _WORDS).reshape(count, _WORDS)
    keys = words[:, 0].view(">i4")
    headers = np.flatnonzero(np.isin(keys, _KEYS) & ~words[:, 4:].any(axis=1))
    if _END not in keys[headers]:
        raise source.error(
            f"is cut short: this ODF stops after {count:,} records, without its closing one. "
            "Fetch it again, as a binary file."
        )
    groups = [words[start + 1 : stop] for start, stop in pairwise(headers) if keys[start] == key]
    return np.concatenate([words[:0], *groups]).astype(np.int64)


def _unpacked(words: Integers) -> Iterator[tuple[str, Integers]]:
    """Each item lies within two words."""
    unsigned, end = words.astype(np.uint64), 0
    for name, width in _ITEMS.items():
        end += width
        last = (end - 1) // 32
        pair = unsigned[:, last - 1] << np.uint64(32) | unsigned[:, last]
        yield name, (pair >> np.uint64(-end % 32)).astype(np.int64) & ((1 << width) - 1)


def _signed(words: Integers) -> Integers:
    return words - (words >> 31 << 32)


def _instants(seconds: Integers, nanoseconds: Integers) -> Integers:
    days, into_day = np.divmod(seconds, int(DAY))
    return timescales.from_calendar(
        days - _DAYS_TO_2000, into_day * NANOSECONDS + nanoseconds, "utc"
    )
