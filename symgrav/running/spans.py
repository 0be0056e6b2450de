"""One field for each span of time, from one job."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from symgrav.arcs.gathering import extents
from symgrav.errors import InputError
from symgrav.jobs.job import Job
from symgrav.jobs.varying import midnight_before
from symgrav.model.epochs import Epochs
from symgrav.settings.estimation import RecoverSettings
from symgrav.units import NANOSECONDS, seconds


def edges(every: str, first: int, last: int) -> list[int]:
    """Calendar months, or equal spans from the first midnight."""
    if every == "month":
        start, stop = Epochs(np.array([first, last])).to_numpy().astype("datetime64[M]")
        return Epochs.from_numpy(
            np.arange(start, stop + 2).astype("datetime64[s]"), "gps"
        ).nanoseconds.tolist()
    size = round(seconds(every) * NANOSECONDS)
    return list(range(midnight_before(first), last + size + 1, size))


def spans(job: Job) -> Iterator[tuple[str, RecoverSettings]]:
    """Each span that has data: its name, and the settings with the files that reach into it."""
    settings, found = job.settings, extents(job)
    assert isinstance(settings, RecoverSettings) and settings.every is not None
    dated = [span for _, span in found if span is not None]
    if not dated:
        raise InputError("There are no data to divide. Check the files, --start and --stop.")
    first, last = min(span[0] for span in dated), max(span[1] for span in dated)
    for start, stop in pairwise(
        edges(settings.every, first if settings.start is None else job.span[0], last)
    ):
        if any(span[0] < stop and span[1] > start for span in dated):
            files = [
                item
                for item, span in found
                if span is None or (span[0] < stop and span[1] >= start)
            ]
            begin, end = Epochs(np.array([max(start, job.span[0]), min(stop, job.span[1])])).iso()
            name = Epochs(np.array([start])).iso()[0].removesuffix("T00:00:00").replace(":", "")
            out = settings.out and Path(settings.out) / name
            yield name, replace(settings, files=files, start=begin, stop=end, every=None, out=out)
