"""One field for each span of time, from one job."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from symgrav.arcs.gathering import extents, read_ahead
from symgrav.errors import InputError
from symgrav.formats.inputs import File
from symgrav.jobs.job import Contents, Job
from symgrav.jobs.varying import midnight_before
from symgrav.model.epochs import Epochs
from symgrav.settings.estimation import RecoverSettings
from symgrav.units import NANOSECONDS, seconds

_SHORTEST = 60  # s, in which a satellite passes no more than one wave of the highest degrees


def check_every(every: str) -> None:
    if re.fullmatch(r"[\d.\s]+M\s*", every):
        raise InputError(f"{every!r} could mean months or minutes. Write month, or such as 90min.")
    if every != "month" and seconds(every) < _SHORTEST:
        raise InputError(f"No field can be estimated every {every}. Give a span such as 1d.")


def edges(every: str, first: int, last: int) -> range | list[int]:
    """Calendar months, or equal spans from the first midnight."""
    if every == "month":
        start, stop = Epochs(np.array([first, last])).to_numpy().astype("datetime64[M]")
        return Epochs.from_numpy(
            np.arange(start, stop + 2).astype("datetime64[s]"), "gps"
        ).nanoseconds.tolist()
    size = round(seconds(every) * NANOSECONDS)
    return range(midnight_before(first), last + size + 1, size)


def spans(job: Job) -> Iterator[tuple[str, Job]]:
    """Each span that has data: its name, and the job with the files that reach into it."""
    settings = job.settings
    assert isinstance(settings, RecoverSettings) and settings.every is not None
    check_every(settings.every)
    files = extents(job)
    dated = np.array([ends for _, ends in files if ends is not None])
    if not len(dated):
        raise InputError("There are no data to divide. Check the files, --start and --stop.")
    first = int(dated.min()) if settings.start is None else job.span[0]
    limits = np.array(edges(settings.every, first, int(dated.max())))
    members: dict[int, list[int]] = {}  # of each span, the files that reach into it
    for index, (_, ends) in enumerate(files):
        low, high = np.searchsorted(limits, ends, "right") if ends else (1, 0)
        for number in range(low - 1, high):
            members.setdefault(number, []).append(index)
    undated = [index for index, (_, ends) in enumerate(files) if ends is None]
    uses = Counter(index for indices in members.values() for index in indices)
    ahead: dict[File, Contents] = {}  # a long file is read once, and kept until its last span
    for number, indices in sorted(members.items()):
        start, stop = limits[number : number + 2].tolist()
        for file, left in ((files[index][0], uses[index]) for index in indices):
            if isinstance(file, File) and left > 2 and file not in ahead:
                ahead[file] = read_ahead(file, job)
        if any(ends and ends[1] > start for _, ends in map(files.__getitem__, indices)):
            begin, end = Epochs(np.array([max(start, job.span[0]), min(stop, job.span[1])])).iso()
            name = Epochs(np.array([start])).iso()[0].removesuffix("T00:00:00").replace(":", "")
            items = [files[index][0] for index in sorted([*indices, *undated])]
            out = settings.out and Path(settings.out) / name
            yield name, job.narrowed(items, begin, end, out, ahead)
        uses.subtract(indices)
        for file in (files[index][0] for index in indices if not uses[index]):
            if isinstance(file, File):
                ahead.pop(file, None)
