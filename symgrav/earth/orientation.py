"""The rotation between the ITRS and the GCRS: IAU 2006/2000A, CIO-based, through ERFA."""

from fractions import Fraction

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import eop, tides, timescales
from symgrav.earth.tabulation import tabulated
from symgrav.units import DAY, NANOSECONDS

# Turns GCRS vectors into the mean equator and equinox of J2000.
FRAME_BIAS: Floats = erfa.bp00(2451545.0, 0.0)[0]

_TURNS_AT_J2000 = 0.7790572732640
# The turns a day beyond one, split so that the high part times a count of days is exact.
_GAIN = Fraction("0.00273781191135448")
_GAIN_HIGH = round(_GAIN * 2**40) / 2**40
_GAIN_LOW = float(_GAIN - Fraction(_GAIN_HIGH))


@tabulated
def _slow_angles(nanoseconds: Integers) -> Floats:
    """X, Y, s and s', in rad; the pole's x and y, and UT1-TAI in s; and their sub-daily terms."""
    date, daily = timescales.julian(nanoseconds), eop.parameters(nanoseconds)
    x, y, s = erfa.xys06a(*date)
    celestial = np.stack([x + daily[:, 3], y + daily[:, 4], s, erfa.sp00(*date)], axis=1)
    return np.hstack([celestial, daily[:, :3], tides.subdaily(nanoseconds)])


def itrs_to_gcrs(nanoseconds: Integers, subdaily: bool = True) -> Floats:
    """The matrices `(k, 3, 3)` that turn Earth-fixed vectors into inertial ones."""
    eop.check_covered(nanoseconds)
    return _rotation(nanoseconds, subdaily)


def angular_velocity(nanoseconds: Integers, subdaily: bool = True) -> Floats:
    """The rotation vector of the ITRS in the GCRS, in rad/s, with precession and polar motion."""
    eop.check_covered(nanoseconds)
    half = 10
    later, earlier = (
        _rotation(nanoseconds + side * half * NANOSECONDS, subdaily) for side in (1, -1)
    )
    return -erfa.rm2v(later @ earlier.transpose(0, 2, 1)) / (2 * half)


def polar_motion(nanoseconds: Integers) -> Floats:
    """The pole's x and y `(k, 2)`, in rad, without their sub-daily terms."""
    eop.check_covered(nanoseconds)
    return _slow_angles(nanoseconds)[:, 4:6]


def ut1(nanoseconds: Integers) -> tuple[Floats, Floats]:
    """UT1 as two-part Julian dates, without its sub-daily terms."""
    eop.check_covered(nanoseconds)
    day, fraction = timescales.julian(nanoseconds, "tai")
    return day, fraction + _slow_angles(nanoseconds)[:, 6] / DAY


def _rotation(nanoseconds: Integers, subdaily: bool) -> Floats:
    angles = _slow_angles(nanoseconds).T
    x, y, s, s_prime = angles[:4]
    pole_x, pole_y, ut1_less_tai = angles[4:7] + subdaily * angles[7:]
    angle = _rotation_angle(nanoseconds, ut1_less_tai)
    matrices = erfa.c2tcio(erfa.c2ixys(x, y, s), angle, erfa.pom00(pole_x, pole_y, s_prime))
    return np.ascontiguousarray(matrices.transpose(0, 2, 1))


def _rotation_angle(nanoseconds: Integers, ut1_less_tai: Floats) -> Floats:
    """The Earth rotation angle in rad. ERFA's keeps the whole turns, so it jitters by 1e-14."""
    date, fraction = timescales.julian(nanoseconds, "tai")
    days, offset = date - erfa.DJ00, ut1_less_tai / DAY
    at_noon = (_GAIN_HIGH * days % 1 + _TURNS_AT_J2000) % 1
    small = _GAIN_LOW * days + offset + float(_GAIN) * (fraction + offset)
    return 2 * np.pi * (at_noon - np.rint(at_noon + fraction) + fraction + small)
