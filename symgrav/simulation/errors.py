"""The noise of simulated measurements."""

from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.jobs.noise import colours_by_type, sigmas_by_type
from symgrav.missions.density import evaluate
from symgrav.missions.description import Instrument
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.settings.simulation import SimulateSettings
from symgrav.units import seconds

_VELOCITY_NOISE = 1e-3  # m/s for each metre of position noise
_BIAS, _SCALE = 1e-6, 0.02  # the spread of an accelerometer's, in m/s^2 and about 1


class MeasurementErrors:
    """Adds seeded noise of the size and colour that each instrument is to have."""

    def __init__(self, plan: SimulateSettings) -> None:
        self._generator, self._colours = (
            np.random.default_rng([plan.seed, 1]),
            colours_by_type(plan.autoregression),
        )
        self._velocity = sigmas_by_type(plan.sigma, zero=True).get("velocity")
        if any(isinstance(colour, int) for colour in self._colours.values()):
            raise InputError(
                "A simulation needs autoregressive coefficients, such as 0.9, not an order."
            )

    def orbit(self, orbit: Orbit, instrument: Instrument) -> Orbit:
        assert orbit.velocities is not None
        noise = self._noise(instrument, orbit.epochs, 3)
        size = float(noise.std()) if instrument.noise is None else instrument.noise
        own = Instrument(
            "velocity", noise=_VELOCITY_NOISE * size if self._velocity is None else self._velocity
        )
        velocities = orbit.velocities + self._noise(own, orbit.epochs, 3)
        return replace(orbit, positions=orbit.positions + noise, velocities=velocities)

    def series(self, series: Tracking, instrument: Instrument) -> Tracking:
        values = series.values + self._noise(instrument, series.epochs, series.values.shape[1])
        if series.kind == "direction":
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return replace(series, values=values + (series.kind == "range") * self._generator.normal())

    def readings(self, felt: Series, instrument: Instrument) -> Series:
        bias, scale = self._generator.normal([[0], [1]], [[_BIAS], [_SCALE]], (2, 3))
        return replace(
            felt, values=(felt.values - bias) / scale + self._noise(instrument, felt.epochs, 3)
        )

    def _noise(self, instrument: Instrument, epochs: Epochs, components: int) -> Floats:
        if instrument.noise is not None:
            white = self._generator.normal(size=(len(epochs), components))
            colour = self._colours.get(instrument.type, 0)
            return instrument.noise * (white if isinstance(colour, int) else colour.coloured(white))
        assert instrument.sampling is not None
        sampling = seconds(instrument.sampling)
        places = np.rint(epochs.seconds / sampling).astype(int)
        count = 2 * (int(places[-1]) + 1)  # the noise is periodic, so half of it is left unused
        terms = np.fft.rfft(self._generator.normal(size=(count, components)), axis=0)
        terms *= evaluate(instrument.density, np.fft.rfftfreq(count, sampling))
        return np.fft.irfft(terms, count, axis=0)[places] / np.sqrt(2 * sampling)
