"""The standard forces about any body.

The Earth's constants enter them as keyword-only arguments, which another body's replace.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import FunctionType
from typing import Any

import sympy as sp

from symgrav.theory.forces import STANDARD, drag
from symgrav.theory.forces.definition import Definition, Scalar, Vector, length, quantity
from symgrav.theory.forces.third_body import point_mass
from symgrav.theory.model import Model


def with_constants(name: str, constants: Mapping[str, float]) -> Model:
    """A standard force, or the input `density`, for other values of its constants and parameters."""
    if name == "density":
        return quantity(_with_defaults(drag.density, constants), ())
    earths = next(force for force in STANDARD if force.function.__name__ == name)
    parameters = {key: constants.get(key, value) for key, value in earths.parameters.items()}
    function = _with_defaults(earths.function, constants)
    return replace(earths, function=function, parameters=parameters).model


def third_body(name: str, gm: float) -> Model:
    def pull(x: Vector, gm: Scalar, **position: Vector) -> Vector:
        return point_mass(x, position[name], gm)

    about = f"{name.title()} as a point mass."
    return Definition(_named(pull, name, about, "x", name, "gm"), {"gm": gm}).model


def tides(radius: float, k2: float, raisers: Mapping[str, float]) -> Model:
    """`raisers` holds the GM of each body that raises a tide."""

    def response(x: Vector, k2: Scalar, **positions: Vector) -> Scalar:
        r, raised = length(x), sp.S.Zero
        for name, gm in raisers.items():
            distance = length(positions[name])
            cosine = x.dot(positions[name]) / (r * distance)
            raised += gm * radius**2 / distance**3 * sp.legendre(2, cosine)
        return k2 * (radius / r) ** 3 * raised

    about = "The solid tide of degree 2, with its permanent part and without a lag."
    function = _named(response, "solid_tides", about, "x", *raisers, "k2")
    return Definition(function, {"k2": k2}).model


def turning() -> Model:
    def turned(x: Vector, pull: Vector, gradient: sp.Matrix, turn: Vector) -> Vector:
        """How a field's `pull` at an inertial place changes as the body makes a small `turn`."""
        angle = sp.Dummy(real=True)
        axes = (turn.cross(sp.eye(3)[:, i]) for i in range(3))
        rotation = sp.eye(3) + angle * sp.Matrix.hstack(*axes)
        nearby = pull + gradient * (rotation.T * x - x)
        return (rotation * nearby).diff(angle).subs(angle, 0)

    return quantity(turned, (3,), {"pull": (3,), "gradient": (3, 3), "turn": (3,)})


def _with_defaults(function: Any, constants: Mapping[str, float]) -> Callable[..., Any]:
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__kwdefaults__ = {key: constants[key] for key in function.__kwdefaults__}
    return copy


def _named(function: Any, name: str, about: str, *arguments: str) -> Callable[..., Any]:
    """Inputs are matched by name, so a function of bodies that vary needs its signature set."""
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    function.__signature__ = inspect.Signature([inspect.Parameter(a, kind) for a in arguments])
    function.__name__, function.__doc__ = name, about
    return function
