"""One satellite's positions over time."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import BODIES
from symgrav.earth import eop, orientation
from symgrav.errors import InputError, SymgravWarning
from symgrav.model.display import html_table
from symgrav.model.epochs import Epochs

FRAMES = ("itrs", "gcrs", "eme2000")
_ALIASES = {"icrf": "gcrs", "itrs": "fixed"}
_SHAPES = {"positions": (3,), "velocities": (3,), "covariances": (3, 3)}


@dataclass(frozen=True, eq=False, repr=False)
class Orbit:
    """`positions` `(k, 3)` in m and `velocities` in m/s, in `frame`.

    `covariances` are those of the positions. `breaks` holds the nanoseconds of the epochs that
    begin a new stretch, as after a manoeuvre. `dropped` counts, by cause, the records that were
    left out. `subdaily` is False if the producer's Earth-fixed frame follows the daily
    Earth orientation alone. `centre` names the body that it goes round. About any body "gcrs"
    means the axes of the ICRF, and the axes of a body other than the Earth are "fixed".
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
    centre: str = "earth"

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
        object.__setattr__(self, "centre", " ".join(self.centre.lower().split()))

    def __repr__(self) -> str:
        about = f" about {self.centre}" if self.other_centre else ""
        return f"Orbit({self.satellite!r}{about}, {self.frame!r}, {self.epochs!r})"

    def _repr_html_(self) -> str:
        rows: dict[str, Any] = {
            "centre": self.centre,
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

    @property
    def other_centre(self) -> str | None:
        """The centre, unless it is the Earth."""
        return None if self.centre == "earth" else self.centre

    def arrays(self) -> dict[str, Floats]:
        """Those of the positions, velocities and covariances that the orbit has."""
        return {name: getattr(self, name) for name in _SHAPES if getattr(self, name) is not None}

    def to_frame(self, frame: str, body: Body | None = None) -> Orbit:
        """The orbit in "gcrs" (or "icrf"), "eme2000", or the body's own axes: "fixed" or "itrs".

        The `body` is its centre, which need not be given if it is built in.
        """
        if body is not None and body.name != self.centre:
            raise InputError(f"{self._name}: it is about {self.centre}, and not about {body.name}.")
        if frame.lower() == "itrs" and self.other_centre and body is None:
            raise InputError(f'{self._name}: it is about {self.centre}, whose axes are "fixed".')
        present, wanted = self._frame_name(self.frame), self._frame_name(frame)
        if wanted == present:
            return self
        for name in {present, wanted} - {*map(self._frame_name, FRAMES)}:
            raise InputError(
                f"{self._name}: the frame {name!r} cannot be converted. "
                f"Give an orbit in one of {', '.join(map(self._frame_name, FRAMES))}."
            )
        if present == "gcrs":
            return self._turned(wanted, wanted, body, inverse=True)
        return self._turned(present, "gcrs", body, inverse=False).to_frame(wanted, body)

    def _frame_name(self, frame: str) -> str:
        name = _ALIASES.get(frame.lower(), frame.lower())
        return "itrs" if name == "fixed" and not self.other_centre else name

    def _axes(self, frame: str, body: Body | None) -> tuple[Floats, Floats]:
        """The matrices from `frame` to the GCRS, and its angular velocity if velocities need it."""
        times, still = self.epochs.nanoseconds, np.zeros(3)
        if frame == "eme2000":  # which in planetary work is another name for the ICRF
            return np.eye(3) if self.other_centre else orientation.FRAME_BIAS.T, still
        if frame == "fixed":
            if (body := body or BODIES.get(self.centre)) is None:
                raise InputError(f"{self._name}: {self.centre} is not built in. Give its Body.")
            return body.rotation.matrices(times), body.rotation.angular_velocity(times)
        for text in eop.doubts(int(times[-1])) if len(times) else ():
            warnings.warn(text, SymgravWarning, stacklevel=4)
        moving = self.velocities is not None
        spin = orientation.angular_velocity(times, self.subdaily) if moving else still
        return orientation.itrs_to_gcrs(times, self.subdaily), spin

    def _turned(self, other: str, frame: str, body: Body | None, inverse: bool) -> Orbit:
        """From the frame `other` to the GCRS, or back."""
        velocities, covariances = self.velocities, self.covariances
        rotation, spin = self._axes(other, body)
        rotation = rotation.swapaxes(-1, -2) if inverse else rotation
        positions = np.einsum("...ij,...j->...i", rotation, self.positions)
        if velocities is not None:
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
