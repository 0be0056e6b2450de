"""What is true in a simulation: a random field, and the body's own parameters."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.errors import InputError
from symgrav.model.field import GravityField, kaula_rule, starting_field
from symgrav.model.synthesis import check_degree, coefficient_arrays, coefficient_labels
from symgrav.settings.simulation import SimulateSettings

Plan = TypeVar("Plan", bound=SimulateSettings)
_PREFIX = "body."


def kaula_field(degree: int, seed: int, body: Body = EARTH) -> GravityField:
    """The body's GM, radius and C20, plus random coefficients that follow Kaula's rule."""
    if degree < 2:
        raise InputError(f"The degree must be at least 2, not {degree}.")
    check_degree(degree)
    n = coefficient_labels(degree)[0].astype(float)
    draws = np.random.default_rng([seed, 0]).normal(size=len(n))
    c, s = coefficient_arrays(
        np.where(n >= 2, draws * kaula_rule(np.maximum(n, 1), body.kaula), 0.0)
    )
    start = starting_field(body).resize(degree)
    return replace(start, c=start.c + c, s=s, name=f"kaula_{degree}_seed_{seed}")


def with_body_of(field: GravityField, plan: Plan) -> Plan:
    """A plan that names no body is about that of its field."""
    silent = (
        plan.body is None and not field.of_earth and getattr(plan.mission, "body", None) is None
    )
    return replace(plan, body=field.known_body) if silent else plan


def true_values(plan: SimulateSettings) -> dict[str, float]:
    """Those of the body among the setting `parameters`, by their plain names."""
    given = (plan.parameters or {}).items()
    return {label.removeprefix(_PREFIX): v for label, v in given if label.startswith(_PREFIX)}


def without_true_values(plan: Plan) -> Plan:
    given = (plan.parameters or {}).items()
    others = {label: value for label, value in given if not label.startswith(_PREFIX)}
    return replace(plan, parameters=others) if true_values(plan) else plan


def true_body(body: Body, plan: SimulateSettings, pivot: int) -> Body:
    """With the plan's true values. Another spin leaves the meridian where it is at the `pivot`."""
    values, known = true_values(plan), ("gm", *body.rotation.parameters)
    for name in values.keys() - {*known}:
        raise InputError(
            f"{body.name.title()} has no parameter {name!r}. Give one of "
            f"{', '.join(_PREFIX + name for name in known)}, or solid-tides.k2."
        )
    body = replace(body, gm=values.pop("gm", body.gm))
    return replace(body, rotation=body.rotation.pivoted(pivot).using(**values)) if values else body
