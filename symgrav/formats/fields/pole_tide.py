"""Desai's (2002) model of the ocean pole tide, as in the IERS file desaiscopolecoef.txt."""

import re
from pathlib import Path

import numpy as np

from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Source
from symgrav.model.ocean_tides import OceanPoleTide

NAME = "ocean pole tide coefficients"
_HEADING = re.compile(r"anm\s*\(real\)\s*bnm\s*\(real\)\s*anm\s*\(imag")
_DEGREE = 180  # above it no orbit feels the tide


def recognises(source: Source) -> bool:
    return _HEADING.search(source.head[:2000]) is not None


def read(source: Source, hints: Hints) -> list[OceanPoleTide]:
    from symgrav.model import grids, synthesis  # Numba loads only when it is needed

    start = next((i for i, (_, t) in enumerate(source.lines) if _HEADING.search(t.lower())), 0)
    lines = source.lines[start + 1 :]
    both = build_field(source, lines, source.table(lines, 0, 6))  # the imaginary part as its errors
    if both.max_degree < 2:
        raise source.error("ends before degree 2. Fetch it again.")
    both = both.truncate(min(both.max_degree, _DEGREE))
    n, m, part = synthesis.coefficient_labels(both.max_degree)
    values = np.array([[both.c, both.s], [both.c_error, both.s_error]])[:, part, n, m]
    return [OceanPoleTide(values * grids.sea_load(n)[1] * (n >= 2), Path(source.name).name)]
