"""A first orbit on an arc's nodes, from an orbit that may be rough, broken, or a single state."""

from collections.abc import Sequence

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import coast
from symgrav.errors import InputError
from symgrav.interpolation import interpolate
from symgrav.model.orbit import Orbit
from symgrav.units import NANOSECONDS

_TAPS = 10


def distance_to(orbits: Sequence[Orbit], first: int, last: int) -> int:
    """The nanoseconds from a span to the nearest part of an orbit, or less than 0 if they overlap."""
    return min(
        max(int(o.epochs.nanoseconds[0]) - last, first - int(o.epochs.nanoseconds[-1]))
        for o in orbits
    )


def starting_orbit(orbits: Sequence[Orbit], nodes: Integers, motion: Motion) -> Floats:
    """Inertial positions. Where no part covers the nodes, the nearest state is propagated."""
    x = interpolated(orbits, nodes)
    edges = np.flatnonzero(np.diff(np.isnan(x[:, 0]), prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        hole = nodes[first:stop]
        epoch, state = nearest_state(orbits, int(hole[0]), int(hole[-1]))
        for side in (hole < epoch, hole >= epoch):
            x[first:stop][side] = coast(motion, state, epoch, hole[side]) if side.any() else 0.0
    return x


def interpolated(orbits: Sequence[Orbit], nodes: Integers) -> Floats:
    """Positions from the first part that covers each epoch, and else NaN."""
    x = np.full((len(nodes), 3), np.nan)
    for run in (run for orbit in orbits for run in _runs(orbit) if len(run) >= 6):
        times = run.epochs.nanoseconds
        inside = (nodes >= times[0]) & (nodes <= times[-1]) & np.isnan(x[:, 0])
        x[inside] = interpolate(times, run.positions, nodes[inside], _TAPS) if inside.any() else 0.0
    return x


def nearest_state(orbits: Sequence[Orbit], first: int, last: int) -> tuple[int, Floats]:
    """An epoch near the start of a span, with its position and velocity."""
    parts = (run for orbit in orbits for run in _runs(orbit))
    runs = [run for run in parts if len(run) >= 6 or run.velocities is not None]
    if not runs:
        raise InputError(
            f"The orbit of {orbits[0].satellite} needs a velocity, or six positions in a row."
        )
    return _state(min(runs, key=lambda run: distance_to([run], first, last)), first)


def _runs(orbit: Orbit) -> list[Orbit]:
    times = orbit.epochs.nanoseconds
    gaps = np.flatnonzero(np.diff(times) > 2.5 * orbit.sampling * NANOSECONDS) + 1
    return [orbit[part] for part in np.split(np.arange(len(times)), gaps)]


def _state(run: Orbit, near: int) -> tuple[int, Floats]:
    """Away from the run's ends, where a velocity can be interpolated."""
    times, margin = run.epochs.nanoseconds, min(_TAPS, len(run)) // 2
    i = int(np.clip(np.searchsorted(times, near), margin, max(len(run) - 1 - margin, margin)))
    if run.velocities is not None:
        return int(times[i]), np.r_[run.positions[i], run.velocities[i]]
    before, after = interpolate(
        times, run.positions, times[i] + np.array([-1, 1]) * NANOSECONDS // 20, _TAPS
    )
    return int(times[i]), np.r_[run.positions[i], 10 * (after - before)]
