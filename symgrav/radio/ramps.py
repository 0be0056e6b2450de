"""The frequency that a station transmits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers, Mask
from symgrav.units import NANOSECONDS

_ARRAYS = ("starts", "ends", "frequencies", "rates")


@dataclass(frozen=True, eq=False)
class Ramps:
    """From each of the nanoseconds `starts` to its end, the uplink is linear in time.

    It begins at `frequencies` in Hz, and changes by `rates` in Hz/s. The ramps are put in order:
    one that repeats counts once, and one that begins before another has ended takes over.

    The methods take a time as whole `nanoseconds` plus an `offset` in s, and give frequencies less
    a `reference`, so that neither the date nor the carrier costs digits.
    """

    station: str
    starts: Integers
    ends: Integers
    frequencies: Floats
    rates: Floats

    def __post_init__(self) -> None:
        starts, ends = np.asarray(self.starts, np.int64), np.asarray(self.ends, np.int64)
        order = np.lexsort((ends, starts))
        order = order[ends[order] > starts[order]]
        starts, ends = starts[order], ends[order]
        ends[:-1] = np.minimum(ends[:-1], starts[1:])
        lines = (np.asarray(values, float)[order] for values in (self.frequencies, self.rates))
        for name, values in zip(_ARRAYS, (starts, ends, *lines), strict=True):
            object.__setattr__(self, name, values[ends > starts])

    @classmethod
    def joined(cls, parts: Iterable[Ramps]) -> dict[str, Ramps]:
        """Those of each station, by its name."""
        stations: dict[str, list[list[np.ndarray]]] = {}
        for part in parts:
            stations.setdefault(part.station, []).append([getattr(part, a) for a in _ARRAYS])
        return {
            name: cls(name, *map(np.concatenate, zip(*arrays, strict=True)))
            for name, arrays in stations.items()
        }

    def __len__(self) -> int:
        return len(self.starts)

    def frequency(
        self, nanoseconds: Integers, offset: ArrayLike = 0.0, reference: ArrayLike = 0.0
    ) -> Floats:
        """The frequency less `reference` at these times, or NaN where there is no ramp."""
        index = self._index(nanoseconds, offset)
        if not len(self):
            return np.full(index.shape, np.nan)
        elapsed = (nanoseconds - self.starts[index]) / NANOSECONDS + np.asarray(offset)
        remaining = (self.ends[index] - nanoseconds) / NANOSECONDS - np.asarray(offset)
        values = self.frequencies[index] - np.asarray(reference) + self.rates[index] * elapsed
        return np.where((index >= 0) & (remaining >= 0), values, np.nan)

    def mean(
        self, nanoseconds: Integers, offset: ArrayLike, span: ArrayLike, reference: ArrayLike = 0.0
    ) -> Floats:
        """The mean frequency less `reference` over `span` seconds from these times on.

        It is NaN where the ramps do not cover the span.
        """
        offset, span, reference = np.asarray(offset), np.asarray(span), np.asarray(reference)
        first, last = self._index(nanoseconds, offset), self._index(nanoseconds, offset + span)
        integral, covered = np.zeros(last.shape), np.zeros(last.shape)
        for step in range((last - first).max(initial=0) + 1 if len(self) else 0):
            index = np.minimum(first + step, last)
            start = (self.starts[index] - nanoseconds) / NANOSECONDS - offset
            end = (self.ends[index] - nanoseconds) / NANOSECONDS - offset
            low, high = np.clip(start, 0, span), np.clip(end, 0, span)
            share = (high - low) * (index == first + step) * (index >= 0)
            change = self.rates[index] * ((low + high) / 2 - start)
            integral += share * (self.frequencies[index] - reference + change)
            covered += share
        return integral / np.where(covered > span - 1 / NANOSECONDS, covered, np.nan)

    def covers(self, nanoseconds: Integers, offset: ArrayLike, span: ArrayLike) -> Mask:
        """Whether there are ramps for all of `span` seconds from these times on."""
        return np.isfinite(self.mean(nanoseconds, offset, span))

    def _index(self, nanoseconds: Integers, offset: ArrayLike) -> Integers:
        """Of the last ramp that has begun, or -1."""
        times = nanoseconds + np.floor(np.asarray(offset) * NANOSECONDS).astype(np.int64)
        return np.asarray(np.searchsorted(self.starts, times, "right") - 1)
