"""The inputs that forces and observation types ask for by name, at a set of epochs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import bodies, orientation
from symgrav.units import NANOSECONDS


@dataclass(frozen=True, eq=False)
class Environment:
    """Each input is an attribute, computed when it is first asked for. Vectors are in the GCRS."""

    nanoseconds: Integers
    arc_start: int

    @cached_property
    def t(self) -> Floats:
        """Seconds since 2000-01-01T12:00:00 GPS."""
        return self.nanoseconds / NANOSECONDS

    @cached_property
    def arc_time(self) -> Floats:
        """Seconds since the start of the arc or of the propagation."""
        return (self.nanoseconds - self.arc_start) / NANOSECONDS

    @cached_property
    def rotation(self) -> Floats:
        """The matrices that turn Earth-fixed vectors into inertial ones."""
        return np.ascontiguousarray(orientation.itrs_to_gcrs(self.nanoseconds))

    @cached_property
    def earth_rotation(self) -> Floats:
        """The Earth's angular velocity."""
        return orientation.angular_velocity(self.nanoseconds)

    @cached_property
    def sun(self) -> Floats:
        return bodies.sun(self.nanoseconds)

    @cached_property
    def moon(self) -> Floats:
        return bodies.moon(self.nanoseconds)

    def to_fixed(self, vectors: Floats) -> Floats:
        return np.einsum("kji,kj->ki", self.rotation, vectors)

    def to_inertial(self, vectors: Floats) -> Floats:
        return np.einsum("kij,kj->ki", self.rotation, vectors)
