"""Kepler's elements, equation and third law, about a body of any GM."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.ephemeris import solve_kepler
from symgrav.dynamics.kernel import Kernel
from symgrav.generated import _kepler, kaula


class Elements(NamedTuple):
    """In m and rad. `node` and `perigee` are the angles Omega and omega, and `anomaly` is the mean one."""

    a: float
    e: float
    i: float
    node: float = 0.0
    perigee: float = 0.0
    anomaly: float = 0.0


def mean_motion(a: float, gm: float) -> float:
    return float(_once("mean_motion", gm, a)[0])


def period_of(a: float, gm: float) -> float:
    return float(_once("mean_motion", gm, a)[1])


def semi_major_axis(rate: float, gm: float) -> float:
    """That of the orbits with this mean motion."""
    return float(_once("semi_major_axis", gm, rate)[0])


def lowest_point(state: Floats, gm: float, radius: float) -> tuple[float, float]:
    """The distance and the angular rate at the perigee, which counts as no lower than `radius`."""
    e, distance = _once("conic", gm, state[:3], state[3:])
    distance = max(float(distance), radius)
    return distance, float(_once("perigee_rate", gm, e, distance)[0])


def state_at(elements: Elements, true_anomaly: float, gm: float) -> Floats:
    """Position and velocity at a true anomaly, which takes the place of the mean one."""
    (eccentric,) = _once("eccentric_anomaly", elements.e, true_anomaly)
    return Kernel("state", "kaula").once(gm, *elements[:5], eccentric)[0]


def states_of(elements: Floats, gm: float) -> tuple[Floats, Floats]:
    """For rows of elements, the states `(k, 6)` and their derivatives to the elements."""
    a, e, i, node, perigee, mean = np.atleast_2d(elements).T
    return kaula.state(gm, a, e, i, node, perigee, solve_kepler(e, mean))


def elements_of(x: Floats, v: Floats, gm: float) -> Floats:
    """The osculating elements `(k, 6)` of positions and velocities."""
    return _kepler.elements(gm, x, v)[0]


def _once(name: str, *arguments: float | Floats) -> tuple[Any, ...]:
    return Kernel(name, "_kepler").once(*arguments)
