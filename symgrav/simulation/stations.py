"""The stations that track a simulated mission."""

import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from symgrav import formats
from symgrav.bodies.body import Body
from symgrav.errors import FormatError
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import Station
from symgrav.radio.sites import Sites, station_name
from symgrav.settings.simulation import SimulateSettings

# The 70 m antennas at Goldstone, Canberra and Madrid, in the ITRF93 at the start of 2003, from the
# kernel earthstns_itrf93_201023.bsp of NASA's Navigation and Ancillary Information Facility.
DEEP_SPACE_NETWORK = (
    Station("DSS-14", (-2353621.420, -4641341.472, 3677052.318)),
    Station("DSS-43", (-4460894.917, 2682361.507, -3674748.152)),
    Station("DSS-63", (4849092.518, -360180.348, 4115109.251)),
)


def on_the_body(plan: SimulateSettings, body: Body) -> list[Station]:
    """The user's own stations stand on the Earth, so another body keeps the usual network."""
    if isinstance(plan.stations, Integral):
        return network(int(plan.stations), plan.station_sigma, body)
    if not body.is_earth:
        return on_the_body(replace(plan, stations=SimulateSettings.stations), body)
    return [replace(s, sigma=plan.station_sigma or s.sigma) for s in on_the_earth(plan)]


def on_the_earth(plan: SimulateSettings) -> list[Station]:
    """The user's own, or else one antenna at each complex of the Deep Space Network."""
    given = DEEP_SPACE_NETWORK if isinstance(plan.stations, int | Integral) else plan.stations
    if isinstance(given, str | os.PathLike):
        given = _read(os.fspath(given), int(Epochs.parse(plan.start).nanoseconds[0]))
    return list(given)


def as_stated(true: Sequence[Station], seed: int) -> dict[Station, Station]:
    """Each station as a user would know it: with the errors of its coordinates."""
    shifts = np.random.default_rng([seed, 2]).normal(size=(len(true), 3))
    return {
        station: replace(
            station, position=tuple((station.position + station.sigma * shift).tolist())
        )
        for station, shift in zip(true, shifts, strict=True)
    }


def network(count: int, sigma: float, body: Body) -> list[Station]:
    """Stations spread over the body's ellipsoid, or the Earth's sphere, on a Fibonacci spiral."""
    z, longitude = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    places = (
        np.array(body.radius if body.is_earth else body.radii)
        * np.c_[np.sqrt(1 - z * z)[:, None] * np.c_[np.cos(longitude), np.sin(longitude)], z]
    )
    return [Station(f"S{i:02}", tuple(place), sigma) for i, place in enumerate(places.tolist(), 1)]


def _read(given: str, nanosecond: int) -> list[Station]:
    """All stations of a file, or those that `FILE:NAME,NAME` chooses."""
    path, _, chosen = given.rpartition(":")
    if not path or os.path.exists(given):  # noqa: PTH110
        path, chosen = given, ""
    sites = Sites.joined([part for part in formats.read(path) if isinstance(part, Sites)])
    if not sites:
        raise FormatError(
            path, "holds no stations. Give a SPICE kernel, or a table with their name, x, y and z."
        )
    names = dict.fromkeys(map(station_name, chosen.split(",")) if chosen else sites.sites)
    for name in (name for name in names if name not in sites):
        raise FormatError(path, f"holds no station {name!r}. It has: {', '.join(sites.sites)}.")
    return [Station(name, sites.position(name, nanosecond)) for name in names]
