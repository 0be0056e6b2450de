"""Sum links into normal equations, in memory that does not depend on the amount of data."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import blas

from symgrav.arrays import Floats
from symgrav.estimate.chain import Link
from symgrav.estimate.state import FIXED_COEFFICIENTS, State
from symgrav.generated import harmonics

BUFFER_ROWS = 1536  # gathered for one DSYRK


class NormalSum:
    """`matrix @ update = right_side`, with only the upper triangle of `matrix` filled.

    Without the matrix, the right-hand side alone costs a small part of the time.
    """

    def __init__(self, state: State, with_matrix: bool) -> None:
        self.state, count = state, state.unknowns
        self.right_side, self.squares = np.zeros(count), 0.0
        self._matrix = np.zeros((count, count), order="F") if with_matrix else None
        self._buffer, self._filled = np.empty((BUFFER_ROWS if with_matrix else 0, count)), 0

    def add(self, links: Iterable[Link]) -> None:
        """Add the links of one arc."""
        design, constant = np.empty((0, self.state.unknowns)), np.empty(0)
        for link in links:
            partials = node_partials(self.state, link.points)
            residuals = -(link.rows[:, : link.received] @ constant + link.rows[:, -1])
            self.squares += float(residuals @ residuals)
            self.right_side += expand((residuals @ link.rows)[None], link, partials, design)[0]
            if self._matrix is not None:
                for first in range(0, len(link.rows), BUFFER_ROWS):
                    rows = link.rows[first : first + BUFFER_ROWS]
                    expand(rows, link, partials, design, self._reserve(len(rows)))
            design = expand(link.onward, link, partials, design)
            constant = link.onward[:, : link.received] @ constant + link.onward[:, -1]

    @property
    def matrix(self) -> Floats | None:
        self._flush()
        return self._matrix

    def _reserve(self, count: int) -> Floats:
        if self._filled + count > BUFFER_ROWS:
            self._flush()
        self._filled += count
        return self._buffer[self._filled - count : self._filled]

    def _flush(self) -> None:
        if self._filled:
            rows, self._filled = self._buffer[: self._filled], 0
            self._matrix = blas.dsyrk(1.0, rows.T, beta=1.0, c=self._matrix, overwrite_c=True)


def node_partials(state: State, points: Floats) -> Floats:
    """The accelerations at a link's points that each estimated coefficient causes."""
    if not state.coefficients:
        return np.empty((0, 0))
    partials = harmonics.partials(points, state.degree, state.field.gm, state.field.radius)
    return partials[FIXED_COEFFICIENTS:].reshape(state.coefficients, -1)


def expand(
    rows: Floats, link: Link, partials: Floats, received: Floats, out: Floats | None = None
) -> Floats:
    """Rows on a link's vector, as rows on the global unknowns."""
    out = np.empty((len(rows), received.shape[1])) if out is None else out
    np.matmul(rows[:, link.accelerations], partials.T, out=out[:, : len(partials)])
    out[:, len(partials) :] = rows[:, link.accelerations.stop : -1]
    if link.received:
        blas.dgemm(1.0, received.T, rows[:, : link.received].T, 1.0, out.T, overwrite_c=True)
    return out
