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
_GAP = 2.5  # steps
_OVERHANG = 180  # seconds beyond its ends for which a series holds its last value


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """`values` at `epochs`: numbers `(k,)`, vectors `(k, n)` or matrices `(k, n, m)`.

    They are interpolated by cubics, and linearly across a gap, of which a command warns. The `kind`
    "attitude" holds quaternions, scalar first, that turn the satellite's axes into inertial ones.
    The kind "accelerometer" is averaged where it is asked for less often than it was read.
    `details` are what a file says of each epoch besides.
    """

    epochs: Epochs
    values: Floats
    kind: str = ""
    satellite: str = ""
    source: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)
    details: Mapping[str, np.ndarray] | None = None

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
        details = self.details and {name: rows[chosen] for name, rows in self.details.items()}
        return replace(
            self, epochs=self.epochs[chosen], values=self.values[chosen], details=details
        )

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

    def gaps(self) -> Integers:
        """The nanoseconds `(n, 2)` on both sides of each gap. A cubic makes up for one lost epoch."""
        times = self.epochs.nanoseconds
        return gaps_in(times, _GAP * usual_step(times))

    def doubts(self, spans: Integers) -> list[str]:
        """What a user should know who needs the series in these `(n, 2)` spans of nanoseconds."""
        return of_gaps(self._name, overlapping(self.gaps(), spans), "A straight line is assumed")

    def check_reach(self, nanoseconds: Integers, first: int, last: int) -> None:
        """Refuse epochs that lie well outside those from `first` to `last`, which the series serves."""
        if max(first - nanoseconds.min(), nanoseconds.max() - last) > _OVERHANG * NANOSECONDS:
            raise self._too_short(nanoseconds)

    def _too_short(self, nanoseconds: Integers) -> InputError:
        wanted = Epochs(np.array([nanoseconds.min(), nanoseconds.max()])).iso()
        return InputError(
            f"{self._name} has {self.epochs!r}, but is needed from {wanted[0]} to {wanted[1]} "
            "GPS. Extend it."
        )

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
        if not len(part):
            raise self._too_short(nanoseconds)
        self.check_reach(nanoseconds, times[0], times[-1])
        within = np.clip(nanoseconds, times[0], times[-1])
        if self.kind == "attitude":  # q and -q are one rotation
            turns = np.where((values[1:] * values[:-1]).sum(axis=1) < 0, -1.0, 1.0)
            values = values * np.cumprod(np.r_[1.0, turns])[:, None]
        if self.kind == "accelerometer" and sampling:
            ratio = round(Epochs(nanoseconds).sampling / sampling)
            # Readings beyond a gap that is longer than the average reaches have no part in it.
            ends = np.flatnonzero(np.diff(times) > max(ratio, _GAP) * sampling * NANOSECONDS) + 1
            values = np.concatenate([_averaged(run, ratio) for run in np.split(values, ends)])
        found = interpolate(times, values, within, 4)
        after = np.searchsorted(times, within)
        reach = times[np.minimum(after + 1, len(times) - 1)] - times[np.maximum(after - 2, 0)]
        gaps = reach > (_GAP + 2) * sampling * NANOSECONDS
        if self.kind != "attitude":
            if gaps.any():
                found[gaps] = interpolate(times, values, within[gaps], 2)
            return found
        from scipy.spatial.transform import Rotation, Slerp  # slow to import

        matrices = Rotation.from_quat(found[:, [1, 2, 3, 0]]).as_matrix()
        if gaps.any():  # at an even rate, since a cubic would magnify the noise at a gap's edges
            turning = Slerp(times - times[0], Rotation.from_quat(values[:, [1, 2, 3, 0]]))
            matrices[gaps] = turning(within[gaps] - times[0]).as_matrix()
        return matrices

    @property
    def _name(self) -> str:
        return self.source or f"The {self.kind or 'time'} series"


def usual_step(times: Integers) -> int:
    """The lower median, which unlike the commonest step suits uneven epochs too. 0 if there is none."""
    steps = np.diff(times)
    return int(np.quantile(steps, 0.5, method="lower")) if len(steps) else 0


def gaps_in(times: Integers, longest: float) -> Integers:
    """The epochs `(n, 2)` on both sides of each step over the `longest`."""
    before = np.flatnonzero(np.diff(times) > longest)
    return np.stack([times[before], times[before + 1]], axis=1)


def overlapping(intervals: Integers, spans: Integers) -> Integers:
    """Those of the `(n, 2)` intervals into which any of the `spans` reaches."""
    starts, stops = np.sort(spans, axis=0).T
    begun, ended = (
        np.searchsorted(starts, intervals[:, 1]),
        np.searchsorted(stops, intervals[:, 0], "right"),
    )
    return intervals[begun > ended]


def of_gaps(name: str, gaps: Integers, assumed: str) -> list[str]:
    """One warning for all `gaps`, if there are any."""
    if not len(gaps):
        return []
    first, last = (text[:19] for text in Epochs(gaps[np.diff(gaps).argmax()]).iso())
    more = f", and in {len(gaps) - 1} more of its gaps" * (len(gaps) > 1)
    return [
        f"{name} has no values between {first} and {last} GPS{more}. {assumed} there. "
        "Supply the missing values, or leave that time out."
    ]


def _averaged(values: Floats, ratio: int) -> Floats:
    """Under a triangle, which keeps the impulse of a thruster firing between two nodes."""
    if ratio < 2:
        return values
    return convolve1d(values, np.bartlett(2 * ratio + 1) / ratio, axis=0, mode="nearest")
