"""Passes on a dask.distributed cluster. Dask repeats the share of a worker that is lost."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.machinery import ModuleSpec
from typing import Any

import numpy as np

from symgrav import parallel
from symgrav.arcs.arc import Arc, Arcs
from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.earth import eop
from symgrav.equations.state import State
from symgrav.errors import ResourceError, optional
from symgrav.running.workers import Cores, Workers, on_one_core
from symgrav.solvers import conjugate_gradients
from symgrav.solvers.sweep import Request, Sums, sweep
from symgrav.spool import Spool

_PATIENCE = 600  # seconds to wait for a first worker, as a batch queue may need


@contextmanager
def open_workers(workers: int | None, scheduler: str | None, client: Any) -> Iterator[Workers]:
    """This machine's cores, a local cluster of `workers`, or a running cluster."""
    if workers is None and scheduler is None:
        yield Cores() if client is None else Cluster(client)
        return
    dask = optional("distributed", "dask")
    if scheduler is not None:
        try:
            joined = dask.Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ResourceError(
                f"No scheduler answers at {scheduler} ({error}). Check the address."
            ) from error
        with joined:
            yield Cluster(joined)
        return
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "memory_limit": 0,
        "silence_logs": logging.CRITICAL,
    }
    with (
        _script_not_run_again(),
        dask.LocalCluster(n_workers=workers, threads_per_worker=1, **settings) as local,
        dask.Client(local, set_as_default=False) as own,
    ):
        yield Cluster(own)


@contextmanager
def _script_not_run_again() -> Iterator[None]:
    """A new process first runs the user's script, unless that is a module named __main__."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@dataclass
class Cluster:
    """Each worker sums its whole share, and sends one matrix a round."""

    client: Any
    most_rounds: int | None = 6

    def count(self, arcs: Arcs, state: State, request: Request) -> int:
        self._wait()
        return max(len(self.client.nthreads()), 1)

    def _wait(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise ResourceError(
                "The cluster has no workers. Start some, and run this again."
            ) from None

    def sweep(
        self, arcs: Arcs, shares: list[range], state: State, request: Request, sums: Sums,
        tick: Callable[[], object],
    ) -> None:  # fmt: skip
        keeps = request.matrix and not state.plan.dense
        parcels = (_Parcel(arcs[share.start : share.stop], state, request) for share in shares)
        with warnings.catch_warnings():
            # Arcs that were scattered instead would be lost with their worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            futures = [self.client.submit(_work, parcel, pure=False) for parcel in parcels]
        sums.elsewhere += futures if keeps else []
        for share in shares:
            future = futures.pop(0)
            sums.add(
                _result(
                    self.client.submit(_without_pieces, future, pure=False) if keeps else future
                )
            )
            for _ in share:
                tick()

    def each(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        self._wait()
        futures = [self.client.submit(on_one_core, task, pure=False) for task in tasks]
        return list(map(_result, futures))

    def product(self, sums: Sums, basis: Basis, vector: Floats) -> Floats:
        futures = [
            self.client.submit(_product, part, basis, vector, pure=False) for part in sums.elsewhere
        ]
        return np.sum(list(map(_result, futures)), axis=0)


class _Parcel:
    """A task's data, in a form that Dask does not search for further tasks."""

    def __init__(self, arcs: list[Arc], state: State, request: Request) -> None:
        self.arcs, self.state, self.request, self.eop = arcs, state, request, eop.chosen()


def _work(parcel: _Parcel) -> Sums:
    eop.choose(parcel.eop)
    with parallel.blas_threads(1):
        return sweep(
            parcel.arcs, parcel.state, parcel.request, Sums.empty(parcel.state, parcel.request)
        )


def _without_pieces(sums: Sums) -> Sums:
    return replace(sums, pieces=Spool())


def _product(sums: Sums, basis: Basis, vector: Floats) -> Floats:
    with parallel.blas_threads(1):
        return conjugate_gradients.product(sums.pieces, basis, vector)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, CancelledError, OSError) as error:
        raise ResourceError(
            f"The cluster lost a task for good ({type(error).__name__}): its workers may lack "
            "memory. Run the same command again to go on from the last checkpoint."
        ) from error
