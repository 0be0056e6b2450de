"""Jobs as TOML files. docs/large-jobs.md describes them."""

import datetime
import glob
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from symgrav.bases.catalogue import located
from symgrav.errors import FormatError, InputError, suggestion
from symgrav.files import PathLike
from symgrav.formats.inputs import File
from symgrav.formats.source import open_toml
from symgrav.settings.declaration import Setting, declared
from symgrav.settings.estimation import CombineSettings, FitSettings, RecoverSettings
from symgrav.settings.kinds import SIGMAS, Kind, by_name
from symgrav.units import unquoted

VERSION = 2
# What a job of version 1 means where the default has changed since.
_VERSION_1 = {"noise_model": "white", "admittance": False, "varying": False, "ephemeris": "erfa"}
_COMMANDS = {"recover": RecoverSettings, "fit": FitSettings, "combine": CombineSettings}


def job_text(job: Mapping[str, Any], folder: Path | None = None) -> str:
    """The job file of a job's record. In a `folder`, it names its files from there."""
    given = {key: value for key, value in job.items() if value is not None}
    if folder is not None:
        known = {one.name for one in declared(_COMMANDS[given["command"]]) if one.kind.paths}
        given |= {key: _relative(given[key], folder.resolve()) for key in known & given.keys()}
        given["written_in"] = str(folder.resolve())
    heading = "# Repeat this with: symgrav run job.toml --out DIR\n"
    return heading + tomli_w.dumps({"version": VERSION, **given})


def _relative(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_relative(item, folder) for item in value]
    if isinstance(value, dict) and "path" in value:
        return value | {"path": _relative(value["path"], folder)}
    if isinstance(value, str) and Path(value).anchor == folder.anchor:
        return os.path.relpath(value, folder)
    return value


def _found(folder: Path, written_in: Path, name: Any) -> Path:
    """A file as seen from the job's folder or, if only that has moved, from where it was written."""
    path = Path(str(name)).expanduser()
    places = [_joined(base, path) for base in (folder, written_in)]
    files = (
        place
        for place in places
        if place.exists() or Path(str(place).rpartition(":")[0] or place).is_file()
    )
    return next(files, places[0])


def _joined(folder: Path, path: Path) -> Path:
    while path.parts[:1] == ("..",):
        folder, path = folder.resolve().parent, Path(*path.parts[1:])
    return folder / path


def read_job(path: PathLike, changed: Collection[str] = ()) -> tuple[str, dict[str, Any]]:
    """A job's command and its checked settings, but for those that the caller has `changed`."""
    file = Path(path) / "job.toml" if Path(path).is_dir() else Path(path)
    source, tables = open_toml(file)
    given = by_name(((key.replace("-", "_"), value) for key, value in tables.items()), str(file))
    command = str(given.pop("command", "recover")).lower()
    version = unquoted(given.pop("version", None))
    if version not in (None, 1, VERSION):
        raise FormatError(path, f"is of format version {version}. Upgrade symgrav to read it.")
    given = {key: value for key, value in given.items() if key not in changed}
    if lost := re.search(r"'(<[^']*>)'|\"(<[^\"]*>)\"", repr(given)):
        raise FormatError(
            path, f"stands for a Python object by {lost[0][:60]}. Put its file there instead."
        )
    with source.blaming():
        folder = file.absolute().parent
        find = partial(_found, folder, Path(str(given.pop("written_in", folder))))
        known = _keys(command, given, changed)
        settings = {key: _value(known[key], value, folder, find) for key, value in given.items()}
    # The first release needed no version, so a file that has none and uses nothing new is of 1.
    version = version or max((known[key].since for key in given), default=1)
    if version == 1:
        settings |= {
            key: _VERSION_1[key] for key in known.keys() & _VERSION_1.keys() - {*given, *changed}
        }
    return command, settings


def _keys(command: str, given: Collection[str], changed: Collection[str]) -> dict[str, Setting]:
    if command not in _COMMANDS:
        raise InputError(f"has the unknown command {command!r}. Use recover, fit or combine.")
    known = {s.name: s for s in declared(_COMMANDS[command]) if s.name not in ("client", "out")}
    if unknown := sorted({*given} - known.keys()):
        raise InputError(f"has the unknown key {unknown[0]!r}. {suggestion(unknown[0], known)}")
    needed = {name for name, one in known.items() if one.required}
    if "basis" in known.keys() - {*given, *changed}:
        needed.add("degree")
    if missing := needed - {*given, *changed}:
        raise InputError(f"lacks the key {min(missing)!r}. Add it.")
    return known


def _value(one: Setting, value: Any, folder: Path, find: Callable[[Any], Path]) -> Any:
    """A value as Python takes it, with its files counted from `folder`."""
    value = str(value) if isinstance(value, datetime.date) else value
    value = _as_meant(one.kind, value)
    try:
        one.check(value)
    except InputError as error:
        raise InputError(f"holds a value of the wrong kind. {error}") from error
    match one.kind.paths:
        case "path":
            return find(value)
        case "if-present" if isinstance(value, str) and find(value).exists():
            return find(value)
        case "toml" if str(value).lower().endswith(".toml"):
            return find(value)
        case "basis":
            return located(value, find)
        case "several":
            return list(map(find, _listed(value)))
        case "code":
            return [str(find(x)) if ":" in str(x) else x for x in _listed(value)]
        case "files":
            return [item for entry in _listed(value) for item in _items(entry, folder, find)]
    return value


def _as_meant(kind: Kind, value: Any) -> Any:
    """A number may stand in quotes, and a word in capitals, where the setting takes nothing else."""
    if isinstance(value, dict) and kind is SIGMAS:
        return {name: unquoted(entry) for name, entry in value.items()}
    readings = [value, unquoted(value), value.lower()] if isinstance(value, str) else []
    return next(filter(kind.accepts, readings), value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _items(entry: Any, folder: Path, find: Callable[[Any], Path]) -> list[Any]:
    own = (
        {key.replace("-", "_"): v for key, v in entry.items()}
        if isinstance(entry, dict)
        else {"path": entry}
    )
    keys = [f.name for f in fields(File)]
    if "path" not in own or own.keys() - {*keys}:
        raise InputError(
            f"an entry of files needs a path, and takes only these keys: {', '.join(keys)}."
        )
    own |= {"sigma": unquoted(own["sigma"])} if "sigma" in own else {}
    pattern = Path(str(own.pop("path"))).expanduser()
    found = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
    matches = [str(find(pattern))] if find(pattern).exists() else sorted(found)
    if not matches:
        raise InputError(
            f"no file matches {str(pattern)!r}. Paths count from the job file's folder."
        )
    return [File(folder / name, **own) if own else folder / name for name in matches]
