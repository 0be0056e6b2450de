"""Cut a store into arcs, a few days at a time."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arcs.cutting import Cutting, cut_arcs
from symgrav.arcs.screening import SMALL_JUMP
from symgrav.arcs.segments import Events
from symgrav.arcs.store import Store, Window
from symgrav.jobs.job import Job
from symgrav.model.orbit import Orbit
from symgrav.units import NANOSECONDS

_CONTEXT = 120  # epochs that the screening looks around
_SPARSE_ARC = 30  # states, of which the arc's initial state uses up one or two


def for_sparse_states(cutting: Cutting, store: Store, job: Job) -> Cutting:
    """With the satellites whose states lie far apart, and with arcs that hold enough of those."""
    if not (steps := store.sparse(cutting.field.gm)):
        return cutting
    kinds = tuple(kind for kind in ("position", "velocity") if job.observes(kind, False))
    least = 0.0 if job.settings.arc else _SPARSE_ARC * max(steps.values())
    return replace(cutting, length=max(cutting.length, least), sparse=(*steps,), sparse_kinds=kinds)


def all_arcs(
    store: Store, cutting: Cutting, unused: Collection[str], notes: Counter[str]
) -> Iterator[Arc]:
    """The arcs that cutting everything at once would give. `notes` counts what is left out."""
    for names in store.linked():
        entries = [e for e in store.entries if e.satellites[0] in names]
        sampling = max(max(e.sampling, e.step) for e in entries if e.form is Orbit)
        margin = round(max(3600, 3 * cutting.max_gap, _CONTEXT * sampling) * NANOSECONDS)
        length, cursor = round(cutting.length * NANOSECONDS), min(e.first for e in entries)
        end = max(e.last for e in entries) + 1
        seen: set[str] = set()
        while cursor < end:
            cursor = max(cursor, min(e.first for e in entries if e.last >= cursor))
            horizon = min(cursor + max(round(cutting.window * NANOSECONDS), 3 * length // 2), end)
            window = store.window(
                names,
                cursor - margin,
                min(horizon + length // 3 + margin, end),
                unused,
                SMALL_JUMP * cutting.lenient,
            )
            events, used, following = window.events, Counter[str](), horizon
            orbits = _covered(window, cutting, events)
            for orbit in orbits:  # a gap can be longer than the window's margin
                events.add(
                    "gaps that end an arc", orbit.epochs.nanoseconds[: orbit.satellite in seen]
                )
            for first, last, arc in cut_arcs(
                orbits, window.series, window.inputs, cutting, cursor, events
            ):
                if last > horizon:
                    following = min(first, horizon)
                    break
                if arc is not None:
                    for one in arc.series:
                        used[one.kind] += len(one) * (not one.from_orbit)
                    yield arc
            for one in window.series:
                used[one.kind] -= len(one.between(cursor, following))
            notes.update({f"{kind} epochs outside every arc": -n for kind, n in used.items()})
            notes.update(events.counts(cursor, following))
            seen |= {o.satellite for o in orbits if o.epochs.nanoseconds[0] < following}
            cursor = following


def _covered(window: Window, cutting: Cutting, events: Events) -> list[Orbit]:
    """The orbits, without the epochs at which an input of their forces is missing."""
    orbits = []
    for orbit in window.orbits:
        own = {one.kind: one for one in window.inputs if one.satellite == orbit.satellite}
        for kind in cutting.inputs.get(orbit.satellite, ()):
            times = orbit.epochs.nanoseconds
            kept = (
                own[kind].covers(times, cutting.max_gap)
                if kind in own
                else np.zeros(len(times), bool)
            )
            events.add(f"orbit epochs without {kind} data", times[~kept])
            orbit = orbit[kept]
            if kind in own and len(orbit):
                gaps, times = own[kind].gaps(), orbit.epochs.nanoseconds
                flown = np.searchsorted(times, gaps[:, 1]) > np.searchsorted(
                    times, gaps[:, 0], "right"
                )
                bridged = flown & own[kind].covers(gaps.sum(axis=1) // 2, cutting.max_gap)
                events.add(f"gaps in {kind} data that are interpolated", gaps[bridged, 0])
        if len(orbit):
            orbits.append(orbit if cutting.stated_errors else replace(orbit, covariances=None))
    return orbits
