"""Use this machine's cores: by forked processes for Python work, and by threads for BLAS."""

import math
import mmap
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import psutil

from symgrav.arrays import Floats
from symgrav.errors import ResourceError

Result = TypeVar("Result")
FEWEST_NODES = 4000  # whose fit repays a fork
_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_alone = ContextVar("alone", default=False)


def cores() -> int:
    """Those that this process may run on, within the usual limits on threads and its control group's."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    stated = [int(text) for name in _LIMITS if (text := os.environ.get(name, "")).isdecimal()]
    quotas = [text.split() for text in cgroup_values("cpu", "cpu.max")]
    stated += [
        math.ceil(int(quota[0]) / int(quota[1]))
        for quota in quotas
        if quota and quota[0].isdecimal()
    ]
    return 1 if _alone.get() else max(min([usable or 1, *stated]), 1)


@contextmanager
def one_core() -> Iterator[None]:
    """For work that is itself one of several that share the machine."""
    token = _alone.set(True)
    try:
        with blas_threads(1):
            yield
    finally:
        _alone.reset(token)


def cgroup_values(controller: str, name: str, root: Path = Path("/")) -> Iterator[str]:
    """A setting of this process's control group and of each one above it, in versions 1 and 2."""
    groups = ["0::/", f"1:{controller}:/"]
    with suppress(OSError):
        groups += (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in groups):
        own = Path(group.lstrip("/"))
        for folder in (
            (own, *own.parents) if not controllers or controller in controllers.split(",") else ()
        ):
            with suppress(OSError):
                yield (root / "sys/fs/cgroup" / controllers / folder / name).read_text()


def available_memory() -> float:
    """The bytes that this process can still get, within a container's or a batch job's limits."""
    limits = [float(psutil.virtual_memory().available)]
    for text in (
        *cgroup_values("memory", "memory.max"),
        *cgroup_values("memory", "memory.limit_in_bytes"),
    ):
        with suppress(ValueError):
            limits.append(float(text))
    with suppress(AttributeError):  # not every system has resource limits
        limit = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        limits += [limit] if limit > 0 else []
    return min(limits)


def room_for(each: float) -> int:
    """How many processes that need so many bytes fit into half of the available memory."""
    return int(available_memory() / 2 / each)


def processes() -> int:
    """How many `fork_map` can use. Only on Linux do the numerical libraries survive a fork."""
    return cores() if sys.platform == "linux" else 1


def blas_threads(count: int) -> AbstractContextManager[Any]:
    return _controller().limit(limits=count, user_api="blas")


def shared_zeros(shape: tuple[int, ...]) -> Floats:
    """An array in Fortran order that forked processes write to in place."""
    return np.frombuffer(mmap.mmap(-1, 8 * math.prod(shape))).reshape(shape, order="F")


def fork_each(tasks: Sequence[Callable[[], Result]], most: int) -> list[Result]:
    """The results of any number of tasks, which up to `most` processes take in turn."""
    count = max(min(processes(), len(tasks), most), 1)

    def share(first: int) -> list[Result]:
        return [task() for task in tasks[first::count]]

    parts = fork_map([partial(share, first) for first in range(count)])
    return [parts[i % count][i // count] for i in range(len(tasks))]


def fork_map(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """Run the first task here and each other in a child. Errors and warnings come back."""
    children: list[tuple[int, IO[bytes]]] = []
    try:
        for task in tasks[1:]:
            children.append(_start(task))
        return [tasks[0](), *(_collect(stream) for _, stream in children)]
    finally:
        for pid, stream in children:
            stream.close()
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _start(task: Callable[[], Any]) -> tuple[int, IO[bytes]]:
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()  # the other threads are those of BLAS and of the progress bars
    if pid:
        os.close(writing)
        return pid, os.fdopen(reading, "rb")
    try:
        os.close(reading)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        with warnings.catch_warnings(record=True) as caught, os.fdopen(writing, "wb") as stream:
            try:
                outcome = task(), None
            except Exception as error:
                outcome = None, error  # type: ignore[assignment]
            pickle.dump((*outcome, [w.message for w in caught]), stream, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _collect(stream: IO[bytes]) -> Any:
    try:
        result, error, caught = pickle.load(stream)
    except (EOFError, pickle.UnpicklingError):
        raise ResourceError(
            "A worker process died, perhaps for lack of memory. Set OMP_NUM_THREADS=1 to use one."
        ) from None
    for warning in caught:
        warnings.warn(warning, stacklevel=2)
    if error is not None:
        raise error
    return result


class _Compiler:
    """Numba's lock, if Numba has been loaded."""

    def __init__(self) -> None:
        self._held = threading.local()

    def acquire(self) -> None:
        module = sys.modules.get("numba.core.compiler_lock")
        self._held.lock = getattr(module, "global_compiler_lock", threading.Lock())
        self._held.lock.acquire()

    def release(self) -> None:
        self._held.lock.release()


def hold_across_forks(lock: Any) -> None:
    """A lock that another thread holds during a fork would stay held in the child for good."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )


hold_across_forks(_Compiler())


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS has to be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
