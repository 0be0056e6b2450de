"""Slow and costly series, evaluated once an hour and interpolated."""

from collections.abc import Callable
from functools import lru_cache, wraps
from itertools import pairwise

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.units import NANOSECONDS

_SPACING = 3600 * NANOSECONDS
_BLOCK = 48  # nodes evaluated together
_NODES = np.arange(-3, 5)
_POLYNOMIALS = np.linalg.inv(np.vander(_NODES, increasing=True))
_clearers: list[Callable[[], None]] = []


def forget() -> None:
    """Drop every table, as what they were made from has changed."""
    for clear in _clearers:
        clear()


def tabulated(function: Callable[[Integers], Floats]) -> Callable[[Integers], Floats]:
    """`function`, from instants to `(k, values)`, through nodes that are fixed in time.

    So an epoch's value does not depend on the other epochs of a call.
    """

    @lru_cache(maxsize=32)
    def block(number: int) -> Floats:
        nodes = number * _BLOCK + np.arange(_NODES[0], _BLOCK + _NODES[-1])
        windows = np.lib.stride_tricks.sliding_window_view(
            function(nodes * _SPACING), len(_NODES), 0
        )
        centres = windows[:, :, -_NODES[0]]
        coefficients = (windows - centres[:, :, None]) @ _POLYNOMIALS.T
        coefficients[:, :, 0] = centres
        return coefficients

    _clearers.append(block.cache_clear)

    @wraps(function)
    def interpolated(nanoseconds: Integers) -> Floats:
        if not len(nanoseconds):
            return block(0)[:0, :, 0]
        hours, rest = np.divmod(nanoseconds, _SPACING)
        numbers, places = np.divmod(hours, _BLOCK)
        powers = np.vander(rest / _SPACING, len(_NODES), increasing=True)
        edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1), len(numbers)]
        return np.concatenate(
            [
                np.einsum("kvp,kp->kv", block(int(numbers[a]))[places[a:b]], powers[a:b])
                for a, b in pairwise(edges)
            ]
        )

    return interpolated
