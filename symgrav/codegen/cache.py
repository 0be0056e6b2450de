"""Generated modules on disk, each named by the hash of its content and never edited."""

import hashlib
import importlib.machinery
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

from symgrav.errors import ResourceError
from symgrav.files import write_text
from symgrav.parallel import hold_across_forks

_PREFIX = "symgrav_"
_LOADING = threading.RLock()
hold_across_forks(_LOADING)  # it is registered after Numba's lock, and so is taken before that


def cache_folder() -> Path:
    """Where modules are kept: `SYMGRAV_CACHE`, or else the user's cache folder."""
    return Path(os.environ.get("SYMGRAV_CACHE") or platformdirs.user_cache_dir("symgrav"))


# Another process can then import a module by its name, as unpickling one of its functions does.
__path__ = [str(cache_folder())]


class _Module(ModuleType):
    """A module that is pickled as its text."""

    __symgrav_text__: str

    def __reduce__(self) -> tuple[Any, ...]:
        return load_source, (self.__symgrav_text__,)


def cached_files() -> list[Path]:
    """The modules in the cache, and their compiled code. Nothing else in the folder is ours."""
    folder = cache_folder()
    return sorted([*folder.glob(f"{_PREFIX}*.py"), *folder.glob(f"__pycache__/{_PREFIX}*")])


def load_source(source: str) -> ModuleType:
    """Import `source` from the cache, or from memory where the cache cannot be written."""
    stem = _PREFIX + hashlib.sha256(source.encode()).hexdigest()[:24]
    name = f"{__name__}.{stem}"
    with _LOADING:
        if name not in sys.modules:
            path = cache_folder() / f"{stem}.py"
            if _stored(path) != source.encode():
                with suppress(ResourceError):
                    write_text(path, source)
            _execute(name, path, source)
        return sys.modules[name]


def _stored(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _execute(name: str, path: Path, source: str) -> None:
    # Numba finds a cached function's module again by name, so it has to be in sys.modules.
    module = _Module(name)
    module.__spec__ = importlib.machinery.ModuleSpec(name, None)
    module.__file__, module.__symgrav_text__ = str(path), source
    sys.modules[name] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
