"""Geometric positions of the Sun, the Moon and the planets, in m: from an SPK file, or from ERFA's series."""

import atexit
import os
import struct
from collections.abc import Callable
from functools import cache, partial
from importlib import resources

import erfa
import numpy as np
from jplephem.spk import SPK

from symgrav.arrays import Floats, Integers
from symgrav.earth import timescales
from symgrav.earth.tabulation import tabulated
from symgrav.errors import FormatError, InputError
from symgrav.units import DAY

PLANETS = {"mercury": 1, "venus": 2, "mars": 4, "jupiter": 5, "saturn": 6}
NAMES = ("sun", "sun_velocity", "moon", *PLANETS)
CODES = {"barycentre": 0, "sun": 10, "earth": 399, "moon": 301, **PLANETS}  # NAIF's
_DE421 = -3.15e18, 1.68e18  # nanoseconds: the years 1900 to 2052


@tabulated
def sun(nanoseconds: Integers) -> Floats:
    """The Sun, good to about 10 km."""
    return -erfa.epv00(*timescales.julian(nanoseconds))[0]["p"] * erfa.DAU


@tabulated
def moon(nanoseconds: Integers) -> Floats:
    """The Moon, good to about 6 km RMS."""
    return erfa.moon98(*timescales.julian(nanoseconds))["p"] * erfa.DAU


SERIES = {"sun": sun, "moon": moon}


@tabulated
def distant(nanoseconds: Integers) -> Floats:
    """The Sun's velocity in m/s and then the PLANETS, side by side."""
    date = timescales.julian(nanoseconds)
    earth = erfa.epv00(*date)[0]
    planets = [erfa.plan94(*date, number)["p"] - earth["p"] for number in PLANETS.values()]
    return np.hstack([-earth["v"] / DAY, *planets]) * erfa.DAU


def standard(name: str, nanoseconds: Integers) -> Floats:
    """The "sun" or the "moon" from DE421, and outside its years from ERFA."""
    if not len(nanoseconds) or not _in_de421(nanoseconds):
        return SERIES[name](nanoseconds)
    return seen_from("earth", name, nanoseconds)


def geocentric(name: str, nanoseconds: Integers) -> Floats:
    """Any of NAMES."""
    if name in SERIES:
        return standard(name, nanoseconds)
    return np.hsplit(distant(nanoseconds), 6)[("sun_velocity", *PLANETS).index(name)]


def seen_from(centre: str, name: str, nanoseconds: Integers) -> Floats:
    """One of CODES, or its velocity as in "sun_velocity", relative to another, from DE421."""
    if len(nanoseconds) and not _in_de421(nanoseconds):
        raise InputError("The planets are known from 1900 to 2052. Give epochs in those years.")
    path = str(resources.files("skyfield_data") / "data" / "de421.bsp")
    return from_file(path, name, centre)(nanoseconds)


def _in_de421(nanoseconds: Integers) -> bool:
    return bool(_DE421[0] < nanoseconds.min() <= nanoseconds.max() < _DE421[1])


@cache
def from_file(path: str, name: str, centre: str = "earth") -> Callable[[Integers], Floats]:
    """One of NAMES, as a JPL SPK file such as de440s.bsp gives it."""
    try:
        kernel = SPK.open(os.fspath(path))
    except (OSError, ValueError, struct.error) as error:
        raise FormatError(path, f"cannot be opened as an SPK file ({error}). Check it.") from error
    atexit.register(kernel.close)
    return tabulated(partial(_relative, path, kernel.segments, name, centre))


def _relative(path: str, segments: list, name: str, centre: str, nanoseconds: Integers) -> Floats:
    day, fraction = timescales.julian(nanoseconds)
    fraction = fraction + erfa.dtdb(day, fraction, 0.0, 0.0, 0.0, 0.0) / DAY
    total = np.zeros((2, 3, len(day)))
    for code, sign in ((CODES[name.removesuffix("_velocity")], 1), (CODES[centre], -1)):
        while code:  # up to the barycentre
            covering = (s for s in segments if s.start_jd <= day.min() <= day.max() + 1 <= s.end_jd)
            segment = next((s for s in covering if s.target == code), None)
            if segment is None:
                raise FormatError(
                    path, f"lacks the body {code} at these epochs. Give another file."
                )
            total += sign * np.array(segment.compute_and_differentiate(day, fraction))
            code = segment.center
    return 1e3 * (total[1] / DAY if name.endswith("_velocity") else total[0]).T
