"""A body as a TOML file. docs/body-files.md describes it."""

import base64
import json
import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields, replace
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.bodies.body import Atmosphere, Body
from symgrav.bodies.ephemeris import Ellipse, Sampled
from symgrav.bodies.rotation import ChebyshevSeries, IauSeries, PoleRotation, Wave, uniform_rotation
from symgrav.errors import FormatError, InputError, suggestion
from symgrav.files import PathLike, write_text

VERSION = 1
FILE = "body.toml"  # beside the data that were simulated about it
_ADJUSTMENTS = [part.name for part in fields(PoleRotation) if part.name != "series"]


def read_body(path: PathLike, built_in: Mapping[str, Body]) -> Body:
    """The body of a file. What it leaves out comes from the one of `built_in` that is its `base`."""
    try:
        return from_table(tomllib.loads(Path(path).read_bytes().decode("utf-8-sig")), built_in)
    except OSError as error:
        raise FormatError(path, f"cannot be read ({error.strerror}). Check the path.") from error
    except InputError as error:
        raise FormatError(path, str(error)) from error
    except (ValueError, TypeError, AttributeError) as error:
        raise FormatError(path, f"is no body's TOML file ({error}). Correct it.") from error


def write_body(body: Body, path: PathLike) -> None:
    """Write a TOML file from which `find_body` gives the same body, with what kernels told of it."""
    write_text(Path(os.fspath(path)), to_text(body))


def from_table(table: Mapping[str, Any], built_in: Mapping[str, Body]) -> Body:
    given = dict(table)
    if (version := given.pop("version", VERSION)) != VERSION:
        raise InputError(f"has the version {version!r}, and this is {VERSION}. Upgrade symgrav.")
    readers = {"rotation": _rotation, "orbit": _orbit, "atmosphere": _atmosphere}
    given |= {name: read(given[name]) for name, read in readers.items() if name in given}
    if (base := given.pop("base", None)) is None:
        return _made(Body, given, "the body")
    if base.lower() not in built_in:
        raise InputError(f"its base {base!r} is not built in. {suggestion(base, built_in)}")
    return _made(Body, vars(built_in[base.lower()]) | given, "the body")


def to_text(body: Body) -> str:
    table = {"version": VERSION, **vars(body)}
    rotation, atmosphere, orbit = (table.pop(key) for key in ("rotation", "atmosphere", "orbit"))
    sections = {"atmosphere": atmosphere and atmosphere._asdict(), "orbit": orbit and vars(orbit)}
    if isinstance(rotation, PoleRotation):
        usual = vars(PoleRotation(rotation.series))
        changed = {key: value for key, value in vars(rotation).items() if value != usual[key]}
        sections["rotation"] = vars(rotation.series) | changed
    elif body.is_earth:
        table["base"] = "earth"
    else:
        raise InputError(
            f"The rotation of {body.name} is a class of its own, and cannot be written."
        )
    parts = [f"[{name}]\n{_lines(keys)}" for name, keys in sections.items() if keys]
    return "\n".join([_lines(table), *parts])


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_written(value)}\n" for key, value in table.items())


def _written(value: Any) -> str:
    if isinstance(value, Wave):
        return "\n  { " + ", ".join(_lines(value._asdict()).splitlines()) + " }"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    text = base64.b64encode(value).decode() if isinstance(value, bytes) else value
    return json.dumps(text, ensure_ascii=False)


def _made(kind: Callable[..., Any], table: Any, what: str, others: Collection[str] = ()) -> Any:
    """`kind` with the table as its arguments, once it is known to have the right ones."""
    if not isinstance(table, Mapping):
        raise InputError(f"{what} must be a table, and not {table!r}.")
    known = signature(kind).parameters
    for key in table.keys() - {*known, *others}:
        raise InputError(f"{what} has no key {key!r}. {suggestion(key, known)}")
    if lacking := [k for k, part in known.items() if part.default is part.empty and k not in table]:
        raise InputError(f"{what} lacks {', '.join(lacking)}. Add what is missing.")
    return kind(**{key: _frozen(key, value) for key, value in table.items() if key in known})


def _frozen(key: str, value: Any) -> Any:
    if key == "records":
        return base64.b64decode(value, validate=True)
    if key == "waves":
        return tuple(_made(Wave, wave, "a wave") for wave in value)
    return tuple(_frozen("", item) for item in value) if isinstance(value, list) else value


def _rotation(table: Any) -> PoleRotation:
    if "period" in table:
        return _made(uniform_rotation, table, "[rotation]")
    kind = ChebyshevSeries if "records" in table else IauSeries
    rotation = PoleRotation(_made(kind, table, "[rotation]", _ADJUSTMENTS))
    rotation = replace(rotation, **{k: _frozen(k, table[k]) for k in _ADJUSTMENTS if k in table})
    if not rotation.rate:
        raise InputError("[rotation] has no spin. Give its period, or the meridian with its rate.")
    tilt = np.eye(3) if rotation.tilt is None else np.array(rotation.tilt)
    if tilt.shape != (3, 3) or not np.allclose(tilt @ tilt.T, np.eye(3), 0, 1e-9):
        raise InputError("the tilt in [rotation] is no rotation matrix. Correct it.")
    return rotation


def _orbit(table: Any) -> Ellipse | Sampled:
    return _made(Sampled if "records" in table else Ellipse, table, "[orbit]")


def _atmosphere(table: Any) -> Atmosphere:
    return _made(Atmosphere, table, "[atmosphere]")
