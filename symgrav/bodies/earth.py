"""The Earth as a body, with the rotation that the IERS measures."""

from dataclasses import dataclass

from symgrav import constants
from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Atmosphere, Body
from symgrav.earth import orientation


@dataclass(frozen=True)
class MeasuredRotation:
    """It has nothing to estimate."""

    rate: float = constants.EARTH_RATE
    doubts: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, float]:
        return {}

    def matrices(self, nanoseconds: Integers) -> Floats:
        return orientation.itrs_to_gcrs(nanoseconds)

    def angular_velocity(self, nanoseconds: Integers) -> Floats:
        return orientation.angular_velocity(nanoseconds)

    def using(self, **parameters: float) -> "MeasuredRotation":
        return self

    def pivoted(self, nanoseconds: int) -> "MeasuredRotation":
        return self

    def turns(self, nanoseconds: Integers) -> dict[str, Floats]:
        return {}


EARTH = Body(
    "earth",
    constants.EARTH_GM,
    constants.EARTH_RADIUS,
    MeasuredRotation(),
    radii=(constants.EQUATOR, constants.EQUATOR, constants.EQUATOR * (1 - constants.FLATTENING)),
    c20=constants.EARTH_C20,
    k2=constants.EARTH_K20,
    kaula=1e-5,
    third_bodies=("sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn"),
    atmosphere=Atmosphere(*constants.EARTH_AIR),
)
