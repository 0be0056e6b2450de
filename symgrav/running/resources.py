"""Refuse a job that cannot fit in memory, or cannot be written, before it starts."""

import os
from pathlib import Path

from symgrav.errors import ResourceError
from symgrav.files import PathLike
from symgrav.parallel import available_memory
from symgrav.solvers.normal_matrix import BUFFER_ROWS

_BASE = 0.3e9  # the interpreter and its libraries


def needed_memory(degree: int, solver: str) -> float:
    """The bytes that one process needs: for the matrix or its blocks, and for rows of partials."""
    count = (degree + 1) ** 2
    if solver == "cg":
        return _BASE + 8.0 * count * (40 * degree + 500)
    return _BASE + 12.0 * count**2 + 8.0 * count * BUFFER_ROWS


def check_memory(degree: int, solver: str = "direct") -> None:
    """Refuse a degree whose normal equations do not fit."""
    needed, free = needed_memory(degree, solver), available_memory()
    if needed > free:
        largest = max(
            (n for n in range(2, min(degree, 2000)) if needed_memory(n, solver) < free), default=2
        )
        other = ", or give --solver cg" if needed_memory(degree, "cg") < free else ""
        raise ResourceError(
            f"Degree {degree} needs about {needed / 1e9:,.1f} GB of memory for its normal "
            f"equations, and {free / 1e9:.1f} GB are free. Ask for degree {largest} or less{other}."
        )


def check_folder(out: PathLike) -> None:
    """Refuse a result folder that cannot be made or written."""
    path = Path(out).absolute()
    existing = next(place for place in (path, *path.parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise ResourceError(f"{out}: {existing} is no folder that can be written. Choose another.")
