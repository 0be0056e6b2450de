"""Spherical harmonics as the unknown field."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.bases.basis import Basis, Stair
from symgrav.bodies.earth import EARTH
from symgrav.generated import harmonics
from symgrav.model.field import GravityField, kaula_rule
from symgrav.model.normals import Normals
from symgrav.model.synthesis import coefficient_arrays, coefficient_labels, coefficient_names

FIXED_COEFFICIENTS = 4  # degrees 0 and 1 are never estimated
_TIKHONOV = 1e-8  # the size of every coefficient at the weight 1
_STAIRS = (0.22, 0.4, 0.55, 0.7, 0.85)  # the parts of the degree up to which each stair reaches


@dataclass(frozen=True)
class Harmonics(Basis):
    """The degrees 2 to `highest`, in the order of a coefficient vector. Below 2 there are none."""

    highest: int
    gm: float = EARTH.gm
    radius: float = EARTH.radius
    kaula: float = EARTH.kaula

    @classmethod
    def of(cls, normals: Normals) -> Harmonics:
        """Those of stored equations. If these state no Kaula's constant, they are of the Earth."""
        kaula = normals.fixed.get("kaula", EARTH.kaula)
        return cls(normals.degree, normals.gm, normals.radius, kaula)

    def __str__(self) -> str:
        return f"degree {self.degree}"

    @property
    def size(self) -> int:
        return count_coefficients(self.degree)

    @property
    def degree(self) -> int:
        return self.highest

    @property
    def resolution(self) -> int:
        return self.highest

    @property
    def names(self) -> list[str]:
        return coefficient_names(self.degree)[FIXED_COEFFICIENTS:]

    @property
    def constants(self) -> tuple[float, float]:
        return self.gm, self.radius

    @property
    def remedies(self) -> dict[str, str]:
        return {"lower": "ask for a lower degree", "regularise": "give --regularise kaula"}

    def partials(self, points: Floats) -> Floats:
        return harmonics.partials(points, self.degree, *self.constants)[FIXED_COEFFICIENTS:]

    def coefficients(self, values: Floats) -> Floats:
        return np.concatenate([np.zeros((FIXED_COEFFICIENTS, *values.shape[1:])), values])

    def transposed(self, partials: Floats) -> Floats:
        return partials[..., FIXED_COEFFICIENTS:]

    def values(self, field: GravityField, change: Floats | float) -> Floats:
        return field.synthesis.vector[FIXED_COEFFICIENTS:][: self.size]

    def prior(self, rule: str) -> Floats:
        if rule == "tikhonov":
            return np.full(self.size, _TIKHONOV)
        degrees = coefficient_labels(self.degree)[0][FIXED_COEFFICIENTS:]
        return kaula_rule(degrees.astype(float), self.kaula)

    def blocks(self) -> list[Integers]:
        orders = coefficient_labels(self.degree)[1][FIXED_COEFFICIENTS:]
        return [np.flatnonzero(orders == order) for order in np.unique(orders)]

    def stairs(self) -> list[Stair]:
        tops = [1, *(round(part * self.degree) for part in _STAIRS), self.degree]
        return [
            Stair(
                slice(count_coefficients(below), count_coefficients(top)),
                float(kaula_rule(np.array(below + 1.0), self.kaula)),
            )
            for below, top in pairwise(tops)
        ]


def count_coefficients(degree: int) -> int:
    """Those that are estimated."""
    return max((degree + 1) ** 2 - FIXED_COEFFICIENTS, 0)


def field_of(degree: int, values: Floats, errors: Floats, **settings: Any) -> GravityField:
    """The field that a vector of unknowns begins with, about the centre of mass."""
    count = count_coefficients(degree)
    c_error, s_error = coefficient_arrays(np.r_[np.zeros(FIXED_COEFFICIENTS), errors[:count]])
    c, s = coefficient_arrays(np.r_[1.0, 0.0, 0.0, 0.0, values[:count]])
    return GravityField(c, s, c_error=c_error, s_error=s_error, errors="formal", **settings)
