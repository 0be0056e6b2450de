"""Conjugate gradients, with no normal matrix: one synthesis and one adjoint an iteration."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy.linalg import blas, lapack

from symgrav import progress
from symgrav.arrays import Floats, Integers
from symgrav.bases.basis import Basis
from symgrav.equations.filtering.elimination import EliminatedPiece, expand, handed_on
from symgrav.equations.state import Model, State
from symgrav.errors import EstimationError
from symgrav.generated import algebra, harmonics
from symgrav.solvers.cholesky import Undetermined
from symgrav.solvers.normal_matrix import SINGLE_SCALE, single_rows, single_sources

Bundle = list[list[EliminatedPiece]]  # the `packed` pieces of some arcs

_HELD = 16  # pieces whose products are summed in single precision
_ITERATIONS = 600
_TOLERANCE = 1e-3  # of the preconditioned residual, in formal errors
_FIRST_TOLERANCE = 0.05  # for a large step, which another pass has to follow
_REDUCTION = (1e-9, 1e-2)  # the most and the least by which one solution shrinks it


def blocks(model: Model) -> list[Integers]:
    """Those of the basis, and then the other parameters."""
    others = np.arange(model.coefficients, model.unknowns)
    return [*model.basis.blocks(), *[others] * bool(len(others))]


class OrderBlocks:
    """Adds the upper triangles of the normal matrix's diagonal blocks to `flat`, one after another.

    The pieces' rows are triangular, which spares as much as a staircase would.
    """

    def __init__(self, flat: Floats, state: State) -> None:
        self.indices, self._count = blocks(state.model), state.model.coefficients
        self._flat, self.matrices = flat, self._split(flat)
        self._sums = np.zeros(
            len(flat), np.float32 if state.plan.precision.rounds_all else np.float64
        )
        self._by_order = np.concatenate(self.indices)[: self._count]
        of_the_basis = len(self.indices) - bool(state.model.parameters)
        self._orders, self._held = self._split(self._sums)[:of_the_basis], 0

    @staticmethod
    def size(state: State) -> int:
        return sum(len(block) ** 2 for block in blocks(state.model))

    def add(self, piece: EliminatedPiece, partials: Floats, received: Floats) -> Floats:
        self._add_rows(piece, partials, received)
        return handed_on(piece, partials, received)

    def _add_rows(self, piece: EliminatedPiece, partials: Floats, received: Floats) -> None:
        if received.shape[1] > self._count:
            others = expand(piece.rows, piece, partials[:0], received[:, self._count :])
            self.matrices[-1] += others.T @ others
        width = piece.accelerations.stop
        if self._sums.dtype == np.float32:
            rows = single_rows(piece.rows[:width], piece)
            sources = single_sources(partials, received, self._by_order)
        else:
            rows = piece.rows[:width, :width]
            sources = np.hstack([received.T[self._by_order], partials[self._by_order]])
        if not len(rows):
            return
        trmm, syrk = blas.get_blas_funcs(("trmm", "syrk"), (sources,))
        if len(rows) == width:
            design = trmm(1.0, rows.T, sources.T, lower=True, trans_a=True, overwrite_b=True)
        else:
            design = (sources @ rows.T).T
        first = 0
        for matrix in self._orders:
            own = design[:, first : first + len(matrix)]
            syrk(1.0, own, 1.0, matrix.T, trans=1, lower=True, overwrite_c=True)
            first += len(matrix)
        self._held += 1
        if self._held == _HELD:
            self.flush()

    def flush(self) -> None:
        scale = np.float64(SINGLE_SCALE if self._sums.dtype == np.float32 else 1.0)
        self._flat += self._sums.astype(np.float64) / scale**2
        self._sums[:], self._held = 0.0, 0

    def _split(self, flat: np.ndarray) -> list[np.ndarray]:
        stops = np.cumsum([len(block) ** 2 for block in self.indices])
        parts = zip(np.split(flat, stops[:-1]), self.indices, strict=True)
        return [part.reshape(len(block), -1) for part, block in parts]


def packed(piece: EliminatedPiece, state: State) -> EliminatedPiece:
    """The piece as it is kept: its rows, from their diagonals to before the 1, follow one another."""
    rows = piece.rows[:, :-1]
    kind = np.float32 if state.plan.precision.rounds_all else np.float64
    return replace(piece, rows=rows[~np.tri(len(rows), rows.shape[1], -1, bool)].astype(kind))


class ConjugateGradients:
    """`variances` come from the diagonal blocks alone, so they are lower bounds."""

    def __init__(self, diagonal: OrderBlocks, product: Callable[[Floats], Floats]) -> None:
        self._blocks, self._product = diagonal, product
        self._inverses: list[Floats] = []
        self._roots: list[Floats] = []
        self.variances: Floats = np.empty(0)
        self.history: list[dict[str, float]] = []

    def factorise(self, damping: Floats) -> None:
        self._damping, self._inverses, self.variances = damping, [], np.empty(len(damping))
        self._roots = []
        for block, matrix in zip(self._blocks.indices, self._blocks.matrices, strict=True):
            factor, failed = lapack.dpotrf(matrix + np.diag(damping[block]))
            if failed:
                raise Undetermined(int(block[failed - 1]))
            root = lapack.dtrtri(factor)[0]
            self._roots.append(root)
            self._inverses.append(root @ root.T)
            self.variances[block] = self._inverses[-1].diagonal()

    @property
    def log_determinant(self) -> float:
        """Of the diagonal blocks."""
        return -2 * sum(float(np.log(root.diagonal()).sum()) for root in self._roots)

    def solve(self, right_side: Floats) -> Floats:
        solution, residual = np.zeros_like(right_side), right_side.copy()
        direction = self._precondition(residual)
        square = float(residual @ direction)
        start = math.sqrt(square)
        enough = _TOLERANCE if start < 1e3 else _FIRST_TOLERANCE
        goal = min(max(enough, start * _REDUCTION[0]), start * _REDUCTION[1])
        for count in progress.track(range(_ITERATIONS), "Conjugate gradients"):
            if math.sqrt(square) <= goal:
                self.history.append(
                    {"iterations": count, "first": start, "last": math.sqrt(square)}
                )
                return solution
            image = self._product(direction) + self._damping * direction
            length = square / float(direction @ image)
            solution, residual = solution + length * direction, residual - length * image
            smoothed = self._precondition(residual)
            square, before = abs(float(residual @ smoothed)), square
            direction = smoothed + square / before * direction
        raise EstimationError(
            f"Conjugate gradients do not converge: {_ITERATIONS} iterations took the residual from "
            f"{start:.3g} to {math.sqrt(square):.3g} formal errors. The coverage is too little for "
            "the degree.",
            data="add data",
            lower="lower it",
            regularise="give --regularise kaula",
        )

    def error(self, white: Floats) -> Floats:
        """With the covariance that the diagonal blocks give."""
        out = np.empty_like(white)
        for block, root in zip(self._blocks.indices, self._roots, strict=True):
            out[block] = root @ white[block]
        return out

    def propagated(self, functionals: Floats) -> Floats:
        parts = zip(self._blocks.indices, self._roots, strict=True)
        return np.sqrt(
            sum(np.square(root.T @ functionals[block]).sum(axis=0) for block, root in parts)
        )

    def _precondition(self, vector: Floats) -> Floats:
        out = np.empty_like(vector)
        for block, inverse in zip(self._blocks.indices, self._inverses, strict=True):
            out[block] = inverse @ vector[block]
        return out


def product(bundles: Iterable[Bundle], basis: Basis, vector: Floats) -> Floats:
    """The normal matrix of these arcs times `vector`."""
    count, total = basis.size, np.zeros_like(vector)
    table = basis.table(vector[:count])
    for bundle in bundles:
        points = np.vstack([piece.points for arc in bundle for piece in arc])
        pulls, done = harmonics.synthesise(*table, points, threads=1), 0
        for arc in bundle:
            stop = done + sum(len(piece.points) for piece in arc)
            total[count:] += _apply_and_transpose(arc, pulls[done:stop], vector[count:])
            done = stop
        total[:count] += basis.adjoint(points, pulls)
    return total


def _apply_and_transpose(arc: list[EliminatedPiece], pulls: Floats, parameters: Floats) -> Floats:
    """Apply an arc's rows and their transpose. `pulls` is overwritten, and the parameters' part
    returned."""
    own = np.split(pulls, np.cumsum([len(piece.points) for piece in arc])[:-1])
    handed, images = np.empty(0), []
    for piece, part in zip(arc, own, strict=True):
        vector = np.concatenate([handed, part.T.ravel(), parameters, [0.0]])
        images.append(np.zeros(len(vector)))
        algebra.normal_times(piece.rows, vector[:-1], images[-1])
        handed = piece.onward @ vector
    handed, total = np.zeros_like(handed), np.zeros_like(parameters)
    for piece, part, image in reversed(list(zip(arc, own, images, strict=True))):
        image += handed @ piece.onward
        handed, part[:] = image[: piece.received], image[piece.accelerations].reshape(3, -1).T
        total += image[piece.accelerations.stop : -1]
    return total
