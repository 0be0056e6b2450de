"""Sum pieces into normal equations, in memory that does not depend on the amount of data."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.elimination import EliminatedPiece, expand
from symgrav.equations.state import FIXED_COEFFICIENTS, State
from symgrav.generated import algebra, harmonics
from symgrav.parallel import blas_threads
from symgrav.solvers.panels import add_products, zeros
from symgrav.solvers.rank import Stairs, staircase

BUFFER_ROWS = 3072  # gathered in single precision for one product, and a third as many in double
_SINGLE_SCALE = 2.0**-40  # brings the coefficients' whitened partials near 1
_PRODUCTS = 3  # that are summed in single precision


class Target(ABC):
    """Gathers rows of the design matrix, the weak ones in single precision, for large products."""

    def __init__(self, count: int, coefficients: int, rows: int, order: Literal["C", "F"]) -> None:
        self.coefficients = coefficients
        self._double = np.empty((rows // 3, count))
        self._single = np.empty((rows, count), np.float32, order)
        self._firsts = np.empty(rows, np.int64)  # the column at which each of those begins
        # Of the columns in single precision. Those of the parameters grow as they need to.
        self._scales = np.where(np.arange(count) < coefficients, 1 / _SINGLE_SCALE, 1e-100)
        self._doubles = self._singles = 0

    @abstractmethod
    def _sum_double(self, rows: Floats) -> None: ...

    @abstractmethod
    def _sum_single(self, rows: np.ndarray, whole: bool) -> None:
        """With `whole`, nothing may be held back."""

    def add(
        self, stairs: Stairs, piece: EliminatedPiece, partials: Floats, received: Floats
    ) -> None:
        strong, weak = np.split(stairs.rows, [stairs.strong])
        size = len(self._double)
        for part in (strong[first : first + size] for first in range(0, len(strong), size)):
            if self._doubles + len(part) > size:
                self._flush_double()
            expand(part, piece, partials, received, self._double[self._doubles :][: len(part)])
            self._doubles += len(part)
        for first in range(0, len(weak), size):
            steps = [(own, min(max(rows - first, 0), size)) for own, rows in stairs.steps]
            self._add_weak(weak[first : first + size], steps, piece, partials, received)

    def flush(self) -> None:
        self._flush_double()
        self._flush_single(whole=True)

    def _add_weak(
        self, rows: Floats, steps: list[tuple[slice, int]], piece: EliminatedPiece,
        partials: Floats, received: Floats,
    ) -> None:  # fmt: skip
        count, width = self.coefficients, piece.accelerations.stop
        others = self._rescaled(expand(rows, piece, partials[:0], received[:, count:]))
        if self._singles + len(rows) > len(self._single):
            self._flush_single()
        places = slice(self._singles, self._singles + len(rows))
        out, firsts, self._singles = self._single[places], self._firsts[places], places.stop
        out[:, count:] = others
        own = np.empty((len(rows), width), np.float32)
        _round(rows[:, : piece.received], 1.0, own)
        _round(rows[:, piece.accelerations], _SINGLE_SCALE, own, piece.received)
        for coefficients, reach in reversed(steps):
            sources = np.empty((coefficients.stop - coefficients.start, width), np.float32)
            _round(received.T[coefficients], _SINGLE_SCALE, sources)
            _round(partials[coefficients], 1.0, sources, piece.received)
            np.matmul(own[:reach], sources.T, out=out[:reach, coefficients])
            out[reach:, coefficients], firsts[:reach] = 0.0, coefficients.start

    def _rescaled(self, others: Floats) -> Floats:
        """The parameters' columns, each over a scale of its own."""
        sizes, scales = np.abs(others).max(axis=0), self._scales[self.coefficients :]
        if (larger := sizes > 1e6 * scales).any():
            self._flush_single(whole=True)
            scales[larger] = sizes[larger]
        return np.where(np.abs(others) > 1e-17 * scales, others / scales, 0.0)

    def _flush_double(self) -> None:
        rows, self._doubles = self._double[: self._doubles], 0
        if len(rows):
            self._sum_double(rows)

    def _flush_single(self, whole: bool = False) -> None:
        rows, self._singles = self._single[: self._singles], 0
        self._sum_single(rows, whole)


class NormalMatrix(Target):
    """Adds to the upper triangle of `matrix`, in place."""

    def __init__(self, matrix: Floats, coefficients: int, threads: int) -> None:
        super().__init__(len(matrix), coefficients, BUFFER_ROWS, "C")
        self.matrix, self.threads, self._products = matrix, threads, 0
        self._product: np.ndarray | None = None

    def _sum_double(self, rows: Floats) -> None:
        with blas_threads(self.threads):
            add_products(rows, self.matrix)

    def _sum_single(self, rows: np.ndarray, whole: bool) -> None:
        if len(rows):
            if self._product is None:
                self._product = zeros(len(self.matrix), np.float32)
            firsts = self._firsts[: len(rows)]
            with blas_threads(self.threads):
                for first in np.unique(firsts):
                    add_products(rows[firsts == first, first:], self._product[first:, first:])
            self._products += 1
        if self._product is not None and self._products >= (1 if whole else _PRODUCTS):
            algebra.move_triangle(self._product.T, self._scales, self.matrix.T)
            self._products = 0


def _round(values: Floats, scale: float, out: np.ndarray, first: int = 0) -> None:
    if values.size:
        algebra.to_single(np.ascontiguousarray(values), scale, out, first)


def add_pieces(
    pieces: Iterable[EliminatedPiece], state: State, right_side: Floats, target: Target | None
) -> list[EliminatedPiece]:
    """Add one arc. Returns its pieces with the rows that `target` got."""
    design, constant, kept = np.empty((0, state.unknowns)), np.empty(0), []
    for piece in pieces:
        partials = node_partials(state, piece.points)
        residuals = -(piece.rows[:, : piece.received] @ constant + piece.rows[:, -1])
        # The right-hand side and what is handed on take one pass over the partials.
        both = expand(np.vstack([residuals @ piece.rows, piece.onward]), piece, partials, design)
        right_side += both[0]
        if target is not None:
            stairs = staircase(piece, partials, design, state)
            target.add(stairs, piece, partials, design)
            if state.solver == "cg":
                kind = np.float32 if state.precision == "single" else np.float64
                kept.append(replace(piece, rows=stairs.rows.astype(kind)))
        design = both[1:]
        constant = piece.onward[:, : piece.received] @ constant + piece.onward[:, -1]
    return kept


def node_partials(state: State, points: Floats) -> Floats:
    """The accelerations at a piece's points that each estimated coefficient causes."""
    if not len(points):
        return np.empty((0, 0))
    partials = harmonics.partials(points, state.degree, state.field.gm, state.field.radius)
    return partials[FIXED_COEFFICIENTS:].reshape(state.coefficients, -1)
