"""A body's GM, pole and spin as global unknowns."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.dynamics.central import kernels
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.parameters import AMPLITUDE, SHAPE, Parameter
from symgrav.errors import InputError
from symgrav.model.field import GravityField

PREFIX = "body."
GM = f"{PREFIX}gm"
WORDS = {"gm": ("gm",), "pole": ("pole_ra", "pole_dec"), "spin": ("spin",)}
WORDS |= {name: (name,) for name in WORDS["pole"]}


def parameters(
    body: Body, field: GravityField, asked: Mapping[str, tuple[str, float | None]]
) -> dict[str, Parameter]:
    """`asked` has the scope and the prior for some of `WORDS`.

    GM multiplies the coefficients, and the rotation turns them, so none of these is linear.
    """
    known, chosen = {"gm": field.gm, **body.rotation.parameters}, {}
    for word, (scope, prior) in asked.items():
        if scope != "global":
            raise InputError(f"The body has one {word} for all arcs. Write --estimate {word}.")
        for name in WORDS[word]:
            if name not in known:
                raise InputError(
                    f"The rotation of {body.title} is measured, and has no {word} to "
                    "estimate. For another table of it, give --eop."
                )
            role = AMPLITUDE if name == "gm" else SHAPE
            chosen[PREFIX + name] = Parameter(known[name], "global", prior, False, role=role)
    return chosen


def turned(values: Mapping[str, object]) -> list[str]:
    """The rotation's parameters among these labels."""
    return [label for label in values if label.startswith(PREFIX) and label != GM]


def body_with(body: Body, values: Mapping[str, float]) -> Body:
    changed = {label.removeprefix(PREFIX): values[label] for label in turned(values)}
    return replace(body, rotation=body.rotation.using(**changed)) if changed else body


def field_with(field: GravityField, values: Mapping[str, float]) -> GravityField:
    return replace(field, gm=values[GM]) if GM in values else field


def partials(
    labels: Collection[str], field: GravityField, environment: Environment, x: Floats
) -> dict[str, Floats]:
    """Of the field's inertial acceleration, to those of the `labels` that are the body's."""
    wanted = [label for label in labels if label.startswith(PREFIX)]
    if not wanted:
        return {}
    pull = environment.to_inertial(field.acceleration(environment.to_fixed(x)))
    slopes = {GM: pull / field.gm}
    if wanted != [GM]:
        gradient, change = environment.gradient(field, x), kernels.turning().function
        for name, turn in environment.body.rotation.turns(environment.nanoseconds).items():
            slopes[PREFIX + name] = change(x, pull, gradient, turn)[0]
    return {label: slopes[label] for label in wanted}
