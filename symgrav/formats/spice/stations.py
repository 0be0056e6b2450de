"""Stations from an SPK, where each is a body that is at rest on the Earth but for its plate."""

import numpy as np

from symgrav.formats.spice.segments import Segment
from symgrav.radio.sites import Site, Sites
from symgrav.units import NANOSECONDS

_EARTH = 399
_EARTH_FIXED = (13000, 10081)  # ITRF93 and its alias EARTH_FIXED
_EVEN_STATES = (8, 12)  # the types that hold states at equal steps, and then the first one's time


def sites_of(segments: list[Segment]) -> Sites:
    """The first state of a station's segment holds for all of it, as plates move in straight lines."""
    return Sites({str(s.target): _site(s) for s in segments if is_station(s)})


def is_station(segment: Segment) -> bool:
    fixed = segment.centre == _EARTH and segment.frame in _EARTH_FIXED and segment.target > 0
    return fixed and segment.type in _EVEN_STATES and len(segment.words) >= 10


def _site(segment: Segment) -> Site:
    x, y, z, vx, vy, vz = (1e3 * np.asarray(segment.words[:6])).tolist()
    return Site((x, y, z), (vx, vy, vz), round(segment.words[-4]) * NANOSECONDS)
