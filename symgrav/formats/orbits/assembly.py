"""What the orbit readers share."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.numerals import plain_columns
from symgrav.formats.source import Line, Source
from symgrav.formats.texts import Lines
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY, NANOSECONDS

_FRAMES = {
    "gcrs": ("gcr", "icr", "celestial"),
    "eme2000": ("eme2000", "eme00", "j2000"),
    "itrs": ("itr", "igs", "igb", "ecef", "wgs", "earth_fixed", "earth-fixed", "terrestrial"),
}


def frame_name(text: str) -> str:
    """Our name for a frame, or the file's own if it is none that can be converted."""
    name = text.strip().lower()
    return next((ours for ours, starts in _FRAMES.items() if name.startswith(starts)), name)


def frame_about(centre: str, text: str) -> str:
    """Likewise about any centre. Another body's axes are "fixed", whether IAU_MARS or MARS_FIXED.

    The Moon's are its principal axes, and not those of IAU_MOON.
    """
    name = text.strip().lower()
    axes = {"fixed", f"{centre}_fixed", "moon_pa" if centre == "moon" else f"iau_{centre}"}
    if centre == "earth":
        return "itrs" if name == "fixed" else frame_name(name)
    return "fixed" if name in axes else frame_name(name)


def satellite_in_name(source: Source) -> str:
    """For a format that names no satellite: the start of a name like swarmA_kinematicOrbit_..."""
    named = re.match(
        r"(.+?)[_-][a-z]*(orbit|covariance|starcamera|attitude|accelerometer)",
        Path(source.name).name,
        re.IGNORECASE,
    )
    return named[1] if named else "unnamed"


def mjd_epochs(
    source: Source, lines: Sequence[Line], dates: Floats, scale: str, texts: Sequence[str] = ()
) -> Epochs:
    """Modified Julian Dates. They mean whole seconds if that is all that their digits can tell."""
    days, fraction = np.divmod(dates, 1.0)
    if isinstance(lines, Lines) and not texts and (plain := _plain_fractions(lines)) is not None:
        texts, days, fraction = lines.texts[:100].before(" "), np.rint(dates - plain), plain
    else:
        texts = texts or [text.split(None, 1)[0] for _, text in lines]
        parts = [text.strip().replace(",", ".").partition(".") for text in texts]
        if all((day + rest).isdecimal() for day, _, rest in parts):
            # A double holds a whole date only to 0.6 us.
            days = np.array([float("0" + part[0]) for part in parts])
            fraction = np.array([float("0." + part[2]) for part in parts])
    digits = max((len(re.split("[.,]", text)[-1]) for text in texts[:100]), default=0)
    seconds, slack = DAY * fraction, min(0.6 * DAY * 10.0**-digits, 0.1)
    if np.abs(seconds - np.rint(seconds)).max(initial=0) < slack:
        seconds = np.rint(seconds)
    # The writer may have held them in a double, whatever digits it printed.
    near = np.abs(seconds - np.round(seconds, 3)) < 7e-7
    if 2 * near.sum() > len(near):
        seconds = np.where(near, np.round(seconds, 3), seconds)
    with source.blaming(lines):
        whole = Epochs.from_mjd(days, np.floor(seconds), scale)
    return Epochs(whole.nanoseconds + np.rint(seconds % 1 * NANOSECONDS).astype(np.int64), scale)


def _plain_fractions(lines: Lines) -> Floats | None:
    """What follows the point, if all lines start with five digits, a point and equally many more."""
    if not lines or not (first := re.match(r"\d{5}\.\d{1,30} ", lines[0][1], re.ASCII)):
        return None
    letters = lines.texts.padded(first.end())
    pattern = np.where(letters - np.uint8(ord("0")) < 10, np.uint8(ord("0")), letters)
    if (pattern != pattern[0]).any():
        return None
    found = plain_columns(lines.texts.cut(5), 0, 1, last=False)
    return None if found is None else found[:, 0]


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
    if len(epochs) > 2 * len(first) and len(
        np.unique(np.asarray(arrays["positions"]), axis=0)
    ) > 2 * len(first):
        raise source.error(
            f"has {len(epochs)} positions at only {len(first)} epochs. Give the times all their digits."
        )
    counts = Counter(dropped or {}) + Counter({"repeated orbit epochs": len(epochs) - len(first)})
    kept: dict[str, Any] = {name: None if v is None else v[first] for name, v in arrays.items()}
    with source.blaming():
        orbit = Orbit(epochs[first], source=source.name, dropped=dict(counts), **kept, **settings)
    return _with_checked_velocities(source, orbit)


def _with_checked_velocities(source: Source, orbit: Orbit) -> Orbit:
    """Hold them against the positions' own motion. A power of ten is mended."""
    if orbit.velocities is None:
        return orbit
    with np.errstate(all="ignore"):
        steps, stated = (
            np.diff(orbit.epochs.seconds),
            (orbit.velocities[1:] + orbit.velocities[:-1]) / 2,
        )
        moved = np.diff(orbit.positions, axis=0) / steps[:, None]
        speeds, own = np.linalg.norm([moved, stated], axis=2)
        angles = speeds * steps / np.linalg.norm(orbit.positions[1:], axis=1)
        near = (
            (steps < 1000)
            & (angles < 0.4)
            & (speeds > 100)
            & (speeds < 2e4)
            & (own > 0)
            & (own < 1e9)
        )
    if not near.any():
        return orbit
    factor = 10.0 ** round(np.log10(np.median(speeds[near] / own[near])))
    misfit = np.linalg.norm(factor * stated[near] - moved[near], axis=1) / speeds[near]
    if np.median(misfit - angles[near] ** 2 / 4) > 0.02:
        source.warn(
            "its velocities are not those by which its positions move. Check their unit and their "
            "frame, or do not use them."
        )
    elif factor != 1:
        source.warn(
            f"its velocities are not in its format's unit, and are multiplied by {factor:g}."
        )
        return replace(orbit, velocities=factor * orbit.velocities)
    return orbit
