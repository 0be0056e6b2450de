"""Noise models, and the matrices that make measurements white with unit variance."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.model.tracking import Tracking

_OUTLYING = 5.0  # standard deviations beyond which a residual loses weight
_NEIGHBOURS = 15  # epochs
_MAD = 0.6745  # the median of the absolute value of a standard normal variable


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of one group. Where a series states its own errors, `sigma` multiplies them."""

    sigma: float
    estimated: bool = True


def whitening(series: Tracking, noise: Noise) -> sparse.csr_array:
    """The matrix that whitens the series' values, flattened epoch by epoch."""
    count = len(series)
    if series.covariances is None:
        return diagonal(np.full(series.values.size, 1 / noise.sigma))
    try:
        blocks = np.linalg.inv(np.linalg.cholesky(series.covariances)) / noise.sigma
    except np.linalg.LinAlgError as error:
        worst = int(np.linalg.eigvalsh(series.covariances)[:, 0].argmin())
        raise InputError(
            f"The {series.kind} covariance at {series.epochs[worst].iso()[0]} is not positive "
            "definite. Correct it, or replace the stated errors with --sigma."
        ) from error
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()


def robust_weights(whitened: Floats) -> Floats:
    """Factors on one series' rows `(epochs, components)`: 1, falling towards 0 for outliers.

    An outlier stands out from its neighbours too. What a poor model leaves is smooth, and
    weighting that down would only hide it.
    """
    sizes = np.abs(whitened)
    limit = np.full_like(sizes, _OUTLYING * max(1.0, float(np.median(sizes)) / _MAD))
    for axis in np.flatnonzero((sizes > limit).any(axis=0)):
        around = median_filter(sizes[:, axis], _NEIGHBOURS, mode="reflect")
        limit[:, axis] = np.maximum(limit[:, axis], _OUTLYING * around)
    return (limit / np.maximum(sizes, limit)).ravel() ** 3


def diagonal(values: Floats) -> sparse.csr_array:
    count = len(values)
    return sparse.csr_array((values, np.arange(count), np.arange(count + 1)), shape=(count, count))
