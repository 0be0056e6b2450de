"""One pass over the arcs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from symgrav.arcs.arc import Arc, Arcs, Manoeuvre
from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.equations import adjoint
from symgrav.equations.analytic import analytic_piece
from symgrav.equations.arc_iteration import first_equations, fit_arc
from symgrav.equations.filtering.elimination import EliminatedPiece, eliminate
from symgrav.equations.manoeuvres import find_manoeuvres
from symgrav.equations.residuals import ArcResult, arc_result, residual_sums
from symgrav.equations.state import State
from symgrav.noise.components import ResidualSums, add_residual_sums
from symgrav.solvers import panels
from symgrav.solvers.conjugate_gradients import Bundle, packed
from symgrav.solvers.kinds import KINDS
from symgrav.solvers.normal_matrix import BUFFER_ROWS, Target, add_pieces
from symgrav.spool import Spool

_BUNDLE = 16  # pieces that are stored, and evaluated, together


@dataclass(frozen=True)
class Request:
    """What a pass is to give. A `first` pass fits nothing, and so has no residuals.

    A `search` looks for manoeuvres, and does nothing else.
    """

    first: bool = False
    matrix: bool = False
    right_side: bool = True
    search: bool = False


@dataclass
class Sums:
    """The results of a pass over the first `done` arcs.

    For conjugate gradients, `matrix` holds only the blocks by order, and the `pieces` are kept:
    here, or `elsewhere` by the workers that made them.
    """

    right_side: Floats
    matrix: Floats | None = None
    done: int = 0
    tallies: dict[str, ResidualSums] = field(default_factory=dict)
    arcs: Spool[ArcResult] = field(default_factory=Spool)
    pieces: Spool[Bundle] = field(default_factory=Spool)
    elsewhere: list[Any] = field(default_factory=list)
    manoeuvres: list[Manoeuvre] = field(default_factory=list)
    squares: float = 0.0  # all that the fits have minimised
    log_determinant: float = 0.0  # of the fits, if the force model may have to be tested

    @classmethod
    def empty(cls, state: State, request: Request) -> Sums:
        matrix = KINDS[state.plan.solver].zeros(state) if request.matrix else None
        return cls(np.zeros(state.model.unknowns), matrix)

    def add(self, later: Sums) -> None:
        self.right_side += later.right_side
        if self.matrix is not None and later.matrix is not None:
            if self.matrix.ndim == 2:
                panels.add(later.matrix, self.matrix)
            else:
                self.matrix += later.matrix
        self.done += later.done
        self.squares += later.squares
        self.log_determinant += later.log_determinant
        add_residual_sums(self.tallies, later.tallies)
        self.arcs.extend(later.arcs)
        self.pieces.extend(later.pieces)
        self.manoeuvres += later.manoeuvres


class Passes(Protocol):
    """Whoever carries out the passes over a job's arcs."""

    arcs: Arcs

    def run(
        self, state: State, request: Request, number: int = 0, sums: Sums | None = None,
        between: Callable[[Sums], None] | None = None,
    ) -> Sums:  # fmt: skip
        """Begin a pass, or go on with its `sums`, which `between` gets from time to time."""

    def over(self, arcs: Arcs) -> Passes:
        """The same, for other arcs."""

    def product(self, sums: Sums, basis: Basis, vector: Floats) -> Floats:
        """The normal matrix of the pieces that were kept for `sums`, times `vector`."""


def sweep(
    arcs: Iterable[Arc], state: State, request: Request, sums: Sums, threads: int = 1
) -> Sums:
    """Linearise each arc about `state`, and add what `request` asks for to `sums`."""
    target: Target | None = None
    if sums.matrix is not None:
        far = request.first and not state.estimate.noise_known  # that takes a field
        target = KINDS[state.plan.solver].target(sums.matrix, state, threads, far)
    bundle: Bundle = []
    for arc in _parts(arcs, state, sums):
        if request.search:
            sums.manoeuvres += find_manoeuvres(arc, state)
            continue
        analytic = state.model.method.partials is not None
        found = None
        if analytic or not request.first:
            found = fit_arc(arc, state.with_model(robust=False) if request.first else state)
            add_residual_sums(sums.tallies, residual_sums(found))
            sums.squares += found.squares
            sums.log_determinant += found.log_determinant if state.model.presumed_exact else 0.0
            sums.arcs.extend([] if request.matrix else [arc_result(found)])
        if not request.right_side:
            continue
        if found and target is None and adjoint.has_adjoint(found):
            sums.right_side += adjoint.right_side(found)
            continue
        pieces: Iterable[EliminatedPiece]
        if found is None:
            pieces = eliminate(*first_equations(arc, state))
        else:
            pieces = (
                [analytic_piece(found)] if analytic else eliminate(found.problem, found.equations)
            )
        if target is not None and not state.plan.dense:
            bundle.append([])
            pieces = _keeping(pieces, state, bundle[-1])
        add_pieces(pieces, state, sums.right_side, target)
        if target is not None and len(arc) >= BUFFER_ROWS // 2:
            target.flush()  # so its rounding does not depend on how the workers share the arcs
        if sum(map(len, bundle)) >= _BUNDLE:
            sums.pieces.append(bundle)
            bundle = []
    sums.pieces.extend([bundle] if bundle else [])
    if target is not None:
        target.flush()
    return sums


def _keeping(
    pieces: Iterable[EliminatedPiece], state: State, kept: list[EliminatedPiece]
) -> Iterator[EliminatedPiece]:
    for piece in pieces:
        kept.append(packed(piece, state))
        yield piece


def _parts(arcs: Iterable[Arc], state: State, sums: Sums) -> Iterator[Arc]:
    for arc in arcs:
        sums.done += 1
        yield from arc.between_manoeuvres(state.estimate.manoeuvres)
