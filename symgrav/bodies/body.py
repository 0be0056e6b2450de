"""What an orbit needs to know of the body that it goes round."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, Protocol

from symgrav.arrays import Floats, Integers
from symgrav.bodies.ephemeris import Ellipse, Sampled
from symgrav.constants import THIRD_BODIES
from symgrav.earth import bodies as planets
from symgrav.errors import InputError, suggestion


class Rotation(Protocol):
    """How a body's axes lie in the ICRF. Epochs are nanoseconds, as `Epochs` holds them."""

    @property
    def rate(self) -> float:
        """The mean rate of the spin, in rad/s."""

    @property
    def parameters(self) -> dict[str, float]:
        """What can be estimated: `pole_ra` and `pole_dec` in rad, and `spin` in rad/s."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """What somebody who fits real data should know of its accuracy."""

    def matrices(self, nanoseconds: Integers) -> Floats:
        """Those `(k, 3, 3)` that turn body-fixed vectors into inertial ones."""

    def angular_velocity(self, nanoseconds: Integers) -> Floats:
        """The inertial rotation vector `(k, 3)`, in rad/s."""

    def using(self, **parameters: float) -> Rotation:
        """With other values of some of the `parameters`."""

    def pivoted(self, nanoseconds: int) -> Rotation:
        """The same rotation, in which a change of `spin` keeps the meridian of this epoch."""

    def turns(self, nanoseconds: Integers) -> dict[str, Floats]:
        """The small inertial rotation `(k, 3)` of the body for a unit of each parameter."""


class Atmosphere(NamedTuple):
    """Air whose density in kg/m^3 falls exponentially from that at a height in m."""

    base_density: float
    base_height: float
    scale_height: float


@dataclass(frozen=True)
class Body:
    """A central body, in SI units.

    Attributes:
        radius: the reference radius of its field.
        radii: the half axes of its ellipsoid. The largest casts the shadow, and an orbit ends at the least.
            By default it is a sphere of that radius.
        c20: the normalised coefficient from which a recovery without a model starts.
        k2: the Love number of degree 2.
        kaula: the size of a coefficient of degree n, times n^2. By default it is the Earth's, scaled
            with the inverse square of the gravity at the surface.
        third_bodies: those whose pull and tide act by default.
        orbit: its own, unless it is the Moon or a planet. Without one it has no third bodies.
    """

    name: str
    gm: float
    radius: float
    rotation: Rotation
    radii: tuple[float, ...] = ()
    c20: float = 0.0
    k2: float = 0.0
    kaula: float = 0.0
    third_bodies: tuple[str, ...] = ("sun",)
    atmosphere: Atmosphere | None = None
    orbit: Ellipse | Sampled | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("A body needs a name, as its orbits give it for their centre.")
        self._set(name=" ".join(self.name.lower().split()))
        for name in ("gm", "radius", "c20", "k2"):
            self._set(**{name: self._number(name, getattr(self, name), name in ("c20", "k2"))})
        scaled = min(1e-5 * (9.8 * self.radius**2 / self.gm) ** 2, 0.1)  # as rugged as Eros at most
        self._set(kaula=self._number("kaula", self.kaula or scaled))
        radii = self.radii if isinstance(self.radii, Iterable) else [self.radii] * 3
        self._set(radii=tuple(self._number("radii", r) for r in radii) or (self.radius,) * 3)
        if len(self.radii) != 3 or not 0.1 < max(self.radii) / self.radius < 10:
            raise InputError(f"{self.name}: the radii are three half axes, in m as the radius is.")
        if not hasattr(self.rotation, "matrices"):
            raise InputError(f"{self.name}: make its rotation with symgrav.uniform_rotation.")
        if self.atmosphere is not None:
            air = zip(Atmosphere._fields, self.atmosphere, strict=False)
            values = (self._number(name, value, name == "base_height") for name, value in air)
            self._set(atmosphere=Atmosphere(*values))
        self._set(third_bodies=self._checked_third_bodies())

    @property
    def is_earth(self) -> bool:
        """Whether the IERS Conventions apply to it."""
        return self.name == "earth"

    @property
    def title(self) -> str:
        """Its name within a sentence."""
        return "the " * (self.name in ("earth", "moon")) + self.name.title()

    @property
    def located(self) -> bool:
        """Whether it is known where the Sun and the planets are from it."""
        return self.orbit is not None or self.name in THIRD_BODIES

    def owns(self, gm: float) -> bool:
        """Whether a field with this GM can be its own. That of an asteroid may be poorly known."""
        return abs(gm / self.gm - 1) < (0.01 if self.name in THIRD_BODIES else 0.3)

    def position(self, name: str, nanoseconds: Integers) -> Floats:
        """One of THIRD_BODIES as seen from its centre, in the ICRF in m, or "sun_velocity" in m/s."""
        if name != "sun_velocity" and name not in THIRD_BODIES:
            raise InputError(f"No position of {name!r} is known. {suggestion(name, THIRD_BODIES)}")
        if self.is_earth and name != "earth":
            return planets.geocentric(name, nanoseconds)
        if not self.located:
            raise InputError(self._unlocated)
        if self.orbit is None:
            return planets.seen_from(self.name, name, nanoseconds)
        states = self.orbit.states(nanoseconds)
        offset = states[:, 3:] if name == "sun_velocity" else states[:, :3]
        return planets.seen_from(self.orbit.about, name, nanoseconds) - offset

    def doubts(self) -> tuple[str, ...]:
        """What somebody who fits real data should know of this description."""
        return (*self.rotation.doubts, *[self._unlocated] * (not self.located))

    @property
    def _unlocated(self) -> str:
        return (
            f"The orbit of {self.name} itself is not known, so no third body acts. "
            "Give the body an orbit, or give its SPK among the files."
        )

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _number(self, name: str, value: object, signed: bool = False) -> float:
        if isinstance(value, Real) and math.isfinite(value) and (signed or float(value) > 0):
            return float(value)
        kind = "a number" if signed else "a positive number"
        raise InputError(f"{self.name}: {name} must be {kind} in SI units, not {value!r}.")

    def _checked_third_bodies(self) -> tuple[str, ...]:
        given = [self.third_bodies] if isinstance(self.third_bodies, str) else self.third_bodies
        names = tuple(dict.fromkeys(str(name).lower() for name in given))
        others = THIRD_BODIES.keys() - {self.name}
        for name in {*names} - others:
            raise InputError(f"{self.name}: {name!r} is no third body. {suggestion(name, others)}")
        if not self.located and {*names} - {"sun"}:
            raise InputError(self._unlocated)
        return names if self.located else ()
