"""Rotations that are given by a pole and a prime meridian, in TDB."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symgrav import units
from symgrav.arrays import Floats, Integers
from symgrav.earth import timescales
from symgrav.errors import InputError, suggestion
from symgrav.generated import _rotation
from symgrav.units import DAY, NANOSECONDS

Triple = tuple[float, float, float]
PARAMETERS = ("pole_ra", "pole_dec", "spin")
_CENTURY = 36525 * DAY


class Wave(NamedTuple):
    """A periodic term in degrees: its phase, by powers of Julian centuries, and its amplitudes."""

    phase: tuple[float, ...]
    ra: float = 0.0
    dec: float = 0.0
    meridian: float = 0.0


@dataclass(frozen=True)
class IauSeries:
    """Angles as the IAU and text PCKs give them: in degrees, by powers of the time since J2000.

    That time is in Julian centuries for the pole, and in days for the meridian.
    """

    pole_ra: tuple[float, ...]
    pole_dec: tuple[float, ...]
    meridian: tuple[float, ...]
    waves: tuple[Wave, ...] = ()

    def __post_init__(self) -> None:
        for name in ("pole_ra", "pole_dec", "meridian"):
            object.__setattr__(self, name, _coefficients(name, getattr(self, name)))
        waves = (
            Wave(_coefficients("phase", w[0]), *_coefficients("wave", w[1:])) for w in self.waves
        )
        object.__setattr__(self, "waves", tuple(waves))
        if abs(self.pole_dec[0]) > 90:
            raise InputError(
                f"A pole's declination is -90 to 90 degrees, not {self.pole_dec[0]:g}."
            )

    @property
    def nominal(self) -> Triple:
        """The values of the PARAMETERS."""
        ra, dec, daily = map(math.radians, (self.pole_ra[0], self.pole_dec[0], self.meridian[1]))
        return ra, dec, daily / DAY

    def angles(self, nanoseconds: Integers) -> Floats:
        """The three angles and their rates, `(k, 3, 2)`."""
        whole, rest = timescales.barycentric(nanoseconds)
        t, (start, spin, quadratic) = whole / NANOSECONDS + rest, _in_si(self.meridian, DAY)
        polynomials = _in_si(self.pole_ra), _in_si(self.pole_dec), (start, 0.0, quadratic)
        angles = np.concatenate([_rotation.drift(t, *terms) for terms in polynomials], axis=1)
        periodic = np.zeros_like(angles)
        for phase, *amplitudes in self.waves:
            periodic += _rotation.wave(t, *_in_si(phase), *np.radians(amplitudes))
        # The meridian grows to 1e5 rad, where a double resolves only 1e-11.
        periodic[:, 2, 0] += _within_a_turn(whole, self.meridian[1]) + spin * rest
        periodic[:, 2, 1] += spin
        return angles + periodic


@dataclass(frozen=True)
class ChebyshevSeries:
    """Angles as a binary PCK gives them, for intervals in order of time.

    Each row of `records` holds an interval's middle and half length in seconds of TDB since J2000,
    and then `count` coefficients for each of the three angles, in rad.
    """

    records: bytes = field(repr=False)
    count: int

    @property
    def rows(self) -> Floats:
        return np.frombuffer(self.records, "<f8").reshape(-1, 2 + 3 * self.count)

    @property
    def nominal(self) -> Triple:
        """The means of the PARAMETERS."""
        ra, dec, meridian = self.rows[:, 2:].reshape(-1, 3, self.count).swapaxes(0, 1)
        spin = np.mean(meridian[:, 1] / self.rows[:, 1])
        return float(np.unwrap(ra[:, 0]).mean() % math.tau), float(dec[:, 0].mean()), float(spin)

    def angles(self, nanoseconds: Integers) -> Floats:
        """The three angles and their rates, `(k, 3, 2)`."""
        whole, rest = timescales.barycentric(nanoseconds)
        seconds, part = np.divmod(whole, NANOSECONDS)
        rest = rest + part / NANOSECONDS
        starts = self.rows[:, 0] - self.rows[:, 1]
        rows = self.rows[np.maximum(np.searchsorted(starts, seconds + rest, "right") - 1, 0)]
        place = ((seconds - rows[:, 0]) + rest) / rows[:, 1]
        if (np.abs(place) > 1 + 1e-6).any():
            first, last = 2000 + np.array([starts[0], sum(self.rows[-1, :2])]) * 100 / _CENTURY
            raise InputError(
                f"The binary PCK, of the years {first:.1f} to {last:.1f}, lacks some of these "
                "epochs. Give one that covers them."
            )
        series = rows[:, 2:].reshape(-1, 3, self.count).T.copy()
        series[0] %= math.tau
        rates = chebyshev.chebval(place, chebyshev.chebder(series), tensor=False) / rows[:, 1]
        return np.stack([chebyshev.chebval(place, series, tensor=False).T, rates.T], axis=2)


@dataclass(frozen=True)
class PoleRotation:
    """A `Rotation` from a series of the three angles.

    Attributes:
        tilt: the rows of a constant matrix, from the body's axes to those of the series.
        shifts: what is added to the three angles at the `pivot`, in rad.
        spin_shift: what is added to the meridian's rate, in rad/s.
    """

    series: IauSeries | ChebyshevSeries
    tilt: tuple[tuple[float, ...], ...] | None = None
    shifts: Triple = (0.0, 0.0, 0.0)
    spin_shift: float = 0.0
    pivot: int = 0
    doubts: tuple[str, ...] = ()

    @property
    def rate(self) -> float:
        return self.parameters["spin"]

    @property
    def parameters(self) -> dict[str, float]:
        values = np.add(self.series.nominal, (*self.shifts[:2], self.spin_shift))
        return dict(zip(PARAMETERS, values.tolist(), strict=True))

    def matrices(self, nanoseconds: Integers) -> Floats:
        matrices = _rotation.axes(*self._angles(nanoseconds)[:, :, 0].T)
        return matrices if self.tilt is None else matrices @ np.array(self.tilt)

    def angular_velocity(self, nanoseconds: Integers) -> Floats:
        angles = self._angles(nanoseconds)
        return np.einsum("ka,kai->ki", angles[:, :, 1], _rotation.turns(*angles[:, :2, 0].T))

    def using(self, **parameters: float) -> PoleRotation:
        for name in parameters.keys() - {*PARAMETERS}:
            raise InputError(
                f"A rotation has no parameter {name!r}. {suggestion(name, PARAMETERS)}"
            )
        present = (*self.shifts[:2], self.spin_shift)
        ra, dec, spin = (
            float(parameters[name]) - nominal if name in parameters else shift
            for name, nominal, shift in zip(PARAMETERS, self.series.nominal, present, strict=True)
        )
        return replace(self, shifts=(ra, dec, self.shifts[2]), spin_shift=spin)

    def pivoted(self, nanoseconds: int) -> PoleRotation:
        gained = self.spin_shift * (int(nanoseconds) - self.pivot) / NANOSECONDS
        shifts = (*self.shifts[:2], self.shifts[2] + gained)
        return replace(self, shifts=shifts, pivot=int(nanoseconds))

    def turns(self, nanoseconds: Integers) -> dict[str, Floats]:
        ra, dec, meridian = _rotation.turns(*self._angles(nanoseconds)[:, :2, 0].T).swapaxes(0, 1)
        elapsed = (nanoseconds - self.pivot) / NANOSECONDS
        return dict(zip(PARAMETERS, (ra, dec, meridian * elapsed[:, None]), strict=True))

    def _angles(self, nanoseconds: Integers) -> Floats:
        angles, elapsed = self.series.angles(nanoseconds), (nanoseconds - self.pivot) / NANOSECONDS
        angles[:, :2, 0] += self.shifts[:2]
        angles[:, 2:] += _rotation.drift(elapsed, self.shifts[2], self.spin_shift, 0.0)
        return angles


def uniform_rotation(
    pole_ra: float, pole_dec: float, period: units.Duration, meridian: float = 0.0
) -> PoleRotation:
    """A right-handed spin about a fixed pole. Angles are in degrees, and `meridian` is that of J2000.

    The period is in seconds, or a text such as "12.1324h".
    """
    daily = 360 * DAY / units.seconds(period)
    return PoleRotation(IauSeries((pole_ra,), (pole_dec,), (meridian, daily)))


def _coefficients(name: str, values: object) -> tuple[float, ...]:
    array = np.atleast_1d(np.array(values, dtype=object))
    numbers = all(isinstance(value, int | float | np.number) for value in array)
    if not (numbers and 0 < len(array) <= 3 and np.isfinite(array.astype(float)).all()):
        raise InputError(f"A rotation's {name} is one to three numbers, not {values!r}.")
    return (*map(float, array), 0.0, 0.0)[:3]


def _in_si(degrees: tuple[float, ...], unit: int = _CENTURY) -> list[float]:
    return [math.radians(value) / unit**power for power, value in enumerate(degrees)]


def _within_a_turn(nanoseconds: Integers, degrees_a_day: float) -> Floats:
    """What a steady spin leaves beyond whole turns, in rad. Those overflow out of 64-bit integers."""
    steps = Fraction(degrees_a_day) * 2**64 / (360 * DAY * NANOSECONDS)
    whole = round(steps)
    turned = nanoseconds * np.int64(whole) + np.rint(nanoseconds * float(steps - whole)).astype(
        np.int64
    )
    return turned * (math.tau / 2**64)
