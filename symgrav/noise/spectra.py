"""A noise's spectrum in a few bands, and the autoregression that has a changed spectrum."""

from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.model.autoregression import Autoregression
from symgrav.noise.whitening import Noise

# As parts of Nyquist's frequency. A band is about a factor of three wide.
EDGES = np.array([0, 1 / 405, 1 / 135, 1 / 45, 1 / 15, 1 / 5, 1 / 2, 1])
BANDS = len(EDGES) - 1
HIGHEST_ORDER = 30
_CENTRES = np.log(np.sqrt(np.maximum(EDGES[:-1], EDGES[1] / 3) * EDGES[1:]))
_POINTS = 4096
_RANGE = 1e7  # of the power about that at Nyquist's frequency; a filter's digits allow no more
_CLOSE = 0.2  # in the logarithm of each band's power: the lowest order that is this close will do


def band_of(count: int) -> Integers:
    """The band of each term in the cosine transform of `count` values."""
    return np.searchsorted(EDGES, (np.arange(count) + 0.5) / count) - 1


def levels(noise: Noise) -> Floats:
    """The mean logarithm of the power in each band."""
    return _by_band(np.log(_spectrum(noise)))


def reshaped(noise: Noise, logarithms: Floats, order: int = 0) -> Noise:
    """The noise with each band's power times exp(`logarithms`), at `order` or the least that serves."""
    frequencies = np.log(np.maximum(np.linspace(0, 1, _POINTS + 1), 1e-9))
    wanted = _spectrum(noise) * np.exp(np.interp(frequencies, _CENTRES, logarithms))
    wanted = np.clip(wanted, wanted[-1] / _RANGE, wanted[-1] * _RANGE)
    lagged, goal = np.fft.irfft(wanted), _by_band(np.log(wanted))
    lagged[0] *= 1 + 1e-14  # keeps the steepest spectra positive definite
    for trial in [order] if order else (1, 2, 3, 4, 6, 8, 12, 16, 22, HIGHEST_ORDER):
        colour = Autoregression.from_covariances(lagged[: trial + 1])
        found = replace(noise, sigma=float(np.sqrt(lagged[0])), colour=colour)
        if np.abs(levels(found) - goal).max() < _CLOSE:
            break
    return found


def _spectrum(noise: Noise) -> Floats:
    gain = np.ones(_POINTS + 1) if noise.colour is None else noise.colour.gain(_POINTS)
    return np.square(noise.sigma / gain)


def _by_band(values: Floats) -> Floats:
    bands = band_of(len(values))
    return np.bincount(bands, values) / np.bincount(bands)
