"""The bases by name, and the text that chooses one, such as `mascons:300,cap=-5/-60/20,depth=0`."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from symgrav.bases.functions import Functions
from symgrav.bases.mascons import Mascons
from symgrav.bases.places import METRES
from symgrav.bases.radial import RadialFunctions
from symgrav.errors import InputError, suggestion
from symgrav.files import PathLike
from symgrav.units import unquoted

KINDS: dict[str, type[Functions]] = {kind.NAME: kind for kind in (Mascons, RadialFunctions)}
Choice = PathLike | Mapping[str, Any] | Functions

_HARMONICS = "harmonics"
_LENGTHS, _LISTS = ("depth", "correlation"), ("cap", "box")


def choose_functions(given: Choice | None) -> Functions | None:
    """From a text, a file of places, a table of a `kind` and its options, or an object.

    Harmonics need no more than a degree, and give None.
    """
    if given is None or isinstance(given, Functions):
        return given
    options = dict(given) if isinstance(given, Mapping) else _table(os.fspath(given))
    name = str(options.pop("kind", Mascons.NAME)).lower()
    if name == _HARMONICS:
        if options:
            raise InputError("The basis harmonics takes no options. Give --degree.")
        return None
    if name not in KINDS:
        raise InputError(f"Unknown basis {name!r}. {suggestion(name, [_HARMONICS, *KINDS])}")
    known = [entry.name for entry in fields(KINDS[name])]
    if unknown := sorted(options.keys() - {*known}):
        raise InputError(f"{name} has no option {unknown[0]!r}. {suggestion(unknown[0], known)}")
    if options.get("places", "") == "":
        raise InputError(f"Give the number of functions or a file of places, as in {name}:500.")
    return KINDS[name](**{key: _value(key, value) for key, value in options.items()})


def as_table(functions: Functions) -> dict[str, Any]:
    """What `choose_functions` makes the same of, without any file."""
    return {"kind": functions.NAME, **functions.options}


def located(given: Any, find: Callable[[Any], Path]) -> dict[str, Any]:
    """A text or a table as a table, with its file of places where `find` finds it."""
    table = dict(given) if isinstance(given, Mapping) else _table(given)
    if (places := table.get("places")) and isinstance(_value("places", places), str):
        table["places"] = find(places)
    return table


def _table(text: str) -> dict[str, Any]:
    head, *options = (part.strip() for part in re.split(r",(?=\s*\w+\s*=)", text))
    name, colon, places = head.partition(":")
    table: dict[str, Any] = {"kind": name.strip()} | ({"places": places.strip()} if colon else {})
    if name.strip().lower() not in (_HARMONICS, *KINDS) and not re.fullmatch(r"\w+(:\d+)?", head):
        table = {"places": head}
    for key, _, value in (option.partition("=") for option in options):
        if (key := key.strip().lower()) in table:
            raise InputError(f"The basis has {key} twice. Keep one.")
        table[key] = value.strip()
    return table


def _value(key: str, given: Any) -> Any:
    """What a text means. One that means nothing stays, for the functions to refuse."""
    if not isinstance(given, str):
        return given
    if key in _LISTS:
        return [unquoted(part) for part in given.split("/")]
    if key in _LENGTHS and (match := re.fullmatch(r"(.*?)\s*(k?m)", given.lower())):
        number = unquoted(match[1])
        return given if isinstance(number, str) else number * METRES[match[2]]
    return unquoted(given)
