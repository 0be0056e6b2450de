"""Coloured noise of unit variance: `e[k] = a1 e[k - 1] + ... + ap e[k - p] + white`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular, toeplitz

from symgrav.arrays import Floats
from symgrav.errors import InputError

MAX_ORDER = 200
_LAGS = 2**14


@dataclass(frozen=True, eq=False)
class Autoregression:
    """Row `k` of `filters` whitens a value that has `k` earlier ones: it weighs it, then them."""

    filters: Floats

    @classmethod
    def from_covariances(cls, lagged: Floats) -> Autoregression:
        """The process with these covariances at the lags from 0: Yule and Walker's estimate."""
        inverse = solve_triangular(
            np.linalg.cholesky(toeplitz(lagged / lagged[0])), np.eye(len(lagged)), lower=True
        )
        return cls(np.array([np.roll(row[::-1], k + 1) for k, row in enumerate(inverse)]))

    @classmethod
    def from_coefficients(cls, coefficients: Sequence[float]) -> Autoregression:
        polynomial = np.r_[1.0, -np.asarray(coefficients, dtype=float)]
        if (
            not np.isfinite(polynomial).all()
            or np.abs(np.roots(polynomial)).max(initial=0) > 1 - 1e-9
        ):
            raise InputError(
                f"Noise with the autoregressive coefficients {list(coefficients)} grows without "
                "bound. Give those of a stationary process, such as 0.9."
            )
        lags = np.arange(len(polynomial))
        equations = np.zeros((len(lags), len(lags)))
        np.add.at(equations, (lags[:, None], np.abs(lags[:, None] - lags)), polynomial)
        return cls.from_covariances(np.linalg.solve(equations, lags == 0))

    @property
    def order(self) -> int:
        return len(self.filters) - 1

    @property
    def coefficients(self) -> list[float]:
        return (-self.filters[-1, 1:] / self.filters[-1, 0]).tolist()

    def gain(self, points: int = 512) -> Floats:
        """The whitening filter's amplification, from the frequency 0 up to Nyquist's."""
        return np.abs(np.fft.rfft(self.filters[-1], 2 * points))

    @cached_property
    def covariances(self) -> Floats:
        """At the lags from 0, as far as they matter."""
        return np.fft.irfft(self.gain(_LAGS) ** -2)[:_LAGS]

    def filters_at(self, lags: Floats) -> Floats:
        """As `filters`, for values whose earlier ones lie at uneven `lags`, or are absent (NaN)."""
        apart = np.abs(lags[:, :, None] - lags[:, None])
        matrices = np.interp(
            np.nan_to_num(apart, nan=_LAGS), np.arange(_LAGS), self.covariances, right=0
        )
        own = np.arange(lags.shape[1])
        matrices[:, own, own] = self.covariances[0] * (1 + 1e-10)
        weights = np.linalg.solve(matrices, (own == 0).astype(float))
        return weights / np.sqrt(weights[:, :1])

    def coloured(self, white: Floats) -> Floats:
        """This process, from white noise of unit variance along the first axis."""
        from scipy.signal import lfilter, lfiltic  # slow to import

        start = min(self.order, len(white))
        whitening = np.array([np.roll(row[::-1], k + 1) for k, row in enumerate(self.filters)])
        first = solve_triangular(whitening[:start, :start], white[:start], lower=True)
        polynomial, gain = self.filters[-1] / self.filters[-1, 0], [1 / self.filters[-1, 0]]
        memory = np.stack([lfiltic(gain, polynomial, column[::-1]) for column in first.T], axis=1)
        return np.vstack([first, lfilter(gain, polynomial, white[start:], axis=0, zi=memory)[0]])
