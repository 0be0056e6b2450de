"""SPICE with given kernels and no others.

Its pool of kernels is global, and cannot be saved and restored. So it runs in another process, and
neither a job nor the user's own use of SpiceyPy sees what the other has loaded.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from symgrav.errors import FormatError, InputError, optional
from symgrav.formats.source import Source
from symgrav.formats.spice import server

Spice = Callable[..., Any]  # takes the name of a SpiceyPy function and its arguments


@contextmanager
def session(sources: Sequence[Source]) -> Iterator[Spice]:
    """What SPICE does not find comes back as None. Of two kernels, the later one counts."""
    try:
        optional("spiceypy", "spice")
    except InputError as error:
        raise sources[0].error(f"is a SPICE kernel. {error}") from None
    command, pipe = [sys.executable, "-P", server.__file__], subprocess.PIPE
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdin=pipe, stdout=pipe) as process,
    ):
        try:
            for number, source in enumerate(sources):
                path, binary = Path(folder) / str(number), is_binary(source)
                path.write_bytes(source.data if binary else f"{source.text}\n".encode())
                _call(process, source.name, "furnsh" if binary else "ldpool", str(path))
            yield partial(_call, process, ", ".join(source.name for source in sources))
        finally:
            process.kill()  # a fork of ours may hold its input open


def is_binary(source: Source) -> bool:
    return source.data.startswith((b"DAF/", b"NAIF/DAF"))


def _call(process: Any, blamed: str, name: str, *arguments: Any) -> Any:
    answer, problem = None, "it stopped"
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        pickle.dump((name, arguments), process.stdin)
        process.stdin.flush()
        answer, problem = pickle.load(process.stdout)
    if problem:
        raise FormatError(blamed, f"SPICE fails on it ({' '.join(problem.split())}). Check it.")
    return answer
