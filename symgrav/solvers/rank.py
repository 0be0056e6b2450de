"""Reduce a piece's rows to those that hold information, strongest first.

A piece's design matrix has a lower rank than its interpolation basis. What is cut off enters the
normal matrix squared, and the right-hand side not at all. The weak rows that remain can be summed
in single precision, since later passes correct the solution from exact residuals.
"""

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.equations.elimination import EliminatedPiece, expand
from symgrav.equations.state import State
from symgrav.solvers.cholesky import Inverse

FEWEST = 1500  # coefficients, below which the normal matrix costs too little to gain from this
_CUT = 1e-5  # of the strongest row
_STRONG = 0.2  # rows above this part of the strongest stay in double precision
_SPARE = 250  # columns that are sampled beyond the number of rows
_ROUNDING = 3e-8  # of an entry that was summed in single precision


def reduces_rank(state: State) -> bool:
    return state.compress and state.fast_normals and state.coefficients >= FEWEST


def dominant_rows(
    piece: EliminatedPiece, partials: Floats, received: Floats, state: State
) -> tuple[Floats, int]:
    """Rows with the same normal matrix, and how many of them are strong."""
    rows, count = piece.rows, state.coefficients
    if not reduces_rank(state) or len(rows) < 8:
        return rows, len(rows)
    chosen = np.random.default_rng(0).permutation(count)[: len(rows) + _SPARE]
    columns = np.r_[chosen, count : state.unknowns]
    sample = expand(rows, piece, partials[chosen], received[:, columns])
    sample /= np.maximum(np.linalg.norm(sample, axis=0), 1e-300)
    gram = blas.dsyrk(1.0, sample.T, trans=1, lower=True)
    factor, pivots, rank, _ = lapack.dpstrf(gram, _CUT**2 * gram.diagonal().max(), lower=True)
    if not rank:
        return rows[:0], 0
    reflectors, blocks, _ = lapack.dgeqrt(min(32, rank), np.tril(factor[:, :rank]))
    turned = lapack.dgemqrt(reflectors, blocks, np.asfortranarray(rows[pivots - 1]), trans="T")[0]
    sizes = factor.diagonal()[:rank]
    return np.ascontiguousarray(turned[:rank]), int((sizes > _STRONG * sizes[0]).sum())


def relative_error(inverse: Inverse) -> float:
    """By how much rounding can have changed any variance, if all rows had been weak."""
    roots = np.sqrt(inverse.diagonal)
    vector, largest = np.random.default_rng(0).normal(size=len(roots)), 0.0
    for _ in range(4):  # the power method, on the inverse of the matrix scaled to a unit diagonal
        vector = roots * inverse.solve(roots * vector / np.linalg.norm(vector))
        largest = float(np.linalg.norm(vector))
    return _ROUNDING * largest
