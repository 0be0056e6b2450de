"""A force at run time: a generated kernel, its parameters and the sources of its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment, Formula, Source
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.parameters import Bounds, Parameter, finite, parameters_of
from symgrav.errors import InputError


class Acceleration(NamedTuple):
    """An inertial acceleration `(k, 3)` with its derivatives, as a generated kernel returns it."""

    a: Floats
    da_dx: Floats
    da_dv: Floats
    da_dp: Floats


@dataclass(frozen=True, eq=False)
class Force(Formula):
    """A force that acts on `satellites`, or on all if there are none. Changes return new forces."""

    name: str
    kernel: Kernel
    parameters: Mapping[str, Parameter]
    sources: Mapping[str, Source] = field(default_factory=dict, repr=False)
    satellites: tuple[str, ...] = ()
    permanent_tide: bool = False  # whether it holds the Earth's permanent deformation

    def __post_init__(self) -> None:
        for name, parameter in self.parameters.items():
            if parameter.passing:
                raise InputError(
                    f"{self.label(name)} is fixed, or estimated for each arc or as a global number, "
                    f"not {parameter.estimate!r}. Write what changes within an arc into the force."
                )

    @classmethod
    def of(cls, kernel: Kernel, name: str = "", **settings: Any) -> Force:
        """The force of a kernel, with every parameter fixed at its a-priori value."""
        return cls(name or kernel.name, kernel, parameters_of(kernel), **settings)

    def __call__(self, *arguments: Any, **named: Any) -> Acceleration:
        """The generated function, which takes the arguments of the one that was written."""
        return Acceleration(*self.kernel.function(*arguments, **named))

    def using(self, **values: ArrayLike) -> Force:
        """The force with other a-priori values. One number serves for all entries of an array."""
        changed = dict(self.parameters)
        for name, value in values.items():
            elements, shape = self.entries(name), self.kernel.signature["shapes"].get(name, ())
            if not finite(value) or np.shape(value) not in ((), shape):
                wanted = f"finite numbers in the shape {shape}" if shape else "a finite number"
                raise InputError(f"{self.label(name)} must be {wanted}, not {value!r:.80}.")
            numbers = np.ravel(np.broadcast_to(value, shape)).tolist()
            changed |= {
                e: replace(changed[e], value=v) for e, v in zip(elements, numbers, strict=True)
            }
        return replace(self, parameters=changed)

    def estimate(
        self, *names: str, per: str = "global", prior: float | None = None,
        bounds: Bounds | None = None,
    ) -> Force:  # fmt: skip
        """The force with these parameters, or all, estimated `per` "arc" or "global".

        Without `bounds`, each keeps those that it has.
        """
        limits: dict[str, Any] = {} if bounds is None else {"bounds": bounds}
        changed = {
            element: replace(self.parameters[element], estimate=per, prior=prior, **limits)
            for name in names or self.parameters
            for element in self.entries(name)
        }
        return replace(self, parameters={**self.parameters, **changed})

    def on(self, *satellites: str) -> Force:
        """The force, acting on these satellites alone."""
        return replace(self, satellites=satellites)

    def acts_on(self, satellite: str) -> bool:
        return not self.satellites or satellite in self.satellites

    def label(self, parameter: str) -> str:
        """The name under which a parameter is reported."""
        owner = f"{self.name}[{','.join(self.satellites)}]" if self.satellites else self.name
        return f"{owner}.{parameter}"

    def entries(self, name: str) -> list[str]:
        """The keys of `parameters` that a name stands for: itself, or all entries of an array."""
        known = self.kernel.signature["parameters"]
        if name not in self.parameters and name not in known:
            raise InputError(
                f"The force {self.name} has no parameter {name!r}. It has: {', '.join(known) or 'none'}."
            )
        return [name] if name in self.parameters else self.kernel.elements(name)

    def value(self, name: str, values: Mapping[str, float]) -> Any:
        """A parameter as the kernel takes it. `values` overrides a-priori values, by label."""
        return self.kernel.gather(
            name, lambda e: values.get(self.label(e), self.parameters[e].value)
        )

    def evaluate(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Acceleration:
        """The force along an orbit, with its derivatives."""
        results = self.kernel(partial(self._argument, environment, x, v, values))
        return Acceleration(*(self._checked(result, len(x)) for result in results))

    def acceleration(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Floats:
        return self._checked(
            self.kernel.first(partial(self._argument, environment, x, v, values)), len(x)
        )

    def _argument(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float], name: str
    ) -> Any:
        if name in self.kernel.signature["parameters"]:
            return self.value(name, values)
        return self._input(name, environment, x, v)

    def _checked(self, result: Floats, count: int) -> Floats:
        if not np.isfinite(result).all():
            raise InputError(
                f"The force {self.name} or a derivative of it is not finite along the orbit. "
                "Check its parameters, and look for a division by zero or a root of a negative."
            )
        # A force that asks for nothing that changes gives one row.
        return (
            result if len(result) == count else np.broadcast_to(result, (count, *result.shape[1:]))
        )
