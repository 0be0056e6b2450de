"""One satellite's positions over time."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.earth import eop, orientation
from symgrav.errors import InputError, SymgravWarning
from symgrav.model.display import html_table
from symgrav.model.epochs import Epochs

FRAMES = ("itrs", "gcrs", "eme2000")
_SHAPES = {"positions": (3,), "velocities": (3,), "covariances": (3, 3)}


@dataclass(frozen=True, eq=False, repr=False)
class Orbit:
    """`positions` `(k, 3)` in m and `velocities` in m/s, in `frame`.

    `covariances` are those of the positions. `breaks` holds the nanoseconds of the epochs that
    begin a new stretch, as after a manoeuvre. `dropped` counts, by cause, the records that were
    left out. `subdaily` is False if the producer's Earth-fixed frame follows the daily
    Earth orientation alone.
    """

    epochs: Epochs
    positions: Floats
    velocities: Floats | None = None
    frame: str = "gcrs"
    satellite: str = ""
    covariances: Floats | None = None
    breaks: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    source: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)
    subdaily: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.epochs, Epochs):
            raise InputError("An orbit's epochs are an Epochs object. Make one with Epochs.parse.")
        for name, values in self.arrays().items():
            array, shape = np.asarray(values, dtype=float), (len(self.epochs), *_SHAPES[name])
            if array.shape != shape or not np.isfinite(array).all():
                raise InputError(f"{self._name}: the {name} must be finite, in the shape {shape}.")
            object.__setattr__(self, name, array)
        if (np.diff(self.epochs.nanoseconds) <= 0).any():
            raise InputError(
                f"{self._name}: the epochs must increase. Sort them and remove repeats."
            )
        breaks = np.unique(self.breaks)
        if len(breaks) and breaks.dtype.kind != "i":
            raise InputError(f"{self._name}: the breaks must be the integer nanoseconds of epochs.")
        object.__setattr__(self, "breaks", breaks.astype(np.int64))
        object.__setattr__(self, "frame", self.frame.lower())

    def __repr__(self) -> str:
        return f"Orbit({self.satellite!r}, {self.frame!r}, {self.epochs!r})"

    def _repr_html_(self) -> str:
        rows: dict[str, Any] = {
            "frame": self.frame,
            "epochs": repr(self.epochs),
            "holds": ", ".join(self.arrays()),
        }
        if len(self):
            distances = np.linalg.norm(self.positions, axis=1) / 1e3
            rows |= {
                "sampling": f"{self.sampling:g} s",
                "distance": f"{distances.min():.1f} to {distances.max():.1f} km",
            }
        return html_table(
            f"Orbit {self.satellite}", rows | {"left out": dict(self.dropped), "file": self.source}
        )

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, chosen: slice | Mask | Integers) -> Orbit:
        arrays: dict[str, Any] = {name: values[chosen] for name, values in self.arrays().items()}
        return replace(self, epochs=self.epochs[chosen], **arrays)

    @property
    def sampling(self) -> float:
        """The commonest step, in seconds."""
        return self.epochs.sampling

    def arrays(self) -> dict[str, Floats]:
        """Those of the positions, velocities and covariances that the orbit has."""
        return {name: getattr(self, name) for name in _SHAPES if getattr(self, name) is not None}

    def to_frame(self, frame: str) -> Orbit:
        """The orbit in "itrs" (Earth-fixed), "gcrs" or "eme2000"."""
        frame = frame.lower()
        if frame == self.frame:
            return self
        for name in (self.frame, frame):
            if name not in FRAMES:
                raise InputError(
                    f"{self._name}: the frame {name!r} cannot be converted. "
                    f"Give an orbit about the Earth in one of {', '.join(FRAMES)}."
                )
        if self.frame == "gcrs":
            return self._turned(frame, frame, inverse=True)
        return self._turned(self.frame, "gcrs", inverse=False).to_frame(frame)

    def _turned(self, other: str, frame: str, inverse: bool) -> Orbit:
        """From the frame `other` to the GCRS, or back."""
        times, velocities, covariances = self.epochs.nanoseconds, self.velocities, self.covariances
        fixed = other == "itrs"
        for text in eop.doubts(int(times[-1])) if fixed and len(times) else ():
            warnings.warn(text, SymgravWarning, stacklevel=3)
        rotation = (
            orientation.itrs_to_gcrs(times, self.subdaily) if fixed else orientation.FRAME_BIAS.T
        )
        rotation = rotation.swapaxes(-1, -2) if inverse else rotation
        positions = np.einsum("...ij,...j->...i", rotation, self.positions)
        if velocities is not None:
            spin = orientation.angular_velocity(times, self.subdaily) if fixed else np.zeros(3)
            carried = np.cross(spin, self.positions if inverse else positions)
            velocities = np.einsum("...ij,...j->...i", rotation, velocities - inverse * carried)
            velocities += (not inverse) * carried
        if covariances is not None:
            covariances = rotation @ covariances @ rotation.swapaxes(-1, -2)
        return replace(
            self, positions=positions, velocities=velocities, covariances=covariances, frame=frame
        )

    @property
    def _name(self) -> str:
        return self.source or "The orbit"
