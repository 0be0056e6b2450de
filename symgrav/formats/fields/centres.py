"""The fixed-column formats of two analysis centres: GRGS's, and CSR's GEO."""

import re
from pathlib import Path

import numpy as np

from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.field import GravityField

NAME = "GRGS or CSR GEO coefficients"
_GRGS = re.compile(r"^\s*ae\s+1/f\s+gm\s+omega\s*$", re.MULTILINE)
_GEO = re.compile(r"^\s*recoef\s*\d", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?\d*\.\d+(?:[ed][-+]\d\d)?", re.IGNORECASE)  # they may touch
_ROW = re.compile(
    r"(?:recoef)?\s*(\d{1,3}?)\s*(\d{3}|(?<=\s)\d{1,2})([a-z][a-z\d]{2})?(?=[-+\s.]|0\.)(.*)",
    re.IGNORECASE,
)


def recognises(source: Source) -> bool:
    return any(mark.search(source.head[:2000]) for mark in (_GRGS, _GEO))


def read(source: Source, hints: Hints) -> list[GravityField]:
    lines, grgs = source.lines, _GRGS.search(source.head[:2000])
    marks = (
        i
        for i, (_, text) in enumerate(lines)
        if (_GRGS.match(text.lower()) if grgs else text.startswith("("))
    )
    place = next(marks, len(lines)) + 1
    constants = _numbers(source, lines[place]) if place < len(lines) else []
    if len(constants) < 2 + bool(grgs):
        raise source.error("lacks the line with GM and the radius. Fetch it again.")
    if grgs:
        gm, radius = constants[2], constants[0]
    else:  # a name such as GGM05C.2 may stand before them
        gm, radius = (
            _numbers(source, (lines[place][0], lines[place][1][20:]))[:2]
            if len(constants) > 3
            else constants[:2]
        )
    kept, rows, varying = [], list[list[float]](), 0
    for number, text in lines[place + 1 :]:
        if (row := _ROW.fullmatch(text)) is None:
            if rows:
                raise source.error(
                    f"{text[:30]!r} is no row of coefficients. Remove or correct it.", number
                )
        elif row[3]:
            varying += 1
        elif len(values := _numbers(source, (number, row[4]))) < 2:
            raise source.error(
                "lacks a coefficient. If the file was cut short, fetch it again.", number
            )
        else:
            kept.append((number, text))
            rows.append([int(row[1]), int(row[2]), *[*values, 0.0, 0.0][:4]])
    if varying:
        source.warn(
            f"its {varying} terms in time are not applied. Give the model in ICGEM format to have them."
        )
    return [
        build_field(
            source,
            kept,
            np.reshape(rows, (-1, 6)),
            gm=gm,
            radius=radius,
            name=Path(source.name).name,
        )
    ]


def _numbers(source: Source, line: Line) -> list[float]:
    return [source.number(text, line[0]) for text in _NUMBER.findall(line[1])]
