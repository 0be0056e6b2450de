"""Find the manoeuvres that no file flags.

The measured orbit less the twice-integrated force model is smooth, however poor that model is. A
manoeuvre puts a kink into it, which stands out long before the positions alone show anything.
"""

from collections.abc import Iterator

import numpy as np

from symgrav.arcs.arc import Arc, Manoeuvre
from symgrav.arcs.screening import WINDOW, ruggedness, shape_scores
from symgrav.arrays import Floats, Integers
from symgrav.dynamics import switches
from symgrav.equations.linearisation import linearise_motion, motion_of
from symgrav.equations.state import State
from symgrav.interpolation import interpolate
from symgrav.methods import cowell
from symgrav.observations import rules_of
from symgrav.units import NANOSECONDS

_DEGREE = 4  # of the polynomial that stands for the errors of the force model within a window
_BLOCKS = (270, 90, 30, 10)  # seconds over which positions are averaged before they are tested
_THRESHOLD = 6.0  # times the median score, which is nine standard deviations of white noise
# Times the median score of the field that the model lacks. That is not Gaussian: over the Himalaya
# and the trenches it reaches ten times its usual size.
_MOUNTAINS = 20.0
_UNEXPLAINED = 0.1  # the part of a window's squares, beyond its white noise, that a burn may leave
_LEAST = 1e-4  # m/s: ordinary errors of a force model add up to less within a window
_UNUSUAL = 8.0  # times the usual error of the force model that a burn's acceleration exceeds
_NEAR = 120 * NANOSECONDS  # to a switch of a modelled force
_SHORT = 20  # the degree from which a field's waves pass within a burn's few minutes
_LONGEST = 8  # blocks that a burn may last


def find_manoeuvres(arc: Arc, state: State) -> Iterator[Manoeuvre]:
    environment = arc.environment(state.body)
    # Sparse states show no kink. Those that a burn puts out of line lose their weight instead.
    dense = (series for series in arc.series if series.satellites[0] not in arc.sparse)
    for series in (series for series in dense if rules_of(series.kind).locates):
        name, times = series.satellites[0], series.epochs.nanoseconds
        track = linearise_motion(arc, name, state, environment, arc.orbits[name], {})[0]
        modelled = interpolate(arc.nanoseconds, track.x, times, 10)
        drift = interpolate(arc.nanoseconds, cowell.drift(track)[:, :3], times, 10)
        found: list[Manoeuvre] = []
        departure = series.values - modelled - drift
        # An eccentric orbit's low part feels errors of the field that are not usual along the rest.
        felt = (state.body.radius / np.linalg.norm(modelled, axis=1)) ** _SHORT
        rugged = ruggedness(state.body) * (felt - np.median(felt))
        # Where the track is interpolated, its error enters the forces through the gravity gradient.
        doubt = np.linalg.norm(
            interpolate(times, series.values, arc.nanoseconds, 8) - track.x, axis=1
        )
        doubt *= 3 * np.linalg.norm(track.da_dx, axis=(1, 2)) * track.step
        for block in sorted({max(seconds, series.epochs.sampling) for seconds in _BLOCKS})[::-1]:
            centres, usual = _anomalies(times, departure, round(block * NANOSECONDS))
            reach = round(block * NANOSECONDS * WINDOW / 2)
            for centre in centres.tolist():
                ends = [centre - reach, centre + reach]
                if any(one.last > ends[0] and one.first < ends[1] for one in found):
                    continue
                near = slice(*np.searchsorted(times, ends))
                least = _LEAST + doubt[slice(*np.searchsorted(arc.nanoseconds, ends))].sum()
                for one in _burn(name, times[near], departure[near], centre, block):
                    lasting = max((one.last - one.first) / NANOSECONDS, block)
                    ordinary = max(_UNUSUAL * usual, rugged[near].max())
                    found += [one] * bool(one.change > max(least, ordinary * lasting))
        # What a force of the model does is no reason to cut, even if its size or time is still off.
        motion = motion_of(arc, name, state, {})
        known = switches.all_epochs(
            motion.forces, motion.values, arc.start, int(arc.nanoseconds[-1])
        )
        yield from (
            one
            for one in found
            if not ((known > one.first - _NEAR) & (known < one.last + _NEAR)).any()
        )


def _anomalies(times: Integers, values: Floats, block: int) -> tuple[Integers, float]:
    """The nanoseconds near which means over `block` nanoseconds are least smooth, beyond all chance.

    With them comes the usual size of the acceleration that the means show.
    """
    numbers, starts, counts = np.unique(
        (times - times[0] + block // 100) // block, return_index=True, return_counts=True
    )
    if len(numbers) < 3 * WINDOW:
        return times[:0], 0.0
    offsets = np.add.reduceat(times - np.repeat(times[starts], counts), starts)
    middles: Integers = (times[starts] + offsets // counts).astype(np.int64)
    means = np.add.reduceat(values, starts) / counts[:, None]
    scores = shape_scores(middles, means, _DEGREE)
    rates = np.diff(means, axis=0) / np.diff(middles)[:, None]
    usual = np.median(np.linalg.norm(np.diff(rates, axis=0), axis=1)) / block * NANOSECONDS**2
    best = scores.max(axis=1)
    spikes, _, kinks = np.median(scores, axis=0)
    smooth = np.sqrt(max(kinks**2 - 1.5 * spikes**2, 0.0))  # white noise has as much of both
    peaks = np.flatnonzero(best > max(_THRESHOLD * kinks, _MOUNTAINS * smooth))
    return middles[
        [i for i in peaks if best[i] == best[max(i - WINDOW, 0) : i + WINDOW].max()]
    ], float(usual)


def _burn(name: str, times: Integers, values: Floats, centre: int, block: float) -> list[Manoeuvre]:
    """The burn of constant thrust that fits a window best, if it explains that window."""
    t = (times - centre) / NANOSECONDS
    if len(t) < 2 * (_DEGREE + 2):
        return []
    smooth = np.linalg.qr(np.polynomial.chebyshev.chebvander(t / np.abs(t).max(), _DEGREE)).Q
    left = values - values[0] - smooth @ (smooth.T @ (values - values[0]))

    def best_of(shapes: np.ndarray) -> tuple[int, Floats, Floats]:
        """Which shape explains most, its factor on each axis, and what it leaves."""
        shapes = shapes - smooth @ (smooth.T @ shapes)
        sizes = np.maximum(np.square(shapes).sum(axis=0), 1e-12)
        factors = shapes.T @ left / sizes[:, None]
        best = int((np.square(factors).sum(axis=1) * sizes).argmax())
        return best, factors[best], left - np.outer(shapes[:, best], factors[best])

    middle, duration, grid = 0.0, _LONGEST * block / 2, np.linspace(-1, 1, 17)
    for reach in _LONGEST * block / 2 / 4.0 ** np.arange(4):  # each grid refines the one before
        middles, durations = np.reshape(
            np.meshgrid(middle + reach * grid, duration + reach * grid), (2, -1)
        )
        durations = np.maximum(durations, 1e-3)
        since = np.maximum(t[:, None] - (middles - durations / 2), 0)
        during = np.minimum(since, durations)
        best, velocity, rest = best_of(since - during + during**2 / (2 * durations))
        middle, duration = middles[best], durations[best]
    change, unexplained = float(np.linalg.norm(velocity)), float(np.square(rest).sum())
    explained, white = (
        np.square(left).sum() - unexplained,
        np.square(np.diff(rest, axis=0)).sum() / 2,
    )
    after_a_step = np.square(best_of(1.0 * (t[:, None] >= t[:: len(t) // 100 + 1]))[2]).sum()
    convincing = (
        explained > 100 * white / rest.size and unexplained - white < _UNEXPLAINED * explained
    )
    if not convincing or after_a_step < 2 * unexplained:
        return []
    # The ends are as uncertain as the time in which the burn moves the satellite beyond the noise.
    half = duration / 2 + 3 * np.sqrt(unexplained / rest.size) / change + np.median(np.diff(t))
    epoch, first, last = (centre + round((middle + k * half) * NANOSECONDS) for k in (0, -1, 1))
    return [Manoeuvre(name, epoch, first, last, change)]
