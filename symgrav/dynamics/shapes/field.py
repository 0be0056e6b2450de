"""A polyhedron in the place of a gravity model."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.dynamics.shapes.polyhedron import Polyhedron
from symgrav.generated import _polyhedron
from symgrav.model.field import GravityField

_LISTED = 10  # the degree to which files and reports give a shape's coefficients


@dataclass(frozen=True, eq=False, repr=False)
class ShapeField(GravityField):
    """The field of a `shape`, which holds at any distance, and its first coefficients.

    Those that the shape has are `uniform`. What `c` and `s` differ from them acts beside it as
    harmonics, and `gm` scales both. So GM and coefficients are estimated as those of any model.
    """

    shape: Polyhedron = field(kw_only=True)
    uniform: GravityField = field(kw_only=True)

    @classmethod
    def of(cls, shape: Polyhedron, radius: float | None = None, **about: Any) -> ShapeField:
        uniform = shape.to_field(_LISTED, radius)
        return cls(**_entries(uniform, **about), shape=shape, uniform=uniform)

    def truncate(self, degree: int) -> GravityField:
        """The harmonics alone, without the shape."""
        return GravityField(**_entries(self.resize(degree))).truncate(degree)

    def resize(self, degree: int) -> GravityField:
        """The same shape, with more or fewer of its coefficients."""
        if degree == self.max_degree:
            return self
        known = degree <= self.uniform.max_degree
        uniform = self.uniform.resize(degree) if known else self.shape.to_field(degree)
        whole, beside = self._scaled(uniform), self.beside.resize(degree)
        changed = _entries(beside, c=whole.c + beside.c, s=whole.s + beside.s)
        return replace(self, **changed, uniform=uniform)

    @cached_property
    def beside(self) -> GravityField:
        """The harmonics that act beside the shape."""
        whole = self._scaled(self.uniform.resize(self.max_degree))
        return GravityField(**_entries(self, c=self.c - whole.c, s=self.s - whole.s))

    def potential(self, xyz: ArrayLike) -> Floats:
        return self._sum(xyz, 0)

    def acceleration(self, xyz: ArrayLike) -> Floats:
        return self._sum(xyz, 1)

    def gradient(self, xyz: ArrayLike) -> Floats:
        return self._sum(xyz, 2)

    def march(self, step: float, rotation: Floats, others: Floats, *nodes: Floats) -> int:
        """As the harmonics' `march`, with what is `beside` among the `others`.

        Returns the number of nodes before the first that lies inside.
        """
        scale = self.gm * self.c[0, 0] / self.shape.volume
        return _polyhedron.march(*self.shape.table, scale, step, rotation, others, *nodes)

    def _scaled(self, uniform: GravityField) -> GravityField:
        """With this field's mass and constants."""
        return replace(uniform, gm=self.gm * self.c[0, 0]).rescale(self.gm, self.radius)

    def _sum(self, xyz: ArrayLike, derivatives: int) -> Floats:
        solid = self.gm * self.c[0, 0] / self.shape.gm * self.shape.evaluate(xyz)[derivatives]
        if not (np.any(self.beside.c) or np.any(self.beside.s)):
            return solid  # also at the centre, where harmonics have no value
        return solid + self.beside.synthesis.evaluate(xyz, derivatives)


def _entries(model: GravityField, **changes: Any) -> dict[str, Any]:
    return {entry.name: getattr(model, entry.name) for entry in fields(GravityField)} | changes
