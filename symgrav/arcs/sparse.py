"""States that lie too far apart to be interpolated, and a nominal orbit that runs through them.

That orbit follows each state's Kepler ellipse, and passes smoothly over to the next one's. It needs
no field but GM, and is only a start: the fit of an arc moves it until it follows the forces.
"""

from typing import NamedTuple

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.analytic.elements import (
    Elements,
    elements_of,
    lowest_point,
    mean_motion,
    state_at,
    states_of,
)
from symgrav.errors import InputError
from symgrav.model.orbit import Orbit
from symgrav.units import NANOSECONDS

# In rad of the orbit. Interpolation then errs by 1e-4 of the distance, and screening sees nothing.
_FAR = 0.5
_GAP = 2.5  # times the usual step
# In rad of the orbit. Three positions must lie within one revolution to show an ellipse.
_BLIND = 0.9 * np.pi


class Spacing(NamedTuple):
    """The usual `step` in seconds, and the acceleration by which the states depart from ellipses."""

    step: float
    departure: float

    @property
    def lacking(self) -> float:
        """A first guess at what a model lacks of that. Most of it is due to the flattening."""
        return self.departure / 100


def usual_step(orbit: Orbit) -> float:
    """In seconds, or 0 for a single epoch. Such states are often unevenly spaced."""
    return float(np.median(np.diff(orbit.epochs.seconds))) if len(orbit) > 1 else 0.0


def usual_distance(orbit: Orbit) -> float:
    return float(np.median(np.linalg.norm(orbit.positions, axis=1)))


def far_apart(step: float, distance: float, gm: float) -> bool:
    """Whether states so many seconds apart cannot serve as a reference orbit."""
    return _angle(step, distance, gm) > _FAR


def longest_step(orbit: Orbit, max_gap: float, gm: float) -> float:
    """The seconds across which a nominal orbit can be laid."""
    step, distance = usual_step(orbit), usual_distance(orbit)
    longest = max(_GAP * step, step + max_gap)
    if orbit.velocities is not None:
        return longest
    if (angle := _angle(step, distance, gm)) > _BLIND:
        raise InputError(
            f"The positions of {orbit.satellite} lie {angle / (2 * np.pi):.2f} revolutions apart, "
            "which is too far to tell its orbit. Give velocities too, or three positions a revolution."
        )
    return min(longest, step * _BLIND / angle)


def _ellipses(orbit: Orbit, gm: float) -> tuple[Orbit, Floats]:
    """The part of an orbit that lies on ellipses, and their elements `(k, 6)`."""
    with np.errstate(all="ignore"):
        given = orbit.velocities
        velocities = _velocities(orbit.positions, gm) if given is None else given
        elements = elements_of(orbit.positions, velocities, gm)
    usable = np.isfinite(elements).all(axis=1) & (elements[:, 0] > 0) & (elements[:, 1] < 1)
    if 2 * usable.sum() <= len(orbit):
        raise InputError(
            f"The states of {orbit.satellite} near {orbit.epochs[:1].iso()[0]} GPS lie on no "
            f"ellipse for GM = {gm:.6g}. Check their units, their frame and the central body."
        )
    return orbit[usable], elements[usable]


def pericentre(orbit: Orbit, gm: float, radius: float) -> tuple[float, float]:
    """The distance and the angular rate there, on the median ellipse."""
    a, e = np.median(_ellipses(orbit, gm)[1][:, :2], axis=0)
    return lowest_point(state_at(Elements(a, e, 0.0), 0.0, gm), gm, radius)


def nominal_orbit(orbit: Orbit, nodes: Integers, gm: float) -> Floats:
    """Positions at the nodes. They meet those of `orbit`, without a kink."""
    orbit, elements = _ellipses(orbit, gm)
    times = orbit.epochs.nanoseconds
    before = np.clip(np.searchsorted(times, nodes) - 1, 0, len(times) - 2)
    leaving, arriving = (
        _along(elements[k], (nodes - times[k]) / NANOSECONDS, gm) for k in (before, before + 1)
    )
    part = np.clip((nodes - times[before]) / np.diff(times)[before], 0, 1)[:, None]
    return leaving + (arriving - leaving) * part**2 * (3 - 2 * part)


def spacing(orbit: Orbit, gm: float) -> Spacing:
    orbit, elements = _ellipses(orbit, gm)
    steps = np.diff(orbit.epochs.seconds)
    misses = np.linalg.norm(orbit.positions[1:] - _along(elements[:-1], steps, gm), axis=1)
    return Spacing(usual_step(orbit), float(np.median(2 * misses / steps**2)))


def _angle(step: float, distance: float, gm: float) -> float:
    return step * mean_motion(max(distance, 1.0), gm)


def _along(elements: Floats, seconds: Floats, gm: float) -> Floats:
    """The positions on ellipses, so many seconds after their epochs."""
    later = elements.copy()
    later[:, 5] += seconds * np.sqrt(gm / elements[:, 0] ** 3)
    return states_of(later, gm)[0][:, :3]


def _velocities(x: Floats, gm: float) -> Floats:
    """On the conic through each position and its two neighbours, by Gibbs' method."""
    middles: Integers = np.clip(np.arange(len(x)), 1, len(x) - 2)
    triples = x[middles[:, None] + np.arange(-1, 2)]
    following, last = np.roll(triples, -1, axis=1), np.roll(triples, -2, axis=1)
    distances, areas = np.linalg.norm(triples, axis=2, keepdims=True), np.cross(following, last)
    normal, weighted = areas.sum(axis=1), (distances * areas).sum(axis=1)
    centre = (distances * (last - following)).sum(axis=1)
    scale = np.sqrt(gm / (normal * weighted).sum(axis=1, keepdims=True))
    return scale * (np.cross(normal, x) / np.linalg.norm(x, axis=1, keepdims=True) + centre)
