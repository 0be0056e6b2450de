"""Show and clear the cache of generated modules."""

from typing import Any

from symgrav.codegen.cache import cache_folder, cached_files
from symgrav.errors import ResourceError
from symgrav.settings.declaration import takes
from symgrav.settings.tools import CacheSettings


@takes(CacheSettings)
def cache(settings: CacheSettings) -> dict[str, Any]:
    """The cache's `folder`, and its `modules` and `bytes`. With `clear`, those are removed."""
    files = cached_files()
    found = {
        "folder": str(cache_folder()),
        "modules": sum(path.suffix == ".py" for path in files),
        "bytes": sum(path.stat().st_size for path in files),
    }
    for path in files if settings.clear else []:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise ResourceError(f"{path}: cannot be removed ({error.strerror}).") from error
    return found
