"""Laser ranges on their way to arcs: their satellites are named, and their stations placed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import erfa
import numpy as np

from symgrav.arcs.store import Store
from symgrav.arrays import Floats
from symgrav.constants import EQUATOR
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.laser import stations
from symgrav.dynamics.laser.spheres import LOW, Sphere, find_sphere
from symgrav.errors import InputError
from symgrav.formats.tracking.releases import OF_THE_PASS, join_passes
from symgrav.jobs.forces import estimated
from symgrav.jobs.job import Job
from symgrav.jobs.varying import midnight_before
from symgrav.model.network import Network, local_axes
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Station, Tracking
from symgrav.units import NANOSECONDS

_STATION_PRIOR = 0.1  # m: loose beside a week of ranges, and enough to hold the frame


@dataclass
class Target:
    """A sphere, the parts of its starting orbit, and each station's ranges to it."""

    sphere: Sphere
    orbits: list[Orbit] = field(default_factory=list)
    series: list[Tracking] = field(default_factory=list)

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.orbits[0].positions, axis=1).mean())

    def spans(self, length: float) -> Iterator[list[Tracking]]:
        """The ranges of each arc of `length` seconds. A last day or so joins the arc before it."""
        first, last = (
            end(int(one.epochs.nanoseconds[i]) for one in self.series)
            for end, i in ((min, 0), (max, -1))
        )
        size = round(length * NANOSECONDS)
        origin = midnight_before(first)
        for start, stop in pairwise(
            [origin, *range(origin + size, last - size // 5, size), last + 1]
        ):
            if parts := [part for one in self.series if len(part := one.between(start, stop))]:
                yield parts


def targets(store: Store, job: Job) -> tuple[list[Target], list[str]]:
    """Take the spheres out of the store, and say what is left out or lacking."""
    found: dict[str, Target] = {}
    if not store.ranges:
        return [], _idle(job.spheres, [])
    for name in store.having("orbit"):
        if sphere := find_sphere(name, job.spheres):
            found.setdefault(sphere.name, Target(sphere)).orbits += store.take_orbits(name)
    for orbit in store.starts:
        if sphere := find_sphere(orbit.satellite, job.spheres):
            found.setdefault(sphere.name, Target(sphere)).orbits.append(orbit)
    network, parts, lacking = (
        Network.joined(store.supporting(Network)),
        dict[tuple[str, str], list[Tracking]](),
        Counter[str](),
    )
    if not network.coordinates:
        raise InputError(
            "Laser ranges need their stations. Add a SINEX file of coordinates, such as SLRF2020."
        )
    for one in store.ranges:
        store.notes.update(one.dropped)
        sphere, station = find_sphere(one.satellites[0], job.spheres), one.identity[-1]
        if sphere is None:
            lacking[f"to the unknown satellite {one.satellites[0]}"] += len(one)
        elif sphere.name not in found:
            lacking[f"to {sphere.name}, which has no orbit"] += len(one)
        elif not network.knows(station):
            lacking[f"of the unknown station {station}"] += len(one)
        else:
            parts.setdefault((station, sphere.name), []).append(one)
    store.notes.update({f"laser ranges {cause}": count for cause, count in lacking.items()})
    causes = "; ".join(f"{count} {cause}" for cause, count in sorted(lacking.items()))
    remedy = "Add newer station files, an orbit, or the satellite with --spheres."
    if not parts:
        raise InputError(f"No laser range can be used: {causes}. {remedy}")
    asked = estimated(job.settings).get("stations")
    sigma, sites = asked[1] or _STATION_PRIOR if asked else 0.0, dict[str, Station]()
    for (_, name), passes in sorted(parts.items()):
        series, target = join_passes(passes, store.notes), found[name]
        target.series.append(_placed(series, network, target, sites, sigma))
    warnings = [f"Laser ranges were left out: {causes}. {remedy}"] * bool(causes)
    ranged = [target for _, target in sorted(found.items()) if target.series]
    return ranged, warnings + _idle(job.spheres, ranged) + _missing(network, sites)


def _idle(given: Sequence[Sphere], ranged: Sequence[Target]) -> list[str]:
    used = [target.sphere.name for target in ranged]
    return [
        f"[{sphere.name}] of --spheres acts on nothing. The laser ranges that are used are to: "
        f"{', '.join(used) or 'none'}. Check its names, or remove it."
        for sphere in given
        if sphere.name not in used
    ]


def _placed(
    series: Tracking, network: Network, target: Target, sites: dict[str, Station], sigma: float
) -> Tracking:
    """A station's position is where it is first seen. `sites` keeps it for the other satellites."""
    name, times = series.identity[-1], series.epochs.nanoseconds
    given = {key: row for key, row in (series.conditions or {}).items() if key not in OF_THE_PASS}
    telescope = network.telescope(name, times, given.pop("occupation"))
    station = sites.setdefault(
        name,
        Station(
            name,
            tuple(telescope[0].tolist()),
            sigma and max(sigma, network.error(name, int(times[0]))),
        ),
    )
    environment, place = Environment(times, int(times[0])), np.array(station.position)
    telescope += stations.solid_tide(environment, place) + stations.pole_tide(environment, place)
    if loading := network.loading(name, place):
        telescope += stations.ocean_loading(environment, place, loading)
    conditions: dict[str, Floats] = {
        "centre_of_mass": target.sphere.centre_of_mass * (1 - given.pop("centred")),
        "doubt": np.full(len(times), 0.0 if sigma else network.error(name, int(times[0]))),
        "displacement": telescope - place,
        "zenith": np.tile(local_axes(place)[:, 2], (len(times), 1)),
        "height": np.full(len(times), erfa.gc2gd(erfa.GRS80, place)[2]),
    }
    # The errors of a low orbit would spoil the weights of the high ones.
    instrument = name + ", low spheres" * (target.distance < EQUATOR + LOW)
    return replace(
        series,
        satellites=(target.sphere.name,),
        station=station,
        instrument=instrument,
        conditions=given | conditions,
        dropped={},
    )


def _missing(network: Network, sites: Mapping[str, Station]) -> list[str]:
    def listed(names: Sequence[str]) -> str:
        return "any station" if len(names) == len(sites) else ", ".join(names)

    found = []
    if not network.eccentricities:
        found.append(
            "There are no eccentricities, so some telescopes are metres off. Add the ILRS's ecc_xyz.snx."
        )
    if names := [
        name for name, one in sites.items() if not network.loading(name, np.array(one.position))
    ]:
        found.append(
            f"There is no ocean loading for {listed(names)}, which costs up to centimetres. Add a BLQ file."
        )
    return found
