"""Our binary files: a JSON header, arrays of doubles, and a checksum. Nothing in them is code.

docs/large-jobs.md gives the layout.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import FormatError
from symgrav.files import PathLike

_DOUBLE = np.dtype("<f8")
_DIGEST = 32  # bytes of SHA-256
_LONGEST_HEADER = 1 << 28

Chunks = tuple[int, Iterable[Floats]]  # an array's length, and its parts


def encode(
    kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Floats | Chunks]
) -> Iterable[bytes]:
    """The file's bytes, in parts."""
    parts = {
        name: one if isinstance(one, tuple) else (one.size, [one]) for name, one in arrays.items()
    }
    sizes = {name: size for name, (size, _) in parts.items()}
    head = f"symgrav {kind} {version}\n{json.dumps({**header, 'arrays': sizes})}".encode()
    head += b" " * (-(len(head) + 1) % 8) + b"\n"
    digest = hashlib.sha256(head)
    yield head
    for _, chunks in parts.values():
        for chunk in chunks:
            digest.update(data := chunk.astype(_DOUBLE, copy=False).tobytes())
            yield data
    yield digest.digest()


class Container:
    """A file whose checksum holds. Its arrays are read when they are asked for."""

    def __init__(self, path: PathLike, kind: str, version: int) -> None:
        self.path = Path(path)
        try:
            self._open(kind, version)
        except OSError as error:
            raise FormatError(
                path, f"cannot be opened ({error.strerror}). Check the path."
            ) from error

    def array(self, name: str) -> Floats:
        return next(iter(self.chunks(name, [self.header["arrays"][name]])))

    def chunks(self, name: str, lengths: Iterable[int]) -> Iterable[Floats]:
        """An array's consecutive parts."""
        sizes = self.header["arrays"]
        before = sum(list(sizes.values())[: list(sizes).index(name)])
        with self.path.open("rb") as stream:
            stream.seek(self._start + _DOUBLE.itemsize * before)
            for length in lengths:
                yield np.frombuffer(stream.read(_DOUBLE.itemsize * length), _DOUBLE)

    def _open(self, kind: str, version: int) -> None:
        with self.path.open("rb") as stream:
            first = stream.readline(80).split()
            if first[:2] != [b"symgrav", kind.encode()] or not b"".join(first[2:3]).isdigit():
                raise FormatError(self.path, f"is no {kind} file, or is damaged. Write it again.")
            if int(first[2]) > version:
                raise FormatError(
                    self.path, f"is of format version {int(first[2])}. Upgrade symgrav."
                )
            header, self._start = stream.readline(_LONGEST_HEADER), stream.tell()
            left, digest = self.path.stat().st_size - _DIGEST, hashlib.sha256()
            stream.seek(0)
            while left > 0 and (data := stream.read(min(left, 1 << 22))):
                digest.update(data)
                left -= len(data)
            if stream.read() != digest.digest():
                raise FormatError(
                    self.path, "is damaged: its checksum does not match. Copy or write it again."
                )
        self.header: dict[str, Any] = json.loads(header)
