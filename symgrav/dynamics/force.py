"""A force at run time: a generated kernel, its parameters and the sources of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.parameters import Bounds, Parameter, finite, parameters_of
from symgrav.errors import InputError
from symgrav.model.series import Series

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

    @property
    def inputs(self) -> list[str]:
        """The names of what it asks for, other than its parameters."""
        signature = self.kernel.signature
        return [name for name in signature["shapes"] if name not in signature["parameters"]]

    @property
    def model(self) -> Any:
        """Its SymPy `expression`, and the `outputs` that were derived from it."""
        return self.kernel.model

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
        if name in self.sources:
            return self.sources[name](environment, x, v)
        if name in self.kernel.signature["parameters"]:
            return self.value(name, values)
        return environment.input(name, x, v)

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
