"""The noise of simulated measurements."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.jobs.noise import colours_by_type, sigmas_by_type
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.settings.simulation import SimulateSettings

NOISE = {
    "range": 1e-6, "range_rate": 2e-7, "range_acceleration": 1e-8, "accelerometer": 0.0,
    "station_range": 0.01, "doppler": 1e-4, "direction": 1e-7, "gradient": 1e-11,
}  # fmt: skip
_CORNER = 5e-3  # Hz, below which an accelerometer's noise rises
_VELOCITY_NOISE = 1e-3  # m/s for each metre of position noise
_BIAS, _SCALE = 1e-6, 0.02  # the spread of an accelerometer's, in m/s^2 and about 1


class MeasurementErrors:
    """Adds seeded noise of the size and colour that each type is to have."""

    def __init__(self, plan: SimulateSettings, kinds: list[str]) -> None:
        self.plan, self.generator = plan, np.random.default_rng([plan.seed, 1])
        given, self.colours = (
            sigmas_by_type(plan.sigma, zero=True),
            colours_by_type(plan.autoregression),
        )
        self.sigmas = {**NOISE, "position": plan.noise, **given}
        self.sigmas.setdefault("velocity", _VELOCITY_NOISE * self.sigmas["position"])
        if unused := {*given, *self.colours} - {*kinds, "position", "velocity"}:
            raise InputError(
                f"A noise is given for {min(unused)}, which is not measured. Use --observe."
            )
        if plan.accelerometer_noise and "accelerometer" not in kinds:
            raise InputError("This mission has no accelerometer to be noisy. Give --mission grace.")
        if missing := {*kinds} - self.sigmas.keys():
            raise InputError(
                f"The noise of {min(missing)} is needed. Give --sigma {min(missing)}=VALUE."
            )
        if any(isinstance(colour, int) for colour in self.colours.values()):
            raise InputError(
                "A simulation needs autoregressive coefficients, such as 0.9, not an order."
            )

    def added(self, kind: str, values: Floats) -> Floats:
        noise, colour = self.generator.normal(size=values.shape), self.colours.get(kind, 0)
        return values + self.sigmas[kind] * (
            noise if isinstance(colour, int) else colour.coloured(noise)
        )

    def orbit(self, orbit: Orbit) -> Orbit:
        assert orbit.velocities is not None
        positions = self.added("position", orbit.positions)
        return replace(
            orbit, positions=positions, velocities=self.added("velocity", orbit.velocities)
        )

    def series(self, series: Tracking) -> Tracking:
        values = self.added(series.kind, series.values)
        if series.kind == "direction":
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return replace(series, values=values + (series.kind == "range") * self.generator.normal())

    def readings(self, felt: Series) -> Series:
        bias, scale = self.generator.normal([[0], [1]], [[_BIAS], [_SCALE]], (2, 3))
        values = self.added("accelerometer", (felt.values - bias) / scale)
        if level := self.plan.accelerometer_noise:
            white = self.generator.normal(size=(2 * len(felt), 3))
            values += shaped(
                white, felt.epochs.sampling, lambda f: level * np.sqrt(1 + _CORNER / f)
            )[: len(felt)]
        return replace(felt, values=values)


def shaped(white: Floats, sampling: float, density: Callable[[np.ndarray], np.ndarray]) -> Floats:
    """Periodic noise with this one-sided amplitude spectral `density`, from unit white noise."""
    terms = np.fft.rfft(white, axis=0)
    terms[0] = 0.0
    terms[1:] *= density(np.fft.rfftfreq(len(white), sampling)[1:])[:, None]
    return np.fft.irfft(terms, len(white), axis=0) / np.sqrt(2 * sampling)
