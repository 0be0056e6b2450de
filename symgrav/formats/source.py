"""The one place where input is opened, unpacked and decoded."""

from __future__ import annotations

import codecs
import math
import re
import tomllib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.earth.timescales import scale_name
from symgrav.errors import FormatError, InputError, SymgravWarning
from symgrav.files import PathLike
from symgrav.formats import packing
from symgrav.formats.numerals import plain_columns
from symgrav.formats.texts import Line, Lines
from symgrav.model.epochs import DateError

_HEAD = 200_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Hints:
    """What a file may leave open, and the user can state."""

    epoch: str | None = None
    frame: str | None = None
    time_scale: str | None = None
    units: str | None = None
    gm: float | None = None
    radius: float | None = None
    tide_system: str | None = None
    centre: str | None = None

    def __post_init__(self) -> None:
        scale_name(self.time_scale or "gps")
        if (self.units or "m").lower() not in ("m", "km"):
            raise InputError(f"The units are m or km, not {self.units!r}.")


class Unused(FormatError):
    """A file that holds nothing that symgrav can use."""


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and its unpacked bytes."""

    name: str
    data: bytes
    among_others: bool = False  # in a folder or an archive, where not all need be data

    @cached_property
    def head(self) -> str:
        """The start of the text, in lower case: enough to recognise a format by."""
        return _decode(self.data[:_HEAD]).lower().replace("\xa0", " ")

    @cached_property
    def text(self) -> str:
        return _decode(self.data)

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are not blank."""
        return list(self.rows)

    @cached_property
    def rows(self) -> Lines:
        """The same lines, for a reader that treats many at once."""
        return Lines.of(self.text)

    def error(self, problem: str, line: int | None = None) -> FormatError:
        return FormatError(self.name, problem, line)

    def warn(self, problem: str) -> None:
        warnings.warn(f"{self.name}: {problem}", SymgravWarning, stacklevel=2)

    @contextmanager
    def blaming(self, lines: Sequence[Line] = ()) -> Iterator[None]:
        """Name this file in errors from the block. A bad date is traced to its one of `lines`."""
        try:
            yield
        except FormatError:
            raise
        except InputError as error:
            line = lines[error.index][0] if isinstance(error, DateError) and lines else None
            raise self.error(str(error).removeprefix(f"{self.name}: "), line) from error

    def number(self, text: str, line: int | None = None) -> float:
        """One finite number, which may have a Fortran exponent."""
        try:
            value = float(text.replace("d", "e").replace("D", "e").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            comma = " Write a decimal point, not a comma." if re.search(r"\d,\d", text) else ""
            raise self.error(f"{text[:30]!r} is no number.{comma or ' Correct it.'}", line)
        return value

    def table(self, lines: Sequence[Line], first: int, count: int) -> Floats:
        """`count` columns of numbers from the column `first` of each line."""
        if not lines:
            return np.empty((0, count))
        self.check_last_number(lines)
        if isinstance(lines, Lines):
            table = plain_columns(lines.texts, first, count, last=False)
            if table is not None:
                return table
        texts = [text for _, text in lines]
        if "d" in (whole := "\n".join(texts)) or "D" in whole:
            texts = whole.replace("d", "e").replace("D", "e").split("\n")
        if (table := plain_columns(texts, first, count, last=False)) is not None:
            return table
        try:
            table = np.loadtxt(texts, usecols=range(first, first + count), ndmin=2, comments=None)
            if np.isfinite(table).all():
                return table
        except ValueError:
            pass
        return np.array([self._row(line, first, count) for line in lines])

    def check_last_number(self, lines: Sequence[Line], delimiter: str | None = None) -> None:
        """A file that stops within a number leaves one that reads well, but is wrong."""
        if len(lines) < 3 or self.text[-1].isspace() or lines[-1][0] != self.rows[-1][0]:
            return
        *usual, last = (len(text.split(delimiter)[-1].partition(".")[2]) for _, text in lines[-9:])
        if len(set(usual)) == 1 and last == usual[0] - 1 > 3 and re.search(r"\.\d+$", lines[-1][1]):
            self.warn(
                "its last number has one digit less than those above it. It may have been cut short."
            )
        elif len(set(usual)) == 1 and last < usual[0]:
            raise self.error(
                "stops within its last number. Fetch it again or, if it is whole, end the line.",
                lines[-1][0],
            )

    def _row(self, line: Line, first: int, count: int) -> list[float]:
        fields = line[1].split()
        values = [self.number(field, line[0]) for field in fields[first : first + count]]
        if len(values) < count:
            raise self.error(
                f"has {len(fields)} fields where {first + count} are needed. "
                "If the file was cut short, fetch it again.",
                line[0],
            )
        return values


def open_sources(path: PathLike, among_others: bool = False) -> Iterator[Source]:
    """Each file at `path`, which may be packed, an archive or a folder."""
    for name, data, among in packing.unpack(path, among_others):
        if not among and not data.strip():
            raise FormatError(name, "is empty. Fetch or write it again.")
        yield Source(name, data, among)


def open_toml(path: PathLike) -> tuple[Source, dict[str, Any]]:
    """The file at `path`, and its tables."""
    for source in open_sources(path):
        with suppress(tomllib.TOMLDecodeError):
            return source, tomllib.loads(source.text)
        try:  # as it was pasted from a page: with spaces that do not break, or within a fence
            return source, tomllib.loads(re.sub(r"(?m)^```\w*$|\xa0", " ", source.text))
        except tomllib.TOMLDecodeError as error:
            raise FormatError(path, f"is no valid TOML ({error}). Correct it.") from error
    raise FormatError(path, "holds no file. Give a TOML file.")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 3:  # UTF-16 without a mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:  # a terminal's colours
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    return text.rstrip("\x1a")
