"""A field on a grid of latitudes and longitudes, and back."""

from __future__ import annotations

import warnings
from typing import Any

import erfa
import numpy as np
from scipy.special import ive

from symgrav.arrays import Floats, Integers
from symgrav.constants import (
    EARTH_GM,
    EARTH_RADIUS,
    EQUATOR,
    GRS80_ECCENTRICITY_SQUARED,
    GRS80_GM,
    GRS80_J2,
)
from symgrav.errors import InputError, SymgravWarning
from symgrav.generated import functionals, harmonics
from symgrav.model.synthesis import Synthesis

_MOST_ANALYSED = 1400  # the kernels give single harmonics up to this degree
UNITS = {"geoid": "m", "gravity_anomaly": "m/s^2", "water_height": "m"}
# The load Love numbers k' of an elastic Earth at some degrees, as P. Gegout computed them.
_LOVE = {
    2: -0.3054, 3: -0.196, 4: -0.1337, 5: -0.1047, 6: -0.09034, 7: -0.08207,
    8: -0.07655, 10: -0.06913, 12: -0.06396, 15: -0.05818, 20: -0.05104, 30: -0.0407,
    40: -0.03327, 50: -0.02781, 70: -0.02062, 100: -0.01468, 150: -0.009991, 200: -0.007772,
    300: -0.005767, 500: -0.004317, 1024: -0.00278,
}  # fmt: skip
_CONVENTIONAL_LOVE = {2: -0.3075, 3: -0.195, 4: -0.132, 5: -0.1032, 6: -0.0892}  # IERS 2010, 6.3.1


def synthesise(
    c: Floats, s: Floats, gm: float, radius: float, quantity: str, step: float, smoothing: float,
    ellipsoid: bool = False,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """The latitudes and the longitudes of the cells' centres, and their values."""
    if ellipsoid and (quantity != "geoid" or not _of_earth(gm)):
        raise InputError("Only the Earth's geoid is given on the ellipsoid. Leave ellipsoid out.")
    if not 0.02 <= step <= 90 or not 0 <= smoothing < np.pi * radius:
        raise InputError(
            "A grid's step is from 0.02 to 90 degrees, and its smoothing a radius in metres."
        )
    degree, count = len(c) - 1, round(180 / step)
    weights = factors_of(degree, gm, radius, quantity) * gaussian(degree, smoothing / radius)
    latitudes, longitudes = (180 / count * (np.arange(k * count) + 0.5) - 90 * k for k in (1, 2))
    if ellipsoid:
        weights = gaussian(degree, smoothing / radius) * (np.arange(degree + 1) >= 2)
        series = Synthesis(weights[:, None] * c, weights[:, None] * s, gm, radius)
        return latitudes, longitudes, _over_the_ellipsoid(series, latitudes, longitudes)
    series = Synthesis(weights[:, None] * c, weights[:, None] * s, 1.0, 1.0)
    rows = (series.evaluate(on_sphere(latitude, longitudes), 0) for latitude in latitudes)
    return latitudes, longitudes, np.array(list(rows))


def _over_the_ellipsoid(disturbance: Synthesis, latitudes: Floats, longitudes: Floats) -> Floats:
    c, rows = normal_field(), []
    normal = Synthesis(c, 0 * c, GRS80_GM, EQUATOR)
    for latitude in np.radians(latitudes):
        meridian = erfa.gd2gc(erfa.GRS80, 0.0, latitude, 0.0)
        potential = disturbance.evaluate(
            erfa.gd2gc(erfa.GRS80, np.radians(longitudes), latitude, 0.0), 0
        )
        rows.append(
            functionals.bruns(potential, meridian[0], *normal.evaluate(meridian, 1)[::2])[0]
        )
    return np.array(rows)


def analyse(
    grid: Any, degree: int | None, quantity: str | None, gm: float, radius: float
) -> tuple[Floats, Floats]:
    """The coefficients, by least squares for each order. The longitudes must be evenly spaced."""
    try:
        values = np.asarray(grid.transpose("lat", "lon"), dtype=float)
        latitudes, longitudes = np.asarray(grid["lat"]), np.radians(np.asarray(grid["lon"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            "A grid is an xarray.DataArray with the dimensions lat and lon, in degrees."
        ) from None
    if grid.attrs.get("surface") == "ellipsoid":
        raise InputError("This grid lies on the ellipsoid. Only one on the sphere can be analysed.")
    most = min(len(latitudes) - 2, (len(longitudes) - 1) // 2, _MOST_ANALYSED)
    degree = min(grid.attrs.get("max_degree", most), most) if degree is None else degree
    even = np.allclose(np.diff(np.sort(longitudes)), 2 * np.pi / len(longitudes))
    if (
        not even
        or np.ptp(latitudes) < 180 - 360 / len(latitudes) - 1e-9
        or not np.isfinite(values).all()
        or not 2 <= degree <= most
    ):
        raise InputError(
            f"The grid must cover the globe evenly and without holes. This one resolves degree {most}."
        )
    orders, found = np.arange(degree + 1), np.zeros((degree + 1, degree + 1), complex)
    waves = (
        values @ np.exp(1j * np.outer(longitudes, orders)) * (2 - (orders == 0)) / len(longitudes)
    )
    legendre = harmonics.solid_harmonics(on_sphere(latitudes, 0.0), degree, 1.0)
    areas = np.sqrt(np.cos(np.radians(latitudes)))
    for m in orders:
        design = legendre[orders[m:] ** 2 + max(2 * m - 1, 0)].T
        found[m:, m] = np.linalg.lstsq(design * areas[:, None], waves[:, m] * areas)[0]
    factors = factors_of(degree, gm, radius, quantity or str(grid.name))
    found = found / np.where(factors == 0, np.inf, factors)[:, None]
    return found.real, found.imag


def gaussian(degree: int, angle: float) -> Floats:
    """By degree, the weights of the Gaussian mean that falls to a half at `angle` (Jekeli 1981)."""
    if angle < 1e-4:
        return np.ones(degree + 1)
    sharpness = np.log(2) / (1 - np.cos(angle))
    return ive(np.arange(degree + 1) + 0.5, sharpness) / ive(0.5, sharpness)


def factors_of(degree: int, gm: float, radius: float, quantity: str) -> Floats:
    """Degrees 0 and 1 are left out."""
    if quantity not in UNITS:
        raise InputError(f"Unknown quantity {quantity!r}. Use one of {', '.join(UNITS)}.")
    if quantity == "water_height" and not _of_earth(gm):
        note = "Water heights take the Earth's load Love numbers, but the field is of another body."
        warnings.warn(f"{note} Use gravity_anomaly.", SymgravWarning, stacklevel=2)
    n = np.arange(degree + 1.0)
    return functionals.factors(n, gm, radius, _love(n, _LOVE))[list(UNITS).index(quantity)] * (
        n >= 2
    )


def sea_load(degrees: Integers) -> tuple[Floats, ...]:
    """The coefficients of a metre of sea water, and of a unit in Desai's ocean pole tide."""
    n = np.arange(degrees.max() + 1.0)
    found = functionals.sea_load(n, EARTH_GM, EARTH_RADIUS, _love(n, _LOVE | _CONVENTIONAL_LOVE))
    return tuple(one[degrees] for one in found)


def _of_earth(gm: float) -> bool:
    return abs(gm / EARTH_GM - 1) <= 0.01


def _love(n: Floats, table: dict[int, float]) -> Floats:
    known = np.array(list(table.items())).T
    return np.interp(n, known[0], known[0] * known[1]) / np.maximum(n, 2)


def normal_field() -> Floats:
    """The coefficients `c[n, m]` of the GRS 80 ellipsoid."""
    c = np.zeros((11, 11))
    c[::2, 0] = functionals.ellipsoid(np.arange(0, 11, 2), GRS80_J2, GRS80_ECCENTRICITY_SQUARED)[0]
    return c


def on_sphere(latitudes: Floats | float, longitudes: Floats | float) -> Floats:
    phi, lam = np.broadcast_arrays(np.radians(latitudes), np.radians(longitudes))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=1)
