"""Ocean tides as changes to the field's coefficients (IERS Conventions 2010, eq. 6.15 and 6.23)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import admittance, tides
from symgrav.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class OceanTides:
    """For each `doodson` number, the coefficient vectors that its cosine and its sine multiply.

    With `admittance`, the minor waves that it lacks follow from the main ones (eq. 6.16).
    """

    doodson: Floats
    cosine: Floats
    sine: Floats
    name: str = "ocean tides"
    admittance: bool = False

    def __repr__(self) -> str:
        return f"OceanTides({self.name!r}, waves={len(self.doodson)}, max_degree={self.max_degree})"

    @property
    def max_degree(self) -> int:
        return math.isqrt(self.cosine.shape[1]) - 1

    def truncate(self, degree: int) -> OceanTides:
        if not 2 <= degree <= self.max_degree:
            raise InputError(f"{self.name} can be cut at a degree from 2 to {self.max_degree}.")
        kept = slice((degree + 1) ** 2)
        return replace(self, cosine=self.cosine[:, kept].copy(), sine=self.sine[:, kept].copy())

    def vectors(self, nanoseconds: Integers) -> Floats:
        """The coefficient vector at each epoch. Degrees 0 and 1 are zero, as in any field here."""
        angles = tides.arguments(nanoseconds)
        waves = np.exp(1j * angles @ tides.multipliers(self.doodson).T)
        if self.admittance:
            minor, weights = admittance.minor_waves(tuple(self.doodson.tolist()))
            waves += np.exp(1j * angles @ tides.multipliers(minor).T) @ weights
        vectors = (
            np.ascontiguousarray(waves.real) @ self.cosine
            + np.ascontiguousarray(waves.imag) @ self.sine
        )
        vectors[:, :4] = 0.0
        return vectors


@dataclass(frozen=True, eq=False, repr=False)
class OceanPoleTide:
    """The real and the imaginary coefficient vector of the oceans' response to polar motion."""

    values: Floats
    name: str

    @property
    def max_degree(self) -> int:
        return math.isqrt(self.values.shape[1]) - 1

    def truncate(self, degree: int) -> OceanPoleTide:
        return replace(self, values=self.values[:, : (degree + 1) ** 2])

    def vectors(self, nanoseconds: Integers) -> Floats:
        from symgrav.generated import functionals  # Numba loads only when it is needed

        return np.transpose(functionals.pole_waves(*tides.wobble(nanoseconds).T)) @ self.values
