"""A gravity field as spherical-harmonic coefficients."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import BODIES
from symgrav.bodies.earth import EARTH
from symgrav.constants import EARTH_GM, EARTH_K20, EARTH_RADIUS, EQUATOR, GRS80_GM
from symgrav.errors import InputError, SymgravWarning, optional
from symgrav.model.display import html_table

if TYPE_CHECKING:
    from symgrav.model.synthesis import Synthesis

TIDE_SYSTEMS = ("tide_free", "zero_tide", "mean_tide", "unknown")

# What each system's C20 holds of the permanent tide (IERS Conventions 2010, eq. 6.13 and 6.14):
# nothing, the Earth's deformation k20 A0 H0, or that and the tidal potential A0 H0 itself.
_PERMANENT_POTENTIAL = 4.4228e-8 * -0.31460
PERMANENT_TIDE = {
    "tide_free": 0.0,
    "zero_tide": EARTH_K20 * _PERMANENT_POTENTIAL,
    "mean_tide": (1 + EARTH_K20) * _PERMANENT_POTENTIAL,
}


@dataclass(frozen=True, eq=False, repr=False)
class GravityField:
    """Coefficients `c[n, m]` and `s[n, m]`, 4-pi normalised, without the Condon-Shortley phase.

    `gm` is in m^3/s^2 and `radius` in m. `c_error` and `s_error` are standard deviations, and
    `errors` says of which kind ("formal", "calibrated" or "no"). `epoch` is the date at which a
    time-variable model was evaluated, and `body` is the body or its name, if known. The arrays are
    read-only: conversions return new fields.
    """

    c: Floats
    s: Floats
    gm: float = EARTH_GM
    radius: float = EARTH_RADIUS
    tide_system: str = "unknown"
    name: str = "field"
    c_error: Floats | None = None
    s_error: Floats | None = None
    errors: str = "no"
    epoch: str | None = None
    body: Body | str | None = None

    def __post_init__(self) -> None:
        shape = np.shape(self.c)
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise InputError(f"c has the shape {shape}; give a square array indexed [n, m].")
        for name, values in self._arrays().items():
            frozen = np.array(values, dtype=float)
            if frozen.shape != shape or not np.isfinite(frozen).all():
                raise InputError(f"{name} must hold finite numbers in the shape {shape}.")
            frozen.flags.writeable = False
            object.__setattr__(self, name, frozen)
        if not (0 < self.gm < np.inf and 0 < self.radius < np.inf):
            raise InputError(f"GM ({self.gm}) and the radius ({self.radius}) must be positive.")
        check_tide_system(self.tide_system)

    def __repr__(self) -> str:
        return (
            f"GravityField({self.name!r}, max_degree={self.max_degree}, gm={self.gm:.10g}, "
            f"radius={self.radius:.10g}, tide_system={self.tide_system!r})"
        )

    def _repr_html_(self) -> str:
        names = ("max_degree", "gm", "radius", "tide_system", "errors", "epoch")
        rows = {name: getattr(self, name) for name in names} | {"C20": self.resize(2).c[2, 0]}
        return html_table(f"Gravity field {self.name}", rows)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "synthesis"}

    @property
    def max_degree(self) -> int:
        return len(self.c) - 1

    @property
    def known_body(self) -> Body | None:
        """The body that it was given, or the built-in one that has its GM."""
        if isinstance(self.body, Body):
            return self.body
        alike = (body for body in BODIES.values() if abs(self.gm / body.gm - 1) <= 0.01)
        return next((body for body in alike if self.body in (None, body.name)), None)

    @property
    def body_name(self) -> str | None:
        body = self.known_body or self.body
        return body.name if isinstance(body, Body) else body

    @property
    def of_earth(self) -> bool:
        return self.body_name == EARTH.name

    def truncate(self, degree: int) -> GravityField:
        """The field without its degrees above `degree`."""
        if not 0 <= degree <= self.max_degree:
            raise InputError(
                f"{self.name} ends at degree {self.max_degree}, so it cannot be cut at {degree}. "
                f"Ask for a degree from 0 to {self.max_degree}."
            )
        return self.resize(degree)

    def resize(self, degree: int) -> GravityField:
        """The field cut at `degree`, or filled up to it with zeros."""
        if degree == self.max_degree:
            return self
        kept, added = slice(degree + 1), max(degree - self.max_degree, 0)
        arrays: dict[str, Any] = {
            name: np.pad(values[kept, kept], (0, added)) for name, values in self._arrays().items()
        }
        return replace(self, **arrays)

    def rescale(self, gm: float, radius: float) -> GravityField:
        """The same potential, with coefficients that refer to another GM and radius."""
        factor = self.gm / gm * (self.radius / radius) ** np.arange(len(self.c))[:, None]
        arrays: dict[str, Any] = {name: values * factor for name, values in self._arrays().items()}
        return replace(self, gm=gm, radius=radius, **arrays)

    def to_tide_system(self, tide_system: str) -> GravityField:
        """The field with the Earth's permanent tide in C20 treated as in `tide_system`."""
        check_tide_system(tide_system)
        if tide_system == self.tide_system:
            return self
        if "unknown" in (tide_system, self.tide_system):
            raise InputError(
                f"{self.name} cannot go from the tide system {self.tide_system} to {tide_system}. "
                "State the system that it is in with dataclasses.replace(field, tide_system=...)."
            )
        if not self.of_earth:
            note = f"Only the Earth's permanent tide is known, so {self.name} keeps its C20."
            warnings.warn(note, SymgravWarning, stacklevel=2)
            return replace(self, tide_system=tide_system)
        c = self.c.copy()
        c[2:3, 0] += PERMANENT_TIDE[tide_system] - PERMANENT_TIDE[self.tide_system]
        return replace(self, c=c, tide_system=tide_system)

    def matched_to(self, other: GravityField) -> GravityField:
        """The field with the GM and radius of `other`, and on the Earth its known tide system."""
        if abs(self.gm / other.gm - 1) > 0.01:
            raise InputError(
                f"{other.name} and {self.name} differ in GM by over 1%: they are of different bodies."
            )
        scaled = self.rescale(other.gm, other.radius)
        known = self.of_earth and "unknown" not in (self.tide_system, other.tide_system)
        return scaled.to_tide_system(other.tide_system) if known else scaled

    def degree_amplitudes(self) -> Floats:
        """The signal of each degree, in metres of geoid height."""
        return self.radius * np.sqrt((self.c**2 + self.s**2).sum(axis=1))

    def error_amplitudes(self) -> Floats | None:
        """The stated error of each degree, in metres of geoid height."""
        if self.c_error is None or self.s_error is None:
            return None
        return self.radius * np.sqrt((self.c_error**2 + self.s_error**2).sum(axis=1))

    def potential(self, xyz: ArrayLike) -> Floats:
        """The potential in m^2/s^2 at body-fixed points `(k, 3)` in m (Xu 2018, eq. 2)."""
        return self.synthesis.evaluate(xyz, 0)

    def acceleration(self, xyz: ArrayLike) -> Floats:
        """The attraction `(k, 3)` in m/s^2, body-fixed, without rotation (Xu 2018, eq. 5)."""
        return self.synthesis.evaluate(xyz, 1)

    def gradient(self, xyz: ArrayLike) -> Floats:
        """The gravity gradient `(k, 3, 3)` in 1/s^2, body-fixed (Xu 2018, eq. 38)."""
        return self.synthesis.evaluate(xyz, 2)

    def to_grid(
        self, quantity: str = "geoid", step: float = 1.0, smoothing: float = 0.0,
        reference: GravityField | None = None, ellipsoid: bool = False,
    ) -> Any:  # fmt: skip
        """The "geoid", "gravity_anomaly" or "water_height" as an xarray grid, in SI units.

        It counts from `reference`, and lacks the degrees 0 and 1. By default the Earth's counts from
        the GRS 80 ellipsoid, and another body's from its own C20.
        `step` is in degrees, and `smoothing` is the radius of a Gaussian mean in m. The values are
        those on a sphere or, with `ellipsoid`, the geoid's on GRS 80 at geodetic latitudes.
        """
        from symgrav.model import grids  # Numba loads only when it is needed

        latitudes, longitudes, values = self.grid_values(
            quantity, step, smoothing, reference, ellipsoid
        )
        attributes = {"units": grids.UNITS[quantity], "smoothing": smoothing, "model": self.name}
        attributes |= {
            name: getattr(self, name) for name in ("max_degree", "gm", "radius", "tide_system")
        }
        attributes["surface"] = "ellipsoid" if ellipsoid else "sphere"
        attributes |= {} if self.of_earth or not self.body_name else {"body": self.body_name}
        axes = {"lat": latitudes, "lon": longitudes}
        return optional("xarray", "grids").DataArray(
            values, axes, tuple(axes), quantity, attributes
        )

    def grid_values(
        self, quantity: str = "geoid", step: float = 1.0, smoothing: float = 0.0,
        reference: GravityField | None = None, ellipsoid: bool = False,
    ) -> tuple[Floats, Floats, Floats]:  # fmt: skip
        """The latitudes, longitudes and values of `to_grid`, as plain arrays."""
        from symgrav.model import grids

        base = self._grid_base(reference)
        c, s = self.c - base.c, self.s - base.s
        return grids.synthesise(c, s, self.gm, self.radius, quantity, step, smoothing, ellipsoid)

    @classmethod
    def from_grid(
        cls, grid: Any, degree: int | None = None, quantity: str | None = None,
        reference: GravityField | None = None,
    ) -> GravityField:  # fmt: skip
        """The inverse of `to_grid`, but for its smoothing. `quantity` defaults to the grid's name."""
        from symgrav.model import grids

        stated = getattr(grid, "attrs", {})
        gm, radius = stated.get("gm", EARTH_GM), stated.get("radius", EARTH_RADIUS)
        c, s = grids.analyse(grid, degree, quantity, gm, radius)
        system, name = stated.get("tide_system", "unknown"), stated.get("model", "grid")
        change = cls(c, s, gm, radius, system, name, body=stated.get("body"))
        base = change._grid_base(reference)
        return replace(change, c=base.c + c, s=base.s + s)

    def to_pyshtools(self) -> Any:
        """The field as `pyshtools.SHGravCoeffs`, which has no place for the tide system."""
        errors = (
            None
            if self.c_error is None or self.s_error is None
            else np.array([self.c_error, self.s_error])
        )
        kind = (
            None
            if errors is None
            else self.errors
            if self.errors in ("formal", "calibrated")
            else "unspecified"
        )
        make = optional("pyshtools", "shtools").SHGravCoeffs.from_array
        return make(
            np.array([self.c, self.s]),
            self.gm,
            self.radius,
            errors=errors,
            error_kind=kind,
            name=self.name,
            set_degree0=False,
        )

    @classmethod
    def from_pyshtools(cls, coefficients: Any, tide_system: str = "unknown") -> GravityField:
        """From `pyshtools.SHGravCoeffs` in any normalisation."""
        if not isinstance(coefficients, optional("pyshtools", "shtools").SHGravCoeffs):
            raise InputError(f"A {type(coefficients).__name__} is no pyshtools.SHGravCoeffs.")
        own = coefficients.convert(normalization="4pi", csphase=1)
        field = cls(
            own.coeffs[0], own.coeffs[1], own.gm, own.r0, tide_system, coefficients.name or "field"
        )
        if own.errors is None:
            return field
        kind = "calibrated" if own.error_kind == "calibrated" else "formal"
        return replace(
            field, c_error=np.abs(own.errors[0]), s_error=np.abs(own.errors[1]), errors=kind
        )

    @cached_property
    def synthesis(self) -> Synthesis:
        """The coefficients as the kernels read them."""
        from symgrav.model.synthesis import Synthesis  # Numba loads only when it is needed

        return Synthesis(self.c, self.s, self.gm, self.radius)

    def _grid_base(self, reference: GravityField | None) -> GravityField:
        """What a grid is counted from, with this field's degree and constants."""
        from symgrav.model import grids

        if reference is None and not self.of_earth:
            c = np.zeros((3, 3))  # of another body, only the flattening is taken out
            c[2, 0] = self.resize(2).c[2, 0]
            reference = GravityField(c, 0 * c, self.gm, self.radius)
        elif reference is None:
            c = grids.normal_field()
            reference = GravityField(c, 0 * c, GRS80_GM, EQUATOR)
        base = reference.resize(self.max_degree).matched_to(self)
        return replace(base, c=np.vstack([np.eye(1, len(base.c)), base.c[1:]]))

    def _arrays(self) -> dict[str, Floats]:
        named = {name: getattr(self, name) for name in ("c", "s", "c_error", "s_error")}
        return {name: values for name, values in named.items() if values is not None}


def starting_field(body: Body) -> GravityField:
    """GM, the radius and C20 alone: where a recovery without a reference model starts."""
    c = np.zeros((3, 3))
    c[0, 0], c[2, 0] = 1.0, body.c20
    return GravityField(
        c, np.zeros_like(c), body.gm, body.radius, "tide_free", "GM and C20", body=body
    )


def flattened_earth() -> GravityField:
    return starting_field(EARTH)


def kaula_rule(degrees: Floats, constant: float = 1e-5) -> Floats:
    """The size of the coefficients of these degrees. The default is the Earth's (Kaula 1966)."""
    return constant / np.square(degrees)


def kaula_amplitudes(field: GravityField) -> Floats | None:
    """The signal of the degrees from 2, in metres, by the rule of the field's body if that is known."""
    body, n = field.known_body, np.arange(2.0, field.max_degree + 1)
    return None if body is None else field.radius * kaula_rule(n, body.kaula) * np.sqrt(2 * n + 1)


def check_tide_system(name: str) -> None:
    if name not in TIDE_SYSTEMS:
        raise InputError(f"Unknown tide system {name!r}. Use one of {', '.join(TIDE_SYSTEMS)}.")
