"""Sum pieces into normal equations, in memory that does not depend on the amount of data."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from symgrav.arrays import Floats
from symgrav.equations.elimination import EliminatedPiece, expand
from symgrav.equations.state import FIXED_COEFFICIENTS, State
from symgrav.generated import harmonics
from symgrav.parallel import blas_threads
from symgrav.solvers.rank import dominant_rows

BUFFER_ROWS = 2048  # gathered for one product
_SINGLE_SCALE = 2.0**-40  # brings the coefficients' whitened partials near 1
_STRIP = 64  # columns


class Target(Protocol):
    """What takes in the rows of the design matrix."""

    def add(
        self, rows: Floats, strong: int, piece: EliminatedPiece, partials: Floats, received: Floats
    ) -> None:
        """Of `rows`, only the first `strong` need double precision."""

    def flush(self) -> None: ...


class NormalMatrix:
    """Adds to the upper triangle of `matrix`, in place."""

    def __init__(self, matrix: Floats, coefficients: int, threads: int) -> None:
        self.matrix, self.coefficients, self.threads = matrix, coefficients, threads
        count = len(matrix)
        self._double = np.empty((BUFFER_ROWS // 2, count))
        self._single = np.empty((BUFFER_ROWS, count), np.float32)
        self._others = np.empty(
            (BUFFER_ROWS, count - coefficients)
        )  # which need a scale of their own
        self._product: np.ndarray | None = None
        self._doubles = self._singles = 0

    def add(
        self, rows: Floats, strong: int, piece: EliminatedPiece, partials: Floats, received: Floats
    ) -> None:
        size = len(self._double)
        for first in range(0, len(rows), size):
            design = expand(rows[first : first + size], piece, partials, received)
            double, single = np.split(design, [max(strong - first, 0)])
            if self._doubles + len(double) > size:
                self._flush_double()
            if self._singles + len(single) > BUFFER_ROWS:
                self._flush_single()
            self._double[self._doubles : self._doubles + len(double)] = double
            place, count = slice(self._singles, self._singles + len(single)), self.coefficients
            np.multiply(
                single[:, :count],
                _SINGLE_SCALE,
                out=self._single[place, :count],
                casting="same_kind",
            )
            self._others[place] = single[:, count:]
            self._doubles, self._singles = self._doubles + len(double), place.stop

    def flush(self) -> None:
        self._flush_double()
        self._flush_single()

    def _flush_double(self) -> None:
        rows, self._doubles = self._double[: self._doubles], 0
        if len(rows):
            with blas_threads(self.threads):
                blas.dsyrk(1.0, rows.T, beta=1.0, c=self.matrix, overwrite_c=True)

    def _flush_single(self) -> None:
        rows, others, self._singles = (
            self._single[: self._singles],
            self._others[: self._singles],
            0,
        )
        if not len(rows):
            return
        sizes = np.maximum(np.abs(others).max(axis=0), 1e-150)
        rows[:, self.coefficients :] = others / sizes
        scale = np.r_[np.full(self.coefficients, 1 / _SINGLE_SCALE), sizes]
        if self._product is None:
            self._product = np.zeros(self.matrix.shape, np.float32, order="F")
        with blas_threads(self.threads):
            blas.ssyrk(1.0, rows.T, c=self._product, overwrite_c=True)
        for first in range(0, len(scale), _STRIP):
            stop = first + _STRIP
            plain = stop <= self.coefficients
            factor = scale[0] ** 2 if plain else np.outer(scale[:stop], scale[first:stop])
            self.matrix[:stop, first:stop] += factor * self._product[:stop, first:stop]


def add_pieces(
    pieces: Iterable[EliminatedPiece], state: State, right_side: Floats, target: Target | None
) -> list[EliminatedPiece]:
    """Add one arc. Returns its pieces with the rows that `target` got."""
    design, constant, kept = np.empty((0, state.unknowns)), np.empty(0), []
    for piece in pieces:
        partials = node_partials(state, piece.points)
        residuals = -(piece.rows[:, : piece.received] @ constant + piece.rows[:, -1])
        right_side += expand((residuals @ piece.rows)[None], piece, partials, design)[0]
        if target is not None:
            rows, strong = dominant_rows(piece, partials, design, state)
            target.add(rows, strong, piece, partials, design)
            kept += [replace(piece, rows=rows)] if state.solver == "cg" else []
        design = expand(piece.onward, piece, partials, design)
        constant = piece.onward[:, : piece.received] @ constant + piece.onward[:, -1]
    return kept


def node_partials(state: State, points: Floats) -> Floats:
    """The accelerations at a piece's points that each estimated coefficient causes."""
    if not len(points):
        return np.empty((0, 0))
    partials = harmonics.partials(points, state.degree, state.field.gm, state.field.radius)
    return partials[FIXED_COEFFICIENTS:].reshape(state.coefficients, -1)
