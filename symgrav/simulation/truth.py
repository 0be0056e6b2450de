"""A random field for simulations."""

from dataclasses import replace

import numpy as np

from symgrav.errors import InputError
from symgrav.model.field import GravityField, flattened_earth, kaula_rule
from symgrav.model.synthesis import check_degree, coefficient_arrays, coefficient_labels


def kaula_field(degree: int, seed: int) -> GravityField:
    """The Earth's GM, radius and C20, plus random coefficients that follow Kaula's rule."""
    if degree < 2:
        raise InputError(f"The degree must be at least 2, not {degree}.")
    check_degree(degree)
    n = coefficient_labels(degree)[0].astype(float)
    draws = np.random.default_rng([seed, 0]).normal(size=len(n))
    c, s = coefficient_arrays(np.where(n >= 2, draws * kaula_rule(np.maximum(n, 1)), 0.0))
    earth = flattened_earth().resize(degree)
    return replace(earth, c=earth.c + c, s=s, name=f"kaula_{degree}_seed_{seed}")
