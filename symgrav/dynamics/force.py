"""A force at run time: a generated kernel, its parameters and the sources of its inputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.kernel import Kernel
from symgrav.errors import InputError

Source = Callable[[Environment, Floats, Floats], Any]  # of an input, from the epochs, x and v
SCOPES = ("fixed", "arc", "global")


@dataclass(frozen=True)
class Parameter:
    """An a-priori `value`, held "fixed" or estimated for each "arc" or as one "global" number.

    `prior` is the standard deviation with which the a-priori value counts as an observation.
    """

    value: float
    estimate: str = "fixed"
    prior: float | None = None
    linear: bool = field(default=True, repr=False)  # if not, its estimate is iterated

    def __post_init__(self) -> None:
        if self.estimate not in SCOPES:
            raise InputError(f"A parameter is {' or '.join(SCOPES)}, not {self.estimate!r}.")
        if not math.isfinite(self.value):
            raise InputError(f"A parameter's value must be a finite number, not {self.value}.")
        if self.prior is not None and not 0 < self.prior < math.inf:
            raise InputError(f"A prior is a positive standard deviation, not {self.prior}.")


def parameters_of(kernel: Kernel, estimate: str = "fixed") -> dict[str, Parameter]:
    """A kernel's parameters at their a-priori values."""
    values, linear = kernel.signature["parameters"], kernel.signature["linear"]
    return {name: Parameter(v, estimate, linear=name in linear) for name, v in values.items()}


class Acceleration(NamedTuple):
    """An inertial acceleration `(k, 3)` with its derivatives, as a generated kernel returns it."""

    a: Floats
    da_dx: Floats
    da_dv: Floats
    da_dp: Floats


@dataclass(frozen=True, eq=False)
class Force:
    """A force that acts on `satellites`, or on all if there are none. Changes return new forces."""

    name: str
    kernel: Kernel
    parameters: Mapping[str, Parameter]
    sources: Mapping[str, Source] = field(default_factory=dict, repr=False)
    satellites: tuple[str, ...] = ()
    permanent_tide: bool = False  # whether it holds the Earth's permanent deformation

    @classmethod
    def of(cls, kernel: Kernel, name: str = "", **settings: Any) -> Force:
        """The force of a kernel, with every parameter fixed at its a-priori value."""
        return cls(name or kernel.name, kernel, parameters_of(kernel), **settings)

    def using(self, **values: float) -> Force:
        """The force with other a-priori values."""
        changed = {name: replace(self._parameter(name), value=v) for name, v in values.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def estimate(self, *names: str, per: str = "global", prior: float | None = None) -> Force:
        """The force with these parameters, or all, estimated `per` "arc" or "global"."""
        changed = {
            name: replace(self._parameter(name), estimate=per, prior=prior)
            for name in names or self.parameters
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

    def evaluate(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Acceleration:
        """The force along an orbit. `values` overrides a-priori values, by label."""

        def value_of(name: str) -> Any:
            if name in self.parameters:
                return values.get(self.label(name), self.parameters[name].value)
            if name in self.sources:
                return self.sources[name](environment, x, v)
            return x if name == "x" else v if name == "v" else getattr(environment, name)

        results = self.kernel(value_of)
        if not all(np.isfinite(result).all() for result in results):
            raise InputError(
                f"The force {self.name} or a derivative of it is not finite along the orbit. "
                "Check its parameters, and look for a division by zero or a root of a negative."
            )
        if len(results[0]) != len(x):  # it asks for nothing that changes
            results = tuple(np.broadcast_to(r, (len(x), *r.shape[1:])) for r in results)
        return Acceleration(*results)

    def _parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            known = ", ".join(self.parameters) or "none"
            raise InputError(f"The force {self.name} has no parameter {name!r}. It has: {known}.")
        return self.parameters[name]
