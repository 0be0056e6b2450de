"""Refuse positions in kilometres, or in another frame than the one that they claim."""

from typing import NamedTuple

import numpy as np

from symgrav.arcs.sparse import far_apart
from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.analytic.elements import mean_motion
from symgrav.errors import InputError
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.units import NANOSECONDS

_MISFIT = 0.02  # of gravity; a wrong frame gives 0.1 and more


class Sample(NamedTuple):
    """An orbit's median distance, and triples of nearby epochs with their inertial positions."""

    name: str
    frame: str
    distance: float
    times: Integers
    x: Floats


def sample_motion(orbit: Orbit, body: Body = EARTH) -> Sample:
    name = orbit.source or f"The orbit {orbit.satellite!r}"
    distance = float(np.median(np.linalg.norm(orbit.positions, axis=1)))
    rate = mean_motion(max(distance, 1.0), body.gm)
    if len(orbit) < 3 or far_apart(orbit.sampling, distance, body.gm):
        return Sample(name, orbit.frame, distance, np.empty((0, 3), int), np.empty((0, 3, 3)))
    stride = int(np.clip(0.05 / rate / orbit.sampling, 1, (len(orbit) - 1) // 2))
    centres = np.linspace(stride, len(orbit) - 1 - stride, 16).astype(int)
    chosen, triples = np.unique(centres[:, None] + [-stride, 0, stride], return_inverse=True)
    sample, triples = orbit[chosen].to_frame("gcrs", body), triples.reshape(-1, 3)
    times, x = sample.epochs.nanoseconds[triples], sample.positions[triples]
    close = np.ptp(times, axis=1) / NANOSECONDS * rate < 1.1
    return Sample(name, orbit.frame, distance, times[close], x[close])


def check_motion(sample: Sample, gravity: GravityField, body: Body = EARTH) -> None:
    """The orbit must be one that `gravity` could hold."""
    name, frame, distance, times, x = sample
    if distance < 0.99 * gravity.radius * min(body.radii) / max(body.radii):
        raise InputError(
            f"{name}: the positions lie {distance:.6g} m from the centre, inside {body.title}. "
            "They may be kilometres read as metres: correct the units. Or name another --body."
        )
    # A body that is far from round pulls otherwise than a point mass does.
    oblate = 3 * (1 - min(body.radii) / max(body.radii)) * (max(body.radii) / distance) ** 2
    allowed = max(_MISFIT, oblate)
    if not len(times) or _misfit(times, x, gravity.gm) < allowed:
        return
    rotation = body.rotation.matrices(times.ravel()).reshape(-1, 3, 3, 3)
    fixed, own_axes = frame in ("itrs", "fixed"), "Earth-fixed" if body.is_earth else "body-fixed"
    turned = np.einsum("ktji,ktj->kti" if fixed else "ktij,ktj->kti", rotation, x)
    if _misfit(times, turned, gravity.gm) < allowed:
        said, meant = (own_axes, "inertial") if fixed else ("inertial", own_axes)
        raise InputError(
            f"{name}: the positions are given as {said}, but move as {meant} ones do. "
            "Correct the frame that the file names."
        )
    raise InputError(
        f"{name}: the positions do not move as a satellite does for GM = {gravity.gm:.6g}. "
        "Check their units, their time tags and the reference model."
    )


def _misfit(times: Integers, x: Floats, gm: float) -> float:
    """How far the acceleration of triples of positions is from a point mass's, relative to it."""
    steps = np.diff(times, axis=1)[:, :, None] / NANOSECONDS
    slopes = np.diff(x, axis=1) / steps
    measured = 2 * (slopes[:, 1] - slopes[:, 0]) / steps.sum(axis=1)
    pull = -gm * x / np.linalg.norm(x, axis=2, keepdims=True) ** 3
    expected = (_weights(steps) * pull).sum(axis=1)
    return float(
        np.median(np.linalg.norm(measured - expected, axis=1) / np.linalg.norm(expected, axis=1))
    )


def _weights(steps: Floats) -> Floats:
    """Those of three accelerations in the second divided difference of their positions.

    They are exact for an acceleration of second degree in time. Even steps give Numerov's 1, 10, 1.
    """
    before, after = steps[:, 0], steps[:, 1]
    first = (before**2 + before * after - after**2) / (6 * before * (before + after))
    last = (after**2 + before * after - before**2) / (6 * after * (before + after))
    return np.stack([first, 1 - first - last, last], axis=1)
