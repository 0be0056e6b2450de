"""The noise of a group of measurements, and the matrix that makes them white with unit variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from symgrav.arrays import Floats, Integers, Mask
from symgrav.errors import InputError
from symgrav.model.autoregression import Autoregression
from symgrav.model.tracking import Tracking
from symgrav.noise import passes

_BATCH = 4096  # epochs whose filters are solved for together


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of one group. Where a series states its own errors, `sigma` multiplies them.

    `colour` is its correlation in time. With an `order`, that is estimated too. If there are
    `axes`, each component has a noise of its own, and `sigma` is their root mean square. With a
    `sampling`, the colour refers to epochs so many seconds apart, and reaches across gaps.
    """

    sigma: float
    estimated: bool = True
    colour: Autoregression | None = None
    order: int = 0
    least: float = 0.0  # below it, data count as free of noise
    smooth: float = 0.0  # the least that a dynamic orbit gets under the white model
    axes: tuple[Noise, ...] = ()
    sampling: float = 0.0
    # If an orbit is held to be reduced-dynamic: its scatter about a smooth curve.
    reduced_dynamic: float = 0.0
    # Of a station: the share of the variance that a pass has in common, and its decay in seconds.
    in_passes: tuple[float, float] | None = None

    @property
    def quietest(self) -> float:
        """The white noise that has as little power as this one has at any frequency."""
        return self.sigma / (1.0 if self.colour is None else float(self.colour.gain().max()))

    @property
    def hides_errors(self) -> bool:
        """Whether it is that of a smooth orbit which is reduced-dynamic, and not merely precise."""
        wrong = not self.estimated or self.sigma > 2 * self.reduced_dynamic
        return bool(self.reduced_dynamic) and wrong


@dataclass(frozen=True, eq=False)
class Whitening:
    """A matrix in two factors: `scaling` acts within each epoch, and then any filter `in_time`.

    `log_gain` is the logarithm of its determinant, without the errors that the series state.
    """

    scaling: sparse.csr_array
    log_gain: float
    in_time: sparse.csr_array | None = None

    def __matmul__(self, values: Any) -> Any:
        scaled = self.scaling @ values
        return scaled if self.in_time is None else self.in_time @ scaled

    @classmethod
    def joined(cls, parts: Sequence[Whitening]) -> Whitening:
        """For several series, one after another."""
        if len(parts) == 1:
            return parts[0]
        scaling = _block_diagonal([part.scaling for part in parts])
        log_gain = sum(part.log_gain for part in parts)
        if all(part.in_time is None for part in parts):
            return cls(scaling, log_gain)
        filters = [
            diagonal(np.ones(p.scaling.shape[0])) if p.in_time is None else p.in_time for p in parts
        ]
        return cls(scaling, log_gain, _block_diagonal(filters))


def whitening(
    series: Tracking, noise: Noise, frames: Floats | None = None, outliers: Mask | None = None
) -> Whitening:
    """What whitens the series' values, flattened epoch by epoch.

    The columns of `frames` are the directions that the noise's `axes` refer to at each epoch. The
    `outliers` are kept from spoiling the rest of their pass.
    """
    scaling, size = standardising(series, frames), series.values.shape[1]
    parts = noise.axes or (noise,)
    order = max(0 if part.colour is None else part.colour.order for part in parts)
    if noise.in_passes and noise.in_passes[0]:
        entries = passes.filters(series.epochs.seconds, *noise.in_passes, outliers) / noise.sigma
        return _filtering(scaling, entries[:, None])
    if not order:
        sigmas = np.broadcast_to([part.sigma for part in parts], series.values.shape)
        return Whitening(scaled_rows(1 / sigmas.ravel(), scaling), -float(np.log(sigmas).sum()))
    entries = np.zeros((len(series), size, order + 1))
    for axis, part in enumerate(parts):
        filters = _filters(series, part.colour, noise.sampling) / part.sigma
        entries[:, axis if noise.axes else slice(None), : filters.shape[1]] = (
            filters if noise.axes else filters[:, None]
        )
    return _filtering(scaling, entries)


def _filtering(scaling: sparse.csr_array, entries: Floats) -> Whitening:
    """From the weights `(epochs, components, lags)`."""
    (count, size, lags), log_gain = entries.shape, float(np.log(entries[:, :, 0]).sum())
    rows = np.arange(count * size)
    places = np.maximum(rows[:, None] - size * np.arange(lags), 0)
    starts = lags * np.arange(len(rows) + 1)
    in_time = sparse.csr_array((entries.ravel(), places.ravel(), starts), shape=(len(rows),) * 2)
    in_time.eliminate_zeros()
    return Whitening(scaling, log_gain, in_time)


def standardising(series: Tracking, frames: Floats | None = None) -> sparse.csr_array:
    """The matrix that turns to the `frames`, and divides out the errors that a series states."""
    count, covariances = len(series), series.covariances
    blocks = None if frames is None else frames.transpose(0, 2, 1)
    if covariances is not None:
        try:
            turned = covariances if blocks is None else blocks @ covariances @ blocks.swapaxes(1, 2)
            roots = np.linalg.inv(np.linalg.cholesky(turned))
        except np.linalg.LinAlgError as error:
            worst = int(np.linalg.eigvalsh(covariances)[:, 0].argmin())
            raise InputError(
                f"The {series.kind} covariance at {series.epochs[worst].iso()[0]} is not positive "
                "definite. Correct it, or replace the stated errors with --sigma."
            ) from error
        blocks = roots if blocks is None else roots @ blocks
    if blocks is None:
        return diagonal(np.ones(series.values.size))
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()


def stated_size(series: Tracking) -> float:
    """The typical error that a series states, of which a noise's `sigma` is a multiple; or else 1."""
    stated = series.covariances
    return 1.0 if stated is None else float(np.sqrt(np.median(np.einsum("kii->ki", stated))))


def diagonal(values: Floats) -> sparse.csr_array:
    count = len(values)
    return sparse.csr_array((values, np.arange(count), np.arange(count + 1)), shape=(count, count))


def scaled_rows(factors: Floats, matrix: sparse.csr_array) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _block_diagonal(blocks: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """Of square blocks, in a fifth of the time of SciPy's."""
    edges = np.cumsum([0, *(block.shape[0] for block in blocks)])
    places = np.concatenate([b.indices + edge for b, edge in zip(blocks, edges, strict=False)])
    starts = np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)]).cumsum()
    data = np.concatenate([block.data for block in blocks])
    return sparse.csr_array((data, places, starts), shape=(edges[-1],) * 2)


def _filters(series: Tracking, colour: Autoregression | None, sampling: float) -> Floats:
    """For each epoch, the weights on its own value and on those before it."""
    if colour is None:
        return np.ones((len(series), 1))
    steps = np.diff(series.epochs.seconds)
    if not sampling:
        gaps = steps > 1.5 * series.epochs.sampling
        return colour.filters[np.minimum(_places_in_runs(gaps), colour.order)]
    depth = np.minimum(_places_in_runs(np.abs(steps / sampling - 1) > 0.01), colour.order)
    filters = colour.filters[depth]
    uneven = np.flatnonzero(depth < np.minimum(np.arange(len(series)), colour.order))
    times = series.epochs.seconds / sampling
    for first in range(0, len(uneven), _BATCH):
        chosen = uneven[first : first + _BATCH]
        earlier = chosen[:, None] - np.arange(colour.order + 1)
        lags = np.where(earlier >= 0, times[chosen, None] - times[np.maximum(earlier, 0)], np.nan)
        filters[chosen] = colour.filters_at(lags)
    return filters


def _places_in_runs(interrupted: np.ndarray) -> Integers:
    """How many epochs before each follow one another, if these steps are `interrupted`."""
    indices = np.arange(len(interrupted) + 1)
    return indices - np.maximum.accumulate(np.where(np.r_[True, interrupted], indices, 0))
