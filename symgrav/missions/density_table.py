"""A file of frequencies and amplitude spectral densities, below any lines of text."""

import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.delimited import is_comment
from symgrav.formats.source import Source, open_sources

Row = tuple[int, list[str]]

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_DAMAGED = re.compile(r"\W?\.?\d.*|.* [\d.]+|\W*|#.*|n/?a|nan|inf|null|none", re.IGNORECASE)
_PREFIXES = {"": 1, "k": 1e3, "c": 1e-2, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_HERTZ = re.compile(r"(?<![^\W_])([kmuμ]?)hz\b")
_AMPLITUDE = re.compile(
    r"(?<![^\W_])(?:([kcmuμnp]?)(?:m|rad)|(m?[eg]|\w?gal|arcsec|deg))(?![^\W_])"
)
_FREQUENCY = re.compile(r"freq|^f(?![a-z])|^\W*\w?hz\W*$")
_ROOT = re.compile(r"sqrt|√|r(oo)?t\W?hz|hz.{0,4}(1.2|0?\.5)")


def read_density(path: Path) -> Floats:
    """Rows of a rising frequency in Hz and a value in SI units."""
    source = next(open_sources(path))
    rows, names = _rows_and_names(source)
    columns, units = _columns(source, names) if names else ((0, 1), (1.0, 1.0))
    width = max(len(names), 2)
    for number, cells in rows:
        if not max(columns) < len(cells) <= width:
            raise source.error(
                "must have two columns: the frequency in Hz, and the density.", number
            )
    source.check_last_number([(number, " ".join(cells)) for number, cells in rows])
    table = np.array([[source.number(cells[k], n) for k in columns] for n, cells in rows]) * units
    order = np.argsort(table[:, 0], kind="stable")
    order = order[table[order, 0] != 0]  # an estimated spectrum starts there
    if not len(order):
        raise source.error("holds no row of a positive frequency and a density. Add some.")
    if (wrong := (table[order] <= 0).any(axis=1)).any():
        raise source.error(
            "has a frequency or a density that is not positive. Correct it.",
            rows[order[wrong.argmax()]][0],
        )
    distinct = np.r_[True, np.diff(table[order], axis=0).any(axis=1)]
    order = order[distinct]
    rising = np.diff(table[np.sort(order), 0]) > 0
    # Without names, frequencies out of order are the only sign of columns that have changed places.
    if (wrong := np.diff(table[order, 0]) == 0).any() or not (names or rising.all()):
        raise source.error(
            "must have frequencies that increase, in its first column. Sort it, and remove repeats.",
            rows[order[wrong.argmax() + 1] if wrong.any() else np.sort(order)[rising.argmin() + 1]][
                0
            ],
        )
    return table[order]


def _rows_and_names(source: Source) -> tuple[list[Row], list[str]]:
    """The rows of data, and the names above them if each column has one."""
    lines = [(n, unicodedata.normalize("NFKC", text).replace("−", "-")) for n, text in source.lines]  # noqa: RUF001
    lines = [(number, text) for number, text in lines if text.strip(',;|"\t ')]
    first, mark = next(
        (
            (i, mark)
            for i, (_, text) in enumerate(lines)
            for mark in ";\t|, "
            if not is_comment(text) and _holds_data(_cells(text, mark))
        ),
        (len(lines), " "),
    )
    if first == len(lines):
        raise source.error("must have rows of two numbers: the frequency in Hz, and the density.")
    width = len(_cells(lines[first][1], mark))
    # A damaged first row is no title, and is refused like any other.
    while first and not is_comment(lines[first - 1][1]):
        cells = _cells(lines[first - 1][1], mark)
        damaged = _DAMAGED.fullmatch(cells[0]) and any(map(_NUMBER.fullmatch, cells))
        if not damaged or len(cells) > width or (mark == " " and len(cells) < width):
            break
        first -= 1
    above = [text for _, text in lines[:first]]
    rows = [
        (number, _row(text, mark))
        for number, text in lines[first:]
        if not is_comment(text) and text not in above
    ]
    return rows, _names(above, mark, width)


def _names(above: list[str], mark: str, width: int) -> list[str]:
    """The names, each with its unit, which may stand in a further row."""
    names: list[str] = []
    for text in (text.lstrip("#% ").lower() for text in reversed(above)):
        splits = (_cells(text, other) for other in (mark, ",", " "))
        if cells := next((cells for cells in splits if len(cells) == width), None):
            names = [f"{a} {b}".strip() for a, b in zip(cells, names or [""] * width, strict=True)]
            if any(map(_FREQUENCY.search, cells)) and not any(
                re.fullmatch(r"\W*\w?hz\W*", c) for c in cells
            ):
                return names
        elif (
            width == 2
            and (unit := _HERTZ.search(text))
            and unit[1]
            and "freq" in text[: unit.start()]
        ):
            return [f"frequency {unit[0]}", text[unit.end() :]]
    return names if any(re.search(r"hz|period", name) for name in names) else []


def _columns(source: Source, names: list[str]) -> tuple[tuple[int, int], tuple[float, float]]:
    """Which columns hold the frequency and the density, and the sizes of their units."""
    frequency = next((k for k, name in enumerate(names) if _FREQUENCY.search(name)), 0)
    others = [k for k, name in enumerate(names) if k != frequency and (name or len(names) == 2)]
    if len(others) > 1:
        others = [k for k in others if re.search(r"[ap]sd|dens|noise|ampl|hz", names[k])]
    if len(others) != 1:
        raise source.error("must have two columns: the frequency in Hz, and the density.")
    across, name = names[frequency], names[others[0]]
    if re.search(r"period|rad|cpr|cpd|rev", across):
        raise source.error(f"has the column {across!r}. Give a frequency in Hz.")
    if re.search(r"(/|per) ?hz", name) and not _ROOT.search(name):
        raise source.error(f"has the column {name!r}, which is a power. Give its square root.")
    if re.search(r"psd|power", name) and not _ROOT.search(name):  # many call an amplitude so
        source.warn(f"the column {name!r} is taken as an amplitude. Of a power, give the root.")
    hertz, amplitude = _HERTZ.search(across), _AMPLITUDE.search(name)
    if amplitude and amplitude[2]:
        source.warn(f"the column {name!r} is not converted. Give it in the measurement's unit.")
    sizes = (_PREFIXES[unit[1]] if unit else 1.0 for unit in (hertz, amplitude))
    return (frequency, others[0]), (next(sizes), next(sizes))


def _row(text: str, mark: str) -> list[str]:
    """Its cells, with decimal points. A row that was typed in later may have another separator."""
    marks = mark if mark == ";" else mark + ", "
    mark = next((other for other in marks if _holds_data(_cells(text, other))), mark)
    return [cell if mark == "," else cell.replace(",", ".") for cell in _cells(text, mark)]


def _holds_data(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(_NUMBER.fullmatch, cells[:2]))


def _cells(text: str, mark: str) -> list[str]:
    if mark == " ":  # a unit in brackets belongs to the name before it
        return re.split(r"\s+(?![\s(\[])", text.replace('"', "").strip())
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([text], delimiter=mark, skipinitialspace=True), [])
        ]
    except csv.Error:
        cells = []
    while cells and not cells[-1]:
        cells.pop()
    return cells or [""]
