"""The kinds of value that settings take: their checks, and how a command line spells them."""

import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

from symgrav.errors import InputError, SymgravWarning
from symgrav.units import seconds


@dataclass(frozen=True)
class Kind:
    """`accepts` is the check, and `expected` says in words what passes it.

    The command line reads a value as `option_type`, and hands it through `parse` with its flag.
    `paths` says where a value holds files, which count from a job file's folder: it is a "path",
    is one "if-present" or if it ends in "toml", names "code" as FILE.py:NAME, is a list of
    "files" with patterns, or is a "basis" with its places.
    """

    metavar: str
    expected: str
    accepts: Callable[[Any], bool]
    option_type: Any = str
    parse: Callable[[Any, str], Any] | None = None
    paths: Literal["", "path", "if-present", "toml", "code", "files", "several", "basis"] = ""
    optional: bool = False  # whether None passes, whatever the default


def whole(least: int) -> Kind:
    return Kind(
        "N",
        f"a whole number from {least}",
        lambda v: isinstance(v, Integral) and int(v) >= least,
        int,
    )


def number(metavar: str) -> Kind:
    return Kind(metavar, "a finite number", _finite, float)


def positive(metavar: str) -> Kind:
    return Kind(metavar, "a positive number", lambda v: _finite(v) and v > 0, float)


def positive_or_none(metavar: str) -> Kind:
    def parse(given: str, flag: str) -> float | str:
        try:
            return float(given)
        except ValueError:
            return given.lower()

    def accepts(value: Any) -> bool:
        return (
            value in ("none", "auto") if isinstance(value, str) else _finite(value) and value >= 0
        )

    return Kind(f"{metavar}|none|auto", "a positive number, none or auto", accepts, str, parse)


def not_negative(metavar: str) -> Kind:
    return Kind(metavar, "a number that is not negative", lambda v: _finite(v) and v >= 0, float)


def text(metavar: str) -> Kind:
    return Kind(metavar, "text", lambda v: isinstance(v, str))


def choice(*names: str, any_case: bool = False) -> Kind:
    def accepts(value: Any) -> bool:
        return isinstance(value, str) and (value.lower() if any_case else value) in names

    return Kind("|".join(names), f"{', '.join(names[:-1])} or {names[-1]}", accepts)


def path(metavar: str) -> Kind:
    return Kind(metavar, "a path", lambda v: isinstance(v, str | os.PathLike), Path, paths="path")


def path_or_object(metavar: str, expected: str) -> Kind:
    """A file, or what was read from one."""
    return replace(
        path(metavar), expected=expected, accepts=lambda v: not isinstance(v, Real | list | dict)
    )


def names(metavar: str, repeated: bool = True) -> Kind:
    """Names, objects or `FILE.py:NAME`: one, or any collection of them."""
    return Kind(
        metavar,
        "a name, an object or a list of them",
        lambda v: not isinstance(v, Real | Mapping),
        list[str] if repeated else str,
        paths="code",
        optional=True,
    )


def texts(metavar: str) -> Kind:
    def accepts(value: Any) -> bool:
        several = isinstance(value, Iterable) and not isinstance(value, Mapping)
        return several and (iter(value) is value or all(isinstance(one, str) for one in value))

    return Kind(metavar, "text, or a list of texts", accepts, list[str])


def pairs(form: str, convert: Callable[[str], Any], unnamed: str = "") -> Kind:
    """Values by name, written as `NAME=VALUE`. One without a name is for `unnamed`."""

    def parse(given: list[str], flag: str) -> dict[str, Any]:
        values = []
        for entry in (part for one in given for part in re.split(r",(?=[^,]*=)", one)):
            name, _, value = entry.rpartition("=")
            try:
                if not name and not unnamed:
                    raise ValueError(entry)
                values.append((name.strip() or unnamed, convert(value.strip())))
            except ValueError:
                raise InputError(f"{flag} takes {form}, not {entry!r}.") from None
        return by_name(values, flag)

    return Kind(
        form, "a table of values by name", lambda v: isinstance(v, Mapping), list[str], parse
    )


def by_name(entries: Iterable[tuple[str, Any]], origin: str) -> dict[str, Any]:
    """A table of the `entries`. Of two different values for one name, the later counts."""
    table: dict[str, Any] = {}
    for name, value in entries:
        if table.get(name, value) != value:
            note = f"{origin} gives {name} more than once, and only the last counts."
            warnings.warn(note, SymgravWarning, stacklevel=2)
        table[name] = value
    return table


def _finite(value: Any) -> bool:
    try:
        return not isinstance(value, str) and math.isfinite(value)
    except TypeError:
        return False


def _duration(value: Any) -> bool:
    try:
        return seconds(value) > 0
    except (TypeError, InputError):
        return False


def _order_or_coefficients(given: str) -> int | list[float]:
    return int(given) if given.isdecimal() else [float(part) for part in given.split(",")]


SWITCH = Kind("", "true or false", lambda v: not isinstance(v, Iterable), bool, optional=True)
DURATION = Kind("DURATION", "a duration such as 90s, 30m, 6h or 10d", _duration)
DATE = Kind("DATE", "a date such as 2020-01-31T12:00:00", lambda v: not isinstance(v, Real | dict))
OBJECT = Kind("NAME", "a name or an object", lambda v: not isinstance(v, Real | list | dict))
MODEL = path_or_object("MODEL", "a gravity model or its file")
FILES = Kind(
    "FILE...", "files or their data", lambda v: not isinstance(v, Real), list[Path], paths="files"
)
SIGMAS = replace(
    pairs("[TYPE=]NUMBER", float, "position"),
    expected="a number, or a table of numbers by type",
    accepts=lambda v: isinstance(v, Mapping | Real),
)
MISSION = Kind(
    "NAME|FILE.toml",
    "a mission's name, its file or a symgrav.Mission",
    lambda v: isinstance(v, str | os.PathLike) or hasattr(v, "instruments"),
    paths="if-present",
)
BASIS = Kind(
    "KIND:N|FILE[,OPTION=VALUE]",
    "a text such as mascons:2000, a file of places, or an object such as symgrav.Mascons",
    lambda v: isinstance(v, str | os.PathLike | Mapping) or hasattr(v, "places"),
    paths="basis",
)
DENSITIES = pairs("TYPE=CURVE|EXPRESSION|FILE", str, "position")
COLOURS = pairs("[TYPE=]ORDER|A1,A2", _order_or_coefficients, "position")
