"""Ocean tide models in the IERS Cnm-Snm layout, such as fes2004_Cnm-Snm.dat."""

import re
from pathlib import Path

import numpy as np

from symgrav.formats.fields.coefficients import check_indices
from symgrav.formats.source import Hints, Source
from symgrav.model.ocean_tides import OceanTides

NAME = "ocean tide coefficients"
_HEADING = re.compile(r"doodson\s.*delc\+\s+dels\+\s+delc-\s+dels-")
_MOST = 50_000_000  # waves times coefficients


def recognises(source: Source) -> bool:
    return _HEADING.search(source.head[:5000]) is not None


def read(source: Source, hints: Hints) -> list[OceanTides]:
    unit = re.search(r"unit\s*=\s*(?:10\^|1e)\(?(-\d\d?)\b", source.head[:5000])
    if not unit:
        raise source.error("does not state its unit. Add a first line such as: unit = 10^-11")
    start = next((i for i, (_, t) in enumerate(source.lines) if _HEADING.search(t.lower())), 0)
    lines = [line for line in source.lines[start + 1 :] if not line[1].startswith("#")]
    if not lines:
        raise source.error("holds no coefficients. If it was cut short, fetch it again.")
    table = source.table(lines, 2, 6)
    check_indices(source, lines, table)
    doodson, wave = np.unique(source.table(lines, 0, 1)[:, 0], return_inverse=True)
    n, m = table[:, :2].astype(np.int64).T
    size = (int(n.max()) + 1) ** 2
    if len(doodson) * size > _MOST or not 0 < doodson[0] <= doodson[-1] < 1000:
        raise source.error("has impossible Doodson numbers or degrees. Check its columns.")
    c_plus, s_plus, c_minus, s_minus = table[:, 2:].T * 10.0 ** int(unit[1])
    cosine, sine = np.zeros((2, len(doodson), size))
    cosine[wave, n * n + 2 * m], sine[wave, n * n + 2 * m] = s_plus - s_minus, c_minus - c_plus
    places = n * n + np.maximum(2 * m - 1, 0)  # of order 0, C takes the place again
    cosine[wave, places], sine[wave, places] = c_plus + c_minus, s_plus + s_minus
    return [OceanTides(doodson, cosine, sine, Path(source.name).name)]
