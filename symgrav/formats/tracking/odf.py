"""Two-way and three-way Doppler of the Deep Space Network, with the ramps of its uplinks."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from symgrav.formats.source import Hints, Source, Unused
from symgrav.formats.tracking import odf_records
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import DOPPLER, Station, Tracking
from symgrav.radio.counts import REPEATED
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import station_name
from symgrav.units import NANOSECONDS

NAME = "DSN ODF"
_ONE_WAY, _COHERENT, _RANGE = 11, (12, 13), (36, 37, 38, 41)
_BANDS = {1: "S", 2: "X", 3: "Ka"}
# A turnaround ratio is the downlink's number over the uplink's.
_UPLINK = np.array([np.nan, 221, 749, 3599])
_DOWNLINK = np.array([np.nan, 240, 880, 3344])
_LINK = ["spacecraft", "receiver", "transmitter", "uplink_band", "downlink_band"]
# The network's numbers are NAIF's codes without their sign.
_SPACECRAFT = {
    25: "LUNAR PROSPECTOR", 41: "MARS EXPRESS", 61: "JUNO", 74: "MRO", 82: "CASSINI", 93: "NEAR",
    94: "MARS GLOBAL SURVEYOR", 177: "GRAIL-A", 181: "GRAIL-B", 202: "MAVEN", 203: "DAWN",
    236: "MESSENGER", 248: "VENUS EXPRESS",
}  # fmt: skip

recognises = odf_records.has_header


def read(source: Source, hints: Hints) -> list[Tracking | Ramps]:
    """A series for each link, and each station's ramps. The first series counts all that is dropped."""
    ramps = odf_records.ramps(source)
    records, dropped = _usable(odf_records.orbit_data(source), ramps)
    if not len(records) and not ramps:
        held = ", ".join(f"{count:,} {cause}" for cause, count in dropped.items())
        raise Unused(
            source.name,
            f"is an ODF without two-way or three-way Doppler ({held or 'no records'}). "
            "Give another file.",
        )
    links = np.column_stack([records[name] for name in _LINK])
    keys = links @ 1024 ** np.arange(len(_LINK))[::-1]
    series = [_series(source, records[keys == key]) for key in np.unique(keys)]
    dropped[REPEATED] = len(records) - sum(map(len, series))
    series[:1] = [replace(first, dropped=dict(+dropped)) for first in series[:1]]
    return [*series, *ramps.values()]


def _usable(records: np.recarray, ramped: Collection[str]) -> tuple[np.recarray, Counter[str]]:
    bands = records.uplink_band * records.downlink_band * records.exciter_band
    tuned = [number for number in np.unique(records.receiver) if station_name(number) in ramped]
    causes = {
        "one-way counts": records.type == _ONE_WAY,
        "ranges": np.isin(records.type, _RANGE),
        "records of other types": ~np.isin(records.type, _COHERENT),
        "invalid counts": (records.invalid == 1) | (records.count_centiseconds == 0),
        "counts in Ku-band": bands == 0,
        "counts of a ramped receiver": (records.steady_receiver == 0)
        & np.isin(records.receiver, tuned),
    }
    usable, dropped = np.ones(len(records), bool), Counter[str]()
    for cause, mask in causes.items():
        dropped[cause] = int((usable & mask).sum())
        usable &= ~mask
    return records[usable].view(np.recarray), +dropped


def _series(source: Source, records: np.ndarray) -> Tracking:
    """Of one link's records."""
    records = records[np.unique(records["nanosecond"], return_index=True)[1]]
    spacecraft, receiver, _, uplink, downlink = records[_LINK][0].tolist()
    if _BANDS[uplink] == "Ka":
        source.warn(
            "has an uplink in Ka-band, for which spacecraft differ in their turnaround ratios. "
            f"{_DOWNLINK[downlink]:g}/{_UPLINK[uplink]:g} is assumed."
        )
    to_uplink = _UPLINK[uplink] / _UPLINK[records["exciter_band"]]
    return Tracking(
        DOPPLER,
        Epochs(records["nanosecond"].copy(), "utc"),
        records["observable"].copy(),
        (_SPACECRAFT.get(spacecraft, str(spacecraft)),),
        Station(station_name(receiver), (0.0, 0.0, 0.0)),
        source=source.name,
        instrument="/".join(dict.fromkeys([_BANDS[uplink], _BANDS[downlink]])),
        conditions={
            "count_time": records["count_centiseconds"] / 100,
            "reference_frequency": records["reference_millihertz"] / 1000 * to_uplink,
            "turnaround": np.full(len(records), _DOWNLINK[downlink] / _UPLINK[uplink]),
            "transmitter": records["transmitter"].astype(float),
            "uplink_delay": records["uplink_delay"] / NANOSECONDS,
            "downlink_delay": records["downlink_delay"] / NANOSECONDS,
        },
    )
