"""The table of contents of a binary SPK or PCK, which needs no SPICE."""

import io
import struct
from itertools import islice
from typing import NamedTuple

import numpy as np
from jplephem.daf import DAF

from symgrav.arrays import Floats
from symgrav.formats.source import Source

_WORD = 8  # bytes


class Segment(NamedTuple):
    """Times are seconds of TDB since J2000. The `target` of a PCK is a frame, and has no `centre`."""

    start: float
    stop: float
    target: int
    centre: int | None
    frame: int
    type: int
    words: Floats


def segments_of(source: Source) -> list[Segment]:
    """In the file's order, so that a later one overrules an earlier one."""
    segments = []
    try:
        daf = DAF(io.BytesIO(source.data))
        # No file has room for more, so a damaged one cannot lead round in a circle.
        for _, (*about, first, last) in islice(daf.summaries(), len(source.data) // (5 * _WORD)):
            words = np.frombuffer(
                source.data, f"{daf.endian}f8", last - first + 1, _WORD * (first - 1)
            )
            start, stop, target, *centre, frame, kind = about
            segments.append(
                Segment(start, stop, target, centre[0] if centre else None, frame, kind, words)
            )
    except (ValueError, OverflowError, TypeError, struct.error) as error:
        raise source.error(
            "is a damaged SPICE kernel. Fetch it again, as a binary file."
        ) from error
    return segments
