"""The symmetric product and Cholesky's factorisation, also for very large matrices.

OpenBLAS' threaded versions of both can crash from about 22,000 unknowns (its issue 2562), so such a
matrix is taken in panels of columns. Matrices are in Fortran's order, and their upper triangle counts.
"""

import mmap

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats

_WHOLE = 16_000  # unknowns, up to which one call does it
_PANEL = 1024  # columns
_SPARING = 6_000  # unknowns, from which the unused triangle is worth saving


def zeros(count: int, kind: type = np.float64) -> np.ndarray:
    """A square matrix. NumPy's huge pages would give memory to both triangles of a large one."""
    if count < _SPARING:
        return np.zeros((count, count), kind, order="F")
    pages = mmap.mmap(-1, count**2 * np.dtype(kind).itemsize, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, kind).reshape(count, count, order="F")


def add(other: Floats, matrix: Floats) -> None:
    for first in range(0, len(matrix), _PANEL):
        stop = first + _PANEL
        matrix[:stop, first:stop] += other[:stop, first:stop]


def add_products(rows: np.ndarray, matrix: np.ndarray, anew: bool = False) -> None:
    """Add the rows' normal matrix, or put it in place of what is there."""
    if len(matrix) <= _WHOLE:
        syrk = blas.dsyrk if matrix.dtype == np.float64 else blas.ssyrk
        syrk(1.0, rows.T, beta=float(not anew), c=matrix, overwrite_c=True)
        return
    for first in range(0, len(matrix), _PANEL):
        stop = first + _PANEL
        product, panel = rows[:, first:stop].T @ rows[:, :stop], matrix.T[first:stop, :stop]
        if anew:
            panel[...] = product
        else:
            panel += product


def factorise(matrix: Floats) -> int:
    """In place, leaving the lower triangle alone. Returns the first minor that is not positive, or 0."""
    if len(matrix) <= _WHOLE:
        return int(lapack.dpotrf(matrix, clean=False, overwrite_a=True)[1])
    for first in range(0, len(matrix), _PANEL):
        own, later = slice(first, first + _PANEL), slice(first + _PANEL, None)
        corner = matrix[own, own].copy("F")
        updates = (matrix[:first, first:].T @ matrix[:first, own]).T
        corner -= np.triu(updates[:, : len(corner)])
        if failed := lapack.dpotrf(corner, clean=False, overwrite_a=True)[1]:
            return first + int(failed)
        matrix[own, own] = corner
        if updates.shape[1] > len(corner):
            matrix[own, later] = blas.dtrsm(
                1.0, corner, matrix[own, later] - updates[:, len(corner) :], trans_a=True
            )
    return 0
