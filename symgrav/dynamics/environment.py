"""The inputs that forces and observation types ask for by name, at a set of epochs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.kernel import Kernel
from symgrav.earth import bodies, orientation, tides
from symgrav.errors import InputError
from symgrav.model.field import GravityField
from symgrav.units import NANOSECONDS

_ATTRIBUTES = ("t", "arc_time", "rotation", "sun", "moon", "wobble", "love_corrections")
STANDARD_INPUTS = (*_ATTRIBUTES, "attitude", "density", "sun_velocity", *bodies.PLANETS)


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
        return bodies.standard("sun", self.nanoseconds)

    @cached_property
    def moon(self) -> Floats:
        return bodies.standard("moon", self.nanoseconds)

    @cached_property
    def wobble(self) -> Floats:
        return tides.wobble(self.nanoseconds)

    @cached_property
    def love_corrections(self) -> Floats:
        return tides.love_corrections(self.nanoseconds)

    @cached_property
    def _distant(self) -> dict[str, Floats]:
        names = ("sun_velocity", *bodies.PLANETS)
        return dict(zip(names, np.hsplit(bodies.distant(self.nanoseconds), 6), strict=True))

    @cached_property
    def memory(self) -> dict[Any, Any]:
        """Where a costly source keeps its last values at these epochs."""
        return {}

    def input(self, name: str, x: Floats, v: Floats) -> Any:
        """A standard input by name, along the orbit `x`, `v`."""
        if name in ("x", "v"):
            return x if name == "x" else v
        if name in ("attitude", "density"):
            return Kernel(name, "forces")(lambda key: self.input(key, x, v))[0]
        if name == "sun_velocity" or name in bodies.PLANETS:
            return self._distant[name]
        if name not in _ATTRIBUTES:
            raise InputError(
                f"The input {name!r} has no values. Supply them with force.given({name}=series). "
                "The standard forces take theirs from --ocean-tides and from accelerometer files."
            )
        return getattr(self, name)

    def to_fixed(self, vectors: Floats) -> Floats:
        return np.einsum("kji,kj->ki", self.rotation, vectors)

    def to_inertial(self, vectors: Floats) -> Floats:
        return np.einsum("kij,kj->ki", self.rotation, vectors)

    def gradient(self, field: GravityField, x: Floats) -> Floats:
        """A field's inertial gravity gradient at inertial positions."""
        return self.rotation @ field.gradient(self.to_fixed(x)) @ self.rotation.transpose(0, 2, 1)
