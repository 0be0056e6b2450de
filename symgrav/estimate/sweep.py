"""One pass over the arcs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.estimate import adjoint
from symgrav.estimate.analytic import analytic_link
from symgrav.estimate.arcs import Arc
from symgrav.estimate.chain import links
from symgrav.estimate.gradients import Bundle, OrderBlocks
from symgrav.estimate.local import Fit, first_look, settle
from symgrav.estimate.normals import NormalMatrix, Target, add_links
from symgrav.estimate.state import State
from symgrav.estimate.statistics import Tally, add_tallies, tally
from symgrav.model.tracking import Tracking
from symgrav.spool import Spool

_BUNDLE = 16  # links that are stored, and evaluated, together


@dataclass(frozen=True)
class Request:
    """What a pass is to give. A `first` pass fits nothing, and so has no residuals."""

    first: bool = False
    matrix: bool = False
    right_side: bool = True


@dataclass(frozen=True, eq=False)
class ArcResult:
    """An arc's adjusted `(nodes, 6)` states, its parameters as (value, error), and residuals."""

    start: int
    step: int
    size: int
    states: Mapping[str, Floats]
    parameters: Mapping[str, tuple[float, float]]
    residuals: tuple[Tracking, ...]


@dataclass
class Sums:
    """The results of a pass over the first `done` arcs.

    For conjugate gradients, `matrix` holds only the blocks by order, and the `links` are kept:
    here, or `elsewhere` by the workers that made them.
    """

    right_side: Floats
    matrix: Floats | None = None
    done: int = 0
    tallies: dict[str, Tally] = field(default_factory=dict)
    arcs: Spool[ArcResult] = field(default_factory=Spool)
    links: Spool[Bundle] = field(default_factory=Spool)
    elsewhere: list[Any] = field(default_factory=list)

    @classmethod
    def empty(cls, state: State, request: Request) -> Sums:
        count = state.unknowns
        shape = (count, count) if state.solver == "direct" else (OrderBlocks.size(state),)
        return cls(np.zeros(count), np.zeros(shape, order="F") if request.matrix else None)

    def add(self, later: Sums) -> None:
        self.right_side += later.right_side
        if self.matrix is not None and later.matrix is not None:
            self.matrix += later.matrix
        self.done += later.done
        add_tallies(self.tallies, later.tallies)
        self.arcs.extend(later.arcs)
        self.links.extend(later.links)


def sweep(
    arcs: Iterable[Arc], state: State, request: Request, sums: Sums, threads: int = 1
) -> Sums:
    """Linearise each arc about `state`, and add what `request` asks for to `sums`."""
    target: Target | None = None
    if sums.matrix is not None:
        dense = state.solver == "direct"
        target = (
            NormalMatrix(sums.matrix, state.coefficients, threads)
            if dense
            else OrderBlocks(sums.matrix, state)
        )
    bundle: Bundle = []
    for arc in arcs:
        sums.done += 1
        analytic = state.method.partials is not None
        if request.first and not analytic:
            problem, equations = first_look(arc, state)
        else:
            found = settle(arc, replace(state, robust=False) if request.first else state)
            problem, equations = found.problem, found.equations
            add_tallies(sums.tallies, tally(found))
            sums.arcs.extend([] if request.matrix else [_result(found)])
        if not request.right_side:
            continue
        if target is None and adjoint.has_adjoint(found):
            sums.right_side += adjoint.right_side(found)
        elif kept := add_links(
            [analytic_link(found)] if analytic else links(problem, equations),
            state,
            sums.right_side,
            target,
        ):
            bundle.append(kept)
        if sum(map(len, bundle)) >= _BUNDLE:
            sums.links.append(bundle)
            bundle = []
    sums.links.extend([bundle] if bundle else [])
    if target is not None:
        target.flush()
    return sums


def _result(found: Fit) -> ArcResult:
    problem, arc = found.problem, found.problem.arc
    errors = found.errors[6 * len(arc.orbits) :]
    parameters = {k: (v, float(e)) for (k, v), e in zip(found.values.items(), errors, strict=True)}
    residuals = tuple(
        replace(one, values=found.residuals[rows].reshape(one.values.shape), covariances=None)
        for one, rows in zip(arc.series, problem.rows, strict=True)
    )
    return ArcResult(arc.start, arc.step, problem.size, found.states, parameters, residuals)
