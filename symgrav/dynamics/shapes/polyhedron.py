"""A body of uniform density within a closed surface of triangles, and its attraction as a force."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers
from symgrav.constants import GRAVITATION
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Acceleration, Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.shapes import moments
from symgrav.errors import InputError, SymgravWarning
from symgrav.formats.shapes.mesh import Mesh, closed_mesh
from symgrav.generated import _polyhedron
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_arrays

_HIGHEST = 360  # degree; the work grows as its fourth power


@dataclass(frozen=True, eq=False, repr=False)
class Polyhedron:
    """A shape with a uniform density, in SI units and the body's axes.

    `read_shape` and `from_arrays` make one. Its `mass` is ("density", kg/m^3) or ("gm", m^3/s^2).
    """

    mesh: Mesh
    mass: tuple[str, float]

    @classmethod
    def of(cls, mesh: Mesh, density: float | None, gm: float | None) -> Polyhedron:
        """From a mesh in metres."""
        given = [(k, value) for k, value in (("density", density), ("gm", gm)) if value is not None]
        if len(given) != 1:
            raise InputError(
                f"The shape {mesh.name} needs one measure of its mass. Give either its density in "
                "kg/m^3 or its gm in m^3/s^2."
            )
        ((name, value),) = given
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"A shape's {name} must be a positive number, not {value!r:.80}.")
        shape = cls(mesh, (name, float(value)))
        if not 50 < shape.density < 25_000:  # from new snow to osmium
            _warn(
                f"The shape {mesh.name} has a density of {shape.density:.3g} kg/m^3, unlike any "
                "natural body. Check the units of its vertices and of its mass."
            )
        return shape

    @classmethod
    def from_arrays(
        cls, vertices: ArrayLike, faces: ArrayLike, density: float | None = None,
        gm: float | None = None, name: str = "shape",
    ) -> Polyhedron:  # fmt: skip
        """From vertices `(n, 3)` in m, and triangles `(f, 3)` of their rows, counted from 0."""
        places, corners = np.array(vertices, dtype=float), np.array(faces)
        if places.shape[1:] != (3,) or not np.isfinite(places).all():
            raise InputError("The vertices must be finite numbers in the shape (n, 3).")
        if corners.shape[1:] != (3,) or corners.dtype.kind not in "iu":
            raise InputError("The faces must be whole numbers in the shape (f, 3).")
        mesh = closed_mesh(places, corners.astype(int), name, lambda text: _warn(f"{name}: {text}"))
        return cls.of(mesh, density, gm)

    def __repr__(self) -> str:
        return (
            f"Polyhedron({self.name!r}, faces={len(self.faces)}, volume={self.volume:.6g}, "
            f"density={self.density:.6g}, gm={self.gm:.10g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "table"}

    @property
    def name(self) -> str:
        return self.mesh.name

    @property
    def vertices(self) -> Floats:
        return self.mesh.vertices

    @property
    def faces(self) -> Integers:
        return self.mesh.faces

    @property
    def volume(self) -> float:
        return self.mesh.volume

    @property
    def centre_of_mass(self) -> Floats:
        return self.mesh.centre

    @property
    def radius(self) -> float:
        """Of the Brillouin sphere: the least about the origin that holds the body."""
        return float(np.linalg.norm(self.vertices, axis=1).max())

    @cached_property
    def lowest(self) -> float:
        """The distance from the origin of the nearest vertex or middle of a face."""
        points = np.vstack([self.vertices, self.vertices[self.faces].mean(axis=1)])
        return float(np.linalg.norm(points, axis=1).min())

    @property
    def density(self) -> float:
        name, value = self.mass
        return value if name == "density" else value / GRAVITATION / self.volume

    @property
    def gm(self) -> float:
        name, value = self.mass
        return value if name == "gm" else GRAVITATION * value * self.volume

    def potential(self, xyz: ArrayLike) -> Floats:
        """The potential in m^2/s^2, which is positive, at body-fixed points `(k, 3)` in m."""
        return self.evaluate(xyz)[0]

    def acceleration(self, xyz: ArrayLike) -> Floats:
        """The attraction `(k, 3)` in m/s^2, body-fixed, without rotation."""
        return self.evaluate(xyz)[1]

    def gradient(self, xyz: ArrayLike) -> Floats:
        """The gravity gradient `(k, 3, 3)` in 1/s^2. It jumps at a face, and has no value on an edge."""
        return self.evaluate(xyz)[2]

    def evaluate(self, xyz: ArrayLike) -> tuple[Floats, ...]:
        """The potential, the attraction and the gradient, in the time of one of them."""
        try:
            parts = _polyhedron.shape_field(self.table, xyz)
        except ValueError as error:
            raise InputError(f"Cannot evaluate the shape's field: {error}.") from error
        return tuple(GRAVITATION * self.density * part for part in parts)

    def contains(self, xyz: ArrayLike) -> Any:
        """Which points lie inside, by Poisson's equation. One on the surface may count as either."""
        trace = np.einsum("...ii", self.gradient(xyz))
        return _polyhedron.inside(trace / (GRAVITATION * self.density))

    def to_field(self, degree: int, radius: float | None = None) -> GravityField:
        """The exact coefficients about the origin, for the Brillouin sphere or this radius in m."""
        if not (isinstance(degree, Integral) and 0 <= degree <= _HIGHEST):
            raise InputError(f"The degree is a whole number up to {_HIGHEST}, not {degree!r:.80}.")
        vector = moments.coefficient_vector(self.vertices[self.faces] / self.radius, int(degree))
        whole = GravityField(*coefficient_arrays(vector), self.gm, self.radius, name=self.name)
        return whole if radius is None else whole.rescale(self.gm, radius)

    def force(self, name: str = "shape") -> ShapeForce:
        """Its attraction as it turns with the central body. The parameter is `density` or `gm`."""
        measure, value = self.mass
        plain = Force.of(Kernel(measure, "_polyhedron")).using(**{measure: value})
        return ShapeForce(name, plain.kernel, plain.parameters, shape=self)

    @cached_property
    def far_field(self) -> tuple[Floats, Floats, float]:
        """Point masses as rows of x, y, z and a volume, their centre, and from how far they act."""
        centre = self.centre_of_mass
        size = float(np.linalg.norm(self.vertices - centre, axis=1).max())
        places, volumes = moments.far_masses((self.vertices[self.faces] - centre) / size)
        masses = np.column_stack([centre + size * places, size**3 * volumes])
        return masses, centre, moments.REACH * size

    @cached_property
    def table(self) -> Any:
        """The leading arguments of the kernels."""
        return _polyhedron.prepare_shape(self.vertices, self.faces, *self.far_field)


@dataclass(frozen=True, eq=False)
class ShapeForce(Force):
    """The attraction of a `shape` that turns with the central body."""

    shape: Polyhedron = field(kw_only=True)

    @property
    def model(self) -> Any:
        raise InputError(
            f"The force {self.name} is a sum over a mesh, and has no single expression. To generate "
            'it, give the shape as the field. For its formulas, derive the topic "polyhedron".'
        )

    def __call__(
        self, x: ArrayLike, rotation: ArrayLike, mass: float | None = None
    ) -> Acceleration:
        """At inertial positions `(k, 3)`. `mass` stands in for the parameter's value."""
        turn, (measure, given) = np.asarray(rotation, dtype=float), self.shape.mass
        fixed = np.einsum("...ji,...j->...i", turn, np.atleast_2d(x))
        _, pull, gradient = self.shape.evaluate(fixed)
        scale = (self.value(measure, {}) if mass is None else mass) / given
        da_dp, pull, gradient = turn @ pull[..., None] / given, scale * pull, scale * gradient
        da_dx = turn @ gradient @ turn.swapaxes(-1, -2)
        return Acceleration((turn @ pull[..., None])[..., 0], da_dx, np.zeros_like(da_dx), da_dp)

    def evaluate(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Acceleration:
        rotation = self._input("rotation", environment, x, v)
        return self(x, rotation, self.value(self.shape.mass[0], values))

    def acceleration(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Floats:
        return self.evaluate(environment, x, v, values).a


def in_metres(mesh: Mesh, units: str | None) -> Mesh:
    """The mesh of a file. Without `units`, it has those of its kind, and a warning says so."""
    if units is None:
        size = f"{mesh.extent.max():.4g}"
        if mesh.usual_units is None:
            raise InputError(
                f"The file of the shape {mesh.name} states no unit, and the body is {size} long in "
                'it. Give units="km" or units="m".'
            )
        units = mesh.usual_units
        _warn(
            f"The shape {mesh.name} is taken to be {size} {units} long, as plate models are in "
            f'{units}. Give units="{units}" to confirm that.'
        )
    return replace(mesh, vertices=mesh.vertices * {"m": 1.0, "km": 1e3}[units.lower()])


def _warn(text: str) -> None:
    warnings.warn(text, SymgravWarning, stacklevel=3)
