"""A digest of everything that shapes a result, by which a job is known again."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from symgrav.dynamics.kernel import Kernel
from symgrav.running.first_release import released_code


def fingerprint(value: object) -> str:
    """Equal for equal content. The names of files, and their order, are no part of it."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(part)
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield np.ascontiguousarray(value).tobytes()
    elif isinstance(value, str | bytes | int | float | np.generic | os.PathLike | Kernel | None):
        yield repr(
            (value.name, value.module, value.source) if isinstance(value, Kernel) else value
        ).encode()
    elif dataclasses.is_dataclass(value):
        for entry in dataclasses.fields(value):
            own = getattr(value, entry.name)
            # So a job that uses nothing new keeps the fingerprint of its first release.
            unused = entry.metadata.get("later") and own == entry.default
            if entry.name not in ("source", "dropped", "path") and not unused:
                yield from _parts(entry.metadata.get("recorded", lambda same: same)(own))
    elif isinstance(value, partial):
        yield from _parts((value.func, value.args, value.keywords))
    elif isinstance(value, Iterable):
        for item in value.items() if isinstance(value, Mapping) else value:
            if not (isinstance(value, Mapping) and hasattr(item[1], "unrecorded")):
                yield from _parts(item)
        yield b"end"
    else:
        name = getattr(value, "__qualname__", type(value).__qualname__)
        code = getattr(getattr(value, "__code__", None), "co_code", b"")
        yield from (
            name.encode(),
            released_code().get((getattr(value, "__module__", ""), name), code),
        )
