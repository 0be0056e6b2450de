"""Sum pieces into normal equations, in memory that does not depend on the amount of data."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.equations.filtering.elimination import EliminatedPiece, expand, handed_on
from symgrav.equations.state import State
from symgrav.generated import algebra
from symgrav.parallel import blas_threads
from symgrav.solvers.panels import add_products, zeros
from symgrav.solvers.rank import staircase

BUFFER_ROWS = 3072  # gathered in single precision for one product, and a third as many in double
SINGLE_SCALE = 2.0**-40  # brings the coefficients' whitened partials near 1
_PRODUCTS = 3  # that are summed in single precision


class Target(Protocol):
    """What sums the products of the design matrix's rows."""

    def add(self, piece: EliminatedPiece, partials: Floats, received: Floats) -> Floats:
        """`partials` and `received` turn the piece's vector into the global unknowns.

        Returns what the next piece receives.
        """

    def flush(self) -> None:
        """Sum all that was held back."""


class NormalMatrix:
    """Adds to the upper triangle of `matrix`, in place.

    It gathers rows of the design matrix, the weak ones in single precision, for large products.
    The `first` matrix of a job is more precise, since its solution starts from far away.
    """

    def __init__(self, matrix: Floats, state: State, threads: int, first: bool) -> None:
        self._first = first
        self.matrix, self.state, self.threads, count = matrix, state, threads, len(matrix)
        self._double = np.empty((BUFFER_ROWS // 3, count))
        self._single = np.empty((BUFFER_ROWS, count), np.float32)
        self._firsts = np.empty(BUFFER_ROWS, np.int64)  # the column at which each of those begins
        # Of the columns in single precision. Those of the parameters grow as they need to.
        self._scales = np.where(
            np.arange(count) < state.model.coefficients, 1 / SINGLE_SCALE, 1e-100
        )
        self._doubles = self._singles = self._products = 0
        self._product: np.ndarray | None = None

    def add(self, piece: EliminatedPiece, partials: Floats, received: Floats) -> Floats:
        stairs = staircase(piece, partials, received, self.state, self._first)
        strong, weak = np.split(stairs.rows, [stairs.strong])
        size = len(self._double)
        for part in (strong[first : first + size] for first in range(0, len(strong), size)):
            if self._doubles + len(part) > size:
                self._flush_double()
            expand(part, piece, partials, received, self._double[self._doubles :][: len(part)])
            self._doubles += len(part)
        if not len(weak):
            return handed_on(piece, partials, received)
        sources = single_sources(partials, received, np.arange(len(partials)))
        for first in range(0, len(weak), size):
            steps = [(own, min(max(rows - first, 0), size)) for own, rows in stairs.steps]
            self._add_weak(weak[first : first + size], steps, piece, sources, received)
        if not self.state.plan.precision.rounds_all:
            return handed_on(piece, partials, received)
        onward, count = np.empty((len(self.matrix), len(piece.onward))), len(sources)
        np.divide(sources @ single_rows(piece.onward, piece).T, SINGLE_SCALE, out=onward[:count])
        onward[count:] = handed_on(piece, partials[:0], received[:, count:]).T
        return onward.T

    def flush(self) -> None:
        self._flush_double()
        self._flush_single(whole=True)

    def _add_weak(
        self, rows: Floats, steps: list[tuple[slice, int]], piece: EliminatedPiece,
        sources: np.ndarray, received: Floats,
    ) -> None:  # fmt: skip
        count, none = len(sources), np.empty((0, piece.points.size))
        others = self._rescaled(expand(rows, piece, none, received[:, count:]))
        if self._singles + len(rows) > len(self._single):
            self._flush_single()
        places = slice(self._singles, self._singles + len(rows))
        out, firsts, self._singles = self._single[places], self._firsts[places], places.stop
        out[:, count:] = others
        own = single_rows(rows, piece)
        for coefficients, reach in reversed(steps):
            np.matmul(own[:reach], sources[coefficients].T, out=out[:reach, coefficients])
            out[reach:, coefficients], firsts[:reach] = 0.0, coefficients.start

    def _rescaled(self, others: Floats) -> Floats:
        """The parameters' columns, each over a scale of its own."""
        sizes, scales = np.abs(others).max(axis=0), self._scales[self.state.model.coefficients :]
        if (larger := sizes > 1e6 * scales).any():
            self._flush_single(whole=True)
            scales[larger] = sizes[larger]
        return np.where(np.abs(others) > 1e-17 * scales, others / scales, 0.0)

    def _flush_double(self) -> None:
        rows, self._doubles = self._double[: self._doubles], 0
        if len(rows):
            with blas_threads(self.threads):
                add_products(rows, self.matrix)

    def _flush_single(self, whole: bool = False) -> None:
        """With `whole`, nothing may be held back."""
        rows, self._singles = self._single[: self._singles], 0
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


def single_rows(rows: Floats, piece: EliminatedPiece) -> np.ndarray:
    """Their part that acts on the coefficients, in single precision."""
    out, every = np.empty((len(rows), piece.accelerations.stop), np.float32), np.arange(len(rows))
    _round(rows[:, : piece.received], every, 1.0, out, 0)
    _round(rows[:, piece.accelerations], every, SINGLE_SCALE, out, piece.received)
    return out


def single_sources(partials: Floats, received: Floats, chosen: Integers) -> np.ndarray:
    """What `single_rows` act on, for each chosen coefficient. The products hold `SINGLE_SCALE`."""
    out = np.empty((len(chosen), len(received) + partials.shape[1]), np.float32)
    _round(received.T, chosen, SINGLE_SCALE, out, 0)
    _round(partials, chosen, 1.0, out, len(received))
    return out


def _round(values: Floats, rows: Integers, scale: float, out: np.ndarray, first: int) -> None:
    if values.size:
        algebra.to_single(np.ascontiguousarray(values), rows, scale, out, first)


def add_pieces(
    pieces: Iterable[EliminatedPiece], state: State, right_side: Floats, target: Target | None
) -> None:
    """Add one arc."""
    design, constant = np.empty((0, state.model.unknowns)), np.empty(0)
    for piece in pieces:
        partials = node_partials(state, piece.points)
        residuals = -(piece.rows[:, : piece.received] @ constant + piece.rows[:, -1])
        right_side += expand((residuals @ piece.rows)[None], piece, partials, design)[0]
        design = (handed_on if target is None else target.add)(piece, partials, design)
        constant = piece.onward[:, : piece.received] @ constant + piece.onward[:, -1]


def node_partials(state: State, points: Floats) -> Floats:
    """The accelerations at a piece's points that each estimated coefficient causes."""
    if not len(points):
        return np.empty((0, 0))
    return state.model.basis.partials(points).reshape(state.model.coefficients, -1)
