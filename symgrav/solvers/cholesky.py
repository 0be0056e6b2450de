"""Solve normal equations by Cholesky's method."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.solvers import panels

_BLOCK = 256


class Undetermined(Exception):
    """The normal matrix is singular at the unknown `index`."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


class Inverse:
    """A normal matrix and, after `factorise`, the inverse of a damped one, in one square array.

    The array comes with the matrix in its upper triangle, or the `lower`. It stays in the lower one,
    and the upper then holds `U`, where the inverse is `U U^T`.
    """

    def __init__(self, matrix: Floats, lower: bool = False) -> None:
        self._array, self.diagonal = matrix, matrix.diagonal().copy()
        self.variances: Floats = np.empty(0)
        _mirror(matrix.T if lower else matrix)

    def factorise(self, damping: Floats) -> None:
        """Invert the matrix with `damping` added to its diagonal."""
        if self.variances.size:
            _mirror(self._array.T)
        diagonal = self.diagonal + damping
        np.fill_diagonal(self._array, diagonal)
        self.variances = np.zeros(len(diagonal))
        failed = panels.factorise(self._array)
        if failed or not np.isfinite(diagonal).all():
            raise Undetermined(max(failed - 1, 0))
        lapack.dtrtri(self._array, overwrite_c=True)
        for first in range(0, len(diagonal), _BLOCK):
            columns = np.triu(self._array[: first + _BLOCK, first : first + _BLOCK], -first)
            self.variances[: first + _BLOCK] += np.einsum("ij,ij->i", columns, columns)
        inflation = self.variances * diagonal
        if inflation.max() > 1e15:  # beyond this, rounding decides the solution
            raise Undetermined(int(inflation.argmax()))

    def rescale(self, factor: float, damping: Floats) -> None:
        """Multiply the matrix, as a common factor on its weights does. The `damping` stays as it was."""
        self._array *= factor
        self.diagonal *= factor
        if damping.any():
            self.factorise(damping)
            return
        for i, column in enumerate(self._array.T):
            column[: i + 1] *= factor**-1.5
        self.variances = self.variances / factor

    @property
    def log_determinant(self) -> float:
        return -2 * float(np.log(self._array.diagonal()).sum())

    def solve(self, right_side: Floats) -> Floats:
        return blas.dtrmv(self._array, blas.dtrmv(self._array, right_side, trans=1))

    def error(self, white: Floats) -> Floats:
        return blas.dtrmv(self._array, white)

    def propagated(self, functionals: Floats) -> Floats:
        return np.linalg.norm(blas.dtrmm(1.0, self._array, functionals.T, side=1), axis=1)

    def spend(self) -> Floats:
        """An array with the inverse itself in its upper triangle. `solve` then needs `factorise`."""
        return lapack.dlauum(self._array, overwrite_c=True)[0]

    def columns(self) -> Iterator[Floats]:
        """Each column of the undamped matrix, from its diagonal down."""
        for i, value in enumerate(self.diagonal):
            yield np.r_[value, self._array[i + 1 :, i]]


def _mirror(matrix: Floats) -> None:
    """Copy the upper triangle to the lower."""
    for first in range(0, len(matrix), _BLOCK):
        block, rest = slice(first, first + _BLOCK), slice(first + _BLOCK, None)
        corner = matrix[block, block]
        corner[...] = np.triu(corner) + np.triu(corner, 1).T
        matrix[rest, block] = matrix[block, rest].T
