"""Integrate orbits: with our propagator, or with SciPy's on a generated module."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.catalogue import without_double_tide
from symgrav.dynamics.environment import STANDARD_INPUTS, Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.earth import eop
from symgrav.errors import InputError
from symgrav.formats.inputs import load_field
from symgrav.formats.source import Hints
from symgrav.jobs.assumptions import assumptions, check_field, warn
from symgrav.jobs.background import changes_of
from symgrav.jobs.forces import chosen_forces, with_values
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.settings import idle
from symgrav.settings.declaration import takes
from symgrav.settings.simulation import PropagateSettings


@takes(PropagateSettings)
def propagate(settings: PropagateSettings) -> Orbit:
    """Integrate an inertial orbit from a position and a velocity."""
    with eop.using(settings.eop):
        return _propagate(settings)


def _propagate(settings: PropagateSettings) -> Orbit:
    field, epochs, satellite = settings.field, settings.epochs, settings.satellite
    start = np.asarray(settings.state, dtype=float).ravel()
    if start.shape != (6,) or not np.isfinite(start).all():
        raise InputError("A state is six finite numbers: the position and the velocity.")
    if not len(epochs) or (np.diff(epochs.nanoseconds) <= 0).any():
        raise InputError("The epochs of a propagation must increase.")
    forces = with_values(settings, chosen_forces(settings))
    acting = tuple(force for force in forces if force.acts_on(satellite))
    gravity = load_field(field, Hints(epochs[0].iso()[0]))
    check_field(gravity)
    warn(assumptions(gravity, acting, [epochs.nanoseconds[[0, -1]].tolist()]))
    warn(idle.of_forces(settings, forces) + _for_others(forces, satellite))
    acting += changes_of(field, gravity) if settings.varying else ()
    gravity = without_double_tide(gravity, acting)
    return Orbit(
        epochs, *integrate(Motion(gravity, acting), start, epochs.nanoseconds), "gcrs", satellite
    )


def _for_others(forces: Sequence[Force], satellite: str) -> list[str]:
    return [
        idle.no_effect(
            f"The force {force.name}",
            f"it acts on {' and '.join(force.satellites)}, and no satellite is named",
        )
        for force in forces
        if not satellite and not force.acts_on(satellite)
    ]


def force_inputs(start: str) -> dict[str, Callable[[float, Floats], Any]]:
    """The standard inputs for a generated `rhs`, whose time counts from `start` (GPS)."""
    first = Epochs.parse(start)

    def value(name: str, t: float, z: Floats) -> Any:
        environment = Environment(first.shifted(t).nanoseconds, int(first.nanoseconds[0]))
        return environment.input(name, z[None, :3], z[None, 3:])[0]

    return {name: partial(value, name) for name in STANDARD_INPUTS}
