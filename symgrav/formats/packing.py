"""Open files, folders and archives, within limits on what they may unpack to."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO

from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats import lzw

MAX_BYTES = 1_000_000_000  # of one file; a model of degree 2190 has a quarter of that
MAX_TOTAL = 4  # times that, for all that an archive unpacks to
MAX_MEMBERS = 100_000
MAX_DEPTH = 4  # of packings within one another
_START = 32_768  # bytes, within which a header ends
_STREAMS = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)

Member = tuple[str, bytes, bool]  # a name, its bytes, and whether it lay among others


def files_in(folder: Path) -> Iterator[Path]:
    """All below a folder, but for hidden files and for our own results."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise FormatError(
            folder, f"cannot be opened ({error.strerror}). Check the path."
        ) from error
    for entry in (entry for entry in entries if not _hidden(entry.name)):
        if entry.is_file():
            yield entry
        elif entry.is_dir() and not entry.is_symlink() and not _is_result(entry):
            yield from files_in(entry)


def starts(path: Path) -> Iterator[tuple[str, bytes]]:
    """The first bytes of each file at `path`, out of a packing but not out of an archive."""
    with suppress(*_DAMAGE):
        for file in files_in(path) if path.is_dir() else [path] * path.is_file():
            with suppress(*_DAMAGE), file.open("rb") as stream:
                openers = (o for mark, (_, o) in _STREAMS.items() if stream.peek().startswith(mark))
                data = next(openers, lambda plain: plain)(stream).read(_START)  # type: ignore[operator]
                yield os.fspath(file), b"" if _packing(data) else data


def unpack(path: PathLike, among_others: bool = False) -> Iterator[Member]:
    """Every plain file at `path`. Nothing is written to disk, so names in archives do no harm."""
    name = os.fspath(path)
    if "\0" in name:
        raise FormatError(repr(name), "is no file name. Check the path.")
    try:
        if Path(path).is_dir():
            for file in files_in(Path(path)):
                yield from unpack(file, True)
            return
        if Path(path).stat().st_size > MAX_BYTES:
            raise _too_large(name)
        with Path(path).open("rb") as stream:
            data = _Budget(name).read(stream)
    except OSError as error:
        raise FormatError(name, f"cannot be opened ({error.strerror}). Check the path.") from error
    yield from _contents(name, data, among_others, _Budget(name), 0)


class _Budget:
    """Collects one file's bytes at a time, and counts those of all."""

    def __init__(self, name: str) -> None:
        self.name, self.total, self._parts, self._size = name, 0, list[bytes](), 0

    def write(self, data: bytes) -> None:
        self._size, self.total = self._size + len(data), self.total + len(data)
        if self._size > MAX_BYTES or self.total > MAX_TOTAL * MAX_BYTES:
            raise _too_large(self.name)
        self._parts.append(data)

    def read(self, stream: IO[bytes] | io.BufferedIOBase | None = None) -> bytes:
        """What was written, and the rest of `stream`."""
        while stream is not None and (chunk := stream.read(1 << 24)):
            self.write(chunk)
        data, self._parts, self._size = b"".join(self._parts), [], 0
        return data


def _contents(
    name: str, data: bytes, among_others: bool, budget: _Budget, depth: int
) -> Iterator[Member]:
    kind = _packing(data)
    if kind is None:
        yield name, data, among_others
        return
    if depth == MAX_DEPTH:
        raise FormatError(name, f"is packed more than {MAX_DEPTH} times over. Unpack it first.")
    for inner, content in _layer(name, data, kind, budget):
        yield from _contents(inner, content, among_others or inner != name, budget, depth + 1)


def _packing(data: bytes) -> str | None:
    marks = {mark: kind for mark, (kind, _) in _STREAMS.items()}
    marks |= {b"\x1f\x9d": "compress", b"PK\x03\x04": "zip", b"PK\x05\x06": "zip"}
    found = next((kind for mark, kind in marks.items() if data.startswith(mark)), None)
    return "tar" if data[257:262] == b"ustar" and found is None else found


def _layer(name: str, data: bytes, kind: str, budget: _Budget) -> Iterator[tuple[str, bytes]]:
    stream = io.BytesIO(data)
    try:
        if kind == "zip":
            with zipfile.ZipFile(stream) as packed:
                for member in _checked(
                    name, {m.filename: m.file_size for m in packed.infolist() if not m.is_dir()}
                ):
                    yield f"{name}/{member}", budget.read(packed.open(member))
        elif kind == "tar":
            with tarfile.open(fileobj=stream, mode="r:") as archive:
                members = {m.name: m for m in archive if m.isfile()}
                for member in _checked(name, {key: m.size for key, m in members.items()}):
                    yield f"{name}/{member}", budget.read(archive.extractfile(members[member]))
        elif kind == "compress":
            for part in lzw.decompress(data):
                budget.write(part)
            yield name, budget.read()
        else:
            yield name, budget.read(dict(_STREAMS.values())[kind](stream))  # type: ignore[operator]
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(name, f"is a damaged {kind} file ({error}). Fetch it again.") from error


def _checked(name: str, sizes: dict[str, int]) -> list[str]:
    """An archive's names, if the sizes that it states are within the limits."""
    if len(sizes) > MAX_MEMBERS:
        raise FormatError(name, f"holds more than {MAX_MEMBERS:,} files. Split it.")
    if max(sizes.values(), default=0) > MAX_BYTES or sum(sizes.values()) > MAX_TOTAL * MAX_BYTES:
        raise _too_large(name)
    return sorted(key for key in sizes if not any(map(_hidden, PurePosixPath(key).parts)))


def _too_large(name: str) -> FormatError:
    size = MAX_BYTES / 1e9
    return FormatError(
        name,
        f"unpacks to more than {size:g} GB a file, or {MAX_TOTAL * size:g} GB in all. Split it.",
    )


def _hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def _is_result(folder: Path) -> bool:
    return (folder / "summary.json").exists() and (folder / "field.gfc").exists()
