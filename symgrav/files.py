"""Writing files so that they appear whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from symgrav.errors import ResourceError

PathLike = str | os.PathLike[str]
Content = str | bytes | Iterable[str] | Iterable[bytes]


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
