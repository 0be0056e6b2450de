"""Values over time that forces take as inputs: attitude, accelerometer readings or your own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import convolve1d

from symgrav.arrays import Floats, Integers, Mask
from symgrav.errors import InputError
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs
from symgrav.units import NANOSECONDS

# The kinds that are measured on a satellite, and the names by which forces ask for them.
INPUT_NAMES = {"accelerometer": "reading", "attitude": "attitude"}
COVARIANCE = "covariance"  # the kind of an orbit's inertial covariances, in a file of their own
_OVERHANG = 180  # seconds beyond its ends for which a series holds its last value


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """`values` at `epochs`: numbers `(k,)`, vectors `(k, n)` or matrices `(k, n, m)`.

    They are interpolated by cubics, and linearly across a gap. The `kind` "attitude" holds
    quaternions, scalar first, that turn the satellite's axes into inertial ones. The kind
    "accelerometer" is averaged where it is asked for less often than it was read.
    """

    epochs: Epochs
    values: Floats
    kind: str = ""
    satellite: str = ""
    source: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        values = np.asarray(self.values, dtype=float)
        if not isinstance(self.epochs, Epochs):
            raise InputError("A series' epochs are an Epochs object. Make one with Epochs.parse.")
        if not 1 <= values.ndim <= 3 or len(values) != len(self) or not np.isfinite(values).all():
            raise InputError(
                f"{self._name}: give a finite number, vector or matrix for each epoch."
            )
        if (np.diff(self.epochs.nanoseconds) <= 0).any():
            raise InputError(
                f"{self._name}: the epochs must increase. Sort them and remove repeats."
            )
        needed = {"attitude": (4,), "accelerometer": (3,)}.get(self.kind, values.shape[1:])
        if values.shape[1:] != needed or (
            needed == (4,) and self.kind == "attitude" and not values.any(axis=1).all()
        ):
            raise InputError(f"{self._name}: {self.kind} data hold {needed[0]} values an epoch.")
        object.__setattr__(self, "values", values)

    def __repr__(self) -> str:
        return f"Series({self.kind!r}, {self.satellite!r}, {self.epochs!r})"

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, chosen: slice | Mask | Integers) -> Series:
        return replace(self, epochs=self.epochs[chosen], values=self.values[chosen])

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the input that one epoch gives."""
        return (3, 3) if self.kind == "attitude" else self.values.shape[1:]

    def around(self, first: int, last: int) -> Series:
        """The part that interpolation between two nanoseconds needs."""
        margin = _OVERHANG * NANOSECONDS
        start, stop = np.searchsorted(self.epochs.nanoseconds, [first - margin, last + margin])
        return self[max(start - 2, 0) : stop + 2]

    def covers(self, nanoseconds: Integers, max_gap: float) -> Mask:
        """Which epochs lie within the series, and in no gap longer than `max_gap` seconds."""
        times, sampling = self.epochs.nanoseconds, self.epochs.sampling * NANOSECONDS
        after = np.searchsorted(times, nanoseconds)
        earlier, later = times[np.clip([after - 1, after], 0, len(times) - 1)]
        near = np.minimum(np.abs(nanoseconds - earlier), np.abs(later - nanoseconds)) <= sampling
        return near | ((later > earlier) & (later - earlier <= max_gap * NANOSECONDS + sampling))

    def keeping(self, nanoseconds: Integers) -> Series:
        """The same series, which has its values at these epochs ready."""
        same = replace(self)
        vars(same)["_kept"] = nanoseconds.copy(), self.at(nanoseconds)
        return same

    def at(self, nanoseconds: Integers) -> Floats:
        """The values at increasing epochs."""
        kept = vars(self).get("_kept")
        if kept is not None and np.array_equal(kept[0], nanoseconds):
            return kept[1].copy()
        part = self.around(nanoseconds[0], nanoseconds[-1])
        times, values, sampling = part.epochs.nanoseconds, part.values, part.epochs.sampling
        within = np.clip(nanoseconds, times[0], times[-1]) if len(part) else None
        if within is None or np.abs(within - nanoseconds).max() > _OVERHANG * NANOSECONDS:
            wanted = Epochs(nanoseconds[[0, -1]]).iso()
            raise InputError(
                f"{self._name} has {self.epochs!r}, but is needed from {wanted[0]} to {wanted[1]} "
                "GPS. Extend it."
            )
        if self.kind == "attitude":  # q and -q are one rotation
            turns = np.where((values[1:] * values[:-1]).sum(axis=1) < 0, -1.0, 1.0)
            values = values * np.cumprod(np.r_[1.0, turns])[:, None]
        if self.kind == "accelerometer" and sampling:
            values = _averaged(values, round(Epochs(nanoseconds).sampling / sampling))
        found = interpolate(times, values, within, 4)
        if self.kind != "attitude":
            after = np.searchsorted(times, within)
            reach = times[np.minimum(after + 1, len(times) - 1)] - times[np.maximum(after - 2, 0)]
            if (gaps := reach > 4.5 * sampling * NANOSECONDS).any():
                found[gaps] = interpolate(times, values, within[gaps], 2)
            return found
        from scipy.spatial.transform import Rotation  # slow to import

        return Rotation.from_quat(found[:, [1, 2, 3, 0]]).as_matrix()

    @property
    def _name(self) -> str:
        return self.source or f"The {self.kind or 'time'} series"


def _averaged(values: Floats, ratio: int) -> Floats:
    """Under a triangle, which keeps the impulse of a thruster firing between two nodes."""
    if ratio < 2:
        return values
    return convolve1d(values, np.bartlett(2 * ratio + 1) / ratio, axis=0, mode="nearest")
