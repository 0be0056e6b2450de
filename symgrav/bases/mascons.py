"""Point masses as the unknown field."""

import math

import numpy as np

from symgrav.arrays import Floats
from symgrav.bases.functions import Functions, by_axis
from symgrav.constants import GRAVITATION
from symgrav.generated import _bases
from symgrav.model.field import GravityField

_FELT = 1e-4  # of the degree of the resolution; a degree that is damped further is left out


class Mascons(Functions):
    """Point masses, whose values are in kg. Those that are spread lie as deep as they are apart.

    `Mascons(2000)` covers the body, and `Mascons(300, cap=(-5, -60, 20), depth=0)` a region.
    The options are `cap`, `box`, `depth`, `sigma` and `correlation`, as docs/bases.md has them.
    """

    NAME, TITLE, QUANTITY, UNIT = "mascons", "mascons", "mass", "kg"

    def usual_depth(self, spacing: float) -> float:
        return min(spacing, 0.5) if self.spread else 0.0

    def weights(self, resolution: int, damping: float) -> Floats:
        return np.ones(resolution + math.ceil(math.log(_FELT) / math.log(damping)) + 1)

    def units(self, spectra: Floats, field: GravityField) -> float:
        return field.gm / GRAVITATION

    def fill(
        self,
        points: Floats,
        centres: tuple[Floats, Floats],
        weights: Floats,
        gm: float,
        out: Floats,
    ) -> None:
        _bases.point_masses(*by_axis(points), *centres, gm, out)
