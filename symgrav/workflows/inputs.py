"""Gather tracking data and models from files or objects, and check that they make sense."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from symgrav import formats, progress
from symgrav.arrays import Floats, Integers
from symgrav.earth.orientation import itrs_to_gcrs
from symgrav.errors import FormatError, InputError
from symgrav.files import PathLike
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.joining import join_orbits
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS

Item = PathLike | Orbit | Tracking
Data = Item | Iterable[Item]
Model = PathLike | GravityField

_MISFIT = 0.02  # of gravity; a wrong frame gives 0.1 and more


@dataclass
class Inputs:
    """One inertial orbit for each satellite, the other measurements, and what was left out."""

    orbits: list[Orbit]
    series: list[Tracking]
    parts: list[Orbit]
    notes: Counter[str] = field(default_factory=Counter)

    @property
    def middle(self) -> str:
        ends = [t for o in self.orbits for t in o.epochs.nanoseconds[[0, -1]]] or [0]
        return Epochs(np.array([(min(ends) + max(ends)) // 2])).iso()[0]

    def check(self, gravity: GravityField) -> None:
        for orbit in self.parts:
            _check_motion(orbit, gravity)


def as_items(data: Data) -> list[Item]:
    """One file or object, or any collection of them, as a list."""
    single = isinstance(data, str | os.PathLike | Orbit | Tracking) or not isinstance(
        data, Iterable
    )
    items: list[Item] = [data] if single else list(data)  # type: ignore[list-item, arg-type]
    for item in items:
        if not isinstance(item, str | os.PathLike | Orbit | Tracking):
            raise InputError(f"A {type(item).__name__} is no tracking data. Give files or orbits.")
    if not items:
        raise InputError("No tracking data were given. Name at least one orbit file.")
    return items


def load_field(model: Model, epoch: str | None = None) -> GravityField:
    """A field as it is, or read from a file."""
    return model if isinstance(model, GravityField) else formats.read_field(model, epoch)


def gather(items: list[Item]) -> Inputs:
    """Read and join everything. The orbits must be ones that `gravity` could hold."""
    found = [
        one for item in progress.track(items, "Reading", len(items)) for one in _contents(item)
    ]
    orbits = [one for one in found if isinstance(one, Orbit)]
    inputs = Inputs(
        join_orbits(orbits), [one for one in found if isinstance(one, Tracking)], orbits
    )
    for dropped in [one.dropped for one in inputs.orbits] + [one.dropped for one in inputs.series]:
        inputs.notes.update(dropped)
    return inputs


def _contents(item: Item) -> Iterator[Orbit | Tracking]:
    if isinstance(item, Orbit | Tracking):
        yield item
        return
    for content in formats.read(item):
        if not isinstance(content, Orbit | Tracking):
            flag = "--reference" if isinstance(content, GravityField) else "--ocean-tides"
            kind = formats.KINDS[type(content)]
            raise FormatError(item, f"is {kind}, not tracking data. To use it, give it as {flag}.")
        yield content


def _check_motion(orbit: Orbit, gravity: GravityField) -> None:
    """Refuse positions in kilometres, or in another frame than the one that they claim."""
    name = orbit.source or f"The orbit {orbit.satellite!r}"
    distance = float(np.median(np.linalg.norm(orbit.positions, axis=1)))
    if distance < 0.99 * gravity.radius:
        raise InputError(
            f"{name}: the positions lie {distance:.6g} m from the centre, inside the Earth. "
            "They may be kilometres read as metres: correct the units."
        )
    rate = np.sqrt(gravity.gm / distance**3)
    if len(orbit) < 3 or orbit.sampling * rate > 0.5:
        return
    stride = int(np.clip(0.05 / rate / orbit.sampling, 1, (len(orbit) - 1) // 2))
    centres = np.linspace(stride, len(orbit) - 1 - stride, 16).astype(int)
    chosen = np.unique(centres[:, None] + [-stride, 0, stride])
    sample = orbit[np.isin(np.arange(len(orbit)), chosen)].to_frame("gcrs")
    triples = np.searchsorted(chosen, centres[:, None] + [-stride, 0, stride])
    times, x = sample.epochs.nanoseconds[triples], sample.positions[triples]
    close = np.ptp(times, axis=1) / NANOSECONDS * rate < 1.1
    if not close.any() or _misfit(times[close], x[close], gravity.gm) < _MISFIT:
        return
    rotation = itrs_to_gcrs(times[close].ravel()).reshape(-1, 3, 3, 3)
    fixed = orbit.frame == "itrs"
    turned = np.einsum("ktji,ktj->kti" if fixed else "ktij,ktj->kti", rotation, x[close])
    if _misfit(times[close], turned, gravity.gm) < _MISFIT:
        said, meant = ("Earth-fixed", "inertial") if fixed else ("inertial", "Earth-fixed")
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
    expected = np.average(pull, axis=1, weights=[1, 10, 1])
    return float(
        np.median(np.linalg.norm(measured - expected, axis=1) / np.linalg.norm(expected, axis=1))
    )
