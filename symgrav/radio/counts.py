"""Doppler counts, and their compression to longer ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS

REPEATED = "repeated counts"
LEFT_OVER = "counts that fill no whole count time"
_TAG = 1_000_000  # ns, to which a file gives its tags


def compressed(series: Sequence[Tracking], seconds: float, notes: Counter[str]) -> Tracking:
    """One link's series as one, with as many neighbouring counts averaged as fit into `seconds`.

    Neighbours follow each other without a gap and have the same conditions, such as the reference
    frequency. What is left at the end of such a run would be noisier than the rest, so it is left
    out, and counted in `notes`. Counts of over half of `seconds` stay as they are.
    """
    counts = _joined(series, notes)
    if not len(counts):
        return counts
    conditions = dict(counts.conditions or {})
    count_times, tags = conditions["count_time"], counts.epochs.nanoseconds
    sizes = np.maximum(seconds / count_times + 1e-9, 1).astype(np.int64)
    starts = _run_starts(counts, conditions)
    lengths = np.diff(starts, append=len(counts))
    places = np.arange(len(counts)) - np.repeat(starts, lengths)
    used = places < np.repeat(lengths, lengths) // sizes * sizes
    if not used.all():
        notes[LEFT_OVER] += int((~used).sum())
    firsts = np.flatnonzero(used & (places % sizes == 0))
    sizes = sizes[firsts]
    borders = np.cumsum(sizes) - sizes
    covariances = counts.covariances
    if covariances is not None:
        covariances = np.add.reduceat(covariances[used], borders) / sizes[:, None, None] ** 2
    return replace(
        counts,
        epochs=Epochs(
            tags[firsts] + (tags[firsts + sizes - 1] - tags[firsts]) // 2, counts.epochs.scale
        ),
        values=np.add.reduceat(counts.values[used], borders) / sizes[:, None],
        covariances=covariances,
        conditions={name: values[firsts] for name, values in conditions.items()}
        | {"count_time": count_times[firsts] * sizes},
    )


def _run_starts(counts: Tracking, conditions: dict[str, Floats]) -> Integers:
    """The indices of the counts that are no neighbours of the one before."""
    tags = counts.epochs.nanoseconds
    apart = np.abs(np.diff(tags) - conditions["count_time"][1:] * NANOSECONDS) > _TAG
    apart |= np.diff(np.searchsorted(np.sort(counts.breaks), tags, "right")) > 0
    for values in conditions.values():
        apart |= (values[1:] != values[:-1]).any(axis=tuple(range(1, values.ndim)))
    return np.flatnonzero(np.r_[True, apart])


def _joined(series: Sequence[Tracking], notes: Counter[str]) -> Tracking:
    """In the order of time, with each tag once. Conditions and errors stay if all parts have them."""
    tags = np.concatenate([part.epochs.nanoseconds for part in series])
    unique, chosen = np.unique(tags, return_index=True)
    if len(unique) < len(tags):
        notes[REPEATED] += len(tags) - len(unique)
    sampling = Epochs(unique).sampling or 1.0
    conditions = [
        {"count_time": np.full(len(part), part.epochs.sampling or sampling)}
        | dict(part.conditions or {})
        for part in series
    ]
    stated = [part.covariances for part in series if part.covariances is not None]
    return replace(
        series[0],
        epochs=Epochs(unique, series[0].epochs.scale),
        values=np.concatenate([part.values for part in series])[chosen],
        covariances=np.concatenate(stated)[chosen] if len(stated) == len(series) else None,
        breaks=np.unique(np.concatenate([part.breaks for part in series])),
        dropped=dict(sum((Counter(part.dropped) for part in series), Counter[str]())),
        conditions={
            name: np.concatenate([part[name] for part in conditions])[chosen]
            for name in conditions[0]
            if all(name in part for part in conditions)
        },
    )
