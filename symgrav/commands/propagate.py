"""Integrate orbits: with our propagator, or with SciPy's on a generated module."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.catalogue import without_double_tide
from symgrav.dynamics.environment import STANDARD_INPUTS, Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.earth import eop
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats.source import Hints
from symgrav.jobs.assumptions import assumptions, body_of_field, check_field, diverging, warn
from symgrav.jobs.background import changes_of
from symgrav.jobs.forces import chosen_forces, with_values
from symgrav.jobs.gravity import load_gravity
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
    gravity = load_gravity(field, Hints(epochs[0].iso()[0]), settings.body)
    body = body_of_field(settings.body, gravity)
    forces = with_values(settings, chosen_forces(settings, body=body))
    acting = tuple(force for force in forces if force.acts_on(satellite))
    check_field(gravity, body)
    warn(assumptions(gravity, acting, [epochs.nanoseconds[[0, -1]].tolist()], body=body))
    warn(idle.of_forces(settings, forces) + _for_others(forces, satellite))
    acting += changes_of(field, gravity) if settings.varying else ()
    gravity = without_double_tide(gravity, acting)
    x, v = integrate(Motion(gravity, acting, body=body), start, epochs.nanoseconds)
    warn(diverging(gravity, body, x))
    return Orbit(epochs, x, v, "gcrs", satellite, centre=body.name)


def _for_others(forces: Sequence[Force], satellite: str) -> list[str]:
    return [
        idle.no_effect(
            f"The force {force.name}",
            f"it acts on {' and '.join(force.satellites)}, and no satellite is named",
        )
        for force in forces
        if not satellite and not force.acts_on(satellite)
    ]


def force_inputs(
    start: str, body: Body | PathLike = EARTH
) -> dict[str, Callable[[float, Floats], Any]]:
    """The standard inputs for a generated `rhs`, whose time counts from `start` (GPS)."""
    first, centre = Epochs.parse(start), find_body(body)

    def value(name: str, t: float, z: Floats) -> Any:
        environment = Environment(first.shifted(t).nanoseconds, int(first.nanoseconds[0]), centre)
        return environment.input(name, z[None, :3], z[None, 3:])[0]

    return {name: partial(value, name) for name in STANDARD_INPUTS if name != centre.name}
