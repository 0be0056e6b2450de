"""Where a body is that the planetary ephemeris does not hold."""

from __future__ import annotations

from dataclasses import dataclass, field

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.constants import THIRD_BODIES
from symgrav.earth import timescales
from symgrav.errors import InputError, suggestion
from symgrav.generated import _kepler, kaula
from symgrav.interpolation import interpolate
from symgrav.units import DAY, NANOSECONDS

# From the ecliptic of J2000 to the ICRF, with the obliquity that Horizons and SPICE use.
FROM_ECLIPTIC: Floats = erfa.rx(-84381.448 * erfa.DAS2R, np.eye(3))
_WIDTH = 8


@dataclass(frozen=True)
class Ellipse:
    """Osculating elements in the ecliptic of J2000, in m and degrees, at the Julian date `epoch`."""

    epoch: float
    a: float
    e: float
    i: float
    node: float
    periapsis: float
    anomaly: float
    about: str = "sun"

    def __post_init__(self) -> None:
        numbers = [value for name, value in vars(self).items() if name != "about"]
        if not all(isinstance(value, int | float) and np.isfinite(value) for value in numbers):
            raise InputError("The elements of a body's orbit must be finite numbers.")
        if self.a < 1e5 or not 0 <= self.e < 1 or self.epoch < 2e6:
            raise InputError("A body's orbit needs a in m, e from 0 to 1, and a Julian date.")
        if self.about not in THIRD_BODIES:
            raise InputError(
                f"No orbit about {self.about!r}. {suggestion(self.about, THIRD_BODIES)}"
            )

    def states(self, nanoseconds: Integers) -> Floats:
        """Positions and velocities `(k, 6)` in the ICRF."""
        gm, (day, fraction) = THIRD_BODIES[self.about], timescales.julian(nanoseconds)
        *angles, start = np.radians([self.i, self.node, self.periapsis, self.anomaly])
        mean = start + _kepler.mean_motion(gm, self.a)[0] * (day - self.epoch + fraction) * DAY
        eccentric = solve_kepler(np.full(len(mean), self.e), mean)
        states = kaula.state(gm, self.a, self.e, *angles, eccentric)[0]
        return (states.reshape(-1, 3) @ FROM_ECLIPTIC.T).reshape(-1, 6)


@dataclass(frozen=True)
class Sampled:
    """Each row of `records` holds seconds of TDB since J2000, and a state in the ICRF in m and m/s."""

    records: bytes = field(repr=False)
    about: str = "sun"

    @property
    def rows(self) -> Floats:
        return np.frombuffer(self.records, "<f8").reshape(-1, 7)

    def states(self, nanoseconds: Integers) -> Floats:
        """Positions and velocities `(k, 6)` in the ICRF."""
        nodes = np.rint(self.rows[:, 0] * NANOSECONDS).astype(np.int64)
        whole, rest = timescales.barycentric(nanoseconds)
        times = whole + np.rint(rest * NANOSECONDS).astype(np.int64)
        after = np.clip(np.searchsorted(nodes, times), 1, len(nodes) - 1)
        step = np.median(np.diff(nodes))
        if (np.minimum(abs(nodes[after] - times), abs(nodes[after - 1] - times)) > step).any():
            raise InputError(
                "The body's SPK lacks some of these epochs. Give one that covers them."
            )
        return interpolate(nodes, self.rows[:, 1:], times, _WIDTH)


def solve_kepler(e: Floats, mean: Floats) -> Floats:
    """The eccentric anomalies. Newton's steps descend to them, until rounding stops that."""
    (angle,) = _kepler.principal(mean)
    (eccentric,) = _kepler.newton_start(e, np.abs(angle))
    while ((better := _kepler.newton_step(e, np.abs(angle), eccentric)[0]) < eccentric).any():
        eccentric = np.minimum(eccentric, better)
    return np.copysign(eccentric, angle) + (mean - angle)
