"""Measurements as functions of the satellites' states (eq. 61 and 63), and their partials."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.model import Argument, Model, Output, Shape, bind_arguments, jacobian, trace

ONE_SATELLITE = ("x", "v", "a")
TWO_SATELLITES = ("x1", "v1", "a1", "x2", "v2", "a2")
STATION = ("station", "station_velocity")
# What an observation type may ask for by name. All vectors are inertial.
INPUTS: dict[str, Shape] = {
    **dict.fromkeys((*ONE_SATELLITE, *TWO_SATELLITES, *STATION), (3,)),
    "t": (),
    "arc_time": (),
    "rotation": (3, 3),
}


@dataclass(frozen=True)
class Definition:
    """An observation type as it was written: the function and its parameters."""

    function: Callable[..., Any]
    parameters: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model:
        """The measurement, and its derivatives to the states, the station and the parameters."""
        name = self.function.__name__
        arguments = bind_arguments(self.function, INPUTS, self.parameters)
        asked = {argument.name for argument in arguments}
        if bool(asked & {*ONE_SATELLITE}) == bool(asked & {*TWO_SATELLITES}):
            raise InputError(
                f"{name} must depend either on one satellite ({', '.join(ONE_SATELLITE)}) "
                f"or on two ({', '.join(TWO_SATELLITES)})."
            )
        y = trace(self.function, arguments)
        y = y.reshape(len(y), 1)
        states = ONE_SATELLITE if asked & {*ONE_SATELLITE} else TWO_SATELLITES
        outputs = (
            Output("y", (len(y),), tuple(y)),
            jacobian("dy_dstate", y, _symbols(states)),
            jacobian("dy_dstation", y, _symbols(STATION) if asked & {*STATION} else []),
            jacobian("dy_dp", y, [a.symbols[0] for a in arguments if a.value is not None]),
        )
        return Model(name, inspect.getdoc(self.function) or "", arguments, outputs)


def observation(**parameters: float) -> Callable[[Callable[..., Any]], Definition]:
    """Mark a function as an observation type with these parameters and a-priori values."""
    return lambda function: Definition(function, parameters)


def _symbols(names: tuple[str, ...]) -> list[sp.Symbol]:
    return [symbol for name in names for symbol in Argument(name, INPUTS[name]).symbols]


@observation()
def position(x: sp.Matrix) -> sp.Matrix:
    """The inertial position, in m (eq. 60)."""
    return x


@observation()
def velocity(v: sp.Matrix) -> sp.Matrix:
    """The inertial velocity, in m/s (eq. 58)."""
    return v


STANDARD: tuple[Definition, ...] = (position, velocity)
