"""Kepler's elements."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import kaula


class Elements(NamedTuple):
    """In m and rad. `node` and `perigee` are the angles Omega and omega, and `anomaly` is the mean one."""

    a: float
    e: float
    i: float
    node: float = 0.0
    perigee: float = 0.0
    anomaly: float = 0.0


def states_of(elements: Floats, gm: float) -> tuple[Floats, Floats]:
    """For rows of elements, the states `(k, 6)` and their derivatives to the elements."""
    a, e, i, node, perigee, mean = np.atleast_2d(elements).T
    eccentric = mean + 0.85 * e * np.sign(np.sin(mean))
    for _ in range(8):  # Newton's method
        eccentric = eccentric - (eccentric - e * np.sin(eccentric) - mean) / (
            1 - e * np.cos(eccentric)
        )
    return kaula.state(gm, a, e, i, node, perigee, eccentric)


def elements_of(x: Floats, v: Floats, gm: float) -> Floats:
    """The osculating elements `(k, 6)` of positions and velocities."""
    distance, momentum = np.linalg.norm(x, axis=1), np.cross(x, v)
    a = 1 / (2 / distance - (v * v).sum(axis=1) / gm)
    cos, sin = 1 - distance / a, (x * v).sum(axis=1) / np.sqrt(gm * a)
    e, eccentric = np.hypot(cos, sin), np.arctan2(sin, cos)
    i, node = (
        np.arctan2(np.hypot(*momentum.T[:2]), momentum[:, 2]),
        np.arctan2(momentum[:, 0], -momentum[:, 1]),
    )
    line = np.stack([np.cos(node), np.sin(node), 0 * node], axis=1)
    ahead = np.cross(momentum, line) / np.linalg.norm(momentum, axis=1, keepdims=True)
    latitude = np.arctan2((x * ahead).sum(axis=1), (x * line).sum(axis=1))
    true = np.arctan2(np.sqrt(1 - e * e) * np.sin(eccentric), np.cos(eccentric) - e)
    return np.stack([a, e, i, node, latitude - true, eccentric - sin], axis=1)
