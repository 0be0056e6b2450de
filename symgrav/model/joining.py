"""Join the orbits and the series of several files."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS

_OTHER_SATELLITE = 1000.0  # m between two files' positions at one epoch
_ROUNDING = 1e-6  # m
_DISAGREEMENT = 3.0  # times the distance that noise alone typically gives
_COMPARED = 5  # epochs around a switch
_DIFFERENCES = 10  # an order that leaves noise and no orbit


def join_orbits(orbits: Iterable[Orbit], tolerance: float = 0.0) -> list[Orbit]:
    """One inertial orbit for each satellite, from parts in any order that may overlap.

    Where two differ by more than their noise, and by more than `tolerance` in m, it has a break.
    """
    parts: dict[str, list[Orbit]] = {}
    for orbit in filter(len, orbits):
        parts.setdefault(orbit.satellite, []).append(orbit.to_frame("gcrs"))
        if (centre := parts[orbit.satellite][0].centre) != orbit.centre:
            raise InputError(
                f"{orbit.source or 'An orbit'} puts {orbit.satellite!r} about {orbit.centre}, and "
                f"another part about {centre}. Give the parts about one body."
            )
    return [_join(parts[name], tolerance) for name in sorted(parts)]


def join_series(parts: Sequence[Any]) -> Any:
    """Parts of one `Tracking` or `Series` as a whole. Of an epoch that repeats, the earlier part's
    value is kept."""
    parts = sorted(parts, key=lambda part: (part.epochs.nanoseconds[0], part.source))
    times, first = np.unique(
        np.concatenate([p.epochs.nanoseconds for p in parts]), return_index=True
    )
    changes = {"epochs": Epochs(times), "values": np.concatenate([p.values for p in parts])[first]}
    if isinstance(parts[0], Tracking):
        stated = [p.covariances for p in parts if p.covariances is not None]
        changes["covariances"] = (
            np.concatenate(stated)[first] if len(stated) == len(parts) else None
        )
        changes["conditions"] = parts[0].conditions and {
            name: np.concatenate([p.conditions[name] for p in parts])[first]
            for name in parts[0].conditions
        }
        changes["breaks"] = np.unique(np.concatenate([p.breaks for p in parts]))
    return replace(parts[0], **changes)


def concatenate(parts: Sequence[Orbit]) -> Orbit:
    """Parts that share no epoch, as one orbit with the arrays that all of them have."""
    times = np.concatenate([part.epochs.nanoseconds for part in parts])
    order, dropped = np.argsort(times, kind="stable"), Counter[str]()
    arrays: dict[str, Any] = {"velocities": None, "covariances": None}
    for name in ("positions", *arrays):
        present = [part.arrays()[name] for part in parts if name in part.arrays()]
        if len(present) == len(parts):
            arrays[name] = np.concatenate(present)[order]
        elif present:
            dropped[f"{name} unused, as other files have none"] += sum(map(len, present))
    for part in parts:
        dropped.update(part.dropped)
    breaks = np.unique(np.concatenate([part.breaks for part in parts]))
    epochs = Epochs(times[order], parts[0].epochs.scale)
    return replace(parts[0], epochs=epochs, breaks=breaks, dropped=dict(dropped), **arrays)


def share_overlap(earlier: Integers, later: Integers, sampling: float) -> tuple[Mask, Mask]:
    """Which epochs of two series to keep. Each is best away from its ends, so they change over in
    the middle of their overlap, and each fills the other's gaps."""
    switch = (later[0] + earlier[-1]) // 2 if later[-1] > earlier[-1] else earlier[-1] + 1
    first, second = earlier < switch, later >= switch
    kept = np.r_[earlier[first], later[second]]

    def in_a_gap(times: Integers) -> Mask:
        after = np.searchsorted(kept, times)
        neighbours = kept[np.clip([after - 1, after], 0, len(kept) - 1)]
        return np.abs(neighbours - times).min(axis=0) > 0.75 * sampling * NANOSECONDS

    return first | in_a_gap(earlier), second | in_a_gap(later)


def _join(parts: list[Orbit], tolerance: float) -> Orbit:
    parts.sort(key=lambda part: (part.epochs.nanoseconds[0], -len(part), part.source))
    done, current = [], parts[0]
    for part in parts[1:]:
        if part.epochs.nanoseconds[0] > current.epochs.nanoseconds[-1]:
            done.append(current)
            current = part
            continue
        merged = _merge(current, part, tolerance)
        # No later part starts earlier, so what lies before this one is final.
        cut = int(np.searchsorted(merged.epochs.nanoseconds, part.epochs.nanoseconds[0]))
        done.append(replace(merged[:cut], dropped={}))
        current = replace(merged[cut:], source=part.source)
    return concatenate([*done, current])


def _merge(earlier: Orbit, later: Orbit, tolerance: float) -> Orbit:
    times = earlier.epochs.nanoseconds, later.epochs.nanoseconds
    _, here, there = np.intersect1d(*times, assume_unique=True, return_indices=True)
    distances = np.linalg.norm(earlier.positions[here] - later.positions[there], axis=1)
    if len(distances) and np.median(distances) > _OTHER_SATELLITE:
        raise InputError(
            f"{earlier.source or 'One orbit'} and {later.source or 'another'} put the satellite "
            f"{earlier.satellite!r} {np.median(distances) / 1e3:.1f} km apart at the same epochs. "
            "Give different satellites different names, or leave one file out."
        )
    first, second = share_overlap(*times, max(earlier.sampling, later.sampling))
    merged = concatenate([earlier[first], later[second]])
    if later.epochs.nanoseconds[-1] > times[0][-1] and len(distances):
        switch = times[1][np.searchsorted(times[1], (times[1][0] + times[0][-1]) // 2)]
        nearest = np.argsort(np.abs(times[0][here] - switch))[:_COMPARED]
        if np.median(distances[nearest]) > tolerance and _disagree(
            distances[nearest], earlier, later
        ):
            merged = replace(merged, breaks=np.append(merged.breaks, switch))
    repeated = Counter(
        {"orbit epochs that two files share": len(earlier) + len(later) - len(merged)}
    )
    return replace(merged, dropped=dict(repeated + Counter(merged.dropped)))


def _disagree(distances: Floats, earlier: Orbit, later: Orbit) -> bool:
    noise = math.hypot(_noise(earlier), _noise(later))
    return bool(np.median(distances) > max(_DISAGREEMENT * noise, _ROUNDING))


def _noise(orbit: Orbit) -> float:
    """The median length in m of the positions' white noise, or 0 if there are too few to tell."""
    if len(orbit) <= _DIFFERENCES:
        return 0.0
    steps = np.lib.stride_tricks.sliding_window_view(
        np.diff(orbit.epochs.nanoseconds), _DIFFERENCES
    )
    differences = np.diff(orbit.positions, _DIFFERENCES, axis=0)[np.ptp(steps, axis=1) == 0]
    gain = math.sqrt(math.comb(2 * _DIFFERENCES, _DIFFERENCES))
    return float(np.median(np.linalg.norm(differences, axis=1))) / gain if len(differences) else 0.0
