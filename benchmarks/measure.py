"""Timing helpers. A time is only ever reported as a ratio to a peer timed in the same run."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

DATA = Path(os.environ.get("SYMGRAV_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# A child starts with its parent's peak memory, so a small process has to stand between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


class Row(NamedTuple):
    """One figure beside its target."""

    name: str
    value: float
    relation: str
    target: float
    details: str = ""

    def __str__(self) -> str:
        met = self.value >= self.target if self.relation == ">=" else self.value <= self.target
        value = f"{self.value:.3g}" if met else f"**{self.value:.3g}, missed**"
        return f"| {self.name} | {value} | {self.relation} {self.target:g} | {self.details} |"


def fastest(work: Callable[[], object], repeats: int = 7) -> float:
    """The shortest of several timings, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(works: Mapping[str, Callable[[], object]], seconds: float = 5.0) -> dict[str, float]:
    """The shortest timing of each. They take turns, so that a slow spell of the machine hits all alike."""
    best, end = dict.fromkeys(works, math.inf), time.perf_counter() + seconds
    while time.perf_counter() < end:
        best = {name: min(best[name], fastest(work, 2)) for name, work in works.items()}
    return best


def dsyrk_seconds(rows: int, columns: int, threads: int = 1) -> float:
    """One DSYRK over `rows` rows, scaled up from a block that runs at full speed."""
    block = np.asfortranarray(np.random.default_rng(0).normal(size=(columns, 4096)))
    total = np.zeros((columns, columns), order="F")
    with threadpool_limits(threads):
        once = fastest(lambda: blas.dsyrk(1.0, block, beta=1.0, c=total, overwrite_c=True), 5)
    return once * rows / 4096


def python(arguments: Sequence[object], threads: int = 1) -> Cost:
    """The wall time and peak memory of a fresh interpreter."""
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    launcher = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(launcher, env=environment, stdout=subprocess.PIPE, check=True)
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def command(*arguments: object, threads: int = 1) -> Cost:
    """The cost of a whole `symgrav` command."""
    return python(["-m", "symgrav", *arguments], threads)
