"""All of a job's tracking data, read once and kept on disk, to be taken out by spans of time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from symgrav.arcs.segments import Events
from symgrav.arcs.sparse import far_apart, usual_distance, usual_step
from symgrav.arcs.supplements import corrected, with_covariances, without_twins
from symgrav.errors import InputError
from symgrav.jobs.contents import Reading
from symgrav.model.epochs import Epochs
from symgrav.model.joining import join_orbits, join_series
from symgrav.model.network import Network
from symgrav.model.orbit import Orbit
from symgrav.model.series import COVARIANCE, Series
from symgrav.model.tracking import CORRECTION, Tracking
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites
from symgrav.spool import Spool
from symgrav.units import DAY, NANOSECONDS

Measured = Orbit | Series | Tracking
Support = Network | Ramps | Sites  # what is known of the stations, for any time
Kind = TypeVar("Kind")
_BLOCK = 2 * DAY * NANOSECONDS  # into which long files are divided


class Entry(NamedTuple):
    """What one stored part is. Parts with the same `key` belong to one series."""

    form: type
    kind: str
    satellites: tuple[str, ...]
    details: tuple[Any, ...]
    first: int
    last: int
    sampling: float
    size: int
    step: float = 0.0  # the median one of an orbit
    distance: float = 0.0

    @property
    def key(self) -> tuple[Any, ...]:
        return self[:4]


@dataclass(frozen=True)
class Window:
    """The joined series of a span. `events` holds the epochs of what was left out, by cause."""

    orbits: list[Orbit]
    series: list[Tracking]
    inputs: list[Series]
    events: Events


class Store:
    """`notes` counts, by cause, the records that the readers left out.

    Laser `ranges` and Doppler `counts` wait apart until the `support` has placed their stations.
    `starts` are parts of orbits from outside the job's span, for their satellites that have none within it.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.notes = Counter[str]()
        self._places: list[int] = []  # of the entries, among the parts
        self.ranges: list[Tracking] = []
        self.counts: list[Tracking] = []
        self.support: list[Support] = []
        self.starts: list[Orbit] = []
        self.names_in_files: set[str] = set()  # of the satellites, before they are renamed
        self.readings: list[Reading] = []  # of all these, before any change of frame
        self.lowest = np.inf  # of any orbit's distances from the centre
        self._parts: Spool[Measured] = Spool()

    def add(self, one: Measured) -> None:
        self.notes.update(one.dropped)
        if isinstance(one, Orbit):
            self.lowest = float(np.linalg.norm(one.positions, axis=1).min(initial=self.lowest))
        for part in _blocks(replace(one, dropped={})) if len(one) else ():
            first, last = part.epochs.nanoseconds[[0, -1]].tolist()
            entry = Entry(*_key(part), first, last, part.epochs.sampling, len(part))
            if isinstance(part, Orbit):
                entry = entry._replace(step=usual_step(part), distance=usual_distance(part))
            self.entries.append(entry)
            self._places.append(len(self._parts))
            self._parts.append(part)

    def supporting(self, kind: type[Kind]) -> list[Kind]:
        return [part for part in self.support if isinstance(part, kind)]

    @property
    def from_stations(self) -> list[Tracking]:
        return self.ranges + self.counts

    def take_orbits(self, satellite: str) -> list[Orbit]:
        """Remove a satellite's orbits, and return them."""
        taken = [e.form is Orbit and e.satellites == (satellite,) for e in self.entries]
        places = list(zip(self.entries, self._places, taken, strict=True))
        self.entries, self._places = (
            [e for e, _, out in places if not out],
            [i for _, i, out in places if not out],
        )
        return [cast(Orbit, self._parts[i]) for _, i, out in places if out]

    def having(self, kind: str) -> list[str]:
        """The satellites that have an "orbit", or measurements of this kind."""
        return sorted({name for e in self.entries if e.kind == kind for name in e.satellites})

    def sparse(self, gm: float) -> dict[str, float]:
        """The satellites whose states mostly lie too far apart to be interpolated, with that step."""
        steps = {}
        for name in self.having("orbit"):
            parts = [e for e in self.entries if e.form is Orbit and e.satellites == (name,)]
            sparse = [part for part in parts if far_apart(part.step, part.distance, gm)]
            if 2 * sum(part.size for part in sparse) > sum(part.size for part in parts):
                steps[name] = max(sparse, key=lambda part: part.size).step
        return steps

    @property
    def middle(self) -> str:
        """The date in the middle of the orbits and what stations measured."""
        ends = [t for e in self.entries if e.form is Orbit for t in (e.first, e.last)]
        ends += [
            int(t) for series in self.from_stations for t in series.epochs.nanoseconds[[0, -1]]
        ]
        return Epochs(np.array([(min(ends) + max(ends)) // 2])).iso()[0]

    def linked(self) -> list[list[str]]:
        """The groups of satellites that measurements tie together."""
        names = self.having("orbit")
        groups = {name: frozenset([name]) for name in names}
        measured = {e.key[:3] for e in self.entries if CORRECTION not in e.details}
        for entry in self.entries:
            if entry.key[:3] not in measured:
                raise InputError(
                    f"There are corrections to {entry.kind} data, but no such data. Add them."
                )
            if missing := [name for name in entry.satellites if name not in names]:
                raise InputError(
                    f"There are {entry.kind} data of the satellite {missing[0]!r}, but no orbit to "
                    f"linearise about. The orbits are of: {', '.join(names) or 'none'}. Add one, or "
                    "match the names with --rename OLD=NEW."
                )
            tied = groups[entry.satellites[0]] | groups[entry.satellites[-1]]
            groups |= dict.fromkeys(tied, tied)
        return sorted(map(sorted, {*groups.values()}))

    def window(
        self,
        satellites: list[str],
        start: int,
        stop: int,
        unused: Iterable[str] = (),
        tolerance: float = 0.0,
    ) -> Window:
        """What these satellites have from `start` up to `stop`, but for the `unused` kinds.

        Orbit files that differ by less than `tolerance` in m are joined without a break.
        """
        parts: dict[tuple[Any, ...], list[Any]] = {}
        for i, entry in zip(self._places, self.entries, strict=True):
            wanted = entry.satellites[0] in satellites and entry.kind not in unused
            if wanted and entry.first < stop and entry.last >= start:
                parts.setdefault(entry.key, []).append(self._parts[i])
        window = Window([], [], [], Events())
        further = {
            key: parts.pop(key) for key in list(parts) if COVARIANCE in key or CORRECTION in key[3]
        }
        for (form, kind, names, _), found in sorted(
            parts.items(), key=lambda item: repr(item[0][1:])
        ):
            if form is Orbit:
                found = without_twins(found, window.events)
            joined = join_orbits(found, tolerance)[0] if form is Orbit else join_series(found)
            times = np.sort(np.concatenate([part.epochs.nanoseconds for part in found]))
            lost = np.delete(times, np.searchsorted(times, joined.epochs.nanoseconds))
            window.events.add(f"{kind} epochs that two files share", lost)
            if form is Orbit and (stated := further.get((Series, COVARIANCE, names, ()))):
                joined = with_covariances(joined, stated, window.events)
            if corrections := further.get((Tracking, kind, names, (CORRECTION, None))):
                joined = corrected(cast(Tracking, joined), corrections, window.events)
            if form is not Series and joined.covariances is None:
                cause = "covariances unused, as other files have none"
                for part in (part for part in found if part.covariances is not None):
                    window.events.add(cause, part.epochs.nanoseconds)
            joined = joined[slice(*np.searchsorted(joined.epochs.nanoseconds, [start, stop]))]
            places: Any = {Orbit: window.orbits, Tracking: window.series, Series: window.inputs}
            places[form].extend([joined] if len(joined) else [])
        return window


def _key(part: Measured) -> tuple[type, str, tuple[str, ...], tuple[Any, ...]]:
    if isinstance(part, Tracking):
        return Tracking, part.kind, part.satellites, (part.instrument, part.station)
    return type(part), "orbit" if isinstance(part, Orbit) else part.kind, (part.satellite,), ()


def _blocks(one: Measured) -> Iterator[Measured]:
    times = one.epochs.nanoseconds
    count = int(min((times[-1] - times[0]) // _BLOCK, len(times) // 1000))
    edges = np.linspace(0, len(times), max(count, 1) + 1).astype(int)
    return (one[part] for part in map(slice, edges, edges[1:]))
