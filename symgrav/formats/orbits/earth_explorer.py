"""Orbit files in ESA's Earth Explorer format (.EOF), as the Sentinels have."""

import numpy as np

from symgrav.formats import markup
from symgrav.formats.orbits.assembly import build_orbit, frame_name
from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit

NAME = "Earth Explorer orbit"
_STATE = {"utc": "", "x": "m", "y": "m", "z": "m", "vx": "m/s", "vy": "m/s", "vz": "m/s"}


def recognises(source: Source) -> bool:
    return markup.has_root(source, "earth_explorer_file", "earth_observation_file")


def read(source: Source, hints: Hints) -> list[Orbit]:
    found = markup.elements(source)
    header, states = {e.tag: e.text for e in reversed(found)}, markup.records(found, "osv")
    if not (frame := header.get("ref_frame") or hints.frame):
        raise source.error("does not state its Ref_Frame. Give --frame.")
    lines = [
        (parent.line, " ".join(markup.values(source, parent, own, _STATE)))
        for parent, own in states
    ]
    with source.blaming(lines):
        epochs = Epochs.parse([text.split()[0].rpartition("=")[2] for _, text in lines], "utc")
    table = source.table(lines, 1, 6)
    quality = [own["quality"].text.upper() if "quality" in own else "" for _, own in states]
    manoeuvring = np.array(["MANOEUVRE" in text for text in quality], dtype=bool)
    if degraded := sum("DEGRADED" in text for text in quality):
        source.warn(f"{degraded} of its states are marked as degraded.")
    return [
        build_orbit(
            source,
            epochs,
            {"positions": table[:, :3], "velocities": table[:, 3:]},
            frame="eme2000" if frame.lower() == "gm2000" else frame_name(frame),
            satellite=header.get("mission", ""),
            breaks=epochs.nanoseconds[1:][np.diff(manoeuvring)],
        )
    ]
