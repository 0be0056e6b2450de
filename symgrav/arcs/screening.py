"""Find spikes, jumps and manoeuvres in a measured orbit, before any model is fitted.

Around each epoch a polynomial is taken out, and what is left is tested for a spike, a step and a
kink there. The tests are scaled so that white noise gives each the same spread.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from symgrav.arrays import Floats, Integers, Mask
from symgrav.bodies.body import Body
from symgrav.units import NANOSECONDS

_HALF = 8  # epochs on each side
WINDOW = 2 * _HALF + 1
_DEGREE = 9
_THRESHOLD = 8.0  # local standard deviations
_LEAST = 2e-3  # m: smooth orbits have no noise to compare with
_ROUNDS = 8
_RUGGED = 2e-5  # m/s^2: the most that a low orbit feels of the Earth's shortest wavelengths
SMALL_JUMP = 0.25  # m: up to this, a step is an error of the measurement that a noise model covers
_SPIKE, _STEP, _KINK = range(3)
_MEDIAN_NORM = {1: 0.6745, 2: 1.1774, 3: 1.5382}  # of a vector of standard normal variables


class Screening(NamedTuple):
    """Which epochs are spikes, and the nanoseconds of those that follow a jump or a manoeuvre."""

    spikes: Mask
    jumps: Integers


def ruggedness(body: Body) -> float:
    """The acceleration by short wavelengths that an orbit may feel, in m/s^2.

    Without air it can skim the surface, where Kaula's constant times gravity is their size.
    """
    return _RUGGED if body.is_earth else body.kaula * body.gm / body.radius**2


def screen(nanoseconds: Integers, positions: Floats, rugged: float = 0.0) -> Screening:
    """Screen positions that have no long gap.

    Given how `rugged` the field is, it passes what that could have caused and small steps, and
    leaves manoeuvres to a search that knows the forces.
    """
    kept = np.ones(len(positions), dtype=bool)
    jumps: list[int] = []
    for remaining in reversed(range(_ROUNDS)):
        indices = np.flatnonzero(kept)
        found = [
            (indices[part][centre], shape)
            for part in _between(nanoseconds[indices], jumps)
            for centre, shape, size in _anomalies(
                nanoseconds[indices[part]], positions[indices[part]], rugged
            )
            if not rugged
            or (shape == _SPIKE and remaining)
            or (shape != _KINK and size > SMALL_JUMP)
        ]
        if not found:
            break
        kept[[index for index, shape in found if shape == _SPIKE and remaining]] = False
        jumps += [int(nanoseconds[i]) for i, shape in found if shape != _SPIKE or not remaining]
    return Screening(~kept, np.array(sorted(jumps), dtype=np.int64))


def white_noise(nanoseconds: Integers, values: Floats) -> float:
    """The standard deviation of the noise that no smooth curve explains, or 0 if it cannot tell."""
    if len(values) < WINDOW:
        return 0.0
    norms = shape_scores(nanoseconds, values[:, :3])[:, 0]
    return float(np.median(norms)) / _MEDIAN_NORM[min(values.shape[1], 3)]


def _between(nanoseconds: Integers, jumps: list[int]) -> list[slice]:
    edges = [0, *np.searchsorted(nanoseconds, sorted(jumps)), len(nanoseconds)]
    return [slice(a, b) for a, b in itertools.pairwise(edges) if b - a >= WINDOW]


def _anomalies(
    nanoseconds: Integers, positions: Floats, rugged: float
) -> list[tuple[int, int, float]]:
    """The epochs that stand out most within a window, each with its shape and its size in m."""
    scores = shape_scores(nanoseconds, positions)
    sigma = median_filter(scores[:, 0], 6 * WINDOW + 1, mode="mirror") / _MEDIAN_NORM[3]
    best = scores.max(axis=1)
    least = np.full(len(best), _LEAST)
    if rugged:
        spans = np.ptp(nanoseconds[_windows(np.arange(len(best)), len(best))[:, [0, -1]]], axis=1)
        least = np.maximum(least, rugged * np.square(spans / (WINDOW - 1) / NANOSECONDS))
    found = []
    for centre in np.flatnonzero(best > np.maximum(_THRESHOLD * sigma, least)).tolist():
        first = max(centre - 2 * _HALF, 0)
        if first + best[first : centre + 2 * _HALF + 1].argmax() != centre:
            continue
        window = _windows(np.array([centre]), len(positions))
        left = _remainders(nanoseconds[window])[0].T @ (positions[window[0]] - positions[centre])
        unexplained = np.sqrt(max((left**2).sum() - best[centre] ** 2, 0.0))
        # Two spikes close together can look like a step, but a step does not explain them.
        clean = unexplained < max(7 * sigma[centre], 0.1 * best[centre])
        near = slice(max(centre - 2, 0), centre + 3)
        # Next to a gap the two look alike, and a spike is the likelier.
        distinct = best[centre] ** 2 - scores[near, 0].max() ** 2 > (4 * sigma[centre]) ** 2
        if scores[centre].argmax() > 0 and clean and distinct:
            size = 2 * best[centre]  # a step's score is about half its height
            found.append((centre, int(scores[centre].argmax()), size))
        else:  # of no clear shape, which the last round takes for a jump only if it is metres
            found.append((near.start + int(scores[near, 0].argmax()), _SPIKE, best[centre] / 40))
    return found


def shape_scores(nanoseconds: Integers, values: Floats, degree: int = _DEGREE) -> Floats:
    """The size of a spike, a step and a kink at each epoch, `(k, 3)`."""
    count = len(values)
    scores, regular = np.empty((count, 3)), np.zeros(count, dtype=bool)
    changes = np.cumsum(np.r_[0, np.diff(nanoseconds, 2) != 0])
    regular[_HALF:-_HALF] = changes[WINDOW - 2 :] == changes[: count - WINDOW + 1]
    even = _filters(np.arange(WINDOW), np.array([_HALF]), degree)[0]
    for test, weights in enumerate(even):
        squares = sum(np.correlate(column, weights) ** 2 for column in values.T)
        scores[_HALF:-_HALF, test] = np.sqrt(squares)
    others = np.flatnonzero(~regular)
    for centres in np.array_split(others, len(others) // 4096 + 1):
        local = values[_windows(centres, count)] - values[centres, None]
        scores[centres] = np.linalg.norm(_filters(nanoseconds, centres, degree) @ local, axis=2)
    return scores


def _windows(centres: Integers, count: int) -> Integers:
    return np.clip(centres - _HALF, 0, count - WINDOW)[:, None] + np.arange(WINDOW)


def _remainders(nanoseconds: Integers, degree: int = _DEGREE) -> Floats:
    """For the epochs of each window, an orthonormal basis of what the polynomial leaves."""
    times = nanoseconds - nanoseconds[:, :1]
    polynomials = np.polynomial.chebyshev.chebvander(2 * times / times[:, -1:] - 1, degree)
    return np.linalg.qr(polynomials, mode="complete").Q[:, :, degree + 1 :]


def _filters(nanoseconds: Integers, centres: Integers, degree: int) -> Floats:
    """Weights of unit length, `(centres, 3, window)`, that test for the three shapes."""
    times = nanoseconds[_windows(centres, len(nanoseconds))] - nanoseconds[centres, None]
    times, pattern = np.unique(times, axis=0, return_inverse=True)
    shapes = np.stack(
        [times == 0, times >= 0, np.maximum(times, 0) / np.ptp(times, axis=1)[:, None]], 1
    )
    # Next to an end, a step or a kink is the same as a spike.
    shapes[((times < 0).sum(axis=1) < 3) | ((times > 0).sum(axis=1) < 3), 1:] = 0.0
    basis = _remainders(times, degree)
    filters = shapes @ basis @ basis.transpose(0, 2, 1)
    filters /= np.maximum(np.linalg.norm(filters, axis=2, keepdims=True), 1e-9)
    return filters[pattern.ravel()]
