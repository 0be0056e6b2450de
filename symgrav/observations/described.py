"""Weights from the noise that instruments are said to have."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.arrays import Floats
from symgrav.dynamics.analytic.elements import period_of
from symgrav.errors import InputError
from symgrav.jobs.equipment import ACCELEROMETER
from symgrav.missions.density import LOWEST, evaluate
from symgrav.missions.description import Instrument
from symgrav.model.autoregression import MAX_ORDER, Autoregression
from symgrav.model.tracking import RANGING, Tracking
from symgrav.noise.process import SPACINGS, modes
from symgrav.noise.whitening import Noise
from symgrav.units import seconds

_POINTS = 2**15
_RANGE = 1e11  # of a spectrum's power; a filter's digits allow no more
_ORDERS = (1, 2, 4, 8, 16, 30, 60, 120, MAX_ORDER)
_CLOSE = 0.1  # in the logarithm of the power, over the band in which a field is seen
_BAND = 1.5e-4  # Hz: from once a revolution
_AXES = [2, 0, 1]  # of an accelerometer: those that are radial, along and across the track


class Described:
    """The `instruments` of the satellites in `arcs`, of which those in `measured` have accelerometers.

    `gm` is that of the body which they circle.
    """

    def __init__(
        self, instruments: Sequence[Instrument], arcs: Arcs, measured: Collection[str], gm: float
    ) -> None:
        self._instruments, self._measured, self._gm = instruments, measured, gm
        self._distances = {
            names: float(np.linalg.norm(arcs[indices[0]].orbits[names[0]], axis=1).mean())
            for names, indices in arcs.formations.items()
        }
        self.arcs = self._grouped(arcs) if instruments else arcs

    def noise(self, series: Tracking) -> Noise | None:
        """Ranging also takes the accelerometers' noise at the frequencies that process noise lacks."""
        if (own := self._instrument(series)) is None:
            return None
        sampling, frequencies = series.epochs.sampling or 1.0, np.linspace(0, 0.5, _POINTS + 1)
        frequencies = np.maximum(frequencies / sampling, LOWEST)
        power, fast = _power(own, frequencies, sampling)[:, 0], self._fast(series, frequencies)
        if own.noise is not None and (fast < 0.01 * power).all():
            return Noise(own.noise, False)
        return _coloured((power + fast) / (2 * sampling), frequencies)

    def process(self) -> dict[str, Floats]:
        """For each mode of satellites whose accelerometers' noise is known, its layers' sigmas."""
        from scipy.optimize import nnls  # slow to import

        found: dict[str, Floats] = {}
        for names in self._distances:
            spacings = np.array(SPACINGS) * self._period(names[0])
            frequencies = np.geomspace(0.2 / spacings[-1], 0.25 / spacings[0], 40)
            if len(powers := self._accelerometers(names, frequencies)) == len(names):
                shapes = 2 * spacings * np.sinc(np.outer(frequencies, spacings)) ** 4
                wanted = (
                    np.mean(powers, axis=0)[:, _AXES]
                    * np.sinc(frequencies * spacings[0])[:, None] ** 4
                )
                variances = [
                    nnls(shapes * (own[0] / own)[:, None], np.ones(len(own)))[0] * own[0]
                    for own in wanted.T
                ]
                # No layer is empty, so that an estimate can start from these.
                sigmas = np.sqrt(np.transpose(variances) + 1e-4 * np.max(variances, axis=1))
                found |= dict.fromkeys(modes(names), sigmas)
        return found

    def _fast(self, series: Tracking, frequencies: Floats) -> Floats:
        along = (
            sum(p[:, 0] for p in self._accelerometers(series.satellites, frequencies))
            + 0 * frequencies
        )
        if series.kind not in RANGING:
            return 0 * frequencies
        lacking = 1 - np.sinc(frequencies * SPACINGS[0] * self._period(series.satellites[0])) ** 4
        slowest = np.maximum(
            frequencies, 2 / self._period(series.satellites[0])
        )  # an orbit resonates below
        return along * lacking / (2 * np.pi * slowest) ** (4 - 2 * RANGING.index(series.kind))

    def _accelerometers(self, names: Sequence[str], frequencies: Floats) -> list[Floats]:
        found = (self._matching(ACCELEROMETER, [name]) for name in names if name in self._measured)
        return [
            np.broadcast_to(_power(own[0], frequencies), (len(frequencies), 3))
            for own in found
            if own
        ]

    def _period(self, name: str) -> float:
        distance = next(value for names, value in self._distances.items() if name in names)
        return period_of(distance, self._gm)

    def _matching(self, kind: str, names: Sequence[str]) -> list[Instrument]:
        return [
            one
            for one in self._instruments
            if one.type == kind and {*one.satellites} in (set(), {*names})
        ]

    def _instrument(self, series: Tracking) -> Instrument | None:
        found = self._matching(series.kind, series.satellites)
        named = [
            one for one in found if one.name and f" {series.instrument}".endswith(f" {one.name}")
        ]
        return next(iter(named or sorted(found, key=lambda one: bool(one.name))), None)

    def _grouped(self, arcs: Arcs) -> Arcs:
        """Series of one type get a group for each set of satellites, unless their instruments are alike."""
        series = {
            (one.group, one.satellites): one
            for indices in (*arcs.formations.values(), *arcs.groups.values())
            for one in arcs[indices[0]].series
        }
        used = [self._instrument(one) for one in series.values()]
        for given in self._instruments:
            idle = given.type != ACCELEROMETER and given not in used
            if idle and not {*given.satellites} & arcs.satellites:
                owner = " and ".join(given.satellites) or "any satellite"
                raise InputError(
                    f"A noise is given for {given.type} of {owner}, but there are no such data. "
                    f"The satellites are {', '.join(sorted(arcs.satellites))}; see --rename."
                )
        looks: dict[str, set[str]] = {}
        for one, own in zip(series.values(), used, strict=True):
            sensors = [
                a
                for name in one.satellites * (one.kind in RANGING)
                for a in self._matching(ACCELEROMETER, [name])
            ]
            noises = [part and (part.noise, part.density) for part in (own, *sensors)]
            looks.setdefault(one.group, set()).add(repr([noises, round(one.epochs.sampling, 3)]))
        if not (unlike := {group for group, own in looks.items() if len(own) > 1}):
            return arcs

        def apart(one: Tracking) -> Tracking:
            return (
                replace(one, instrument=" ".join([*one.satellites, one.instrument]).strip())
                if one.group in unlike
                else one
            )

        return Arcs(replace(arc, series=tuple(map(apart, arc.series))) for arc in arcs)


def _power(instrument: Instrument, frequencies: Floats, sampling: float = 0.0) -> Floats:
    """The one-sided power spectral density."""
    if instrument.noise is None:
        return evaluate(instrument.density, frequencies) ** 2
    sampling = sampling or seconds(instrument.sampling or "5s")
    return np.full((len(frequencies), 1), 2 * sampling * instrument.noise**2)


def _coloured(power: Floats, frequencies: Floats) -> Noise:
    """The autoregression of the lowest order that has this spectrum, whose mean is the variance."""
    power = np.minimum(power, _RANGE * power.min())
    lagged, band = np.fft.irfft(power), frequencies >= min(_BAND, frequencies[-1] / 10)
    noise = Noise(float(np.sqrt(lagged[0])), False)
    if np.ptp(np.log(power)) < _CLOSE:
        return noise
    for order in _ORDERS:
        colour = Autoregression.from_covariances(lagged[: order + 1])
        if np.abs(np.log(power * colour.gain(_POINTS) ** 2 / lagged[0]))[band].max() < _CLOSE:
            break
    return replace(noise, colour=colour)
