"""What the orbit readers share."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.source import Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

_FRAMES = {
    "gcrs": ("gcr", "icr", "celestial"),
    "eme2000": ("eme2000", "eme00", "j2000"),
    "itrs": ("itr", "igs", "igb", "ecef", "wgs", "earth_fixed", "earth-fixed", "terrestrial"),
}


def frame_name(text: str) -> str:
    """Our name for a frame, or the file's own if it is none that can be converted."""
    name = text.strip().lower()
    return next((ours for ours, starts in _FRAMES.items() if name.startswith(starts)), name)


def build_orbit(
    source: Source,
    epochs: Epochs,
    arrays: Mapping[str, Floats | None],
    dropped: Mapping[str, int] | None = None,
    **settings: Any,
) -> Orbit:
    """An orbit from records in the file's order. Of an epoch that repeats, the first is kept."""
    if not len(epochs):
        raise source.error("holds no positions. If it was cut short, fetch it again.")
    first = np.unique(epochs.nanoseconds, return_index=True)[1]
    counts = Counter(dropped or {}) + Counter({"repeated orbit epochs": len(epochs) - len(first)})
    kept: dict[str, Any] = {name: None if v is None else v[first] for name, v in arrays.items()}
    with source.blaming():
        return Orbit(epochs[first], source=source.name, dropped=dict(counts), **kept, **settings)
