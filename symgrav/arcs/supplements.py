"""What a satellite's further files add to its data: covariances, corrections, or the same again."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from symgrav.arcs.segments import Events
from symgrav.errors import InputError
from symgrav.model.joining import join_series
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking


def without_twins(parts: list[Orbit], events: Events) -> list[Orbit]:
    """GNI1B is GNV1B in another frame and without its errors, so GNV1B serves where there are both."""
    names = [Path(part.source).name for part in parts]
    fixed = [p.epochs.nanoseconds for p, name in zip(parts, names, strict=True) if "GNV1B" in name]
    kept = []
    for part, name in zip(parts, names, strict=True):
        times = part.epochs.nanoseconds
        if fixed and "GNI1B" in name and np.isin(times, np.concatenate(fixed)).mean() > 0.9:
            events.add("GNI1B epochs that GNV1B also holds", times)
        else:
            kept.append(part)
    return kept


def with_covariances(orbit: Orbit, parts: Sequence[Series], events: Events) -> Orbit:
    """An epoch that the `parts` lack gets their median variance."""
    stated, times = join_series(parts), orbit.epochs.nanoseconds
    places = np.searchsorted(stated.epochs.nanoseconds, times).clip(max=len(stated) - 1)
    covariances, lacking = stated.values[places], stated.epochs.nanoseconds[places] != times
    covariances[lacking] = np.median(np.einsum("kii->ki", stated.values)) * np.eye(3)
    events.add("orbit epochs that take the median of the other covariances", times[lacking])
    return replace(orbit, covariances=covariances)


def corrected(series: Tracking, parts: Sequence[Tracking], events: Events) -> Tracking:
    """With all `parts` added. An epoch with fewer corrections than most have is left out."""
    times = series.epochs.nanoseconds
    epochs = np.concatenate([part.epochs.nanoseconds for part in parts])
    values = np.concatenate([part.values[:, 0] for part in parts])
    once = np.unique(np.c_[epochs, values.view(np.int64)], axis=0, return_index=True)[1]
    once = once[np.isin(epochs[once], times)]  # two days' files may share an epoch
    if not len(once):
        raise InputError(
            f"{parts[0].source} holds corrections for other epochs than {series.source} has. "
            "Give those that belong to it."
        )
    places = np.searchsorted(times, epochs[once])
    counts = np.zeros(len(times), int)
    for part in parts:
        counts += np.isin(times, part.epochs.nanoseconds)
    whole = counts >= np.median(counts[counts > 0])
    events.add(f"{series.kind} epochs that lack a correction", times[~whole])
    added = np.bincount(places, values[once], len(times))
    return replace(series, values=series.values + added[:, None])[whole]
