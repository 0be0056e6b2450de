"""A piece's observation equations as dense rows, and fewer rows that say the same."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise, starmap
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats, Mask
from symgrav.equations.observations import Equations
from symgrav.equations.pieces import Piece, Response, filtered
from symgrav.equations.state import State


class Narrow(NamedTuple):
    """`rows` that have no columns but some rising `runs`."""

    runs: list[slice]
    rows: Floats

    def parts(self) -> list[tuple[slice, slice]]:
        """Each run, and its place in the rows."""
        edges = np.cumsum([0, *(run.stop - run.start for run in self.runs)])
        return list(zip(self.runs, starmap(slice, pairwise(edges)), strict=True))


class Shorten(Protocol):
    def __call__(self, matrix: Floats, more: Sequence[Narrow] = ()) -> Floats: ...


class Rows(NamedTuple):
    """The `blocks` act on the columns of each satellite's response, and `direct` on the parameters.

    `sides` are the right-hand sides with their signs changed, and the misfit is the last.
    """

    blocks: list[Floats]
    direct: Floats | None
    sides: Floats

    @classmethod
    def of(
        cls,
        equations: Equations,
        piece: Piece,
        responses: Sequence[Response],
        direct: Floats | None,
    ) -> Rows:
        blocks = []
        for i, (response, operator) in enumerate(zip(responses, equations.states, strict=True)):
            blocks.append(response.project(operator, piece))
            if response.tensors is not None:
                blocks[i] += response.project(equations.tensors[i], piece, response.tensors)
            if equations.in_time is not None:
                blocks[i] = filtered(equations.in_time, piece, blocks[i])
        return cls(blocks, direct, -equations.misfit[piece.rows, None])

    def weighted(self, factors: Floats, sides: Floats) -> Rows:
        """With a factor on each row, and then further `sides`."""
        if (factors == 1).all():
            return self._replace(sides=np.hstack([sides, self.sides]))
        column = factors[:, None]
        direct = None if self.direct is None else column * self.direct
        return Rows(
            [column * one for one in self.blocks], direct, np.hstack([sides, column * self.sides])
        )

    def fewer(self, shorten: Shorten) -> Rows:
        """With those that see only one satellite shortened, while they have only its columns.

        The normal matrix and its right-hand sides stay. The squares of the sides themselves do not.
        """
        if len(self.blocks) == 1 and shorten is triangular:
            return self
        alone = self._alone([2 * block.shape[1] for block in self.blocks])
        parts = [
            shorten(np.hstack([block[own], self.sides[own]]))[: block.shape[1]]
            for block, own in zip(self.blocks, alone, strict=True)
        ]
        return self._replaced(alone, parts)

    def apart(self, shorten: Shorten, responses: Sequence[Response]) -> tuple[Rows, list[Floats]]:
        """As `fewer`, but most of the short rows see only the field, and need not pass the filter.

        Those come second, for each satellite, on the columns [its accelerations, 1].
        """
        alone, parts, free = self._alone([block.shape[1] for block in self.blocks]), [], []
        for block, own, response in zip(self.blocks, alone, responses, strict=True):
            first, width = response.orbit.size, block.shape[1]
            stop, tied = first + response.points.size, width - response.points.size - 1
            rows = block[own]
            columns = rows[:, :first], rows[:, stop:-1], rows[:, first:stop], rows[:, -1:]
            short = shorten(np.hstack([*columns[:3], columns[3] + self.sides[own]]))
            top = np.hsplit(short[:tied], [first, tied, width - 1])
            parts.append(np.hstack([top[0], top[2], top[1], 0 * top[3], top[3]]))
            free.append(short[tied : width - 1, tied:])
        return self._replaced(alone, parts), free

    def _alone(self, fewest: list[int]) -> Mask:
        """For each satellite, the rows that see nothing else, if there are so many."""
        if len(self.blocks) == 1:
            alone = np.ones((1, len(self.sides)), bool)
        else:
            seen = np.array([block.any(axis=1) for block in self.blocks])
            alone = seen & (seen.sum(axis=0) == 1)
        if self.direct is not None:
            alone &= ~self.direct.any(axis=1)
        alone[alone.sum(axis=1) < fewest] = False
        return alone

    def _replaced(self, alone: Mask, parts: list[Floats]) -> Rows:
        """With each satellite's `parts`, which end with their sides, for its rows that are `alone`."""
        if not alone.any():
            return self
        kept, edges = ~alone.any(axis=0), np.cumsum([0, *map(len, parts)])
        widths = [block.shape[1] for block in self.blocks]
        blocks = [np.zeros((edges[-1] + kept.sum(), width)) for width in widths]
        for i, out in enumerate(blocks):
            out[edges[i] : edges[i + 1]] = parts[i][:, : widths[i]]
            out[edges[-1] :] = self.blocks[i][kept]
        sides = [part[:, width:] for part, width in zip(parts, widths, strict=True)]
        direct = None
        if self.direct is not None:
            direct = np.vstack([np.zeros((edges[-1], self.direct.shape[1])), self.direct[kept]])
        return Rows(blocks, direct, np.vstack([*sides, self.sides[kept]]))


def shortening(state: State) -> Shorten:
    """The faster way, if the job's precision allows it."""
    return by_cholesky if state.plan.precision.rounds_rows else triangular


def triangular(matrix: Floats, more: Sequence[Narrow] = ()) -> Floats:
    """The R of a QR factorisation, of the matrix and any `more` rows."""
    for narrow in more:
        wide = np.zeros((len(narrow.rows), matrix.shape[1]))
        for run, place in narrow.parts():
            wide[:, run] = narrow.rows[:, place]
        matrix = np.vstack([matrix, wide])
    count = min(matrix.shape)
    if not count:
        return matrix[:0]
    return np.triu(lapack.dgeqrt(min(32, count), matrix)[0][:count])


def by_cholesky(matrix: Floats, more: Sequence[Narrow] = ()) -> Floats:
    """Rows with the same normal matrix, to half the digits of `triangular` and in a third of its time."""
    if not len(matrix):
        return triangular(matrix, more)
    gram = blas.dsyrk(1.0, matrix.T, lower=True)
    for narrow in (one for one in more if len(one.rows)):
        own = blas.dsyrk(1.0, narrow.rows.T, lower=True)
        for (left, first), (right, second) in combinations_with_replacement(narrow.parts(), 2):
            gram[right, left] += own[second, first]
    diagonal = gram.diagonal().copy()
    for shift in (4e-15, 4e-14):  # as much as rounding, which could make it indefinite
        np.fill_diagonal(gram, diagonal * (1 + shift) + 1e-300)
        factor, failed = lapack.dpotrf(gram, lower=True, clean=False)
        if not failed:
            return factor.T
    return triangular(matrix, more)
