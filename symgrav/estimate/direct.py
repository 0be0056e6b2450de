"""Solve normal equations by Cholesky's method."""

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats


class Undetermined(Exception):
    """The normal matrix is singular at the unknown `index`."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


class Inverse:
    """The inverse of a normal matrix as `U U^T`. It takes the place of the matrix in memory."""

    def __init__(self, matrix: Floats) -> None:
        diagonal = matrix.diagonal().copy()
        factor, failed = lapack.dpotrf(matrix, overwrite_a=True)
        if failed or not np.isfinite(diagonal).all():
            raise Undetermined(max(failed - 1, 0))
        self._factor = lapack.dtrtri(factor, overwrite_c=True)[0]
        self.variances: Floats = np.einsum("ij,ij->i", self._factor, self._factor)
        inflation = self.variances * diagonal
        if inflation.max() > 1e15:  # beyond this, rounding decides the solution
            raise Undetermined(int(inflation.argmax()))

    def solve(self, right_side: Floats) -> Floats:
        return blas.dtrmv(self._factor, blas.dtrmv(self._factor, right_side, trans=1))

    def sample(self, generator: np.random.Generator) -> Floats:
        """A random vector whose covariance is the inverse."""
        return blas.dtrmv(self._factor, generator.normal(size=len(self.variances)))
