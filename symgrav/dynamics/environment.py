"""The inputs that forces and observation types ask for by name, at a set of epochs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.constants import THIRD_BODIES
from symgrav.dynamics.central import kernels
from symgrav.dynamics.kernel import Kernel
from symgrav.earth import tides
from symgrav.errors import InputError
from symgrav.model.field import GravityField
from symgrav.model.series import Series
from symgrav.units import NANOSECONDS

_OF_THE_EARTH = ("wobble", "love_corrections")
_ATTRIBUTES = ("t", "arc_time", "rotation", *_OF_THE_EARTH)
STANDARD_INPUTS = (*_ATTRIBUTES, "attitude", "density", "sun_velocity", *THIRD_BODIES)


@dataclass(frozen=True, eq=False)
class Environment:
    """Each input is an attribute, computed when it is first asked for.

    Vectors are inertial, and count from the `body`.
    """

    nanoseconds: Integers
    arc_start: int
    body: Body = EARTH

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
        """The matrices that turn body-fixed vectors into inertial ones."""
        return np.ascontiguousarray(self.body.rotation.matrices(self.nanoseconds))

    @cached_property
    def angular_velocity(self) -> Floats:
        return self.body.rotation.angular_velocity(self.nanoseconds)

    @property
    def sun(self) -> Floats:
        return self._position("sun")

    @property
    def moon(self) -> Floats:
        return self._position("moon")

    @cached_property
    def wobble(self) -> Floats:
        return tides.wobble(self.nanoseconds)

    @cached_property
    def love_corrections(self) -> Floats:
        return tides.love_corrections(self.nanoseconds)

    @cached_property
    def memory(self) -> dict[Any, Any]:
        """Where a costly source keeps its last values at these epochs."""
        return {}

    def at(self, nanoseconds: Integers) -> "Environment":
        """At other epochs of the same arc."""
        return Environment(nanoseconds, self.arc_start, self.body)

    def input(self, name: str, x: Floats, v: Floats) -> Any:
        """A standard input by name, along the orbit `x`, `v`."""
        if name in ("x", "v"):
            return x if name == "x" else v
        if name in ("attitude", "density"):
            airy = name == "density" and not self.body.is_earth
            kernel = kernels.with_constants(name, self.body) if airy else Kernel(name, "forces")
            return kernel(lambda key: self.input(key, x, v))[0]
        if name == "sun_velocity" or name in THIRD_BODIES:
            return self._position(name)
        if name in _OF_THE_EARTH and not self.body.is_earth:
            raise InputError(f"The input {name!r} exists about the Earth alone. Give it values.")
        if name not in _ATTRIBUTES:
            raise InputError(
                f"The input {name!r} has no values. Supply them with force.given({name}=series), or "
                "likewise for an observation type. The standard forces take theirs from "
                "--ocean-tides and from accelerometer files."
            )
        return getattr(self, name)

    def to_fixed(self, vectors: Floats) -> Floats:
        return np.einsum("kji,kj->ki", self.rotation, vectors)

    def to_inertial(self, vectors: Floats) -> Floats:
        return np.einsum("kij,kj->ki", self.rotation, vectors)

    def gradient(self, field: GravityField, x: Floats) -> Floats:
        """A field's inertial gravity gradient at inertial positions."""
        return self.rotation @ field.gradient(self.to_fixed(x)) @ self.rotation.transpose(0, 2, 1)

    def _position(self, name: str) -> Floats:
        if name not in self.memory:
            self.memory[name] = self.body.position(name, self.nanoseconds)
        return self.memory[name]


Source = Callable[[Environment, Floats, Floats], Any]  # of an input, from the epochs, x and v


@dataclass(frozen=True, eq=False)
class _Given:
    """The source of an input that is a series or a constant."""

    values: Series | Floats

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        given = self.values
        return given.at(environment.nanoseconds) if isinstance(given, Series) else given

    def doubts(self, spans: Integers) -> list[str]:
        return self.values.doubts(spans) if isinstance(self.values, Series) else []


class Formula:
    """What forces and observation types share: a kernel, and the sources of some of its inputs."""

    name: str
    kernel: Kernel
    sources: Mapping[str, Source]

    @property
    def inputs(self) -> list[str]:
        """The names of what it asks for, other than its parameters."""
        signature = self.kernel.signature
        return [name for name in signature["shapes"] if name not in signature["parameters"]]

    @property
    def wanted(self) -> set[str]:
        """The inputs that it has no source for."""
        return {*self.inputs} - self.sources.keys()

    @property
    def model(self) -> Any:
        """Its SymPy `expression`, and the `outputs` that were derived from it."""
        return self.kernel.model

    def given(self, **inputs: Any) -> Self:
        """A copy with its own values for inputs: each a `Series` or a constant."""
        if unknown := inputs.keys() - {*self.inputs}:
            raise InputError(
                f"{self.name} has no input {min(unknown)!r}. It has: {', '.join(self.inputs)}."
            )
        sources = dict(self.sources)
        for name, given in inputs.items():
            if not callable(given):
                values = given if isinstance(given, Series) else np.asarray(given, dtype=float)
                if values.shape != (shape := self.kernel.signature["shapes"][name]):
                    raise InputError(
                        f"{self.name} needs {name} in the shape {shape}, not {values.shape}."
                    )
                given = _Given(values)
            sources[name] = given
        return replace(self, sources=sources)  # type: ignore[type-var]

    def offered(self, inputs: Mapping[str, Any]) -> Self:
        """A copy with those of `inputs` that it asks for and does not yet have."""
        wanted = inputs.keys() & self.wanted if inputs else ()
        return self.given(**{name: inputs[name] for name in sorted(wanted)}) if wanted else self

    def _input(self, name: str, environment: Environment, x: Floats, v: Floats) -> Any:
        source = self.sources.get(name)
        return environment.input(name, x, v) if source is None else source(environment, x, v)
