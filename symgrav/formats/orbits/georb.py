"""Orbits written by GEORB: a header of `key : value`, then day, seconds, position and velocity."""

from symgrav.formats.orbits.assembly import build_orbit, frame_name
from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "GEORB orbit"
_SCALES = {"terrestrial time": "tt", "gps time": "gps"}


def recognises(source: Source) -> bool:
    return "georb format file" in " ".join(source.head[:300].split())


def read(source: Source, hints: Hints) -> list[Orbit]:
    end = next(
        (i for i, (_, text) in enumerate(source.lines) if text.lower() == "end_of_header"), 0
    )
    pairs = (" ".join(text.split()).partition(":") for _, text in source.lines[:end])
    keys = {key.strip().lower(): value.strip() for key, _, value in pairs}
    for key in ("reference frame", "time scale"):
        if not keys.get(key):
            raise source.error(f"has no '{key}' line before end_of_header. Add it.")
    if (
        keys.get("data functional", "orbit").lower() != "orbit"
        or "x(m)" not in keys.get("data lines format", "x(m)").lower()
    ):
        raise source.error("is a GEORB file without Cartesian states. Give its orbit file instead.")
    lines = source.lines[end + 1 :]
    table, scale = source.table(lines, 0, 8), keys["time scale"].lower()
    with source.blaming(lines):
        epochs = Epochs.from_mjd(table[:, 0], table[:, 1], _SCALES.get(scale, scale))
    hours = keys.get("orbit arc length (hours)")
    if (
        hours
        and len(epochs)
        and epochs.seconds[-1] + epochs.sampling < 3600 * source.number(hours) - 1
    ):
        source.warn(f"covers less than its header's {hours} hours. It may have been cut short.")
    arrays = {"positions": table[:, 2:5], "velocities": table[:, 5:]}
    satellite = keys.get("orbiting object/satellite", "")
    frame = frame_name(keys["reference frame"])
    # The terrestrial and celestial orbits that GEORB publishes differ by the daily tables alone.
    return [build_orbit(source, epochs, arrays, frame=frame, satellite=satellite, subdaily=False)]
