"""What a simulated mission measures, without noise."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.observables import ObservationType
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Station, Tracking

_MASK = np.radians(10)  # the lowest elevation that a station tracks
_BATCH = 20_000  # epochs


def track(
    kind: ObservationType,
    group: Sequence[Orbit],
    motions: Mapping[str, Motion],
    stations: Sequence[Station],
) -> Iterator[Tracking]:
    """The series of one type, on or between the true orbits of the `group`, at the epochs that they share."""
    body, everywhere = motions[group[0].satellite].body, np.arange(len(group[0]))
    whole = _environment(group[0], everywhere, body)
    fixed = {o.satellite: whole.to_fixed(o.positions) for o in group if kind.needs_station}
    for station in stations if kind.needs_station else [None]:
        seen = np.ones(len(group[0]), dtype=bool)
        if station is not None:
            place = np.array(station.position)
            up = place if body.is_earth else place / np.square(body.radii)
            for line in (fixed[orbit.satellite] - place for orbit in group):
                seen &= line @ up > np.sin(_MASK) * np.linalg.norm(line, axis=1) * np.linalg.norm(
                    up
                )
        values = []
        for part in _batches(np.flatnonzero(seen)):
            at = _environment(group[0], part, body)
            asked = kind.asks_for("a", "a1", "a2")
            moving = [states(o[part], at, motions[o.satellite], asked) for o in group]
            values.append(
                kind.predict(at, moving, station, field=motions[group[0].satellite].gravity).y
            )
        if values:
            names = tuple(orbit.satellite for orbit in group)
            yield Tracking(kind.name, group[0].epochs[seen], np.vstack(values), names, station)


def accelerometer(orbit: Orbit, surface: Motion) -> tuple[Series, Series]:
    """The `surface` forces on the satellite's axes, and the attitude of those axes."""
    assert orbit.velocities is not None
    felt, quaternions = [], []
    for part in _batches(np.arange(len(orbit))):
        at = _environment(orbit, part, surface.body)
        x, v = orbit.positions[part], orbit.velocities[part]
        axes = at.input("attitude", x, v)
        felt.append(np.einsum("kij,ki->kj", axes, surface.others(at, x, v)))
        quaternions.append(Rotation.from_matrix(axes).as_quat()[:, [3, 0, 1, 2]])
    return (
        Series(orbit.epochs, np.vstack(felt), "accelerometer", orbit.satellite),
        Series(orbit.epochs, np.vstack(quaternions), "attitude", orbit.satellite),
    )


def _batches(indices: np.ndarray) -> list[np.ndarray]:
    return [indices[first : first + _BATCH] for first in range(0, len(indices), _BATCH)]


def _environment(orbit: Orbit, indices: np.ndarray, body: Body) -> Environment:
    epochs: Epochs = orbit.epochs
    return Environment(epochs.nanoseconds[indices], int(epochs.nanoseconds[0]), body)


def states(orbit: Orbit, at: Environment, motion: Motion, accelerations: bool) -> Floats:
    """As an observation type takes them. The `accelerations` are zero unless they are asked for."""
    assert orbit.velocities is not None
    x, v, a = orbit.positions, orbit.velocities, np.zeros_like(orbit.positions)
    if accelerations:
        a = motion.attraction(at, x) + motion.others(at, x, v)
    return np.hstack([x, v, a])
