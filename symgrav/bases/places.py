"""Where the functions of a local basis stand: spread evenly over a region, or as a list says."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats.delimited import Table, find_heading, read_table
from symgrav.formats.source import open_sources

WHOLE_SPHERE = (-90.0, 90.0, -180.0, 180.0)
METRES = {"": 1.0, "m": 1.0, "km": 1e3}
_GOLDEN = (math.sqrt(5) - 1) / 2
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "\N{DEGREE SIGN}"), 1.0)
_ANGLES = _DEGREES | {"rad": math.degrees(1)}
_COLUMNS = {
    "latitude": ("lat", "latitude"),
    "longitude": ("lon", "long", "longitude"),
    "depth": ("depth",),
}


@dataclass(frozen=True, eq=False)
class Places:
    """Unit vectors `(k, 3)` on the body's axes, whose neighbours are `spacing` rad apart."""

    directions: Floats
    spacing: float

    @cached_property
    def latitudes(self) -> Floats:
        x, y, z = self.directions.T
        return np.degrees(np.arctan2(z, np.hypot(x, y)))

    @cached_property
    def longitudes(self) -> Floats:
        return np.degrees(np.arctan2(self.directions[:, 1], self.directions[:, 0]))


def in_box(count: int, box: Sequence[float]) -> Places:
    """Fibonacci's lattice, in which each place has the same area. `box` is south, north, west, east."""
    south, north = np.sin(np.radians(box[:2]))
    width, steps = (box[3] - box[2]) % 360 or 360.0, np.arange(count) + 0.5
    latitudes = np.degrees(np.arcsin(south + (north - south) * steps / count))
    longitudes = box[2] + width * (steps * _GOLDEN % 1)
    area = (north - south) * math.radians(width)
    return Places(_directions(latitudes, longitudes), math.sqrt(area / count))


def in_cap(count: int, cap: Sequence[float]) -> Places:
    """The same lattice within a cap, which is the latitude and longitude of its centre and its radius."""
    latitude, longitude, radius = cap
    polar = in_box(count, (90 - radius, *WHOLE_SPHERE[1:]))
    axes = _directions(
        np.array([latitude - 90, 0, latitude]), np.array([longitude, longitude + 90, longitude])
    )
    return Places(polar.directions @ axes, polar.spacing)


def listed(latitudes: Floats, longitudes: Floats) -> Places:
    """Their spacing is the median distance to the nearest other direction, and at most a radian."""
    from scipy.spatial import KDTree

    directions = _directions(latitudes, longitudes)
    distinct = np.unique(directions.round(9), axis=0)
    nearest = KDTree(distinct).query(distinct, 2)[0][:, 1]
    return Places(directions, min(float(np.median(nearest)), 1.0))


def read_places(path: PathLike) -> Floats:
    """A table's latitudes and longitudes in degrees, and its depths in m if it has any, as columns."""
    source = next(open_sources(path))
    if find_heading(source.head, _names_places, timed=False) is None:
        raise source.error(
            "holds no places. Name its columns latitude, longitude and perhaps depth."
        )
    table = read_table(source, _names_places, timed=False)
    columns = [_column(table, "latitude", _ANGLES), _column(table, "longitude", _ANGLES)]
    if _find(table.heading.names, "depth"):
        columns.append(_column(table, "depth", METRES))
    return np.column_stack(columns)


def _names_places(names: Collection[str]) -> bool:
    return bool(_find(names, "latitude") and _find(names, "longitude"))


def _find(names: Collection[str], quantity: str) -> str:
    return next((name for name in names if name.partition("_")[0] in _COLUMNS[quantity]), "")


def _column(table: Table, quantity: str, units: dict[str, float]) -> Floats:
    name = _find(table.heading.names, quantity)
    unit = name.partition("_")[2] or table.note(name)
    if unit not in units:
        known = " or ".join([*filter(None, units)][i] for i in (0, -1))
        raise InputError(f"{table.source.name}: the {quantity} is in {unit!r}. Give it in {known}.")
    return table.numbers(name) * units[unit]


def _directions(latitudes: Floats, longitudes: Floats) -> Floats:
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
