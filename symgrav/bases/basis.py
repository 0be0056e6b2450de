"""What the estimator asks of the functions that make up the unknown field."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.generated import harmonics
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_arrays


class Stair(NamedTuple):
    """Unknowns that share a band of frequencies, and the `correction` that they may need at first."""

    unknowns: slice
    correction: float


class Basis(Protocol):
    """The unknown field is the sum of `size` functions, each times its unknown.

    The unknowns have no unit, and are about as large as the coefficients that they change. The
    estimate's field is always a series of harmonics, so that the forces need know no basis.
    """

    @property
    def size(self) -> int: ...

    @property
    def degree(self) -> int:
        """The bandwidth: the orbits feel nothing of the functions above it."""

    @property
    def resolution(self) -> int:
        """The degree of the harmonics that show as much detail."""

    @property
    def names(self) -> list[str]: ...

    @property
    def constants(self) -> tuple[float, float]:
        """GM and the reference radius."""

    @property
    def remedies(self) -> dict[str, str]:
        """For data that do not determine the unknowns, under the settings that they ask for."""

    def partials(self, points: Floats) -> Floats:
        """The acceleration that each unknown causes, as `[unknown, axis, body-fixed point]`."""

    def coefficients(self, values: Floats) -> Floats:
        """The coefficient vector, from degree 0, of values of the unknowns or of each column."""

    def transposed(self, partials: Floats) -> Floats:
        """Derivatives to the unknowns, from those to the coefficients on the last axis."""

    def values(self, field: GravityField, change: Floats | float) -> Floats:
        """The unknowns of a `field` that has come of this `change` to them."""

    def prior(self, rule: str) -> Floats:
        """The size of each unknown, if they are independent and the rule has the weight 1."""

    def blocks(self) -> list[Integers]:
        """Groups of unknowns that are nearly independent of one another."""

    def stairs(self) -> list[Stair]:
        """All unknowns, from the lowest band to the highest."""

    def adjoint(self, points: Floats, vectors: Floats) -> Floats:
        """For each unknown, the sum over the points of its acceleration times the point's vector."""
        return self.transposed(harmonics.adjoint(points, vectors, self.degree, *self.constants))

    def table(self, values: Floats) -> tuple[Floats, int, float]:
        """What the generated `synthesise` takes to give the acceleration of these values."""
        return harmonics.prepare(self.coefficients(values), *self.constants, 1)

    def fields(self, columns: Floats) -> Iterator[GravityField]:
        """The field of each column of values."""
        for vector in self.coefficients(columns).T:
            yield GravityField(*coefficient_arrays(vector), *self.constants)

    def added(self, field: GravityField, update: Floats) -> GravityField:
        """The field after an update of the unknowns."""
        padding = 0, field.max_degree - self.degree
        c, s = (np.pad(part, padding) for part in coefficient_arrays(self.coefficients(update)))
        return replace(field, c=field.c + c, s=field.s + s)
