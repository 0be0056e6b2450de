"""Jobs as TOML files. docs/large-jobs.md describes them."""

import glob
import inspect
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from symgrav.errors import FormatError, InputError
from symgrav.files import PathLike
from symgrav.formats.source import open_sources
from symgrav.workflows.combine import combine
from symgrav.workflows.inputs import File
from symgrav.workflows.job import Job
from symgrav.workflows.recover import fit, recover
from symgrav.workflows.solution import JOB_VERSION, Solution

_PATHS = ("reference", "ocean_tides", "ephemeris")
_CODE = ("forces", "force", "observation")


def run(path: PathLike, **changes: Any) -> Solution:
    """Carry out a job file. `changes`, such as `out`, take the place of its own settings.

    Paths in it count from its folder. A job that names a force in a Python file runs that file.
    """
    source = next(open_sources(Path(path) / "job.toml" if Path(path).is_dir() else path))
    try:
        given = {key.replace("-", "_"): value for key, value in tomllib.loads(source.text).items()}
    except tomllib.TOMLDecodeError as error:
        raise FormatError(path, f"is no valid TOML ({error}). Correct it.") from error
    command, version = given.pop("command", "recover"), given.pop("version", JOB_VERSION)
    if version != JOB_VERSION:
        raise FormatError(path, f"is of format version {version}. Upgrade symgrav to read it.")
    if lost := re.search(
        r"'(<[^']*>)'|\"(<[^\"]*>)\"", repr({k: v for k, v in given.items() if k not in changes})
    ):
        raise FormatError(
            path, f"stands for a Python object by {lost[0][:60]}. Put its file there instead."
        )
    with source.blaming():
        _check_keys(command, given)
        settings = _located(given, Path(path).absolute().parent) | changes
    try:
        if command == "combine":
            return combine(**settings)
        return fit(**settings) if command == "fit" else recover(**settings)
    except (TypeError, AttributeError) as error:
        raise FormatError(
            path, f"holds a value of the wrong kind ({error}). Correct it."
        ) from error


def _check_keys(command: str, given: Mapping[str, Any]) -> None:
    needed = {"recover": {"files", "degree"}, "fit": {"files", "reference"}, "combine": {"runs"}}
    if not isinstance(command, str) or command not in needed:
        raise InputError(f"has the unknown command {command!r}. Use recover, fit or combine.")
    known = (
        {*inspect.signature(combine).parameters}
        if command == "combine"
        else {f.name for f in fields(Job)}
    )
    known -= {"client", "out", *["degree"] * (command == "fit")}
    if unknown := given.keys() - known:
        raise InputError(
            f"has the unknown key {min(unknown)!r}. The keys are: {', '.join(sorted(known))}."
        )
    if missing := needed[command] - given.keys():
        raise InputError(f"lacks the key {min(missing)!r}. Add it.")


def _located(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    found = given | {
        key: folder / Path(str(given[key])).expanduser() for key in _PATHS if key in given
    }
    for key in (key for key in _CODE if key in given):
        found[key] = [str(folder / str(x)) if ":" in str(x) else x for x in _listed(given[key])]
    for key in ("start", "stop"):  # TOML has dates of its own
        found |= {key: str(given[key])} if key in given else {}
    if isinstance(weather := given.get("space_weather"), str) and (folder / weather).exists():
        found["space_weather"] = folder / weather
    for key in (key for key in ("files", "runs") if key in given):
        found[key] = [item for entry in _listed(given[key]) for item in _items(entry, folder)]
    return found


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _items(entry: Any, folder: Path) -> list[Any]:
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
    pattern = Path(str(own.pop("path"))).expanduser()
    found = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
    matches = [str(pattern)] if (folder / pattern).exists() else sorted(found)
    if not matches:
        raise InputError(
            f"no file matches {str(pattern)!r}. Paths count from the job file's folder."
        )
    return [File(folder / name, **own) if own else folder / name for name in matches]
