"""Who carries out a pass: the role, and this machine's own cores in it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from symgrav import parallel
from symgrav.arcs.arc import Arc, Arcs
from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.equations.state import State
from symgrav.solvers import conjugate_gradients
from symgrav.solvers.sweep import Request, Sums, sweep

_LARGEST_COPY = 10_000  # unknowns; beyond them the processes would each need too large a matrix


class Workers(Protocol):
    """`most_rounds` limits how often they report in one pass, if they are far away."""

    most_rounds: int | None

    def count(self, arcs: Arcs, state: State, request: Request) -> int:
        """How many share this pass."""

    def sweep(
        self, arcs: Arcs, shares: list[range], state: State, request: Request, sums: Sums,
        tick: Callable[[], object],
    ) -> None:  # fmt: skip
        """Add the arcs of each worker's share to `sums`. `tick` reports one arc as done."""

    def each(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        """The results of tasks that have nothing in common, each made on one core."""

    def product(self, sums: Sums, basis: Basis, vector: Floats) -> Floats:
        """The normal matrix of the pieces that were kept for `sums`, times `vector`."""


def on_one_core(task: Callable[[], Any]) -> Any:
    with parallel.one_core():
        return task()


class Cores:
    """Forked processes, each with its own sums. A large matrix gets BLAS threads instead."""

    most_rounds: int | None = None

    def count(self, arcs: Arcs, state: State, request: Request) -> int:
        size = state.model.unknowns * (request.matrix and state.plan.dense)
        room = parallel.room_for(2e8 + 12 * size**2)
        work = sum(arcs.nodes) * (1 + state.model.coefficients * request.matrix // 500)
        limits = (parallel.processes(), room, work // parallel.FEWEST_NODES, len(arcs))
        return 1 if size > _LARGEST_COPY else max(min(limits), 1)

    def sweep(
        self, arcs: Arcs, shares: list[range], state: State, request: Request, sums: Sums,
        tick: Callable[[], object],
    ) -> None:  # fmt: skip
        def own() -> Iterator[Arc]:
            for index in shares[0]:
                yield arcs[index]
                for _ in shares:
                    tick()

        def other(share: range, matrix: Floats | None) -> Sums:
            part = Sums(np.zeros(state.model.unknowns), matrix)
            return replace(sweep(map(arcs.__getitem__, share), state, request, part), matrix=None)

        threads = parallel.cores() if len(shares) == 1 else 1
        matrices = [
            None if sums.matrix is None else parallel.shared_zeros(sums.matrix.shape)
            for _ in shares[1:]
        ]
        tasks = [
            partial(sweep, own(), state, request, sums, threads),
            *(partial(other, *pair) for pair in zip(shares[1:], matrices, strict=True)),
        ]
        with parallel.blas_threads(1):
            parts = parallel.fork_map(tasks)[1:]
        for part, matrix in zip(parts, matrices, strict=True):
            sums.add(replace(part, matrix=matrix))

    def each(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        return parallel.fork_each([partial(on_one_core, task) for task in tasks], len(tasks))

    def product(self, sums: Sums, basis: Basis, vector: Floats) -> Floats:
        count = min(parallel.cores(), len(sums.pieces))

        def share(first: int) -> Floats:
            own: Any = map(sums.pieces.__getitem__, range(first, len(sums.pieces), count))
            return conjugate_gradients.product(own, basis, vector)

        with parallel.blas_threads(1), ThreadPoolExecutor(count) as pool:
            return np.sum(list(pool.map(share, range(count))), axis=0)
