"""A series of measurements of one kind."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs

LASER = "laser_range"
DOPPLER = "two_way_doppler"
CORRECTION = "correction"  # the instrument of a series that is to be added to a measured one
RANGING = ("range", "range_rate", "range_acceleration")  # each is the derivative of the one before
FROM_ORBIT = "orbit"  # the source of a series that was taken from an orbit


@dataclass(frozen=True)
class Station:
    """A tracking station, at an Earth-fixed position in m that is known to `sigma` (0: exactly)."""

    name: str
    position: tuple[float, float, float]
    sigma: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Tracking:
    """`values`, `(k, components)` in SI units, of the observation type `kind`.

    `covariances` is `(k, components, components)`. `breaks` holds the nanoseconds of the epochs
    that begin a new stretch, where a range takes a new bias. `dropped` counts, by cause, the
    records that were left out. Each `instrument` has a noise of its own. An `optional` series
    repeats another's measurement in a different form, and is used only when it is asked for.
    `conditions` holds further inputs of the type at each epoch, such as the weather.
    """

    kind: str
    epochs: Epochs
    values: Floats
    satellites: tuple[str, ...] = ("",)
    station: Station | None = None
    covariances: Floats | None = None
    breaks: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    source: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)
    instrument: str = ""
    optional: bool = False
    conditions: Mapping[str, Floats] | None = None

    def __post_init__(self) -> None:
        values = np.asarray(self.values, dtype=float)
        values = values[:, None] if values.ndim == 1 else values
        name = self.source or self.kind
        if values.ndim != 2 or len(values) != len(self.epochs) or not np.isfinite(values).all():
            raise InputError(f"{name}: give one row of finite values for each epoch.")
        if (np.diff(self.epochs.nanoseconds) <= 0).any():
            raise InputError(f"{name}: the epochs must increase. Sort them and remove repeats.")
        shape = (*values.shape, values.shape[1])
        if self.covariances is not None and np.shape(self.covariances) != shape:
            raise InputError(f"{name}: the covariances must have the shape {shape}.")
        satellites = (self.satellites,) if isinstance(self.satellites, str) else self.satellites
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "satellites", tuple(satellites))
        object.__setattr__(self, "breaks", np.asarray(self.breaks, dtype=np.int64))

    def __repr__(self) -> str:
        return f"Tracking({self.kind!r}, {len(self)} epochs, satellites={self.satellites})"

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | Mask | Integers) -> Tracking:
        covariances = None if self.covariances is None else self.covariances[chosen]
        conditions = self.conditions and {
            name: own[chosen] for name, own in self.conditions.items()
        }
        return replace(
            self,
            epochs=self.epochs[chosen],
            values=self.values[chosen],
            covariances=covariances,
            conditions=conditions,
        )

    @property
    def group(self) -> str:
        """The series of one group share a noise model. Stated errors are scaled, not replaced."""
        details = [self.instrument, "" if self.covariances is None else "stated errors"]
        return self.kind + "".join(f" ({detail})" for detail in details if detail)

    @property
    def identity(self) -> tuple[str, ...]:
        """Its type, its satellites and its station's name, if it has one."""
        return self.kind, *self.satellites, *([self.station.name] if self.station else [])

    @property
    def from_orbit(self) -> bool:
        return self.source == FROM_ORBIT

    def between(self, start: int, stop: int) -> Tracking:
        """The part from the nanosecond `start` up to, but without, `stop`."""
        first, last = np.searchsorted(self.epochs.nanoseconds, [start, stop])
        breaks = self.breaks[(self.breaks >= start) & (self.breaks < stop)]
        return replace(self[first:last], breaks=breaks)


def kind_of(group: str) -> str:
    """The type of a group's series."""
    return group.partition(" (")[0]
