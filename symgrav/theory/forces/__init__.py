"""The standard forces. Each is written as a user would write their own."""

from symgrav.theory.forces import empirical, third_body, tides
from symgrav.theory.forces.definition import Definition

STANDARD: tuple[Definition, ...] = (
    third_body.sun,
    third_body.moon,
    tides.degree_two_tide,
    empirical.empirical_constant,
    empirical.empirical_linear,
    empirical.empirical_once_per_rev,
)
