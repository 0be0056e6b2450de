"""Doppler counts on their way to arcs: their stations are placed, and their light times solved."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arcs.starting import interpolated
from symgrav.arcs.store import Store
from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.dynamics.radio.link import hidden, linked
from symgrav.errors import InputError
from symgrav.jobs.job import Job
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import DOPPLER, Station, Tracking
from symgrav.radio.counts import compressed
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites
from symgrav.settings import idle
from symgrav.units import seconds


@dataclass(frozen=True)
class Probe:
    """A spacecraft, the parts of its starting orbit, and the counts of each link."""

    name: str
    orbits: list[Orbit]
    series: list[Tracking]


def probes(store: Store, job: Job) -> tuple[list[Probe], list[str]]:
    """Take the spacecraft out of the store. Those that have other data stay, with their counts."""
    if not store.counts:
        return [], idle.idle(job.settings, ["count_time"], "there are no Doppler counts")
    links, warnings = _links(store, job)
    names, taken = _orbit_names(sorted(links), store), []
    for name, series in links.items():
        series = [replace(link, satellites=(names[name],)) for link in series]
        orbits = store.take_orbits(names[name])
        others = {e.kind for e in store.entries if names[name] in e.satellites} - {DOPPLER}
        if others and not job.observed:
            warnings.append(
                f"{names[name]} also has {' and '.join(sorted(others))} data, so its orbit is no mere "
                "start, and its positions are observed. Name the types in --observe to change that."
            )
        if others or "position" in job.observed:
            for orbit in orbits:
                store.add(orbit)
            for link in series:
                store.add(
                    seen(link, interpolated(orbits, link.epochs.nanoseconds), job.body, store.notes)
                )
        else:
            orbits += [start for start in store.starts if start.satellite == names[name]]
            taken.append(Probe(names[name], orbits, series))
        warnings += [f"The counts of {name} are taken for those of {names[name]}."] * (
            _plain(name) != _plain(names[name])
        )
    return taken, warnings


def seen(series: Tracking, x: Floats, body: Body, notes: Counter[str]) -> Tracking:
    """The counts whose rays are clear, for the spacecraft's positions `x` at their epochs."""
    kept = np.isfinite(x[:, 0])
    notes["Doppler counts outside the orbit"] += int((~kept).sum())
    series, clear = series[kept], np.ones(kept.sum(), bool)
    for cause, mask in hidden(series, x[kept], body).items():
        notes[cause] += int((mask & clear).sum())
        clear &= ~mask
    return series[clear]


def _links(store: Store, job: Job) -> tuple[dict[str, list[Tracking]], list[str]]:
    """The linked series of each spacecraft, and a warning of the stations that are missing."""
    sites, ramps = Sites.joined(store.supporting(Sites)), Ramps.joined(store.supporting(Ramps))
    middle = int(Epochs.parse(store.middle).nanoseconds[0])
    parts: dict[tuple[str, ...], list[Tracking]] = {}
    for raw in store.counts:
        store.notes.update(raw.dropped)
        parts.setdefault((*raw.identity, raw.instrument, _transmitter(raw)), []).append(raw)
    links, lacking = dict[str, list[Tracking]](), Counter[str]()
    for (_, name, receiver, _, sender), raws in sorted(parts.items()):
        series = compressed(raws, seconds(job.settings.count_time), store.notes)
        down, up = (_place(key, series, sites, middle) for key in (receiver, sender))
        if down is None or up is None:
            lacking[receiver if down is None else sender] += len(series)
        elif len(series):
            series = replace(series, station=down, dropped={})
            # Only where no station has ramps is an uplink taken to be steady.
            uplink = (
                ramps.get(sender, Ramps(sender, *np.empty((4, 0), np.int64))) if ramps else None
            )
            link = linked(series, up, uplink, job.body, store.notes)
            links.setdefault(name, []).append(link)
    store.notes.update(
        {f"Doppler counts of the unknown station {k}": n for k, n in lacking.items()}
    )
    causes = "; ".join(f"{count} of {name}" for name, count in sorted(lacking.items()))
    remedy = "Add a SPICE kernel of the stations, or a table with their name, x, y and z."
    if not any(len(link) for series in links.values() for link in series):
        raise InputError(
            f"No station of the Doppler counts is known ({causes}). {remedy}" if causes
            else "No Doppler count can be used. Check the files with symgrav info."
        )  # fmt: skip
    return links, [f"Doppler counts of unknown stations were left out: {causes}. {remedy}"] * bool(
        causes
    )


def _transmitter(raw: Tracking) -> str:
    numbers = (raw.conditions or {}).get("transmitter")
    return raw.identity[-1] if numbers is None else f"DSS-{int(numbers[0]):02d}"


def _place(name: str, series: Tracking, sites: Sites, nanosecond: int) -> Station | None:
    if name in sites:
        return Station(name, sites.position(name, nanosecond))
    stated = series.station
    return stated if stated and stated.name == name and any(stated.position) else None


def _orbit_names(names: Sequence[str], store: Store) -> dict[str, str]:
    """The orbit of each spacecraft. A file may know one only by its number, so a lone pair matches."""
    orbiting = sorted({*store.having("orbit"), *(start.satellite for start in store.starts)})
    by_plain = {_plain(name): name for name in orbiting}
    if len(names) == len(orbiting) == 1:
        return {names[0]: orbiting[0]}
    for name in (name for name in names if _plain(name) not in by_plain):
        raise InputError(
            f"There are Doppler counts of {name}, but no orbit to start from. The orbits are of: "
            f"{', '.join(orbiting)}. Add one state of it, or match the names with --rename OLD=NEW."
        )
    return {name: by_plain[_plain(name)] for name in names}


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
