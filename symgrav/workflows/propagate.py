"""Integrate orbits: with our propagator, or with SciPy's on a generated module."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.dynamics.catalogue import Choice, ForceSettings, without_double_tide
from symgrav.dynamics.environment import STANDARD_INPUTS, Environment
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.errors import InputError
from symgrav.formats.source import Hints
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.workflows.inputs import Model, load_field


def propagate(
    field: Model, state: ArrayLike, epochs: Epochs, *, forces: Choice = "none", satellite: str = "",
    **settings: Any,
) -> Orbit:  # fmt: skip
    """The inertial orbit at `epochs`, from position and velocity `state` (m, m/s) at the first.

    `settings` are those of the forces, as for `recover`.
    """
    start = np.asarray(state, dtype=float).ravel()
    if start.shape != (6,) or not np.isfinite(start).all():
        raise InputError("A state is six finite numbers: the position and the velocity.")
    if not len(epochs) or (np.diff(epochs.nanoseconds) <= 0).any():
        raise InputError("The epochs of a propagation must increase.")
    chosen = ForceSettings(forces=forces, **settings)
    acting = tuple(force for force in chosen.with_values(chosen.chosen) if force.acts_on(satellite))
    gravity = without_double_tide(load_field(field, Hints(epochs[0].iso()[0])), acting)
    return Orbit(
        epochs, *integrate(Motion(gravity, acting), start, epochs.nanoseconds), "gcrs", satellite
    )


def force_inputs(start: str) -> dict[str, Callable[[float, Floats], Any]]:
    """The standard inputs for a generated `rhs`, whose time counts from `start` (GPS)."""
    first = Epochs.parse(start)

    def value(name: str, t: float, z: Floats) -> Any:
        environment = Environment(first.shifted(t).nanoseconds, int(first.nanoseconds[0]))
        return environment.input(name, z[None, :3], z[None, 3:])[0]

    return {name: partial(value, name) for name in STANDARD_INPUTS}
