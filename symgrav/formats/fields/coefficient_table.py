"""Plain tables of coefficients: NGA's without a header, and the PDS's SHADR with one line of it."""

import re
from pathlib import Path
from typing import Any

from symgrav.arrays import Floats
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.field import GravityField

NAME = "NGA or PDS coefficient table"
_REAL = r"[-+]?\d*\.\d*(?:[ed][-+]?\d+)?"
_ROW = re.compile(rf"\s*[0-2][,\s]+[0-2](?:[,\s]+{_REAL}){{2,4}}[,\s]*")
# NGA's tables state no constants. Their C20 tells the published ones apart.
_KNOWN = {
    -0.484165143790815e-3: ("EGM2008", "tide_free"),
    -0.484169317366974e-3: ("EGM2008", "zero_tide"),
    -0.484165371736e-3: ("EGM96", "tide_free"),
}


def recognises(source: Source) -> bool:
    return _first_row([line for line in source.head[:2000].split("\n") if line.strip()]) is not None


def read(source: Source, hints: Hints) -> list[GravityField]:
    first = _first_row([text.lower() for _, text in source.lines[:3]]) or 0
    lines = [(number, text.replace(",", " ")) for number, text in source.lines]
    rows = lines[first:]
    stated = any(len(text.split()) >= 6 for _, text in rows)
    if stated:  # the lowest degrees may come without errors
        rows = [
            (n, text + " 0 0" * (len(text.split()) == 4 and text[:2] in ("0 ", "1 ", "2 ")))
            for n, text in rows
        ]
    table = source.table(rows, 0, 6 if stated else 4)
    headed = first and re.match(_REAL, lines[first - 1][1])
    settings = _header(source, lines[first - 1]) if headed else _constants(source, table, hints)
    return [
        build_field(
            source, rows, table, name=Path(source.name).name.removesuffix(".gz"), **settings
        )
    ]


def _first_row(lines: list[str]) -> int | None:
    return next((i for i, line in enumerate(lines[:3]) if _ROW.fullmatch(line)), None)


def _header(source: Source, line: Line) -> dict[str, Any]:
    numbers = [source.number(word, line[0]) for word in line[1].split()]
    if len(numbers) == 8:  # SHADR: km, km^3/s^2, its error, degree, order, normalisation, origin
        if numbers[5] not in (0, 1):
            raise source.error(
                "has a normalisation that only its label describes. Convert it to ICGEM.", line[0]
            )
        radius, gm = numbers[:2]
        # Some tables have the two the other way round. No body is less dense than 100 kg/m^3,
        # or denser than 10,000.
        if not _plausible(1e9 * gm, 1e3 * radius) and _plausible(1e9 * radius, 1e3 * gm):
            source.warn("its header has GM before the radius.")
            radius, gm = gm, radius
        return {
            "radius": 1e3 * radius,
            "gm": 1e9 * gm,
            "stated_degree": numbers[3],
            "normalised": numbers[5] == 1,
        }
    if len(numbers) == 4 and _plausible(*numbers[:2]):  # SHA: GM and the radius in SI units
        return {"gm": numbers[0], "radius": numbers[1], "stated_degree": numbers[2]}
    if len(numbers) in (3, 4) and _plausible(
        numbers[1], numbers[0]
    ):  # pyshtools: radius, GM, spin, degree
        return {"gm": numbers[1], "radius": numbers[0], "stated_degree": numbers[-1]}
    raise source.error(
        "has a header of unknown layout. Remove it, and give --gm and --radius.", line[0]
    )


def _plausible(gm: float, radius: float) -> bool:
    return 0 < radius < 1e12 and 100 < gm / 6.674e-11 / 4.189 / max(radius, 1.0) ** 3 < 10_000


def _constants(source: Source, table: Floats, hints: Hints) -> dict[str, Any]:
    if hints.gm is not None and hints.radius is not None:
        return {"gm": hints.gm, "radius": hints.radius}
    c20 = table[(table[:, 0] == 2) & (table[:, 1] == 0), 2].sum()
    if c20 not in _KNOWN or hints.gm or hints.radius:
        raise source.error(
            "does not state its constants. Give --gm and --radius, and --tide-system if you know it."
        )
    model, system = _KNOWN[c20]
    system = hints.tide_system or system
    source.warn(
        f"states no constants. Its C20 is that of {model}, so it is read with GM = {EARTH_GM:.10g}, "
        f"the radius {EARTH_RADIUS} and as {system}. Give --gm and --radius for others."
    )
    return {"gm": EARTH_GM, "radius": EARTH_RADIUS, "tide_system": system}
