"""What is known of tracking stations: their positions over time, and their ocean loading."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.errors import SymgravWarning
from symgrav.model.variation import YEAR

ALWAYS = -(2**62)  # as the start of a span
_SAME_SITE = 10e3  # m within which stations share their ocean loading


class Coordinates(NamedTuple):
    """One solution of a station's marker, with its velocity in m a year, and the `errors` of both."""

    station: str
    point: str
    solution: str
    epoch: int
    position: Floats
    velocity: Floats
    errors: tuple[float, float] = (0.0, 0.0)


class Eccentricity(NamedTuple):
    """From the marker to the telescope: Earth-fixed, or if it is `local`, east, north and up."""

    station: str
    point: str
    start: int
    stop: int
    offset: Floats
    local: bool
    occupation: int  # the system's and the occupancy's number, or -1


class Relaxation(NamedTuple):
    """A post-seismic term along the east, north or up `axis`, whose time constant is in years."""

    station: str
    start: int
    axis: int
    logarithmic: bool
    amplitude: float
    years: float


class Loading(NamedTuple):
    """The complex amplitudes `(3, 11)` east, north and up, of a site with this name and place."""

    name: str
    position: Floats | None
    amplitudes: np.ndarray


@dataclass(frozen=True, eq=False)
class Network:
    """`starts` holds the nanosecond from which each station, point and solution is valid."""

    coordinates: list[Coordinates] = field(default_factory=list)
    eccentricities: list[Eccentricity] = field(default_factory=list)
    relaxations: list[Relaxation] = field(default_factory=list)
    loadings: list[Loading] = field(default_factory=list)
    starts: list[tuple[tuple[str, str, str], int]] = field(default_factory=list)
    domes: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def joined(cls, parts: Iterable[Network]) -> Network:
        parts = list(parts)
        return cls(
            *([item for part in parts for item in getattr(part, one.name)] for one in fields(cls))
        )

    def knows(self, station: str) -> bool:
        return any(one.station == station for one in self.coordinates)

    def error(self, station: str, nanosecond: int) -> float:
        """The stated error in m of the coordinates that hold at an epoch."""
        own, chosen = self._solutions(station, np.array([nanosecond]))
        one = own[chosen[0]]
        return float(np.hypot(one.errors[0], one.errors[1] * (nanosecond - one.epoch) / YEAR))

    def _solutions(self, station: str, nanoseconds: Integers) -> tuple[list[Coordinates], Integers]:
        starts = dict(self.starts)
        own = sorted(
            (c for c in self.coordinates if c.station == station),
            key=lambda c: (starts.get(c[:3], ALWAYS), c.epoch),
        )
        chosen = np.searchsorted([starts.get(c[:3], ALWAYS) for c in own[1:]], nanoseconds, "right")
        return own, chosen

    def _undated(self, solutions: list[Coordinates]) -> bool:
        """Whether it is open which of these holds when. Their dates may come from another file."""
        starts = dict(self.starts)
        distinct = {(*c.position, *c.velocity): starts.get(c[:3]) for c in solutions}
        dates = set(distinct.values()) - {None}
        return len(distinct) > max(len(dates), 1)

    def telescope(self, station: str, nanoseconds: Integers, occupations: Floats) -> Floats:
        """Its Earth-fixed position without tides, by the latest solution that has begun."""
        own, chosen = self._solutions(station, nanoseconds)
        if self._undated(own):
            warnings.warn(
                f"Station {station}: the files hold several solutions of it, and do not say when each "
                "holds, so a wrong one may be used. Give one set of coordinates, with its block "
                "SOLUTION/EPOCHS or its file of discontinuities.",
                SymgravWarning,
                stacklevel=2,
            )
        positions, offsets, axes = (
            np.empty((len(chosen), 3)),
            np.zeros((len(chosen), 3)),
            local_axes(own[0].position),
        )
        for i, one in enumerate(own):
            years = (nanoseconds[chosen == i, None] - one.epoch) / YEAR
            positions[chosen == i] = one.position + years * one.velocity
        points = np.array([one.point for one in own])[chosen]
        ties = sorted(
            (e for e in self.eccentricities if e.station == station), key=lambda e: e.start
        )
        for exact in (False, True):  # two systems can stand on one marker at a time
            for tie in ties:
                valid = (nanoseconds >= tie.start) & (
                    (points == tie.point) | (len({e.point for e in ties}) == 1)
                )
                valid &= (
                    (occupations == tie.occupation) & (nanoseconds <= tie.stop) if exact else True
                )
                offsets[valid] = axes @ tie.offset if tie.local else tie.offset
        for term in {r for r in self.relaxations if r.station == station}:
            since = np.maximum(nanoseconds - term.start, 0) / YEAR / term.years
            shape = np.log1p(since) if term.logarithmic else -np.expm1(-since)
            offsets += np.outer(term.amplitude * shape, axes[:, term.axis])
        return positions + offsets

    def loading(self, station: str, position: Floats) -> Loading | None:
        """By the station's number or its DOMES number, or else that of a site beside it."""
        names = {station, *(domes for code, domes in self.domes if code == station)}
        near = (
            one
            for one in self.loadings
            if one.position is not None and np.linalg.norm(one.position - position) < _SAME_SITE
        )
        return next((one for one in self.loadings if one.name in names), next(near, None))


def local_axes(position: Floats) -> Floats:
    """East, north and up on the ellipsoid, as columns."""
    longitude, latitude, _ = erfa.gc2gd(erfa.GRS80, position)
    up, east = erfa.s2c(longitude, latitude), np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return np.stack([east, np.cross(up, east), up], axis=1)
