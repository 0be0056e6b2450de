"""A job's settings as plain values, which can be stored and found again from any folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType
from symgrav.methods.interface import Method
from symgrav.workflows.inputs import File


def absolute(choice: Any) -> Any:
    """`FILE.py:NAME`, or a list that holds some, so that it can be found from any folder."""
    if isinstance(choice, list):
        return list(map(absolute, choice))
    return (
        place(choice) if isinstance(choice, str) and ":" in choice and choice[0] != "<" else choice
    )


def place(item: object) -> Any:
    if isinstance(item, File):
        return {k: v for k, v in vars(item).items() if v is not None} | {"path": place(item.path)}
    return (
        str(Path(item).absolute())
        if isinstance(item, str | os.PathLike)
        else f"<{type(item).__name__}>"
    )


def plain(value: Any) -> Any:
    if isinstance(value, Force | Method | ObservationType):
        return f"<{value.name}>"
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else place(value)
