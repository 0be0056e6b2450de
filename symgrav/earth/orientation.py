"""The rotation between the ITRS and the GCRS: IAU 2006/2000A, CIO-based, through ERFA."""

import erfa
import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import eop, timescales
from symgrav.earth.tabulation import tabulated
from symgrav.units import DAY, NANOSECONDS

# Turns GCRS vectors into the mean equator and equinox of J2000.
FRAME_BIAS: Floats = erfa.bp00(2451545.0, 0.0)[0]


@tabulated
def _slow_angles(nanoseconds: Integers) -> Floats:
    """X, Y, s, the pole's x and y, and s', in rad; then UT1-TAI in s."""
    date = timescales.julian(nanoseconds)
    pole_x, pole_y, ut1, offset_x, offset_y = eop.parameters(nanoseconds).T
    x, y, s = erfa.xys06a(*date)
    return np.stack([x + offset_x, y + offset_y, s, pole_x, pole_y, erfa.sp00(*date), ut1], axis=1)


def itrs_to_gcrs(nanoseconds: Integers) -> Floats:
    """The matrices `(k, 3, 3)` that turn Earth-fixed vectors into inertial ones."""
    eop.check_covered(nanoseconds)
    x, y, s, pole_x, pole_y, s_prime, ut1 = _slow_angles(nanoseconds).T
    day, fraction = timescales.julian(nanoseconds, "tai")
    angle = erfa.era00(day, fraction + ut1 / DAY)
    matrices = erfa.c2tcio(erfa.c2ixys(x, y, s), angle, erfa.pom00(pole_x, pole_y, s_prime))
    return np.ascontiguousarray(matrices.transpose(0, 2, 1))


def angular_velocity(nanoseconds: Integers) -> Floats:
    """The rotation vector of the ITRS in the GCRS, in rad/s, with precession and polar motion."""
    half = 10
    later, earlier = (itrs_to_gcrs(nanoseconds + side * half * NANOSECONDS) for side in (1, -1))
    return -erfa.rm2v(later @ earlier.transpose(0, 2, 1)) / (2 * half)
