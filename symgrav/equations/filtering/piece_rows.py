"""A piece's observation equations as dense rows, and fewer rows that say the same."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.equations.observations import Equations
from symgrav.equations.pieces import Piece, Response, filtered
from symgrav.equations.state import State

Shorten = Callable[[Floats], Floats]


class Rows(NamedTuple):
    """The `blocks` act on the columns of each satellite's response, and `direct` on the parameters.

    `sides` are the right-hand sides with their signs changed, and the misfit is the last.
    """

    blocks: list[Floats]
    direct: Floats | None
    sides: Floats

    @classmethod
    def of(cls, equations: Equations, piece: Piece, responses: Sequence[Response]) -> Rows:
        blocks = []
        for i, (response, operator) in enumerate(zip(responses, equations.states, strict=True)):
            blocks.append(response.project(operator, piece))
            if response.tensors is not None:
                blocks[i] += response.project(equations.tensors[i], piece, response.tensors)
            if equations.in_time is not None:
                blocks[i] = filtered(equations.in_time, piece, blocks[i])
        direct = equations.direct[piece.rows].toarray() if equations.direct.nnz else None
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
        if len(self.blocks) == 1:
            (block,), width = self.blocks, self.blocks[0].shape[1]
            if shorten is triangular or self.direct is not None or len(block) < 2 * width:
                return self
            short = shorten(np.hstack([block, self.sides]))[:width]
            return Rows([short[:, :width]], None, short[:, width:])
        seen = np.array([block.any(axis=1) for block in self.blocks])
        alone = seen & (seen.sum(axis=0) == 1)
        if self.direct is not None:
            alone &= ~self.direct.any(axis=1)
        widths = np.array([block.shape[1] for block in self.blocks])
        alone[alone.sum(axis=1) < 2 * widths] = False
        kept, parts = ~alone.any(axis=0), []
        for block, own in zip(self.blocks, alone, strict=True):
            rows = np.hstack([block[own], self.sides[own]])
            parts.append(shorten(rows)[: block.shape[1]] if len(rows) else rows)
        edges = np.cumsum([0, *map(len, parts)])
        blocks = [np.zeros((edges[-1] + kept.sum(), width)) for width in widths]
        for i, out in enumerate(blocks):
            out[edges[i] : edges[i + 1]] = parts[i][:, : widths[i]]
            out[edges[-1] :] = self.blocks[i][kept]
        sides = [part[:, width:] for part, width in zip(parts, widths, strict=True)]
        direct = (
            None if self.direct is None else np.pad(self.direct[kept], ((edges[-1], 0), (0, 0)))
        )
        return Rows(blocks, direct, np.vstack([*sides, self.sides[kept]]))


def shortening(state: State) -> Shorten:
    """The faster way, if the job's precision allows it."""
    return by_cholesky if state.precision in ("single", "mixed") else triangular


def triangular(matrix: Floats) -> Floats:
    """The R of a QR factorisation."""
    count = min(matrix.shape)
    if not count:
        return matrix[:0]
    return np.triu(lapack.dgeqrt(min(32, count), matrix)[0][:count])


def by_cholesky(matrix: Floats) -> Floats:
    """Rows with the same normal matrix, to half the digits of `triangular` and in a third of its time."""
    gram = blas.dsyrk(1.0, matrix.T, lower=True)
    diagonal = gram.diagonal().copy()
    for shift in (4e-15, 4e-14):  # as much as rounding, which could make it indefinite
        np.fill_diagonal(gram, diagonal * (1 + shift) + 1e-300)
        factor, failed = lapack.dpotrf(gram, lower=True, clean=False)
        if not failed:
            return factor.T
    return triangular(matrix)
