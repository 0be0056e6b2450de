"""Tidal arguments, and the short series that go with them (IERS Conventions 2010)."""

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import eop, tide_tables, timescales
from symgrav.earth.tabulation import tabulated
from symgrav.units import DAY

_LONG = 1e11
_MAS = erfa.DAS2R / 1000


def multipliers(doodson: Floats) -> Floats:
    """The six multipliers of each Doodson number, such as 255.555."""
    digits = np.rint(1000 * doodson)[:, None] // 10 ** np.arange(5, -1, -1) % 10
    wide = (doodson[:, None] - _LONG) // 100 ** np.arange(5, -1, -1) % 100
    return np.where(doodson[:, None] >= _LONG, wide, digits) - [0, 5, 5, 5, 5, 5]


def long_number(digits: list[int]) -> float:
    """What stands for a Doodson number with a digit beyond 9: two decimal places for each."""
    return float(_LONG + np.dot(digits, 100 ** np.arange(5, -1, -1)))


def arguments(nanoseconds: Integers) -> Floats:
    """Doodson's six variables `(k, 6)`, in rad."""
    date = timescales.julian(nanoseconds)
    day, fraction = timescales.julian(nanoseconds, "tai")
    sidereal = erfa.gmst06(day, fraction + eop.parameters(nanoseconds)[:, 2] / DAY, *date)
    centuries = (date[0] - erfa.DJ00 + date[1]) / erfa.DJC
    moon, sun, latitude, elongation, node = (
        delaunay(centuries)
        for delaunay in (erfa.fal03, erfa.falp03, erfa.faf03, erfa.fad03, erfa.faom03)
    )
    s = latitude + node
    angles = [sidereal + np.pi - s, s, s - elongation, s - moon, -node, s - elongation - sun]
    return np.stack(angles, axis=1)


@tabulated
def love_corrections(nanoseconds: Integers) -> Floats:
    """What the Love numbers' frequency dependence adds to C20, C21, S21, C22 and S22 (eq. 6.8)."""
    angles = arguments(nanoseconds)
    zonal, diurnal, semidiurnal = (
        1e-12 * np.exp(1j * angles @ multipliers(table[:, 0]).T) @ (table[:, 1] + 1j * table[:, 2])
        for table in (tide_tables.ZONAL, tide_tables.DIURNAL, tide_tables.SEMIDIURNAL)
    )
    parts = [zonal.real, diurnal.imag, diurnal.real, semidiurnal.real, -semidiurnal.imag]
    return np.stack(parts, axis=1)


def subdaily(nanoseconds: Integers) -> Floats:
    """What the daily tables lack of the pole's x and y, in rad, and of UT1, in s."""
    angles, total = arguments(nanoseconds), np.zeros((len(nanoseconds), 3))
    for table in (tide_tables.OCEAN, tide_tables.LIBRATION):
        phases = angles @ multipliers(table[:, 0]).T
        terms = np.sin(phases) @ table[:, 1::2] + np.cos(phases) @ table[:, 2::2]
        total[:, : terms.shape[1]] += terms
    return 1e-6 * total * [erfa.DAS2R, erfa.DAS2R, 1.0]


@tabulated
def wobble(nanoseconds: Integers) -> Floats:
    """The pole's offsets m1 and m2 from the secular pole of 2018 (eq. 7.21 and 7.25), in rad."""
    years = (sum(timescales.julian(nanoseconds)) - erfa.DJ00) / erfa.DJY
    secular = _MAS * np.stack([55.0 + 1.677 * years, 320.5 + 3.460 * years], axis=1)
    return (eop.parameters(nanoseconds)[:, :2] - secular) * [1, -1]
