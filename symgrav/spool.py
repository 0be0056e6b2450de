"""Sequences kept in a temporary file, so that memory does not grow with the amount of data."""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, TypeVar, overload

from symgrav.errors import ResourceError

Item = TypeVar("Item")
_IN_MEMORY = 4_000_000  # bytes, before a file is opened


class Spool(Sequence[Item]):
    """A list that can only grow. The file has no name, so it goes with the process."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._entries: list[bytes | tuple[int, int]] = []
        self._file: IO[bytes] | None = None
        self._size, self._lock = 0, threading.Lock()
        self.extend(items)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (list(self),)

    def __len__(self) -> int:
        return len(self._entries)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...

    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return [self._load(entry) for entry in self._entries[index]]
        return self._load(self._entries[index])

    def __iter__(self) -> Iterator[Item]:
        return map(self._load, self._entries)

    def extend(self, items: Iterable[Item]) -> None:
        for item in items:
            self.append(item)

    def append(self, item: Item) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._size += len(data)
        if self._size < _IN_MEMORY:
            self._entries.append(data)
            return
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            with self._lock:
                start, left = self._file.seek(0, os.SEEK_END), memoryview(data)
                while left:
                    left = left[self._file.write(left) :]
        except OSError as error:
            raise ResourceError(
                f"Working data cannot be kept in the temporary folder ({error.strerror}). "
                "Free some space there, or set TMPDIR to another."
            ) from error
        self._entries.append((start, len(data)))

    def _load(self, entry: bytes | tuple[int, int]) -> Item:
        if isinstance(entry, bytes):
            return pickle.loads(entry)
        assert self._file is not None
        if hasattr(os, "pread"):  # forked processes share the file's position
            return pickle.loads(os.pread(self._file.fileno(), entry[1], entry[0]))
        with self._lock:
            self._file.seek(entry[0])
            return pickle.loads(self._file.read(entry[1]))
