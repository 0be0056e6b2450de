"""GFZ's de-aliasing product AOD1B, releases 05 to 07: its days, and its tide files."""

import re
from pathlib import Path

import numpy as np

from symgrav.arrays import Floats
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Source
from symgrav.model.epochs import Epochs
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.variation import Samples
from symgrav.units import NANOSECONDS

NAME = "AOD1B"
TYPES = ("glo", "atm", "ocn", "oba")
_SET = re.compile(
    r"data set\s*\d+:\s*(\d+)\s+coefficients\s+(?:for\s+(\S+)\s+(\S+)\s+)?of type\s+(\w+)"
)
_REACH = 7 * 3600 * NANOSECONDS  # a day of release 05 ends with its set of 18 h
# Each wave's Doodson number, and the quarter turns that its argument has beyond Doodson's.
_WAVES = {
    "p1": (163.555, -1), "s1": (164.555, 2), "k1": (165.555, 1), "n2": (245.655, 0), "m2": (255.555, 0),
    "l2": (265.455, 2), "t2": (272.556, 0), "s2": (273.555, 0), "r2": (274.554, 2), "k2": (275.555, 0),
    "t3": (381.555, 0), "s3": (382.555, 0), "r3": (383.555, 0),
}  # fmt: skip


def recognises(source: Source) -> bool:
    return "end of header" in source.head[:6000] and _SET.search(source.head[:8000]) is not None


def read(source: Source, hints: Hints, kind: str = "glo") -> list[Samples | OceanTides]:
    marks = [
        (i, found)
        for i, (_, text) in enumerate(source.lines)
        if text[0] in "Dd" and (found := _SET.match(" ".join(text.lower().split())))
    ]
    if not marks:
        raise source.error("holds no data set. Fetch it again.")
    number, above = source.lines[max(marks[0][0] - 1, 0)]
    if re.fullmatch(r"\d+\s+\d+(\s+[-+.\d]\S*){2}", above):
        raise source.error("has coefficients without a DATA SET line above them. Add it.", number)
    stops = [*(i for i, _ in marks[1:]), len(source.lines)]
    sets = [
        (mark, _vector(source, i, stop, int(mark[1])))
        for (i, mark), stop in zip(marks, stops, strict=True)
        if mark[4] in (kind, "cos", "sin")
    ]
    if wave := re.search(r"partial tide\s*:\s*(\w+)", source.head[:6000]):
        parts = {mark[4]: vector for mark, vector in sets}
        if (
            wave[1] not in _WAVES
            or parts.keys() != {"cos", "sin"}
            or len({*map(len, parts.values())}) > 1
        ):
            raise source.error(
                f"must hold the sets cos and sin of one of the waves {', '.join(_WAVES).upper()}."
            )
        turned = (parts["cos"] - 1j * parts["sin"]) * 1j ** _WAVES[wave[1]][1]
        return [
            OceanTides(
                np.array(_WAVES[wave[1]][:1]),
                turned.real[None],
                -turned.imag[None],
                Path(source.name).name,
            )
        ]
    if not sets or not all(mark[2] for mark, _ in sets):
        raise source.error(
            f"holds no dated set of the type {kind}. If it was cut short, fetch it again."
        )
    with source.blaming():
        epochs = Epochs.parse([f"{mark[2]}T{mark[3]}" for mark, _ in sets])
    if len({len(vector) for _, vector in sets}) > 1:
        raise source.error("holds sets of different degrees. Fetch it again.")
    return [
        Samples(
            epochs.nanoseconds,
            np.array([vector for _, vector in sets], np.float32),
            _REACH,
            f"AOD1B {kind}",
        )
    ]


def _vector(source: Source, first: int, stop: int, count: int) -> Floats:
    lines = source.lines[first + 1 : stop]
    if len(lines) != count:
        raise source.error(
            f"announces {count} coefficients, and {len(lines)} follow. Fetch it again.",
            source.lines[first][0],
        )
    gm, radius = (
        re.search(rf"constant {key} .*:\s*(\S+)", source.head[:6000]) for key in ("gm", "a")
    )
    if gm is None or radius is None:
        raise source.error("lacks CONSTANT GM or CONSTANT A in its header. Fetch it again.")
    field = build_field(
        source,
        lines,
        source.table(lines, 0, 4),
        gm=source.number(gm[1]),
        radius=source.number(radius[1]),
    )
    return field.rescale(EARTH_GM, EARTH_RADIUS).synthesis.vector
