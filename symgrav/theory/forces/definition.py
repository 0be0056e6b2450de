"""From a function that returns an acceleration or a potential to its Jacobians (eq. 21)."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeAlias

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.graph.nodes import reachable, symbols_of
from symgrav.theory.model import (
    Argument,
    Model,
    Output,
    Shape,
    bind_arguments,
    derive_model,
    trace,
)

Scalar: TypeAlias = sp.Expr
Vector: TypeAlias = sp.Matrix

# What a force may ask for by name. dynamics/environment.py supplies the values.
INPUTS: dict[str, Shape] = {
    "t": (),
    "arc_time": (),
    "x": (3,),
    "v": (3,),
    "sun": (3,),
    "moon": (3,),
    "sun_velocity": (3,),
    **dict.fromkeys(("mercury", "venus", "earth", "mars", "jupiter", "saturn"), (3,)),
    "rotation": (3, 3),
    "wobble": (2,),
    "love_corrections": (5,),
    "attitude": (3, 3),
    "density": (),
}


@dataclass(frozen=True)
class Definition:
    """A force as it was written: the function, its parameters and any inputs of its own.

    One with further `states` returns its acceleration, and their rates by name.
    """

    function: Callable[..., Any]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Shape] = field(default_factory=dict)
    states: tuple[str, ...] = ()

    @cached_property
    def model(self) -> Model:
        """The acceleration and its derivatives to position, velocity and parameters."""
        name = self.function.__name__
        hidden = {"earth"} & {*self.parameters, *self.states}  # released programs may use that name
        standard = {key: shape for key, shape in INPUTS.items() if key not in hidden}
        if taken := {*self.states} & {*standard, *self.inputs}:
            raise InputError(f"{name}: {min(taken)!r} is the name of an input. Rename the state.")
        inputs = {**standard, **self.inputs, **dict.fromkeys(self.states, ())}
        arguments = bind_arguments(self.function, inputs, self.parameters)
        x, v = (Argument(key, INPUTS[key]).symbols for key in "xv")
        written, rates = _traced(self.function, arguments, self.states)
        potential = _is_potential(name, written)
        model = derive_model(
            self.function,
            arguments,
            written.reshape(len(written), 1),
            "a",
            {"da_dx": x, "da_dv": v},
            x * potential,
        )
        used = {s for node in reachable(model.program.written) for s in symbols_of(node)}
        if potential and (used.isdisjoint(x) or not used.isdisjoint(v)):
            raise InputError(
                f"{name} returns a scalar, which is read as a potential, so it must depend on x and "
                "not on v. For an acceleration, return a 3-vector."
            )
        return replace(model, rates=rates)


def force(
    inputs: Mapping[str, Shape] | None = None, **parameters: Any
) -> Callable[[Callable[..., Any]], Definition]:
    """Mark a function as a force with these parameters and a-priori values."""
    return lambda function: Definition(function, parameters, inputs or {})


def quantity(
    function: Callable[..., Any], shape: Shape, inputs: Mapping[str, Shape] | None = None
) -> Model:
    """An input that is itself a function of inputs. It has no derivatives."""
    arguments = bind_arguments(function, {**INPUTS, **(inputs or {})}, {})
    value = Output(function.__name__, shape, tuple(trace(function, arguments)))
    return Model(function.__name__, inspect.getdoc(function) or "", arguments, (value,))


def length(vector: sp.Matrix) -> sp.Expr:
    """The Euclidean norm."""
    return sp.sqrt(vector.dot(vector))


def _computed_as(value: Any, rearranged: Any) -> Any:
    """Two equal forms. A derivation shows both, and the kernel takes the one that keeps its digits."""
    return rearranged


def _traced(
    function: Callable[..., Any], arguments: tuple[Argument, ...], states: tuple[str, ...]
) -> tuple[sp.Matrix, dict[str, sp.Expr]]:
    """What the function returns, and the rates of its `states`."""
    if not states:
        return trace(function, arguments), {}

    @wraps(function)
    def flat(*given: Any, **named: Any) -> list[Any]:
        match function(*given, **named):
            case (force, Mapping() as rates) if rates.keys() == {*states}:
                entries = force if isinstance(force, Iterable) else [force]
                return [*entries, *(rates[name] for name in states)]
        shown = ", ".join(f"{name!r}: rate" for name in states)
        raise InputError(f"{function.__name__} has states, so it must return (a, {{{shown}}}).")

    written = trace(flat, arguments)
    return written[: -len(states), :], dict(zip(states, written[-len(states) :], strict=True))


def _is_potential(name: str, result: sp.Matrix) -> bool:
    if result.shape not in ((3, 1), (1, 3), (1, 1)):
        raise InputError(
            f"{name} returns the shape {result.rows} x {result.cols}. "
            "A force returns a 3-vector (an acceleration) or a scalar (a potential)."
        )
    return len(result) == 1
