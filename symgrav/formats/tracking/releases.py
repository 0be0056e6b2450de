"""Join a station's passes of one satellite: the latest release of each, in all its colours."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.model.epochs import Epochs
from symgrav.model.joining import join_series
from symgrav.model.tracking import Tracking
from symgrav.units import NANOSECONDS

# The conditions that tell of a range's pass. Its ends are in seconds from the origin of all epochs.
OF_THE_PASS = ("release", "pass_start", "pass_stop")
_SAME_PULSE = 100  # ns: less than between two shots of any laser
_SAME_COLOUR = 0.01  # stations state one line as 532 or as 532.2 nm


def join_passes(parts: Sequence[Tracking], dropped: Counter[str]) -> Tracking:
    """One series. What is superseded or repeated is counted in `dropped`.

    A series has one value at an epoch, so a pulse's second colour is put a nanosecond later. No range
    changes by 0.01 mm in that time.
    """
    parts = sorted(parts, key=lambda part: (part.epochs.nanoseconds[0], part.source))
    parts = [_with_pass(part) for part in parts]
    if len(parts) == 1:
        return parts[0]
    times = np.concatenate([part.epochs.nanoseconds for part in parts])
    wavelengths, *passes = (
        np.concatenate([(part.conditions or {})[name] for part in parts])
        for name in ("wavelength", *OF_THE_PASS)
    )
    kept = np.zeros(len(times), bool)
    for rows in _by_colour(wavelengths):
        latest = rows[~_superseded(*(column[rows] for column in passes))]
        latest = latest[np.argsort(times[latest], kind="stable")]
        distinct = latest[np.r_[True, np.diff(times[latest]) > _SAME_PULSE]]
        dropped["laser ranges that a later release replaces"] += len(rows) - len(latest)
        dropped["repeated laser ranges"] += len(latest) - len(distinct)
        kept[distinct] = True
    order = np.flatnonzero(kept)[np.lexsort((wavelengths[kept], times[kept]))]
    ranks = np.arange(len(order))
    times[order] = np.maximum.accumulate(times[order] - ranks) + ranks
    ends = np.cumsum([len(part) for part in parts])[:-1]
    return join_series(
        [
            replace(part[chosen], epochs=Epochs(nanoseconds[chosen]))
            for part, chosen, nanoseconds in zip(
                parts, np.split(kept, ends), np.split(times, ends), strict=True
            )
            if chosen.any()
        ]
    )


def _with_pass(series: Tracking) -> Tracking:
    """Ranges that came from no file are a first release, and each is a pass by itself."""
    if OF_THE_PASS[0] in (series.conditions or ()):
        return series
    seconds = series.epochs.nanoseconds / NANOSECONDS
    defaults = dict(zip(OF_THE_PASS, (np.zeros(len(series)), seconds, seconds), strict=True))
    return replace(series, conditions={**defaults, **(series.conditions or {})})


def _by_colour(wavelengths: Floats) -> list[Integers]:
    lines, index = np.unique(wavelengths, return_inverse=True)
    colours = np.r_[0, np.cumsum(np.diff(lines) > _SAME_COLOUR * lines[1:])]
    return [np.flatnonzero(colours[index] == colour) for colour in range(colours[-1] + 1)]


def _superseded(releases: Floats, starts: Floats, stops: Floats) -> Mask:
    """A pass goes as a whole, since its next release can have other epochs and fewer of them."""
    superseded = np.zeros(len(releases), bool)
    later = np.c_[releases, starts, stops][releases > releases.min()]
    for release, start, stop in np.unique(later, axis=0):
        superseded |= (releases < release) & (starts < stop) & (stops > start)
    return superseded
