"""Noise models, and the matrices that make measurements white with unit variance."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter

from symgrav.arrays import Floats, Integers
from symgrav.errors import InputError
from symgrav.model.autoregression import Autoregression
from symgrav.model.tracking import Tracking

_OUTLYING = 5.0  # standard deviations beyond which a residual loses weight
_NEIGHBOURS = 15  # epochs
_MAD = 0.6745  # the median of the absolute value of a standard normal variable


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of one group. Where a series states its own errors, `sigma` multiplies them.

    `colour` is its correlation in time. With an `order`, that is estimated too.
    """

    sigma: float
    estimated: bool = True
    colour: Autoregression | None = None
    order: int = 0
    least: float = 0.0  # below it, data count as free of noise
    smooth: float = 0.0  # the least that a dynamic orbit gets, if the data prove to be one


def whitening(series: Tracking, noise: Noise) -> sparse.csr_array:
    """The matrix that whitens the series' values, flattened epoch by epoch."""
    scaling = standardising(series) / noise.sigma
    if noise.colour is None:
        return scaling
    depth = np.minimum(places_in_runs(series), noise.colour.order)
    rows, lags = np.nonzero(np.arange(noise.colour.order + 1) <= depth[:, None])
    entries = noise.colour.filters[depth[rows], lags]
    in_time = sparse.csr_array((entries, (rows, rows - lags)), shape=(len(series),) * 2)
    return sparse.kron(in_time, sparse.eye_array(series.values.shape[1]), "csr") @ scaling


def standardising(series: Tracking) -> sparse.csr_array:
    """The matrix that divides out the errors that a series states, if it does."""
    count = len(series)
    if series.covariances is None:
        return diagonal(np.ones(series.values.size))
    try:
        blocks = np.linalg.inv(np.linalg.cholesky(series.covariances))
    except np.linalg.LinAlgError as error:
        worst = int(np.linalg.eigvalsh(series.covariances)[:, 0].argmin())
        raise InputError(
            f"The {series.kind} covariance at {series.epochs[worst].iso()[0]} is not positive "
            "definite. Correct it, or replace the stated errors with --sigma."
        ) from error
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()


def places_in_runs(series: Tracking) -> Integers:
    """How many epochs before each follow one another without a gap."""
    gaps = np.r_[True, np.diff(series.epochs.seconds) > 1.5 * series.epochs.sampling]
    indices = np.arange(len(series))
    return indices - np.maximum.accumulate(np.where(gaps, indices, 0))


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
