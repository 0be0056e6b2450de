"""A field on a grid of latitudes and longitudes, in spherical approximation, and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ive

from symgrav.arrays import Floats
from symgrav.errors import InputError, optional
from symgrav.generated import functionals, harmonics
from symgrav.model.comparison import match
from symgrav.model.field import EARTH_GM, EARTH_RADIUS, GravityField

UNITS = {"geoid": "m", "gravity_anomaly": "m/s^2", "water_height": "m"}
_GRS80 = {"gm": 3.986005e14, "radius": 6378137.0}
_GRS80_SHAPE = (1.08263e-3, 6.69438002290e-3)  # J2, and the square of the eccentricity
# The load Love numbers k' of an elastic Earth at some degrees, as P. Gegout computed them.
_LOVE = {
    2: -0.3054, 3: -0.196, 4: -0.1337, 5: -0.1047, 6: -0.09034, 7: -0.08207,
    8: -0.07655, 10: -0.06913, 12: -0.06396, 15: -0.05818, 20: -0.05104, 30: -0.0407,
    40: -0.03327, 50: -0.02781, 70: -0.02062, 100: -0.01468, 150: -0.009991, 200: -0.007772,
    300: -0.005767, 500: -0.004317, 1024: -0.00278,
}  # fmt: skip


def to_grid(
    field: GravityField,
    quantity: str,
    step: float,
    smoothing: float,
    reference: GravityField | None,
) -> Any:
    latitudes, longitudes, values = grid_values(field, quantity, step, smoothing, reference)
    attributes = {"units": UNITS[quantity], "smoothing": smoothing, "model": field.name}
    attributes |= {
        name: getattr(field, name) for name in ("max_degree", "gm", "radius", "tide_system")
    }
    axes = {"lat": latitudes, "lon": longitudes}
    return optional("xarray", "grids").DataArray(values, axes, tuple(axes), quantity, attributes)


def grid_values(
    field: GravityField, quantity: str = "geoid", step: float = 1.0, smoothing: float = 0.0,
    reference: GravityField | None = None,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """The geocentric latitudes and the longitudes of the cells' centres, and their values."""
    if not 0.02 <= step <= 90 or not 0 <= smoothing < np.pi * field.radius:
        raise InputError(
            "A grid's step is from 0.02 to 90 degrees, and its smoothing a radius in metres."
        )
    weights = (_factors(field, quantity) * gaussian(field.max_degree, smoothing / field.radius))[
        :, None
    ]
    base, count = _base(field, reference), round(180 / step)
    latitudes, longitudes = (180 / count * (np.arange(k * count) + 0.5) - 90 * k for k in (1, 2))
    series = GravityField(weights * (field.c - base.c), weights * (field.s - base.s), 1.0, 1.0)
    rows = (series.potential(_on_sphere(latitude, longitudes)) for latitude in latitudes)
    return latitudes, longitudes, np.array(list(rows))


def from_grid(
    grid: Any, degree: int | None, quantity: str | None, reference: GravityField | None
) -> GravityField:
    """By least squares for each order. The longitudes must be evenly spaced around the globe."""
    try:
        values = np.asarray(grid.transpose("lat", "lon"), dtype=float)
        latitudes, longitudes = np.asarray(grid["lat"]), np.radians(np.asarray(grid["lon"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            "A grid is an xarray.DataArray with the dimensions lat and lon, in degrees."
        ) from None
    most = min(len(latitudes) - 2, (len(longitudes) - 1) // 2)
    degree = min(grid.attrs.get("max_degree", most), most) if degree is None else degree
    even = np.allclose(np.diff(np.sort(longitudes)), 2 * np.pi / len(longitudes))
    if (
        not even
        or np.ptp(latitudes) < 180 - 360 / len(latitudes) - 1e-9
        or not np.isfinite(values).all()
        or not 2 <= degree <= most
    ):
        raise InputError(
            f"The grid must cover the globe evenly and without holes. This one bears degree {most}."
        )
    constants = {"gm": EARTH_GM, "radius": EARTH_RADIUS, "tide_system": "unknown"}
    zeros = np.zeros((degree + 1, degree + 1))
    field = GravityField(
        zeros, zeros, **{key: grid.attrs.get(key, v) for key, v in constants.items()}
    )
    orders, found = np.arange(degree + 1), zeros.astype(complex)
    waves = (
        values @ np.exp(1j * np.outer(longitudes, orders)) * (2 - (orders == 0)) / len(longitudes)
    )
    legendre = harmonics.solid_harmonics(_on_sphere(latitudes, 0.0), degree, 1.0)
    areas = np.sqrt(np.cos(np.radians(latitudes)))
    for m in orders:
        design = legendre[orders[m:] ** 2 + max(2 * m - 1, 0)].T
        found[m:, m] = np.linalg.lstsq(design * areas[:, None], waves[:, m] * areas)[0]
    factors, base = _factors(field, quantity or str(grid.name)), _base(field, reference)
    found = found / np.where(factors == 0, np.inf, factors)[:, None]
    return replace(
        field, c=base.c + found.real, s=base.s + found.imag, name=grid.attrs.get("model", "grid")
    )


def gaussian(degree: int, angle: float) -> Floats:
    """By degree, the weights of the Gaussian mean that falls to a half at `angle` (Jekeli 1981)."""
    if angle < 1e-4:
        return np.ones(degree + 1)
    sharpness = np.log(2) / (1 - np.cos(angle))
    return ive(np.arange(degree + 1) + 0.5, sharpness) / ive(0.5, sharpness)


def _factors(field: GravityField, quantity: str) -> Floats:
    """Degrees 0 and 1 are left out."""
    if quantity not in UNITS:
        raise InputError(f"Unknown quantity {quantity!r}. Use one of {', '.join(UNITS)}.")
    n, known = np.arange(field.max_degree + 1.0), np.array(list(_LOVE.items())).T
    love = np.interp(n, known[0], known[0] * known[1]) / np.maximum(n, 2)
    return functionals.factors(n, field.gm, field.radius, love)[list(UNITS).index(quantity)] * (
        n >= 2
    )


def _base(field: GravityField, reference: GravityField | None) -> GravityField:
    """What a grid is counted from, with the field's degree and constants."""
    if reference is None:
        c = np.zeros((11, 11))
        c[::2, 0] = functionals.ellipsoid(np.arange(0, 11, 2), *_GRS80_SHAPE)[0]
        if abs(field.gm / EARTH_GM - 1) > 0.01:  # of another body, only the flattening is taken out
            c[2:] = 0.0
            c[2, 0] = field.resize(2).c[2, 0]
            return GravityField(c, 0 * c, field.gm, field.radius).resize(field.max_degree)
        reference = GravityField(c, 0 * c, _GRS80["gm"], _GRS80["radius"])
    base = match(field, reference.resize(field.max_degree)).second
    return replace(
        base, c=np.where(np.arange(len(base.c))[:, None] == 0, np.eye(len(base.c)), base.c)
    )


def _on_sphere(latitudes: Floats | float, longitudes: Floats | float) -> Floats:
    phi, lam = np.broadcast_arrays(np.radians(latitudes), np.radians(longitudes))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=1)
