"""Inputs that take more than the epoch: each is called with the environment, x and v."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.constants import EARTH_GM, EARTH_RADIUS, THIRD_BODIES
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import lowest_degree_below
from symgrav.earth import bodies, timescales
from symgrav.errors import InputError, optional
from symgrav.generated import harmonics
from symgrav.interpolation import lagrange_weights
from symgrav.model.epochs import Epochs
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.series import Series, gaps_in, of_gaps, overlapping, usual_step
from symgrav.model.variation import Changing, Samples
from symgrav.units import DAY, NANOSECONDS

_TIDE_DAMPING, _FEW_DEGREES = 1e-5, 24
_BATCH = 512  # epochs whose partials stay in the processor's cache
_NEAR = 3.0  # m, over which the gradient carries the tides' acceleration on to 1e-16 m/s^2
_SPAN = 3600 * NANOSECONDS  # over which the tide's coefficients are a polynomial in time
_NODES = np.rint(_SPAN * (1 - np.cos(np.pi * (np.arange(5) + 0.5) / 5)) / 2).astype(np.int64)
_DAY = DAY * NANOSECONDS
_BURST = (
    400  # a flux above this is a radio burst, which does not heat the air. pymsis takes the same.
)


class _ByEpoch:
    """A source whose value at an epoch depends neither on the arc nor on the other epochs."""

    by_epoch = True


@dataclass(frozen=True)
class Ephemeris(_ByEpoch):
    """One body from an SPK file."""

    path: str
    body: str
    size: int = 0  # of the file, which the first releases' fingerprints hold

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        centre = environment.body
        if centre.name not in THIRD_BODIES:
            raise InputError(f"--ephemeris has no {centre.title}. Give its SPK among the files.")
        return bodies.from_file(self.path, self.body, centre.name)(environment.nanoseconds)


@dataclass(frozen=True)
class ErfaSeries(_ByEpoch):
    """The Sun or the Moon from ERFA's series, which a job of version 1 takes."""

    body: str

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        if not environment.body.is_earth:
            raise InputError("ERFA's series are geocentric. Leave out --ephemeris erfa.")
        return bodies.SERIES[self.body](environment.nanoseconds)


@dataclass(frozen=True, eq=False)
class TideSeries(_ByEpoch):
    """The position, the ocean tides' acceleration and its gradient, `(k, 3, 5)`."""

    model: OceanTides

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        last = environment.memory.get(self)
        if last is None or not np.abs(last[:, :, 0] - x).max() < _NEAR:
            last = environment.memory[self] = _series(
                self.model, environment, x, _NODES, gradients=True
            )
        return last


@dataclass(frozen=True, eq=False)
class Background(_ByEpoch):
    """As `TideSeries`, for any coefficients that change with time. Their gradient is left out."""

    models: tuple[Changing, ...]

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        total = environment.memory.get(self)
        if total is not None and np.abs(total[:, :, 0] - x).max() < _NEAR / 1000:
            return total
        total = environment.memory[self] = np.dstack([x, np.zeros((len(x), 3, 4))])
        for model in self.models:
            nodes = _NODES if isinstance(model, OceanTides) else np.array([0, _SPAN])
            total[:, :, 1] += _series(model, environment, x, nodes, gradients=False)[:, :, 1]
        return total

    def doubts(self, spans: Integers) -> list[str]:
        sampled = (model for model in self.models if isinstance(model, Samples))
        return [text for model in sampled for text in model.doubts(spans)]


def _series(
    model: Changing, environment: Environment, x: Floats, offsets: Integers, gradients: bool
) -> Floats:
    """Within each span, the coefficients are the polynomial through their values at the `offsets`."""
    times, fixed = environment.nanoseconds, environment.to_fixed(x)
    pull, gradient = np.zeros((len(x), 3)), np.zeros((len(x), 3, 3))
    degree = min(max(lowest_degree_below(_TIDE_DAMPING, EARTH_RADIUS, x), 2), model.max_degree)
    if degree <= _FEW_DEGREES and (degree < model.max_degree or not gradients):
        # So few coefficients are cheaper one by one. A high orbit does not feel their gradient.
        cut = model.truncate(degree)
        for part in (slice(first, first + _BATCH) for first in range(0, len(x), _BATCH)):
            partials = harmonics.partials(fixed[part], degree, EARTH_GM, EARTH_RADIUS)
            vectors = np.ascontiguousarray(cut.vectors(times[part]).T)
            pull[part] = np.einsum("cik,ck->ik", partials, vectors).T
        return np.dstack([x, environment.to_inertial(pull), gradient])
    edges = [0, *(np.flatnonzero(np.diff(times // _SPAN)) + 1), len(x)]
    for part in (slice(*pair) for pair in pairwise(edges)):
        nodes = times[part.start] // _SPAN * _SPAN + offsets
        indices, weights = lagrange_weights(nodes, times[part], len(nodes))
        for node, vector in enumerate(model.vectors(nodes)):
            weight = np.where(indices == node, weights, 0.0).sum(axis=1)
            for count, total in ((1, pull), (2, gradient))[: 1 + gradients]:
                table = harmonics.prepare(vector, EARTH_GM, EARTH_RADIUS, count)
                total[part] += (weight * harmonics.synthesise(*table, fixed[part]).T).T
    q = environment.rotation
    return np.dstack([x, environment.to_inertial(pull), q @ gradient @ q.transpose(0, 2, 1)])


@dataclass(frozen=True, eq=False)
class Msis(_ByEpoch):
    """The density of NRLMSIS 2.1. `indices` are F10.7, its 81-day mean and the daily Ap.

    Each row of a series is held over its interval, since MSIS was fitted to such steps.
    """

    indices: Series | tuple[float, ...]

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        pymsis = optional("pymsis", "msis")
        times, given = environment.nanoseconds, self.indices
        history = np.full((len(x), 6), np.nan)
        if isinstance(given, Series):
            starts, stops = self._intervals.T
            given.check_reach(times, starts[0], stops[-1])
            rows = (np.searchsorted(starts, times, "right") - 1).clip(0)
            flux, mean, ap = given.values[rows].clip(0).T
            if given.details:
                history = _ap_history(given.details["ap"], starts, rows, times)
        else:
            flux, mean, ap = np.tile(given, (len(x), 1)).T
        longitude, latitude, height = erfa.gc2gd(erfa.WGS84, environment.to_fixed(x))
        days, into_day = timescales.to_calendar(times, "utc")
        dates = np.datetime64("2000-01-01") + days.astype("m8[D]") + into_day.astype("m8[ns]")
        known = np.isfinite(history).all(axis=1)
        arguments = (
            dates, np.degrees(longitude), np.degrees(latitude), height / 1e3,
            np.where(flux > _BURST, mean, flux), mean,
            np.c_[ap, np.where(known[:, None], history, ap[:, None])],
        )  # fmt: skip
        density = np.empty(len(x))
        for chosen, switch in ((known, -1), (~known, 1)):  # MSIS takes the history only at -1
            if chosen.any():
                air = pymsis.calculate(
                    *(column[chosen] for column in arguments),
                    version=2.1,
                    geomagnetic_activity=switch,
                )
                density[chosen] = air.reshape(chosen.sum(), -1)[:, 0]
        return density

    def doubts(self, spans: Integers) -> list[str]:
        """What a user should know who needs the density in these `(n, 2)` spans of nanoseconds."""
        given = self.indices
        burst = f"F10.7 is above {_BURST}, as in a radio burst, so its 81-day mean is taken."
        if not isinstance(given, Series):
            return [burst] * (given[0] > _BURST)
        name, intervals, details = (
            given.source or "The space weather",
            self._intervals,
            given.details,
        )
        step = intervals[-1, 1] - intervals[-1, 0]
        gaps = gaps_in(intervals[:, 0], 1.5 * step) + np.array([step, 0])
        texts = of_gaps(name, overlapping(gaps, spans), "The last indices are held")
        causes = {
            burst: given.values[:, 0] > _BURST,
            "an index is negative, and is taken as 0. Correct it.": (given.values < 0).any(axis=1),
        }
        if details:
            ap = given.values[details["monthly"].argmax(), 2]
            causes |= {
                "the indices are only predicted. For a time that has passed, fetch the file again.":
                    details["predicted"],
                "the flux is only a monthly prediction, which comes without Ap. The file's mean "
                f"of {ap:g} is taken. For another, give --space-weather F107,F107A,AP.":
                    details["monthly"],
            }  # fmt: skip
        for cause, rows in causes.items():
            if len(needed := overlapping(intervals[rows], spans)):
                first, last = (t[:10] for t in Epochs(needed[[0, -1], 0] + step // 2).iso("utc"))
                when = f"on {first}" if first == last else f"on days from {first} to {last}"
                texts.append(f"{name}: {when}, {cause}")
        return texts

    @cached_property
    def _intervals(self) -> Integers:
        """Of each row `(k, 2)`. They start at its epoch, unless all epochs are middles, such as noons."""
        assert isinstance(self.indices, Series)
        times = self.indices.epochs.nanoseconds
        step = _DAY if self.indices.details else usual_step(times) or _DAY
        phases = timescales.to_calendar(times, "utc")[1] % step / step
        centred = step < 1.5 * _DAY and np.abs(phases - 0.5).max() < 0.01
        return (times - step // 2 * centred)[:, None] + np.array([0, step])


def _ap_history(ap: Floats, midnights: Integers, days: Integers, times: Integers) -> Floats:
    """From each day's eight values: ap now and 3, 6 and 9 hours ago, and its means over 12 to 33
    and 36 to 57 hours ago. They are NaN where a value is missing."""
    slots = (times - midnights[days]) // (_DAY // 8)
    days_ago, slot = np.divmod(slots[:, None] - np.arange(20), 8)
    rows = (days[:, None] + days_ago).clip(0, len(ap) - 1)
    present = np.rint((midnights[rows] - midnights[days, None]) / _DAY) == days_ago
    past = np.where(present, ap[rows, slot], np.nan)
    return np.c_[past[:, :4], past[:, 4:12].mean(axis=1), past[:, 12:].mean(axis=1)]
