"""Measurements as functions of the satellites' states (eq. 61 and 63), and their partials."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symgrav.constants import LIGHT
from symgrav.errors import InputError
from symgrav.theory.forces import definition
from symgrav.theory.forces.definition import Scalar, Vector, length
from symgrav.theory.model import (
    Argument,
    Model,
    Shape,
    bind_arguments,
    derive_model,
    trace,
)

ONE_SATELLITE = ("x", "v", "a")
TWO_SATELLITES = ("x1", "v1", "a1", "x2", "v2", "a2")
# One satellite at two moments, which a series gives as the seconds `start` and `end` from its epochs.
_TWO_MOMENTS = ("x_start", "v_start", "a_start", "x_end", "v_end", "a_end")
STATION = ("station", "station_velocity")
# What an observation type may ask for by name: a force's inputs, and more. All vectors are inertial.
INPUTS: dict[str, Shape] = {
    **dict.fromkeys((*ONE_SATELLITE, *TWO_SATELLITES, *_TWO_MOMENTS, *STATION), (3,)),
    "gravity_gradient": (3, 3),
    **definition.INPUTS,
}
_ADJUSTED = {*ONE_SATELLITE, *TWO_SATELLITES, *STATION, "gravity_gradient"}
# A parameter may have the name of any other input, which it then hides.
_RESERVED = {*_ADJUSTED, "t", "arc_time", "rotation", "attitude"}
_AT_THE_SATELLITE = ("attitude", "density", "gravity_gradient")


@dataclass(frozen=True)
class Definition:
    """An observation type as it was written: the function, its parameters and inputs of its own."""

    function: Callable[..., Any]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Shape] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model:
        """The measurement, and its derivatives to the states, station, field and parameters."""
        name = self.function.__name__
        if taken := self.inputs.keys() & _ADJUSTED:
            raise InputError(f"{name}: {min(taken)!r} comes from the adjustment. Rename the input.")
        hidden = self.parameters.keys() - _RESERVED
        standard = {key: shape for key, shape in INPUTS.items() if key not in hidden}
        arguments = bind_arguments(self.function, {**standard, **self.inputs}, self.parameters)
        asked = {argument.name for argument in arguments}
        local = {*_AT_THE_SATELLITE} - hidden - self.inputs.keys()
        single = bool(asked & {*ONE_SATELLITE, *local})
        twice = bool(asked & {*_TWO_MOMENTS} - hidden - self.inputs.keys())
        if single + twice + bool(asked & {*TWO_SATELLITES}) != 1:
            raise InputError(
                f"{name} must depend either on one satellite ({', '.join(ONE_SATELLITE)}) "
                f"or on two ({', '.join(TWO_SATELLITES)}). "
                f"Each of {', '.join(_AT_THE_SATELLITE)} belongs to one."
            )
        y = trace(self.function, arguments)
        y = y.reshape(len(y), 1)
        states = ONE_SATELLITE if single else _TWO_MOMENTS if twice else TWO_SATELLITES
        jacobians = {
            "dy_dstate": _symbols(states),
            "dy_dstation": _symbols(STATION) if asked & {*STATION} else [],
            "dy_dgradient": _symbols(tuple(asked & {"gravity_gradient"})),
        }
        return replace(derive_model(self.function, arguments, y, "y", jacobians), switches=None)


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


def rate(quantity: Scalar, *pairs: tuple[Vector, Vector]) -> Scalar:
    """The time derivative of `quantity`, given pairs of a vector and its own."""
    return sp.Add(
        *(quantity.diff(s) * change for pair in pairs for s, change in zip(*pair, strict=True))
    )


@observation(bias=0.0)
def biased_range(x1: Vector, x2: Vector, bias: Scalar) -> Scalar:
    """The instantaneous distance of two satellites, plus a bias, in m (eq. 61)."""
    return length(x2 - x1) + bias


@observation()
def range_rate(x1: Vector, v1: Vector, x2: Vector, v2: Vector) -> Scalar:
    """The rate of the distance of two satellites, in m/s (eq. 63)."""
    line, motion = x2 - x1, v2 - v1
    distance = length(line)
    return line.dot(motion) / distance


@observation()
def range_acceleration(
    x1: Vector, v1: Vector, a1: Vector, x2: Vector, v2: Vector, a2: Vector
) -> Scalar:
    """The second derivative of the distance of two satellites, in m/s^2."""
    line, motion = x2 - x1, v2 - v1
    distance = length(line)
    change = line.dot(motion) / distance
    return (line.dot(a2 - a1) + motion.dot(motion) - change**2) / distance


def downlink(x: Vector, v: Vector, a: Vector, station: Vector) -> tuple[Vector, Scalar]:
    """From the station to where the satellite sent the signal that arrives now, and its light time.

    Each substitution gains a factor v / c, so two leave under 0.1 um.
    """
    line, delay = x - station, sp.S.Zero
    for _ in range(2):
        delay = length(line) / LIGHT
        line = x - station - v * delay + a * delay**2 / 2
    return line, delay


@observation()
def station_range(x: Vector, v: Vector, a: Vector, station: Vector) -> Scalar:
    """The one-way light path from the satellite to a station, at its arrival, in m (eq. 62)."""
    return length(downlink(x, v, a, station)[0])


@observation()
def doppler(x: Vector, v: Vector, a: Vector, station: Vector, station_velocity: Vector) -> Scalar:
    """The rate of the one-way light path with the time of arrival, in m/s."""
    line, delay = downlink(x, v, a, station)
    sent = v - a * delay
    return line.dot(sent - station_velocity) / (length(line) + line.dot(sent) / LIGHT)


@observation()
def direction(x: Vector, v: Vector, a: Vector, station: Vector) -> Vector:
    """The unit vector along the one-way light path, against the stars. Unlike two angles, it has no pole."""
    line = downlink(x, v, a, station)[0]
    return line / length(line)


@observation(**dict.fromkeys(("xx", "xy", "xz", "yy", "yz", "zz"), 0.0))
def gradient(
    gravity_gradient: sp.Matrix, attitude: sp.Matrix,
    xx: Scalar, xy: Scalar, xz: Scalar, yy: Scalar, yz: Scalar, zz: Scalar,
) -> Vector:  # fmt: skip
    """The gravity gradient on the instrument's axes, in 1/s^2, with a bias on each component.

    The position counts as known: a centimetre changes the gradient by 1e-14.
    """
    tensor = attitude.T * gravity_gradient * attitude
    upper = [tensor[row, column] for row in range(3) for column in range(row, 3)]
    return sp.Matrix(upper) + sp.Matrix([xx, xy, xz, yy, yz, zz])


STANDARD: tuple[Definition, ...] = (
    position, velocity, biased_range, range_rate, range_acceleration,
    station_range, doppler, direction, gradient,
)  # fmt: skip
