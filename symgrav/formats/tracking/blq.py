"""Ocean loading in the BLQ format of the Onsala service."""

import re

import erfa
import numpy as np

from symgrav.formats.source import Hints, Line, Source
from symgrav.model.network import Loading, Network

NAME = "BLQ ocean loading"
_PLACE = re.compile(r"lon/lat:\s*(-?[\d.]+)\s+(-?[\d.]+)")


def recognises(source: Source) -> bool:
    head = source.head[:20000]
    return "$$" in head[:200] and ("ocean loading" in head or "lon/lat:" in head)


def read(source: Source, hints: Hints) -> list[Network]:
    """A site is its name and six rows: amplitudes up, west and south, and their phase lags."""
    loadings, rows, place = [], list[Line](), None
    for number, text in source.lines:
        if found := _PLACE.search(text):
            place = erfa.gd2gc(
                erfa.GRS80,
                *np.radians([source.number(word, number) for word in found.groups()]),
                0.0,
            )
        if text.startswith("$$ END TABLE"):
            break
        if not text.startswith("$$"):
            rows.append((number, text))
        if len(rows) == 7:
            table = source.table(rows[1:], 0, 11)
            if not ((table[:3] >= 0) & (table[:3] < 0.5)).all():
                raise source.error(
                    "is not followed by three rows of amplitudes in m. Correct it.", rows[0][0]
                )
            up, west, south = table[:3] * np.exp(-1j * np.radians(table[3:]))
            loadings.append(Loading(rows[0][1].split()[0], place, np.array([-west, -south, up])))
            rows, place = [], None
    if rows or not loadings:
        raise source.error("ends before a site's six rows. If it was cut short, fetch it again.")
    return [Network(loadings=loadings)]
