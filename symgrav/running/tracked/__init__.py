"""Satellites that stations track now and then. Their given orbits are only a start."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Protocol

from symgrav.arcs import radio, ranging
from symgrav.arcs.arc import Arc
from symgrav.arcs.store import Store
from symgrav.arrays import Floats
from symgrav.dynamics.force import Force
from symgrav.equations.state import State
from symgrav.jobs.job import Job
from symgrav.model.tracking import Tracking
from symgrav.running.tracked.probes import TrackedProbe
from symgrav.running.tracked.spheres import TrackedSphere


class Tracked(Protocol):
    """One such satellite, with its measurements."""

    @property
    def name(self) -> str: ...

    @property
    def series(self) -> Iterable[Tracking]: ...

    @property
    def distance(self) -> float:
        """The mean one from the centre."""

    @property
    def process_noise(self) -> Floats:
        """Where its estimate starts."""

    def forces(self, job: Job) -> list[Force]:
        """Those on its surface, and its empirical ones."""

    def arcs(self, job: Job, state: State, notes: Counter[str]) -> Iterator[Arc]:
        """Each on an orbit that fits its measurements."""


def take_tracked(store: Store, job: Job) -> tuple[list[Tracked], list[str]]:
    """Take them out of the store, and say what is left out or lacking."""
    spheres, of_spheres = ranging.targets(store, job)
    probes, of_probes = radio.probes(store, job)
    return [*map(TrackedSphere, spheres), *map(TrackedProbe, probes)], of_spheres + of_probes
