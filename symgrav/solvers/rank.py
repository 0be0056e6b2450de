"""Reduce a piece's rows to those that hold information, strongest first.

A piece's design matrix has a lower rank than its interpolation basis. What is cut off enters the
normal matrix squared, and the right-hand side not at all. The weak rows that remain can be summed
in single precision, since later passes correct the solution from exact residuals.
"""

from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats, Integers
from symgrav.equations.elimination import EliminatedPiece, expand
from symgrav.equations.state import State
from symgrav.solvers.cholesky import Inverse

# By precision: the weakest row that is kept, and the weakest in double precision, over the strongest.
_LIMITS = {"mixed": (1e-5, 0.2), "double": (3e-8, 0.0)}
_STRONG_RANGING = (
    0.02  # its rows span more orders of magnitude, and its matrix is worse conditioned
)
_SPARE = 250  # columns that are sampled beyond the number of rows
_ROUNDING = 3e-8  # of an entry that was summed in single precision


def dominant_rows(
    piece: EliminatedPiece, partials: Floats, received: Floats, state: State
) -> tuple[Floats, int]:
    """Rows with the same normal matrix, and how many of them are strong."""
    rows, count = piece.rows, state.coefficients
    if state.precision == "full" or len(rows) < 8:
        return rows, len(rows)
    cut, strong = _limits(state)
    chosen = _shuffled(count)[: len(rows) + _SPARE]
    columns = np.r_[chosen, count : state.unknowns]
    sample = expand(rows, piece, partials[chosen], received[:, columns])
    sample /= np.maximum(np.linalg.norm(sample, axis=0), 1e-300)
    gram = blas.dsyrk(1.0, sample.T, trans=1, lower=True)
    factor, pivots, rank, _ = lapack.dpstrf(gram, cut**2 * gram.diagonal().max(), lower=True)
    if not rank:
        return rows[:0], 0
    reflectors, blocks, _ = lapack.dgeqrt(min(32, rank), np.tril(factor[:, :rank]))
    turned = lapack.dgemqrt(reflectors, blocks, np.asfortranarray(rows[pivots - 1]), trans="T")[0]
    sizes = factor.diagonal()[:rank]
    return np.ascontiguousarray(turned[:rank]), int((sizes > strong * sizes[0]).sum())


def relative_error(inverse: Inverse, state: State) -> float:
    """A bound on how much the rows that were cut off or rounded can have changed any variance."""
    roots = np.sqrt(inverse.diagonal)
    vector, largest = np.random.default_rng(0).normal(size=len(roots)), 0.0
    for _ in range(4):  # the power method, on the inverse of the matrix scaled to a unit diagonal
        vector = roots * inverse.solve(roots * vector / np.linalg.norm(vector))
        largest = float(np.linalg.norm(vector))
    cut, strong = _limits(state)
    # The rows below a limit hold some times its square of each column, and errors add up over orders.
    return (_ROUNDING * min(25 * strong**2, 1.0) + cut**2) * largest


def _limits(state: State) -> tuple[float, float]:
    cut, strong = _LIMITS[state.precision]
    ranging = any(kind.satellites > 1 for kind in state.types.values())
    return (cut / 3, min(strong, _STRONG_RANGING)) if ranging else (cut, strong)


@cache
def _shuffled(count: int) -> Integers:
    return np.random.default_rng(0).permutation(count)
