"""Stored normal equations. docs/large-jobs.md describes the file."""

import os
from collections.abc import Iterable
from functools import partial
from typing import Any

from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats.stored.container import Container, encode
from symgrav.model.normals import Normals

NAME = "symgrav normal equations"
FILE = "normals.neq"
VERSION = 1
MAGIC = b"symgrav normals "
_PLAIN = (
    "degree",
    "parameters",
    "gm",
    "radius",
    "tide_system",
    "squares",
    "redundancy",
    "spans",
    "fixed",
    "about",
)
_VECTORS = ("point", "start", "right_side")
_ORDER = "C_2_0, C_2_1, S_2_1, C_2_2, S_2_2, C_3_0 and so on, then the parameters as listed"


def to_bytes(normals: Normals) -> Iterable[bytes]:
    count = len(normals.point)
    header = {name: getattr(normals, name) for name in _PLAIN} | {"order": _ORDER}
    vectors = {name: getattr(normals, name) for name in _VECTORS}
    return encode(
        "normals",
        VERSION,
        header,
        vectors | {"matrix": (count * (count + 1) // 2, normals.columns())},
    )


def read_normals(path: PathLike) -> Normals:
    """The matrix stays in the file until it is asked for."""
    file = Container(path, "normals", VERSION)
    try:
        found: dict[str, Any] = {name: file.header[name] for name in _PLAIN} | {
            name: file.array(name) for name in _VECTORS
        }
    except KeyError as error:
        raise FormatError(path, f"lacks the entry {error}. Write it again.") from error
    columns = partial(file.chunks, "matrix", range(len(found["point"]), 0, -1))
    return Normals(**found, columns=columns, source=os.fspath(path))
