"""The errors that a station's measurements of one pass share: of the air, calibration and timing.

A share of a station's variance is correlated within a pass, and decays exponentially with time.
Taken as white, those errors would pass into the process noise, and from there into the orbit.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.model.tracking import Tracking

GAP = 1800.0  # s without a measurement, after which a new pass begins
_EARLIER = 10  # values that each is conditioned on, in Vecchia's approximation
_SHARES = (0.3, 0.6, 0.8, 0.9, 0.95, 0.98)
_SECONDS = (400.0, 1200.0, 3600.0, 10800.0)
_SAMPLE = 600  # values, about, from which the correlation is estimated
_CHANCE = 7.0  # a gain in the log-likelihood that white noise gives once in a thousand times


def filters(seconds: Floats, share: float, decay: float, outliers: Mask | None = None) -> Floats:
    """For each value, the weights on it and on those before it that give unit white noise.

    None is conditioned on `outliers`, or on another pass.
    """
    passes = np.r_[0, np.cumsum(np.diff(seconds) > GAP)]
    earlier = np.maximum(np.arange(len(seconds))[:, None] - np.arange(_EARLIER + 1), -1)
    used = (earlier >= 0) & (passes[earlier] == passes[:, None])
    if outliers is not None:
        used[:, 1:] &= ~outliers[earlier[:, 1:]]
    times, own = seconds[earlier], np.arange(_EARLIER + 1)
    matrices = share * np.exp(-np.abs(times[:, :, None] - times[:, None]) / decay)
    matrices *= used[:, :, None] & used[:, None]
    matrices[:, own, own] = 1.0
    weights = np.linalg.solve(matrices, (own == 0).astype(float))
    return weights / np.sqrt(weights[:, :1])


def correlation(residuals: Sequence[Tracking]) -> tuple[float, float]:
    """The likeliest share and decay for these series, each of which has a variance of its own."""
    each = max(_SAMPLE // len(residuals), 30)
    series = [one[:each] for one in residuals[:: len(residuals) * each // (2 * _SAMPLE) + 1]]
    owners = np.repeat(np.arange(len(series)), list(map(len, series)))
    values = np.concatenate([one.values[:, 0] for one in series])
    steps = np.concatenate([np.diff(one.epochs.seconds, prepend=-2 * GAP) for one in series])
    earlier = values[np.maximum(np.arange(len(values))[:, None] - np.arange(_EARLIER + 1), 0)]

    def likelihood(choice: tuple[float, float]) -> float:
        weights = filters(steps.cumsum(), *choice)
        squares = np.bincount(owners, np.square((weights * earlier).sum(axis=1)))
        return np.log(weights[:, 0]).sum() - np.bincount(owners) @ np.log(squares + 1e-300) / 2

    white, best = (0.0, _SECONDS[0]), max(product(_SHARES, _SECONDS), key=likelihood)
    return best if likelihood(best) > likelihood(white) + _CHANCE else white
