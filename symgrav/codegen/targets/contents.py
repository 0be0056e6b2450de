"""What a generated module is to hold, in any language."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from symgrav.codegen.methods import Choice
from symgrav.constants import EARTH_GM, EARTH_RATE
from symgrav.errors import InputError
from symgrav.theory.forces.third_body import central_body
from symgrav.theory.model import Model


@dataclass(frozen=True)
class Gravity:
    """The field of a module. Without `coefficients`, its functions take them as arguments."""

    degree: int
    gm: float
    radius: float
    coefficients: Sequence[float] = ()
    about: str = ""
    counted_twice: float = 0.0  # the part of C20 that the forces also hold: the permanent tide


@dataclass(frozen=True)
class Solid:
    """A polyhedron, with the point `masses` that stand for it beyond `reach` of their `centre`."""

    vertices: Any
    faces: Any
    masses: Any
    centre: list[float]
    reach: float
    volume: float
    gm: float


@dataclass(frozen=True)
class Contents:
    """Without `gravity`, the body is the `solid`, or else a point mass with this `gm`."""

    gravity: Gravity | None
    forces: Sequence[Model] = ()
    methods: Sequence[Choice] = ()
    spin: float = EARTH_RATE
    events: Sequence[Callable[..., Any]] = ()
    gm: float = EARTH_GM
    solid: Solid | None = None

    @property
    def acting(self) -> list[Model]:
        """The forces, and the point mass among them."""
        if self.gravity is not None:
            return list(self.forces)
        mass = central_body.model
        arguments = (a if a.value is None else replace(a, value=self.gm) for a in mass.arguments)
        return [*self.forces, replace(mass, arguments=tuple(arguments))]

    def check_plain(self, target: str) -> None:
        """Refuse what only Numba's propagator can use."""
        if self.solid is not None:
            raise InputError(
                f"--target {target} has no polyhedra. Use --target numba, or give --degree for "
                "the shape's harmonics, which hold outside its Brillouin sphere."
            )
        if self.events or any(force.rates for force in self.forces):
            raise InputError(
                f"Events and further states need a propagator, which --target {target} lacks. "
                "Leave them out, or use --target numba."
            )
