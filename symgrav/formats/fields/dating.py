"""The span of time that a monthly field stands for."""

import re
from pathlib import Path

import numpy as np

from symgrav.formats.source import Source
from symgrav.model.epochs import Epochs
from symgrav.units import DAY, NANOSECONDS


def span_of(source: Source) -> tuple[int, int]:
    """Its first nanosecond and its end, from a name such as GSM-2_2014001-2014016 or ITSG_2014-01."""
    name = Path(source.name).name
    with source.blaming():
        if days := re.search(r"(?<!\d)(\d{4})(\d{3})-(\d{4})(\d{3})(?!\d)", name):
            rows = [[float(days[i]), -1, float(days[i + 1]), 0, 0, 0] for i in (1, 3)]
            first, last = Epochs.from_calendar(np.array(rows), "gps").nanoseconds.tolist()
            return first, last + DAY * NANOSECONDS
        if date := re.search(
            r"(?<!\d)(?:19|20)\d\d-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|1\d|2\d|3[01]))?(?!\d)", name
        ):
            start = np.datetime64(date[0])
            first, stop = Epochs.from_numpy(
                np.array([start, start + 1], "datetime64[s]"), "gps"
            ).nanoseconds.tolist()
            return first, stop
    raise source.error(
        "does not say in its name which time it is of. Put 2014001-2014031 or 2014-01 into it."
    )
