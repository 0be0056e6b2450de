"""On a machine's first run, a second core compiles the solver's kernels while the job starts."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from symgrav import parallel
from symgrav.generated import algebra, condition, harmonics
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import WIDTH, Track
from symgrav.model.field import flattened_earth

Result = TypeVar("Result")


def beside_compiling(task: Callable[[], Result]) -> Result:
    """The task's result. What a second process compiled meanwhile is then in Numba's cache."""
    tasks: list[Callable[[], object]] = [task]
    if parallel.processes() > 1 and _uncached():
        tasks.append(_use_each_kernel)
    return parallel.fork_map(tasks)[0]  # type: ignore[return-value]


def _uncached() -> bool:
    """Whether there is a cache, and it lacks the kernel that is used last."""
    folder = getattr(getattr(condition.solve_transposed, "stats", None), "cache_path", None)
    if folder is None:
        return False
    written = Path(condition.__file__).stat().st_mtime
    return all(one.stat().st_mtime < written for one in Path(folder).glob("*solve_transposed*.nbi"))


def _use_each_kernel() -> None:
    field, x, matrices = flattened_earth(), np.full((WIDTH, 3), 4e6), np.zeros((WIDTH, 3, 3))
    constants, track = (2, field.gm, field.radius), Track(1.0, x, x, x, matrices, matrices)
    field.gradient(x)
    harmonics.partials(x, *constants)
    harmonics.adjoint(x, x, *constants)
    CONDITION.solve(track, matrices)
    algebra.sparse_times(np.arange(2), np.arange(1), np.ones(1), x, np.empty((1, 3)))
    condition.solution_transposed(1.0, matrices, matrices, np.zeros((WIDTH, 9)))
