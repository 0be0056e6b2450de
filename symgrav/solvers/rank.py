"""Reduce a piece's rows to those that hold information, as a staircase.

A piece's design matrix has a lower rank than its interpolation. What is cut off enters the
normal matrix squared, and the right-hand side not at all. The low degrees hold only low frequencies,
so the rows can also be turned until most of them begin at a higher degree. That spares a third of
the matrix products. Later passes correct the solution from exact residuals.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from symgrav.arrays import Floats
from symgrav.equations.filtering.elimination import EliminatedPiece
from symgrav.equations.state import State

_LOST = 2.0  # standard deviations of a piece's signal that a first solution may miss in each stair
_SPARE = 6  # sums of columns beyond a rank, which show that it is no higher


class Stairs(NamedTuple):
    """Rows on a piece's vector, of which the first `strong` need double precision.

    Each of `steps` holds a range of coefficients, and the number of the other rows that reach them.
    """

    rows: Floats
    strong: int
    steps: list[tuple[slice, int]]


def staircase(
    piece: EliminatedPiece, partials: Floats, received: Floats, state: State, first: bool
) -> Stairs:
    """Rows with the same normal matrix.

    A `first` solution may correct the coefficients by all of their size. Where that is many formal
    errors, as in the low degrees, they keep weaker rows.
    """
    precision = state.plan.precision
    if not precision.drops_rows or len(piece.rows) < 8:
        return Stairs(piece.rows, len(piece.rows), [])
    reduction, count = _Reduction(piece, partials, received), state.model.coefficients
    finest, cut = precision.finest, precision.cut
    rank = piece.points.size // (2 if state.model.pairs else 1)  # two satellites see much the same
    if not precision.rounds_rows:
        reduction.take(slice(0, state.model.unknowns), len(piece.rows), cut)
        return Stairs(reduction.rows[: reduction.done], reduction.done, [])
    if not precision.rounds_all:
        reduction.take(slice(0, state.model.unknowns), rank // 2, precision.strong)
    strong = reduction.done
    steps: list[tuple[slice, int]] = []
    for own, correction in state.model.basis.stairs():
        expected = rank // 6 if own.start else rank // 3 + piece.received // 2
        if len(steps) > 1:  # the later stairs are about equally high
            expected = min(expected, steps[-1][1] - steps[-2][1] + 2)
        reduction.take(own, expected, cut, finest, correction * first)
        if own.stop == count < state.model.unknowns:
            reduction.take(slice(count, state.model.unknowns), state.model.unknowns - count, finest)
        steps.append((own, reduction.done - strong))
    return Stairs(reduction.rows[: reduction.done], strong, steps)


class _Reduction:
    """Turns a piece's rows, so that the first `done` hold all of the columns that were taken."""

    def __init__(self, piece: EliminatedPiece, partials: Floats, received: Floats) -> None:
        self.piece, self.partials, self.received = piece, partials, received
        self.rows, self.done = piece.rows.copy(), 0

    def take(
        self,
        unknowns: slice,
        expected: int,
        cut: float,
        finest: float = 0.0,
        correction: float = 0.0,
    ) -> None:
        """Add the rows that these unknowns need. There should be no more than `expected`.

        The `cut` falls, down to the `finest`, as far as their likely `correction` asks.
        """
        count, most = expected + _SPARE, unknowns.stop - unknowns.start
        while True:
            columns = self._sample(unknowns, min(count, most))
            if (signal := correction * float(np.linalg.norm(columns))) * cut > _LOST:
                cut = max(_LOST / signal, finest)
            if self._turn(columns, cut) <= count - _SPARE or count >= most:
                return
            count += count // 2

    def _sample(self, unknowns: slice, count: int) -> Floats:
        """The design matrix's columns for so many sums of the coefficients, and for any parameters."""
        piece, coefficients = self.piece, len(self.partials)
        own = slice(min(unknowns.start, coefficients), min(unknowns.stop, coefficients))
        count, others = min(count, own.stop - own.start), max(unknowns.stop - coefficients, 0)
        vectors = np.zeros((count + others, self.rows.shape[1]))
        if count:
            vectors[:count, : piece.received] = _folded(self.received.T[own], count)
            vectors[:count, piece.accelerations] = _folded(self.partials[own], count)
        if others:
            vectors[count:, : piece.received] = self.received.T[coefficients:]
            vectors[count:, piece.accelerations.stop : -1] = np.eye(others)
        return vectors @ self.rows.T

    def _turn(self, columns: Floats, cut: float) -> int:
        """Bring up what the rows still hold of these columns. Returns how many that takes."""
        sizes = np.sqrt(np.einsum("ij,ij->i", columns, columns))
        left = columns[:, self.done :] / np.maximum(sizes, 1e-300)[:, None]
        gram = left @ left.T
        if not gram.diagonal().max() > cut**2:
            return 0
        _, pivots, rank, _ = lapack.dpstrf(gram.T, cut**2, lower=True, overwrite_a=True)
        rank = min(rank, left.shape[1])
        reflectors, blocks, _ = lapack.dgeqrt(min(32, rank), left[pivots[:rank] - 1].T)
        lapack.dgemqrt(reflectors, blocks, self.rows[self.done :].T, side="R", overwrite_c=True)
        self.done += rank
        return int(rank)


def _folded(values: Floats, count: int) -> Floats:
    """So many sums, to which the rows of `values` are added in turn."""
    whole = len(values) // count * count
    sums = values[:whole].reshape(whole // count, count, values.shape[1]).sum(axis=0)
    sums[: len(values) - whole] += values[whole:]
    return sums
