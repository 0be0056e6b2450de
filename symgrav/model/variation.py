"""Coefficients that change with time, for the GM and the radius of `constants.py`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.ocean_tides import OceanPoleTide, OceanTides
from symgrav.model.series import gaps_in, of_gaps, overlapping, usual_step
from symgrav.units import DAY, NANOSECONDS

YEAR = 365.25 * DAY * NANOSECONDS
_MONTH = 31 * DAY * NANOSECONDS  # the longest step of any product
# For each name: its terms, as ICGEM's key and the period in years.
TERMS = {
    "trend": (("trnd", 1.0),),
    "annual": (("acos", 1.0), ("asin", 1.0)),
    "semiannual": (("acos", 0.5), ("asin", 0.5)),
}


def factor(key: str, period: float, years: Floats) -> Floats:
    """What a term of ICGEM multiplies, so many `years` after its epoch."""
    if key in ("acos", "asin"):
        return (np.cos if key == "acos" else np.sin)(2 * np.pi * years / period)
    return np.ones_like(years) if key == "gfct" else years


def term_label(name: str, key: str, origin: int) -> str:
    """Such as annual_cos[2020-01-01]. Terms that count from other epochs are other unknowns."""
    return f"{name}{'' if name == 'trend' else '_' + key[1:]}[{Epochs(np.array([origin])).iso()[0][:10]}]"


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Coefficient vectors at increasing epochs, and linear between them.

    They serve up to `reach` nanoseconds from the nearest epoch.
    """

    nanoseconds: Integers
    values: Floats
    reach: int
    name: str

    @property
    def max_degree(self) -> int:
        return math.isqrt(self.values.shape[1]) - 1

    def truncate(self, degree: int) -> Samples:
        return replace(self, values=self.values[:, : (degree + 1) ** 2])

    def doubts(self, spans: Integers) -> list[str]:
        """Of the `(n, 2)` spans of nanoseconds that reach into missing epochs, or a step past the ends."""
        times, name = self.nanoseconds, f"The background {self.name}"
        step = min(usual_step(times) or self.reach, _MONTH)
        gaps = gaps_in(times, 1.5 * step) + step // 2 * np.array([1, -1])
        beyond = np.array([[spans.min(), times[0] - step], [times[-1] + step, spans.max()]])
        # A minute allows for the seconds by which the time scales differ. Past the reach is refused.
        excess = np.diff(beyond)[:, 0]
        beyond = beyond[(excess > 60 * NANOSECONDS) & (excess + step <= self.reach)]
        return [
            *of_gaps(name, overlapping(gaps, spans), "A straight line is assumed"),
            *of_gaps(name, beyond, "The nearest values are held"),
        ]

    def vectors(self, nanoseconds: Integers) -> Floats:
        times = self.nanoseconds
        before, after = np.clip(
            np.searchsorted(times, nanoseconds) - np.array([[1], [0]]), 0, len(times) - 1
        )
        if (far := np.abs(times[[before, after]] - nanoseconds).min(axis=0) > self.reach).any():
            wanted = Epochs(nanoseconds[far][:1]).iso()[0]
            raise InputError(
                f"The background {self.name} has nothing near {wanted} GPS. Add that day's files."
            )
        share = np.clip(
            (nanoseconds - times[before]) / np.maximum(times[after] - times[before], 1), 0, 1
        )[:, None]
        vectors = (1 - share) * self.values[before] + share * self.values[after]
        vectors[:, :4] = 0.0
        return vectors


def joined(parts: Sequence[Samples], name: str) -> Samples:
    """Of an epoch that repeats, the first is kept."""
    times, first = np.unique(np.concatenate([one.nanoseconds for one in parts]), return_index=True)
    size = max(one.values.shape[1] for one in parts)
    rows = [row for one in parts for row in one.values]
    values = np.zeros((len(times), size), dtype=parts[0].values.dtype)
    for target, index in zip(values, first, strict=True):
        target[: len(rows[index])] = rows[index]
    return Samples(times, values, parts[0].reach, name)


@dataclass(frozen=True, eq=False, repr=False)
class Terms:
    """The terms of a time-variable model, less the vector `held`.

    Each has ICGEM's key, a period, its epoch, the first nanosecond and the one after its span, and
    a coefficient vector.
    """

    terms: tuple[tuple[str, float, int, int, int], ...]
    values: Floats
    held: Floats
    name: str

    @property
    def max_degree(self) -> int:
        return math.isqrt(self.values.shape[1]) - 1

    def truncate(self, degree: int) -> Terms:
        size = (degree + 1) ** 2
        return replace(self, values=self.values[:, :size], held=self.held[:size])

    def about(self, nanosecond: int) -> Terms:
        """The change since an epoch."""
        return replace(self, held=self.held + self.vectors(np.array([nanosecond]))[0])

    def vectors(self, nanoseconds: Integers) -> Floats:
        first, last = min(term[3] for term in self.terms), max(term[4] for term in self.terms)
        if (
            nanoseconds.min() < first - DAY * NANOSECONDS
            or nanoseconds.max() > last + DAY * NANOSECONDS
        ):
            span = Epochs(np.array([first, last])).iso()
            raise InputError(
                f"{self.name} holds from {span[0]} to {span[1]}. Give data within that time."
            )
        within = nanoseconds.clip(first, last - 1)
        valid = np.array([(within >= start) & (within < stop) for *_, start, stop in self.terms])
        if not (covered := valid.any(axis=0)).all():
            raise InputError(
                f"{self.name} has no span that holds {Epochs(within[~covered][:1]).iso()[0]} GPS. "
                "Leave that time out, or give another model."
            )
        factors = valid * [
            factor(key, period, (nanoseconds - epoch) / YEAR)
            for key, period, epoch, *_ in self.terms
        ]
        vectors = np.transpose(factors) @ self.values - self.held
        vectors[:, :4] = 0.0
        return vectors


Changing = OceanTides | OceanPoleTide | Samples | Terms
