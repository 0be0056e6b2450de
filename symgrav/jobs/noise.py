"""The noise that a job is told of, by observation type."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from symgrav.dynamics.observables import type_name
from symgrav.errors import InputError
from symgrav.model.autoregression import MAX_ORDER, Autoregression

Sigmas = float | Mapping[str, float] | None
Colours = Mapping[str, int | float | Sequence[float]] | None


def sigmas_by_type(given: Sigmas, zero: bool = False) -> dict[str, float]:
    """A plain number is for positions."""
    sigmas = (
        dict(given) if isinstance(given, Mapping) else {} if given is None else {"position": given}
    )
    for kind, value in sigmas.items():
        if not isinstance(value, Real) or not (
            0 < float(value) < math.inf or (zero and value == 0)
        ):
            raise InputError(f"The sigma of {kind} must be a positive number, not {value!r}.")
    return {type_name(kind): value for kind, value in sigmas.items()}


def colours_by_type(given: Colours) -> dict[str, Autoregression | int]:
    """Each type's process, or the order of one that is to be estimated."""
    colours: dict[str, Autoregression | int] = {}
    for kind, value in (given or {}).items():
        if np.asarray(value).dtype.kind not in "iuf":
            raise InputError(f"The autoregression of {kind} is an order or numbers, not {value!r}.")
        order = int(value) if isinstance(value, Integral) else np.size(value)
        if not 1 <= order <= MAX_ORDER:
            raise InputError(f"The autoregression of {kind} needs an order from 1 to {MAX_ORDER}.")
        process = (
            order
            if isinstance(value, Integral)
            else Autoregression.from_coefficients(np.ravel(value).tolist())
        )
        colours[type_name(kind)] = process
    return colours
