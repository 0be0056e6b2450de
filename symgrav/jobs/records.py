"""A job's settings as plain values, which can be stored and found again from any folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType
from symgrav.formats.inputs import File
from symgrav.methods.interface import Method
from symgrav.settings.declaration import Settings, declared


def record(settings: Settings) -> dict[str, Any]:
    """Those settings that shape the result. Files get absolute paths, and objects are described."""
    recorded = (one for one in declared(type(settings)) if one.recorded)
    return {one.name: _recorded(getattr(settings, one.name), one.kind.paths) for one in recorded}


def _recorded(value: Any, paths: str) -> Any:
    if value is None:
        return None
    if paths == "files":
        return [_place(item) for item in value]
    if paths == "several":
        return [_place(item) for item in (value if isinstance(value, list | tuple) else [value])]
    present = isinstance(value, str | os.PathLike) and os.path.exists(value)  # noqa: PTH110
    toml = paths == "toml" and str(value).lower().endswith(".toml")
    if paths == "path" or (paths == "if-present" and present) or toml:
        return _place(value)
    return _absolute(_plain(value)) if paths == "code" else _plain(value)


def _absolute(choice: Any) -> Any:
    """`FILE.py:NAME`, or a list that holds some, so that it can be found from any folder."""
    if isinstance(choice, list):
        return list(map(_absolute, choice))
    return (
        _place(choice) if isinstance(choice, str) and ":" in choice and choice[0] != "<" else choice
    )


def _place(item: object) -> Any:
    if isinstance(item, File):
        return {k: v for k, v in vars(item).items() if v is not None} | {"path": _place(item.path)}
    return (
        str(Path(item).absolute())
        if isinstance(item, str | os.PathLike)
        else f"<{type(item).__name__}>"
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Force | Method | ObservationType):
        return f"<{value.name}>"
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else _place(value)
