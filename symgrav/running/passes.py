"""Passes over all the arcs, in rounds that the workers share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from symgrav import progress
from symgrav.arcs.arc import Arcs
from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.equations.state import State
from symgrav.running.workers import Cores, Workers
from symgrav.solvers.sweep import Request, Sums

_TITLES = ("Fitting arcs", "Looking for manoeuvres")
_NODES = 40_000  # a worker takes in one round, where it holds their results in memory


@dataclass
class SharedPasses:
    """A round that builds the normal matrix lasts about `interval` seconds on one core."""

    arcs: Arcs
    workers: Workers = field(default_factory=Cores)
    interval: float = 15.0

    def run(
        self, state: State, request: Request, number: int = 0, sums: Sums | None = None,
        between: Callable[[Sums], None] | None = None,
    ) -> Sums:  # fmt: skip
        """Begin a pass, or go on with its `sums`. `between` is called between two rounds."""
        sums = sums or Sums.empty(state, request)
        work = "normal equations" if request.matrix else "residuals"
        title, left = (
            f"Pass {number}: {work}" if number else _TITLES[request.search],
            len(self.arcs) - sums.done,
        )
        ticks = iter(progress.track(range(left), title, left))
        for shares in self._rounds(sums.done, state, request):
            self.workers.sweep(self.arcs, shares, state, request, sums, lambda: next(ticks, None))
            if between is not None and sums.done < len(self.arcs):
                between(sums)
        for _ in ticks:
            pass
        return sums

    def over(self, arcs: Arcs) -> "SharedPasses":
        return replace(self, arcs=arcs)

    def product(self, sums: Sums, basis: Basis, vector: Floats) -> Floats:
        return self.workers.product(sums, basis, vector)

    def _rounds(self, done: int, state: State, request: Request) -> Iterator[list[range]]:
        """For each round, every worker's arcs. They hold about equally many nodes."""
        count, nodes = (
            self.workers.count(self.arcs, state, request),
            np.array(self.arcs.nodes[done:]),
        )
        each = float(_NODES)
        if request.matrix and state.plan.dense:
            size = (
                state.model.unknowns**2
            )  # a large matrix takes longer to store, so it is stored less often
            each = self.interval * max(size / 5e7, 1) / (6e-5 + 1e-11 * size)
        rounds = min(
            math.ceil(nodes.sum() / each / count),
            math.ceil(len(nodes) / count),
            self.workers.most_rounds or len(nodes),
        )
        middles = nodes.cumsum() - nodes / 2
        edges = done + np.searchsorted(middles, np.linspace(0, nodes.sum(), rounds * count + 1))
        for first in range(0, rounds * count, count):
            if shares := [
                range(a, b) for a, b in pairwise(edges[first : first + count + 1]) if b > a
            ]:
                yield shares
