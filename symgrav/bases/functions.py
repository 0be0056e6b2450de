"""Functions of one shape at many places, as a user describes them."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.bases import places as layouts
from symgrav.bases.places import Places
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.model.field import GravityField


@dataclass(frozen=True, eq=False, repr=False)
class Functions(ABC):
    """Each is a point mass whose degrees are weighted. A subclass gives the weights and a kernel.

    Attributes:
        places: a number to spread evenly, a CSV file, or rows of latitude and longitude in degrees
            and perhaps a depth.
        cap: the latitude, longitude and radius of the region, in degrees.
        box: or else its south, north, west and east, in degrees.
        depth: below the sphere of the field's reference radius, in m.
        sigma: the prior's standard deviation of each value. Without it, that is estimated.
        correlation: the distance in m at which the prior's correlation has fallen to 1/e.
    """

    NAME: ClassVar[str]  # in the setting
    TITLE: ClassVar[str]  # in a sentence
    QUANTITY: ClassVar[str]  # what a value is
    UNIT: ClassVar[str]

    places: int | PathLike | ArrayLike
    _: KW_ONLY
    cap: Sequence[float] | None = None
    box: Sequence[float] | None = None
    depth: float | None = None
    sigma: float | None = None
    correlation: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.places, str | os.PathLike):
            object.__setattr__(self, "places", layouts.read_places(self.places))
        if not self.spread:
            object.__setattr__(self, "places", _checked_rows(self.places))
        self._check_region()
        if self.count < 1:
            raise InputError(f"A basis needs at least one of its {self.TITLE}.")
        for name, least in (("depth", -math.inf), ("sigma", 0), ("correlation", 0)):
            value = getattr(self, name)
            if value is not None and not (
                isinstance(value, Real) and least < float(value) < math.inf
            ):
                kind = "positive" if least == 0 else "finite"
                raise InputError(f"A basis' {name} must be a {kind} number, not {value!r:.40}.")
        if self.depth is not None and np.asarray(self.places).shape[1:] == (3,):
            raise InputError("These places have depths of their own. Leave the option depth out.")

    def __repr__(self) -> str:
        options = [f"{key}={value}" for key, value in self.options.items() if key != "places"]
        return f"{type(self).__name__}({', '.join([str(self.count), *options])})"

    @property
    def spread(self) -> bool:
        """Whether only their number is given."""
        return isinstance(self.places, Integral)

    @property
    def count(self) -> int:
        return int(np.asarray(self.places)) if self.spread else len(np.asarray(self.places))

    @property
    def options(self) -> dict[str, Any]:
        """Those that were given, as plain values."""
        given = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {
            key: np.asarray(value).tolist() for key, value in given.items() if value is not None
        }

    def layout(self, radius: float) -> tuple[Places, Floats]:
        """The places, and their depths on a sphere of this radius."""
        rows = np.asarray(self.places)
        if not self.spread:
            places = layouts.listed(rows[:, 0], rows[:, 1])
        elif self.cap is not None:
            places = layouts.in_cap(self.count, self.cap)
        else:
            places = layouts.in_box(self.count, self.options.get("box", layouts.WHOLE_SPHERE))
        if rows.shape[1:] == (3,):
            return places, rows[:, 2]
        depth = self.usual_depth(places.spacing) * radius if self.depth is None else self.depth
        return places, np.full(self.count, float(depth))

    def usual_depth(self, spacing: float) -> float:
        """As a part of the radius, for neighbours that are `spacing` rad apart."""
        return 0.0

    @abstractmethod
    def weights(self, resolution: int, damping: float) -> Floats:
        """Of the degrees from 0 to the bandwidth.

        The orbits feel each `damping` times as much as the one before.
        """

    @abstractmethod
    def units(self, spectra: Floats, field: GravityField) -> Floats | float:
        """The value of an unknown of 1. `spectra` is each function's potential by degree, over GM / R."""

    @abstractmethod
    def fill(
        self,
        points: Floats,
        centres: tuple[Floats, Floats],
        weights: Floats,
        gm: float,
        out: Floats,
    ) -> None:
        """The accelerations `[function, axis, point]`. `centres` are directions and distances."""

    def _check_region(self) -> None:
        if (self.cap is not None) + (self.box is not None) + (not self.spread) > 1:
            raise InputError("Give a basis only one of a cap, a box and a list of places.")
        if self.cap is not None:
            cap = _numbers(self.cap)
            if cap.shape != (3,) or not (abs(cap[0]) <= 90 and 0 < cap[2] <= 180):
                raise InputError(
                    "A cap is LATITUDE/LONGITUDE/RADIUS in degrees, such as -5/-60/20."
                )
        if self.box is not None:
            box = _numbers(self.box)
            if box.shape != (4,) or not -90 <= box[0] < box[1] <= 90 or box[2] == box[3]:
                raise InputError(
                    "A box is SOUTH/NORTH/WEST/EAST in degrees, such as 58/84/-75/-10."
                )


def _numbers(given: Any) -> Floats:
    """None at all, unless all are finite."""
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        return np.empty(0)
    return values if np.isfinite(values).all() else np.empty(0)


def _checked_rows(given: Any) -> Floats:
    rows = _numbers(given)
    if rows.shape[1:] not in ((2,), (3,)):
        raise InputError(
            "The places of a basis are a whole number, a file, or rows of finite latitudes and "
            "longitudes and perhaps depths."
        )
    if (np.abs(rows[:, 0]) > 90).any():
        raise InputError("A latitude lies beyond 90 degrees. Are the longitudes in its column?")
    if len(np.unique(rows, axis=0)) < len(rows):
        raise InputError("A place of the basis is listed twice. Keep one.")
    return rows


def by_axis(points: Floats) -> tuple[Floats, Floats]:
    """Points as the kernels take them: `[axis, point]`, and their reciprocal distances."""
    return np.ascontiguousarray(points.T), 1 / np.linalg.norm(points, axis=1)
