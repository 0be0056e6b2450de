"""Radial basis functions as the unknown field."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from symgrav.arrays import Floats
from symgrav.bases.functions import Functions, by_axis
from symgrav.errors import InputError
from symgrav.generated import _bases
from symgrav.model.field import GravityField


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RadialFunctions(Functions):
    """Splines whose spectrum is Kaula's rule. A value is the geoid height at the centre, in m.

    They end at `degree`, or else where half a wave is as long as their spacing. The other options
    are `cap`, `box`, `depth`, `sigma` and `correlation`, as docs/bases.md has them.
    """

    NAME, TITLE, QUANTITY, UNIT = "rbf", "radial basis functions", "geoid height", "m"

    degree: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.degree is not None and not (isinstance(self.degree, Integral) and self.degree >= 2):
            raise InputError(f"A basis' degree is a whole number from 2, not {self.degree!r:.40}.")

    def weights(self, resolution: int, damping: float) -> Floats:
        degrees = np.arange(2.0, (self.degree or resolution) + 1)
        return np.r_[0.0, 0.0, _bases.spline_shape(degrees)]

    def units(self, spectra: Floats, field: GravityField) -> Floats:
        return field.radius * spectra.sum(axis=1)

    def fill(
        self,
        points: Floats,
        centres: tuple[Floats, Floats],
        weights: Floats,
        gm: float,
        out: Floats,
    ) -> None:
        _bases.radial_functions(*by_axis(points), *centres, weights, gm, out)
