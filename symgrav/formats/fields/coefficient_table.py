"""Plain tables of coefficients: NGA's without a header, and the PDS's SHADR with one line of it."""

import re
import warnings
from itertools import compress, product
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.catalogue import BODIES
from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.field import GravityField

NAME = "NGA or PDS coefficient table"
_REAL = r"[-+]?\d*\.\d*(?:[ed][-+]?\d+)?"
_NUMBERS = r"[-+]?[\d.][-+\d.ed\s]*"
_ROW = re.compile(rf"[0-2]\s+[0-2](?:\s+(?:{_REAL}|[01])){{2,4}}")
_TOP = 12  # lines, within which the rows begin
# NGA's tables and NEAR's state no constants. Their C20 tells the published ones apart.
_KNOWN = {
    -0.484165143790815e-3: ("EGM2008", "tide_free", "earth"),
    -0.484169317366974e-3: ("EGM2008", "zero_tide", "earth"),
    -0.484165371736e-3: ("EGM96", "tide_free", "earth"),
    -5.24618393097e-2: ("NEAR15A", "unknown", "eros"),
}
_METRES = {"km": 1e3, "m": 1.0}
_LARGEST = 1e8  # m; Jupiter's radius is 7e7
# A body beyond this radius in m is rounded by its own weight, so that no coefficient reaches the
# second number. The largest is Saturn's C20, of 0.007.
_ROUNDED, _LUMPY = 1e6, 0.01


def recognises(source: Source) -> bool:
    lines = [line for line in source.head[:3000].split("\n") if line.strip()]
    return _first_row(lines[:_TOP]) is not None


def read(source: Source, hints: Hints) -> list[GravityField]:
    rows, table, settings = _parts(source, hints)
    name = Path(source.name).name.removesuffix(".gz")
    return [build_field(source, rows, table, name=name, **settings)]


def stated_gm(start: Source) -> float:
    """From the first lines of a file."""
    with warnings.catch_warnings(action="ignore"):
        lines = Source(start.name, start.data.rpartition(b"\n")[0] + b"\n")
        return float(_parts(lines, Hints())[2]["gm"])


def _parts(source: Source, hints: Hints) -> tuple[list[Line], Floats, dict[str, Any]]:
    """The rows, their numbers, and what the header says."""
    first = _first_row([text for _, text in source.lines[:_TOP]]) or 0
    plain = _ROW.fullmatch(source.lines[first][1].lower().replace(",", " ").strip())
    lines = [
        (number, text.replace(",", " ") if plain else _bare(text) or text)
        for number, text in source.lines
    ]
    rows = lines[first:]
    stated = any(len(text.split()) >= 6 for _, text in rows)
    if stated:  # the lowest degrees may come without errors
        rows = [
            (n, text + " 0 0" * (len(text.split()) == 4 and text[:2] in ("0 ", "1 ", "2 ")))
            for n, text in rows
        ]
    table = source.table(rows, 0, 6 if stated else 4)
    headed = first and re.match(_REAL, lines[first - 1][1])
    settings = (
        _header(source, lines[first - 1], table) if headed else _constants(source, table, hints)
    )
    return rows, table, settings


def _bare(line: str) -> str:
    """Without what a spreadsheet adds: quotes, separators, decimal commas and a last remark."""
    line = line.replace(",", "." if ";" in line else " ")
    return re.sub(r"\s[^-+.\d\s].*", "", re.sub('[";]', " ", line)).strip()


def _first_row(lines: list[str]) -> int | None:
    """Any titles may stand above it, but no more lines of numbers than a header has."""
    texts = [_bare(line.lower()) for line in lines]
    rows = [i for i, text in enumerate(texts) if _ROW.fullmatch(text)]
    if not any(texts[i].count(".") > 1 for i in rows):
        return None
    above = sum(bool(re.fullmatch(_NUMBERS, text)) for text in texts[: rows[0]])
    return rows[0] if above <= 2 else None


def _header(source: Source, line: Line, table: Floats) -> dict[str, Any]:
    numbers = [source.number(word, line[0]) for word in line[1].split()]
    if len(numbers) == 8:  # SHADR: km, km^3/s^2, its error, degree, order, normalisation, origin
        if numbers[5] not in (0, 1):
            raise source.error(
                "has a normalisation that only its label describes. Convert it to ICGEM.", line[0]
            )
        normalised = numbers[5] == 1
        largest = np.abs(table[table[:, 0] >= 2, 2:4]).max(initial=0) if normalised else 0.0
        gm, radius = _in_si_units(source, numbers[0], numbers[1], lumpy=largest > _LUMPY)
        return {"radius": radius, "gm": gm, "stated_degree": numbers[3], "normalised": normalised}
    if len(numbers) == 4 and _plausible(*numbers[:2]):  # SHA: GM and the radius in SI units
        return {"gm": numbers[0], "radius": numbers[1], "stated_degree": numbers[2]}
    if len(numbers) in (3, 4) and _plausible(
        numbers[1], numbers[0]
    ):  # pyshtools: radius, GM, spin, degree
        return {"gm": numbers[1], "radius": numbers[0], "stated_degree": numbers[-1]}
    raise source.error(
        "has a header of unknown layout. Remove it, and give --gm and --radius.", line[0]
    )


def _in_si_units(source: Source, first: float, second: float, lumpy: bool) -> tuple[float, float]:
    """GM and the radius. SHADR starts with the radius and is in km, but copies of it differ.

    The density tells the order, and whether both have one unit. It is the same in km as in m, so
    only the body's size tells these apart.
    """
    readings = []  # the format's own comes first
    for swapped, unit, gm_unit in product((False, True), _METRES, _METRES):
        radius, gm = (second, first) if swapped else (first, second)
        radius, gm = radius * _METRES[unit], gm * _METRES[gm_unit] ** 3
        if _plausible(gm, radius) and radius < (_ROUNDED if lumpy else _LARGEST):
            readings.append((swapped, unit == "m", gm_unit == "m", gm, radius))
    if not readings:
        source.warn(
            f"its header's radius of {first:g} km and GM of {second:g} km^3/s^2 fit no planet, "
            "moon or asteroid. Check their units."
        )
        return 1e9 * second, 1e3 * first
    *departures, gm, radius = readings[0]
    if any(departures):
        if readings[0][0] != readings[-1][0]:
            raise source.error(
                f"its header starts with {first:g} and {second:g}, and either could be the radius. "
                "Write the radius in km, and then GM in km^3/s^2."
            )
        names = compress(("GM before the radius", "the radius in m", "GM in m^3/s^2"), departures)
        source.warn(
            f"its header has {', and '.join(names)}. It is read as a radius of {radius / 1e3:g} km "
            f"and a GM of {gm / 1e9:g} km^3/s^2."
        )
    return gm, radius


def _plausible(gm: float, radius: float) -> bool:
    """No body is less dense than 100 kg/m^3, or denser than 10,000."""
    return 0 < radius < 1e12 and 100 < gm / 6.674e-11 / 4.189 / max(radius, 1.0) ** 3 < 10_000


def _constants(source: Source, table: Floats, hints: Hints) -> dict[str, Any]:
    if hints.gm is not None and hints.radius is not None:
        return {"gm": hints.gm, "radius": hints.radius}
    c20 = table[(table[:, 0] == 2) & (table[:, 1] == 0), 2].sum()
    if c20 not in _KNOWN or hints.gm or hints.radius:
        raise source.error(
            "does not state its constants. Give --gm and --radius, and --tide-system if you know it."
        )
    model, system, name = _KNOWN[c20]
    system, body = hints.tide_system or system, BODIES[name]
    source.warn(
        f"states no constants. Its C20 is that of {model}, so it is read with GM = {body.gm:.10g}, "
        f"the radius {body.radius} and as {system.replace('unknown', 'of no tide system')}. "
        "Give --gm and --radius for others."
    )
    return {"gm": body.gm, "radius": body.radius, "tide_system": system}
