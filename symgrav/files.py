"""Naming files, and writing them so that they appear whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from symgrav.errors import InputError, ResourceError

PathLike = str | os.PathLike[str]
Content = str | bytes | Iterable[str] | Iterable[bytes]

_SUFFIXES = {
    "Python": "py", "HTML": "html htm", "C": "c h", "C++": "cc cpp cxx hh hpp", "CUDA": "cu",
    "Fortran": "f for f77 f90 f95 f03 f08", "Go": "go", "Java": "java", "JavaScript": "js",
    "Julia": "jl", "MATLAB": "m", "R": "r", "Rust": "rs", "Cython": "pyx", "a notebook": "ipynb",
    "compiled code": "dll dylib o pyc pyd so", "an archive": "bz2 gz tar tgz xz zip",
    "CSV": "csv", "JSON": "json", "LaTeX": "tex", "Markdown": "md", "PDF": "pdf",
    "an image": "eps jpeg jpg png svg",
}  # fmt: skip


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block succeeds."""
    target = Path(path)
    temporary = target.parent / f".{target.name}.{secrets.token_hex(4)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise ResourceError(
            f"{target}: cannot be written ({error.strerror or error}). "
            "Choose another place, or free some space there."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_files(contents: Mapping[Path, Content]) -> None:
    """Write several files, text as UTF-8, and put none in place before all are written.

    They appear in the order given.
    """
    with ExitStack() as stack:
        for path, content in reversed(list(contents.items())):
            with stack.enter_context(replacing(path)).open("wb") as stream:
                for part in [content] if isinstance(content, str | bytes) else content:
                    stream.write(part.encode(errors="replace") if isinstance(part, str) else part)


def write_text(path: PathLike, text: str) -> None:
    """Write one UTF-8 file."""
    write_files({Path(path): text})


def file_stem(name: str) -> str:
    """A user's name for something, made fit to be part of a file's name."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:80] or "satellite"


def distinct_stems(names: Iterable[str]) -> list[str]:
    """The `file_stem` of each name. One that is taken, be it in another case, gets a number."""
    stems = list(map(file_stem, names))
    plain, taken = {stem.casefold() for stem in stems}, set[str]()
    for index, stem in enumerate(stems):
        if stem.casefold() in taken:
            numbered = (f"{stem}_{number}" for number in count(2))
            stems[index] = next(free for free in numbered if free.casefold() not in plain | taken)
        taken.add(stems[index].casefold())
    return stems


def check_suffix(path: PathLike, language: str) -> None:
    """Refuse a name that promises something other than the `language` that is to be written."""
    suffix = Path(path).suffix[1:].lower()
    for promised, suffixes in _SUFFIXES.items():
        if promised != language and suffix in suffixes.split():
            raise InputError(
                f"{path}: this name promises {promised}, but the file would hold {language}. "
                f"End it in .{_SUFFIXES[language].split()[0]}."
            )
