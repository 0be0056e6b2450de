"""Inputs that take more than the epoch: each is called with the environment, x and v."""

from dataclasses import dataclass
from itertools import pairwise

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import lowest_degree_below
from symgrav.earth import bodies, timescales
from symgrav.errors import optional
from symgrav.generated import harmonics
from symgrav.interpolation import lagrange_weights
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.series import Series
from symgrav.model.variation import Changing
from symgrav.units import NANOSECONDS

_TIDE_DAMPING, _FEW_DEGREES = 1e-5, 24
_BATCH = 512  # epochs whose partials stay in the processor's cache
_NEAR = 3.0  # m, over which the gradient carries the tides' acceleration on to 1e-16 m/s^2
_SPAN = 3600 * NANOSECONDS  # over which the tide's coefficients are a polynomial in time
_NODES = np.rint(_SPAN * (1 - np.cos(np.pi * (np.arange(5) + 0.5) / 5)) / 2).astype(np.int64)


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
        return bodies.from_file(self.path, self.body)(environment.nanoseconds)


@dataclass(frozen=True)
class ErfaSeries(_ByEpoch):
    """The Sun or the Moon from ERFA's series, which a job of version 1 takes."""

    body: str

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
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
    """The density of NRLMSIS 2.1. `indices` are F10.7, its 81-day mean and the daily Ap."""

    indices: Series | tuple[float, ...]

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        pymsis = optional("pymsis", "msis")
        times, given = environment.nanoseconds, self.indices
        flux, mean, ap = (
            given.at(times).clip(0) if isinstance(given, Series) else np.tile(given, (len(x), 1))
        ).T
        longitude, latitude, height = erfa.gc2gd(erfa.WGS84, environment.to_fixed(x))
        days, into_day = timescales.to_calendar(times, "utc")
        dates = np.datetime64("2000-01-01") + days.astype("m8[D]") + into_day.astype("m8[ns]")
        place = np.degrees(longitude), np.degrees(latitude), height / 1e3
        found = pymsis.calculate(dates, *place, flux, mean, np.tile(ap[:, None], 7), version=2.1)
        return found.reshape(len(x), -1)[:, 0].astype(float)
