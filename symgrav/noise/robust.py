"""Factors on whitened rows, by which outliers and stretches of bad data lose their weight."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from symgrav.arrays import Floats, Integers

OUTLYING = 5.0  # standard deviations beyond which a residual loses weight
_NEIGHBOURS = 15  # epochs
_STRETCHES = (15, 135)  # the epochs over which the noise is measured: bursts, and bad periods
MAD = 0.6745  # the median of the absolute value of a standard normal variable


class Factors(NamedTuple):
    """On an arc's whitened rows: the `total`, and its part that is due to single `outliers`."""

    total: Floats
    outliers: Floats

    @classmethod
    def ones(cls, rows: int) -> Factors:
        return cls(*np.ones((2, rows)))


class Lowered(NamedTuple):
    """The `rows` whose factors are below 1, and those `factors`."""

    rows: Integers
    factors: Factors

    @classmethod
    def of(cls, factors: Factors) -> Lowered:
        rows = np.flatnonzero(factors.total < 1)
        return cls(rows, Factors(factors.total[rows], factors.outliers[rows]))

    def among(self, rows: int) -> Factors:
        factors = Factors.ones(rows)
        factors.total[self.rows], factors.outliers[self.rows] = self.factors
        return factors


def typical_size(whitened: Floats) -> float:
    """The standard deviation of most of the residuals, but at least the 1 that is expected."""
    return max(1.0, float(np.median(np.abs(whitened))) / MAD)


def outlier_factors(whitened: Floats) -> Floats:
    """For one series' rows `(epochs, components)`: 1, falling towards 0 for outliers.

    An outlier stands out from its neighbours too. What a poor model leaves is smooth, and
    weighting that down would only hide it.
    """
    sizes = np.abs(whitened)
    limit = np.full_like(sizes, OUTLYING * typical_size(whitened))
    for axis in np.flatnonzero((sizes > limit).any(axis=0)):
        around = median_filter(sizes[:, axis], _NEIGHBOURS, mode="reflect")
        limit[:, axis] = np.maximum(limit[:, axis], OUTLYING * around)
    return falling_beyond(limit, sizes)


def falling_beyond(limit: Floats | float, sizes: Floats) -> Floats:
    return (limit / np.maximum(sizes, limit)) ** 3


def stretch_factors(whitened: Floats) -> Floats:
    """For each epoch: 1, or less where the rows around it are noisier than 1 beyond all chance.

    The factor then brings them back to unit variance. It changes smoothly with the residuals, so
    that the adjustment can converge.
    """
    squares, variance = np.square(whitened).mean(axis=1), np.ones(len(whitened))
    for epochs in _STRETCHES:
        width = min(epochs, len(whitened))
        spread = 2 / (9 * width * whitened.shape[1])  # Wilson and Hilferty's cube root of chi^2
        start, full = ((1 - spread + sigmas * math.sqrt(spread)) ** 3 for sigmas in (4, 6))
        level = np.maximum(uniform_filter1d(squares / variance, width, mode="reflect"), 1.0)
        variance *= level ** np.clip((level - start) / (full - start), 0, 1)
    return variance**-0.5
