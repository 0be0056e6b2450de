"""What an orbit needs to know of the body that it goes round."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from symgrav.arrays import Floats, Integers


class Rotation(Protocol):
    """How a body's axes lie in the ICRF. Epochs are nanoseconds, as `Epochs` holds them."""

    @property
    def rate(self) -> float:
        """The mean rate of the spin, in rad/s."""

    @property
    def parameters(self) -> dict[str, float]:
        """What can be estimated: `pole_ra` and `pole_dec` in rad, and `spin` in rad/s."""

    def matrices(self, nanoseconds: Integers) -> Floats:
        """Those `(k, 3, 3)` that turn body-fixed vectors into inertial ones."""

    def angular_velocity(self, nanoseconds: Integers) -> Floats:
        """The inertial rotation vector `(k, 3)`, in rad/s."""

    def using(self, **parameters: float) -> Rotation:
        """With other values of some of the `parameters`."""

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
        c20: the normalised coefficient from which a recovery without a model starts.
        k2: the Love number of degree 2.
        kaula: the size of a coefficient of degree n, times n^2.
        third_bodies: those whose pull and tide act by default.
    """

    name: str
    gm: float
    radius: float
    rotation: Rotation
    radii: tuple[float, float, float]
    c20: float = 0.0
    k2: float = 0.0
    kaula: float = 1e-5
    third_bodies: tuple[str, ...] = ("sun",)
    atmosphere: Atmosphere | None = None

    @property
    def is_earth(self) -> bool:
        """Whether the IERS Conventions apply to it."""
        return self.name == "earth"
