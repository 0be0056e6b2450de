"""Tables with named columns, as programs and spreadsheets save them."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from symgrav.arrays import Floats, Letters
from symgrav.earth.timescales import SCALES
from symgrav.formats.dates import with_year_first
from symgrav.formats.numerals import plain_columns
from symgrav.formats.orbits.assembly import mjd_epochs
from symgrav.formats.source import Hints, Source
from symgrav.formats.texts import Lines, Texts
from symgrav.model.epochs import Epochs, regular_dates

_SECONDS = ("sod", "seconds", "second", "sec", "seconds_of_day")  # beside whole days
_ZONE = re.compile(r"(?<=\d)\s?([-+])(\d\d):?(\d\d)$")  # such as +01:00
TIME_COLUMNS = ("epoch", "time", "date", "datetime", "timestamp", "mjd", *SCALES)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_SEARCHED = 60  # lines in which the row of names may stand
_NAMED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")

Test = Callable[[Collection[str]], bool]


@dataclass(frozen=True)
class Heading:
    """The row of names. "X (km)" and "x_km" have the name "x" and the note "km"."""

    delimiter: str
    names: list[str]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Table:
    """The cells below a heading, by column. `lines` are the rows' own."""

    source: Source
    heading: Heading
    lines: Lines
    columns: dict[str, Sequence[str]]

    def note(self, name: str) -> str:
        return self.heading.notes[self.heading.names.index(name)]

    def texts(self, name: str) -> list[str]:
        """A column's cells, all empty if there is no such column."""
        cells = self.columns.get(name, ("",))
        if len(cells) == 1 or ((rows := _block(cells)) is not None and (rows == rows[0]).all()):
            return [cells[0].strip()] * len(self.lines)
        return list(map(str.strip, cells))

    def names(self, name: str) -> list[str]:
        """A column's cells, where those that differ only in case or in their coding are alike."""
        texts, first = self.texts(name), dict[str, str]()
        spelled = {}
        for text in dict.fromkeys(texts):
            plain = text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\0")
            spelled[text] = first.setdefault(unicodedata.normalize("NFKC", plain).casefold(), plain)
        if len(spelled) == 1:
            return [spelled[texts[0]]] * len(texts)
        return list(map(spelled.__getitem__, texts))

    def numbers(self, name: str, required: bool = True) -> Floats:
        """A column's values. Where they are not `required`, an empty cell is NaN."""
        if name not in self.columns and not required:
            return np.full(len(self.lines), np.nan)
        cells = self.columns.get(name, ("",) * len(self.lines))
        if (column := plain_columns(cells, 0, 1, last=True)) is not None:
            return column[:, 0]
        cells = list(cells)
        try:
            if "_" not in "".join(cells):
                empty = 0 if required else cells.count("")
                filled = [cell or "nan" for cell in cells] if empty else cells
                values = np.fromiter(map(float, filled), float, len(cells))
                if np.isfinite(values).sum() == len(cells) - empty:
                    return values
        except ValueError:
            pass
        commas = self._decimal_commas()
        values = np.full(len(cells), np.nan)
        for i, (cell, (line, _)) in enumerate(zip(self.texts(name), self.lines, strict=True)):
            if cell := cell.replace("\N{MINUS SIGN}", "-"):
                values[i] = self.source.number(cell.replace(",", ".") if commas else cell, line)
            elif required:
                raise self.source.error(f"has no {name}. Fill it in, or remove the row.", line)
        return values

    def epochs(self, hints: Hints) -> Epochs:
        """The time column, in the scale that its name, a column or the user states."""
        name = next(name for name in TIME_COLUMNS if name in self.columns)
        apart = name == "time" and "date" in self.columns
        regular = None if apart or name == "mjd" else regular_dates(_block(self.columns[name]))
        if regular is not None:
            with self.source.blaming(self.lines):
                return Epochs.from_calendar(regular, self._scale(name, hints, zoned=False))
        texts = self.texts(name)
        if apart:
            texts = [f"{date}T{time}" for date, time in zip(self.texts("date"), texts, strict=True)]
        if name != "mjd":
            with self.source.blaming(self.lines):
                texts = with_year_first(texts)
        ends = "".join([text[-7:] for text in texts])
        zones: list[re.Match[str] | None] = [None] * len(texts)
        if "+" in ends or "-" in ends:
            zones = [_ZONE.search(text, len(text) - 7) if ":" in text else None for text in texts]
        scale = self._scale(name, hints, any(zones) or all(text.endswith("Z") for text in texts))
        if name == "mjd" and (seconds := next((c for c in _SECONDS if c in self.columns), None)):
            if (self.numbers(name) % 1).any():
                raise self.source.error(
                    f"has fractions of a day in mjd, and also {seconds}. Keep one."
                )
            with self.source.blaming(self.lines):
                whole = Epochs.from_mjd(self.numbers(name), np.floor(self.numbers(seconds)), scale)
                return whole.shifted(self.numbers(seconds) % 1)
        if name == "mjd":
            return mjd_epochs(self.source, self.lines, self.numbers(name), scale, texts)
        with self.source.blaming(self.lines):
            if not any(zones):
                return Epochs.parse(texts, scale)
            if scale != "utc" and any(zone and int(zone[2] + zone[3]) for zone in zones):
                raise self.source.error(
                    f"has offsets from UTC, but is said to be in {scale}. Keep one."
                )
            ahead = [int(f"{z[1]}1") * (60 * int(z[2]) + int(z[3])) if z else 0 for z in zones]
            epochs = Epochs.parse(
                [
                    text[: zone.start()] if zone else text
                    for text, zone in zip(texts, zones, strict=True)
                ],
                scale,
            )
            return (
                Epochs.from_numpy(epochs.to_numpy() - np.array(ahead, "timedelta64[m]"), scale)
                if any(ahead)
                else epochs
            )

    def _scale(self, name: str, hints: Hints, zoned: bool) -> str:
        stated = {name, self.note(name), *map(str.lower, {*self.texts("time_scale")})} & {*SCALES}
        if len(stated) > 1:
            raise self.source.error("mixes time scales. Give each a file of its own.")
        scale = stated.pop() if stated else "utc" if zoned else hints.time_scale
        if scale is None:
            raise self.source.error(
                f"does not state its time scale. Give --time-scale, or name the column {name}_utc."
            )
        return scale

    def _decimal_commas(self) -> bool:
        """Whether commas mark decimals. With points in other numbers, they may group thousands."""
        cells = (
            c.strip()
            for name in self.columns.keys() - {*TIME_COLUMNS}
            for c in self.columns[name][:200]
        )
        return not any(
            re.fullmatch(r"[-+]?[\d,]*\.\d+(e[-+]?\d+)?", c, re.IGNORECASE) for c in cells
        )


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is no comment: it stands for a value."""
    return line[0] in "#%" and not re.match(r'#([A-Z/0]+[!?]|N/A)"?[\s,;|]', line)


def find_heading(head: str, fits: Test, timed: bool = True) -> tuple[int, Heading] | None:
    """The first row of names that `fits`, and its place among the lines that are not blank."""
    lines = [line for line in head[:20_000].split("\n") if line.strip()]
    for place, line in enumerate(lines[:_SEARCHED]):
        for delimiter in (d for d in _DELIMITERS if d in line.strip()):
            text = line.strip().lstrip("#% ").replace('"', "")
            cells = re.split(r"\s+(?![\s(\[])", text) if delimiter == " " else text.split(delimiter)
            names, notes = map(list, zip(*map(_name_and_note, cells or [""]), strict=True))
            if fits(names) and (not timed or {*names} & {*TIME_COLUMNS}):
                return place, Heading(delimiter, names, notes)
    return None


def read_table(source: Source, fits: Test, timed: bool = True) -> Table:
    found = find_heading(source.head, fits, timed)
    assert found is not None
    place, heading = found
    (number, top), lines = source.rows[place], source.rows[place + 1 :]
    names = [name for name in heading.names if name]
    if len({*names}) < len(names):
        raise source.error("names a column twice. Keep one.", number)
    kept = ~lines.texts.begin_with(f'#%,;|"{top[0]}')
    kept[~kept] = [
        not is_comment(text) and text != top and bool(text.strip(',;|"\t '))
        for text in lines.texts[~kept]
    ]
    lines = lines[kept]
    if not lines:
        raise source.error("holds no rows. If it was cut short, fetch it again.")
    source.check_last_number(lines, heading.delimiter)
    return Table(
        source,
        heading,
        lines,
        dict(zip(heading.names, _columns(source, heading, lines), strict=True)),
    )


def _block(cells: Sequence[str]) -> Letters | None:
    return cells.block() if isinstance(cells, Texts) else None


def _columns(source: Source, heading: Heading, lines: Lines) -> Sequence[Sequence[str]]:
    texts, width, mark = lines.texts, len(heading.names), heading.delimiter
    if mark != " " and not texts.hold('"') and (columns := texts.columns(mark, width)):
        return columns
    try:
        rows = _split(texts, mark)
    except csv.Error as error:
        raise source.error(f"is no table ({error}). Check its quotes.") from error
    if len(rows) != len(lines):
        raise source.error("has a quote that is not closed on its line. Correct it.")
    for row, number in zip(rows, lines.numbers.tolist(), strict=True):
        if len(row) != width:
            if any(row[width:]):
                raise source.error(
                    f"has {len(row)} cells under {width} names. If commas mark decimals, "
                    "separate the cells by semicolons.",
                    number,
                )
            row[:] = (row + [""] * width)[:width]
    return list(zip(*rows, strict=True))


def _split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _name_and_note(cell: str) -> tuple[str, str]:
    cell = cell.strip().strip("'\"")
    if match := _NAMED.fullmatch(cell):
        return re.sub(r"[\s-]+", "_", match[1]), match[2].strip()
    name = re.sub(r"[\s-]+", "_", cell)
    stem, _, note = name.partition("_")
    notes_follow = stem in (*TIME_COLUMNS, "x", "y", "z", "vx", "vy", "vz") and note != "scale"
    return (stem, note) if notes_follow else (name, "")
