"""From counts as a station tags them to a series that the kernel of two-way Doppler can take."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.bodies.body import Body
from symgrav.dynamics.radio.light_time import Trip, formula, round_trip, velocity, whole
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import Station, Tracking
from symgrav.radio.ramps import Ramps
from symgrav.units import NANOSECONDS

LOWEST_ELEVATION = 10  # degrees
_THIN_AIR = 2.7e-8  # kg/m^3, which Mars has at 150 km: above its air, and its ionosphere's peak
# For counts in m/s, a typical uplink in Hz and the turnaround ratio. Only the ionosphere feels them.
_BANDS = {"S": (2.1e9, 240 / 221), "X": (7.2e9, 880 / 749), "KA": (34.4e9, 3344 / 3599)}
_HIGHEST_STATION = 1e4  # m from the ellipsoid
_KEPT = ("count_time", "transmitter")


def linked(
    series: Tracking, transmitter: Station, ramps: Ramps | None, body: Body, notes: Counter[str]
) -> Tracking:
    """Raw counts as one-way m/s, at the moments at which their signals pass the body's centre.

    If `ramps` is None, counts in Hz were sent at their reference frequency. Otherwise those that
    the ramps do not cover are left out, and counted in `notes`.
    """
    if not len(series):
        return series
    if not body.located:
        raise InputError(
            f"Tracking from the Earth needs to know where {body.name} is. "
            "Give the body an orbit, or give its SPK among the files."
        )
    places = _place(transmitter, series), _place(series.station, series)
    in_hertz = "reference_frequency" in (series.conditions or ())
    raw = {**_defaults(series), **(series.conditions or {})}
    tags, seconds = series.epochs.nanoseconds, raw["count_time"]
    if not (seconds > 0).all():
        raise InputError(f"{series.source or 'A series'}: give each count a positive count_time.")
    middles, half = tags - whole(raw["downlink_delay"]), whole(seconds / 2)
    first, last = (round_trip(body, *places, middles + side * half) for side in (-1, 1))
    epochs = first.instants + (last.instants - first.instants) // 2
    opening, closing, sent = _uplink(raw, ramps if in_hertz else None, first, last)
    if not (known := np.isfinite(opening + closing + sent)).all():
        notes[f"counts for which {transmitter.name} has no ramp"] += int((~known).sum())
        return linked(replace(series, conditions=raw)[known], transmitter, ramps, body, notes)

    values, turnaround = series.values[:, 0], raw["turnaround"]
    if in_hertz:
        values = formula("mean_range_rate", values, raw["reference_frequency"], turnaround, sent)
    conditions = {
        **{name: raw[name] for name in _KEPT if name in raw},
        **_at_an_end("start", first, epochs, opening / sent),
        **_at_an_end("end", last, epochs, closing / sent),
        "received": (tags - epochs) / NANOSECONDS,
        "centre_rate": first.growth(last, 2 * half / NANOSECONDS) / (2 * seconds),
        "gm": np.full(len(series), body.gm),
        "dry_up": formula("dry_delay", np.full(len(series), _height(places[0]))),
        "dry_down": formula("dry_delay", np.full(len(series), _height(places[1]))),
        "f_up": sent,
        "f_down": sent * turnaround,
    }
    conditions["elevation"] = _elevation(conditions, np.zeros(3))
    return replace(
        series,
        epochs=Epochs(epochs, series.epochs.scale),
        values=values,
        breaks=epochs[np.searchsorted(tags, series.breaks[series.breaks <= tags[-1]])],
        conditions=conditions,
    )


def unlinked(series: Tracking, values: Floats) -> Tracking:
    """A raw series of `values` in m/s, with the tags and count times of a linked one."""
    if not len(series):
        return series
    conditions = series.conditions or {}
    tags = series.epochs.nanoseconds + whole(conditions["received"])
    return replace(
        series,
        epochs=Epochs(tags, series.epochs.scale),
        values=values,
        breaks=tags[np.isin(series.epochs.nanoseconds, series.breaks)],
        conditions={"count_time": conditions["count_time"]},
    )


def hidden(series: Tracking, x: Floats, body: Body) -> dict[str, Mask]:
    """By cause, the linked counts that are of no use if the spacecraft is at `x` at their epochs."""
    if not len(series):
        return {}
    conditions = series.conditions or {}
    low = _elevation(conditions, x) < np.radians(LOWEST_ELEVATION)
    clearance = _clearance(body)
    to_sphere = body.rotation.matrices(series.epochs.nanoseconds) / np.add(body.radii, clearance)
    craft, behind = np.einsum("ki,kij->kj", x, to_sphere), np.zeros(len(x), bool)
    for station in ("sender", "receiver"):
        ray = np.einsum("ki,kij->kj", _middle(conditions, station), to_sphere) - craft
        nearest = -np.sum(craft * ray, axis=1) / np.sum(ray * ray, axis=1)
        inside = np.linalg.norm(craft + nearest[:, None] * ray, axis=1) < 1
        behind |= inside & (nearest > 0) & (nearest < 1)
    near = f" or within {clearance / 1e3:.0f} km of it" if clearance else ""
    return {
        f"counts below {LOWEST_ELEVATION} degrees of elevation": low,
        f"counts whose ray passes behind {body.title}{near}": behind & ~low,
    }


def _height(place: Floats) -> float:
    return float(erfa.gc2gd(erfa.GRS80, place)[2])


def _place(station: Station | None, series: Tracking) -> Floats:
    if station is None or not abs(_height(np.array(station.position, float))) < _HIGHEST_STATION:
        raise InputError(
            f"{series.source or 'A series'}: {station.name if station else 'its station'} does not "
            "stand on the Earth. Give its position in the ITRF, in m."
        )
    return np.array(station.position, float)


def _uplink(raw: Mapping[str, Floats], ramps: Ramps | None, first: Trip, last: Trip) -> Floats:
    """The frequency sent at each count's start, at its end and on average, or NaN without a ramp."""
    if ramps is None:
        return np.tile(raw["reference_frequency"], (3, 1))
    starts, early = first.sender.readings, -raw.get("uplink_delay", 0.0)
    span = (last.sender.readings - starts) / NANOSECONDS
    ends = (ramps.frequency(starts, early + offset) for offset in (0.0, span))
    return np.array([*ends, ramps.mean(starts, early, span)])


def _defaults(series: Tracking) -> dict[str, Floats]:
    """The conditions that a series in m/s may lack."""
    frequency, turnaround = _BANDS.get(series.instrument.upper(), _BANDS["X"])
    values = {
        "count_time": series.epochs.sampling,
        "reference_frequency": frequency,
        "turnaround": turnaround,
        "downlink_delay": 0.0,
    }
    return {name: np.full(len(series), value) for name, value in values.items()}


def _at_an_end(end: str, trip: Trip, epochs: Integers, ramp: Floats) -> dict[str, Floats]:
    """The conditions of the counts' "start" or "end"."""
    inputs = {
        "receiver": trip.down,
        "zenith_down": trip.receiver.zenith,
        "sender": trip.up,
        "zenith_up": trip.sender.zenith,
        "w": trip.sender.velocity,
        "u": velocity(trip.body, trip.instants),
        "sun": trip.body.position("sun", trip.instants),
        "ramp": ramp,
    }
    moment = (trip.instants - epochs) / NANOSECONDS
    return {end: moment} | {f"{name}_{end}": values for name, values in inputs.items()}


def _middle(conditions: Mapping[str, Floats], name: str) -> Floats:
    return (conditions[f"{name}_start"] + conditions[f"{name}_end"]) / 2


def _elevation(conditions: Mapping[str, Floats], x: Floats) -> Floats:
    """Of a place that counts from the body's centre, in rad: the lower of both legs."""
    angles = [
        erfa.sepp(_middle(conditions, zenith), x - _middle(conditions, station))
        for station, zenith in (("sender", "zenith_up"), ("receiver", "zenith_down"))
    ]
    return np.pi / 2 - np.maximum(*angles)


def _clearance(body: Body) -> float:
    """The height in m below which the body's air disturbs a ray."""
    if (air := body.atmosphere) is None:
        return 0.0
    return max(air.base_height + air.scale_height * float(np.log(air.base_density / _THIN_AIR)), 0)
