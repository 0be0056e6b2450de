"""Geometric, geocentric positions in the GCRS, in m, from ERFA's analytical series."""

import erfa

from symgrav.arrays import Floats, Integers
from symgrav.earth import timescales
from symgrav.earth.tabulation import tabulated


@tabulated
def sun(nanoseconds: Integers) -> Floats:
    """The Sun, good to about 10 km."""
    return -erfa.epv00(*timescales.julian(nanoseconds))[0]["p"] * erfa.DAU


@tabulated
def moon(nanoseconds: Integers) -> Floats:
    """The Moon, good to about 6 km RMS."""
    return erfa.moon98(*timescales.julian(nanoseconds))["p"] * erfa.DAU
