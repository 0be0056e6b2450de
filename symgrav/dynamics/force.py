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
from symgrav.model.series import Series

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
        if isinstance(self.value, str | list | dict) or not math.isfinite(self.value):
            raise InputError(f"A parameter's value must be a finite number, not {self.value}.")
        if self.prior is not None and not 0 < self.prior < math.inf:
            raise InputError(f"A prior is a positive standard deviation, not {self.prior}.")


def parameters_of(kernel: Kernel, estimate: str = "fixed") -> dict[str, Parameter]:
    """A kernel's parameters at their a-priori values."""
    values, linear = kernel.signature["parameters"], kernel.signature["linear"]
    return {name: Parameter(v, estimate, linear=name in linear) for name, v in values.items()}


@dataclass(frozen=True, eq=False)
class _Given:
    """The source of an input that is a series or a constant."""

    values: Series | Floats

    def __call__(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        given = self.values
        return given.at(environment.nanoseconds) if isinstance(given, Series) else given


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

    def __call__(self, *arguments: Any, **named: Any) -> Acceleration:
        """The generated function, which takes the arguments of the one that was written."""
        return Acceleration(*getattr(self.kernel.load(), self.kernel.name)(*arguments, **named))

    @property
    def inputs(self) -> list[str]:
        """The names of what it asks for, other than its parameters."""
        return [name for name in self.kernel.signature["shapes"] if name not in self.parameters]

    @property
    def model(self) -> Any:
        """Its SymPy `expression`, and the `outputs` that were derived from it."""
        from symgrav.theory.forces import STANDARD  # SymPy loads only now

        if self.kernel.model is not None:
            return self.kernel.model
        if self.kernel.source:
            raise InputError(f"{self.name} was copied without its expression. Define it again.")
        return next(d.model for d in STANDARD if d.function.__name__ == self.kernel.name)

    def given(self, **inputs: Any) -> Force:
        """The force with its own values for inputs: each a `Series` or a constant."""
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
        return replace(self, sources=sources)

    def offered(self, inputs: Mapping[str, Any]) -> Force:
        """The force with those of `inputs` that it asks for and does not yet have."""
        wanted = inputs.keys() & {*self.inputs} - self.sources.keys() if inputs else ()
        return self.given(**{name: inputs[name] for name in sorted(wanted)}) if wanted else self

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
            return environment.input(name, x, v)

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
