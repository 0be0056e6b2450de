"""Ocean loading in the BLQ format of the Onsala service."""

import re

import erfa
import numpy as np

from symgrav.formats.source import Hints, Line, Source
from symgrav.model.network import Loading, Network

NAME = "BLQ ocean loading"
_PLACE = re.compile(r"lon/lat:\s*(-?[\d.]+)\s+(-?[\d.]+)")
_ROW = re.compile(r"[-+]?\d*[.,]?\d+(?:[eEdD][-+]?\d+)?\s+[-+.,\d][-+.,\deEdD\s]*")


def recognises(source: Source) -> bool:
    head = source.head[:20000]
    return "$$" in head[:200] and ("ocean loading" in head or "lon/lat:" in head)


def read(source: Source, hints: Hints) -> list[Network]:
    """A site is its name and six rows: amplitudes up, west and south, and their phase lags.

    Other text may follow a table, such as the rest of the service's mail, and then further sites.
    """
    loadings, rows, place, ended = [], list[Line](), None, False
    for number, text in source.lines:
        if found := _PLACE.search(text):
            place = erfa.gd2gc(
                erfa.GRS80,
                *np.radians([source.number(word, number) for word in found.groups()]),
                0.0,
            )
        if text.upper().startswith("$$ END TABLE"):
            if len(rows) > ended:
                raise source.error("ends a table before a site's six rows. Restore them.", number)
            ended = True
        if not text.startswith("$$"):
            if ended and len(rows) == 1 and not _ROW.fullmatch(text):
                rows = []  # no numbers follow it, so that line was no site's name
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
    if len(rows) > ended or not loadings:
        raise source.error("ends before a site's six rows. If it was cut short, fetch it again.")
    return [Network(loadings=loadings)]
