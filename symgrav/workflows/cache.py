"""Show and clear the cache of generated modules."""

from typing import Any

from symgrav.codegen.cache import cache_folder, cached_files
from symgrav.errors import ResourceError


def cache(clear: bool = False) -> dict[str, Any]:
    """The cache's `folder`, and its `modules` and `bytes`. With `clear`, those are removed."""
    files = cached_files()
    found = {
        "folder": str(cache_folder()),
        "modules": sum(path.suffix == ".py" for path in files),
        "bytes": sum(path.stat().st_size for path in files),
    }
    for path in files if clear else []:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise ResourceError(f"{path}: cannot be removed ({error.strerror}).") from error
    return found
