"""Sum pieces into normal equations, in memory that does not depend on the amount of data."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.elimination import EliminatedPiece, expand
from symgrav.equations.state import FIXED_COEFFICIENTS, State
from symgrav.generated import algebra, harmonics
from symgrav.parallel import blas_threads
from symgrav.solvers.panels import add_products, zeros
from symgrav.solvers.rank import dominant_rows

BUFFER_ROWS = 2048  # gathered for one product
_SINGLE_SCALE = 2.0**-40  # brings the coefficients' whitened partials near 1
_PRODUCTS = 4  # that are summed in single precision


class Target(ABC):
    """Gathers rows of the design matrix, the weak ones in single precision, for large products."""

    def __init__(self, count: int, coefficients: int, rows: int) -> None:
        self.coefficients = coefficients
        self._double = np.empty((rows // 2, count))
        self._single = np.empty((rows, count), np.float32)
        self._scales = np.full(count, 1 / _SINGLE_SCALE)  # of the columns in single precision
        self._doubles = self._singles = 0

    @abstractmethod
    def _sum_double(self, rows: Floats) -> None: ...

    @abstractmethod
    def _sum_single(self, rows: np.ndarray, whole: bool) -> None:
        """With `whole`, nothing may be held back."""

    def add(
        self, rows: Floats, strong: int, piece: EliminatedPiece, partials: Floats, received: Floats
    ) -> None:
        """Of `rows`, only the first `strong` need double precision."""
        size = len(self._double)
        for part in (rows[first : min(first + size, strong)] for first in range(0, strong, size)):
            if self._doubles + len(part) > size:
                self._flush_double()
            expand(part, piece, partials, received, self._double[self._doubles :][: len(part)])
            self._doubles += len(part)
        for first in range(strong, len(rows), size):
            self._add_weak(rows[first : first + size], piece, partials, received)

    def flush(self) -> None:
        self._flush_double()
        self._flush_single(whole=True)

    def _add_weak(
        self, rows: Floats, piece: EliminatedPiece, partials: Floats, received: Floats
    ) -> None:
        count = self.coefficients
        others = expand(
            rows, piece, partials[:0], received[:, count:]
        )  # each has a scale of its own
        sizes = np.abs(others).max(axis=0)
        if (
            unlike := (sizes > 0) & (np.abs(np.log10((sizes + 1e-300) / self._scales[count:])) > 6)
        ).any():
            self._flush_single(whole=True)
            self._scales[count:][unlike] = sizes[unlike]
        if self._singles + len(rows) > len(self._single):
            self._flush_single()
        out, self._singles = self._single[self._singles :][: len(rows)], self._singles + len(rows)
        own = _rounded(rows, _SINGLE_SCALE)
        own[:, : piece.received], own[:, piece.accelerations.stop :] = (
            rows[:, : piece.received],
            0.0,
        )
        expand(own, piece, _rounded(partials, 1.0), _rounded(received, _SINGLE_SCALE), out)
        out[:, count:] = others / self._scales[count:]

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
        super().__init__(len(matrix), coefficients, BUFFER_ROWS)
        self.matrix, self.threads, self._products = matrix, threads, 0
        self._product: np.ndarray | None = None

    def _sum_double(self, rows: Floats) -> None:
        with blas_threads(self.threads):
            add_products(rows, self.matrix)

    def _sum_single(self, rows: np.ndarray, whole: bool) -> None:
        if len(rows):
            if self._product is None:
                self._product = zeros(len(self.matrix), np.float32)
            with blas_threads(self.threads):
                add_products(rows, self._product, anew=not self._products)
            self._products += 1
        if self._product is not None and self._products >= (1 if whole else _PRODUCTS):
            algebra.add_triangle(self._product.T, self._scales, self.matrix.T)
            self._products = 0


def _rounded(values: Floats, scale: float) -> np.ndarray:
    out = np.empty(values.shape, np.float32)
    algebra.to_single(np.ascontiguousarray(values), scale, out)
    return out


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
            rows, strong = dominant_rows(piece, partials, design, state)
            target.add(rows, strong, piece, partials, design)
            kept += [replace(piece, rows=rows)] if state.solver == "cg" else []
        design = both[1:]
        constant = piece.onward[:, : piece.received] @ constant + piece.onward[:, -1]
    return kept


def node_partials(state: State, points: Floats) -> Floats:
    """The accelerations at a piece's points that each estimated coefficient causes."""
    if not len(points):
        return np.empty((0, 0))
    partials = harmonics.partials(points, state.degree, state.field.gm, state.field.radius)
    return partials[FIXED_COEFFICIENTS:].reshape(state.coefficients, -1)
