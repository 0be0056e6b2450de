"""Writing files so that they appear whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from symgrav.errors import ResourceError

PathLike = str | os.PathLike[str]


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


def write_texts(texts: Mapping[Path, str | Iterable[str]]) -> None:
    """Write several UTF-8 files, and put none in place before all are written."""
    with ExitStack() as stack:
        for path, text in texts.items():
            temporary = stack.enter_context(replacing(path))
            with temporary.open("w", encoding="utf-8", errors="replace", newline="\n") as stream:
                stream.writelines([text] if isinstance(text, str) else text)


def write_text(path: PathLike, text: str) -> None:
    """Write one UTF-8 file."""
    write_texts({Path(path): text})


def file_stem(name: str) -> str:
    """A user's name for something, made fit to be part of a file's name."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:80] or "satellite"
