"""The symmetric product and Cholesky's factorisation, also for very large matrices.

OpenBLAS' threaded versions of both can crash from about 22,000 unknowns (its issue 2562), so such a
matrix is taken in panels of columns. Matrices are in Fortran's order, and their upper triangle counts.
"""

import ctypes
import mmap
from collections.abc import Callable
from functools import cache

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


def _width(matrix: np.ndarray, panel: int | None) -> int:
    return panel or (len(matrix) if len(matrix) <= _WHOLE else _PANEL)


def add_products(rows: np.ndarray, matrix: np.ndarray, panel: int | None = None) -> None:
    """Add the rows' normal matrix. `matrix` may be a corner of a larger one."""
    rows = np.ascontiguousarray(rows, matrix.dtype)
    if rows.shape[1:] * 2 != matrix.shape or matrix.strides[0] != matrix.itemsize:
        raise ValueError("the matrix must be in Fortran's order, and as wide as the rows")
    count, size = len(matrix), _width(matrix, panel)
    width, one = matrix.strides[1] // matrix.itemsize, np.ones(1, matrix.dtype)
    letter = "d" if matrix.dtype == np.float64 else "s"
    for first in range(0, count, size):
        own, part = min(size, count - first), rows[:, first:]
        corner, above = matrix[first:, first:], matrix[:, first:]
        _call(letter + "syrk", "U", "N", own, len(rows), one, part, count, one, corner, width)
        if first:
            sizes = first, own, len(rows)
            _call(
                letter + "gemm", "N", "T", *sizes, one, rows, count, part, count, one, above, width
            )


def _call(name: str, *arguments: str | int | np.ndarray) -> None:
    """Call SciPy's BLAS directly. Its Python wrappers would copy a part of a matrix."""
    # Little-endian machines read a 64-bit integer as either size.
    values = [
        np.array(one, "S1" if isinstance(one, str) else np.int64) if np.isscalar(one) else one
        for one in arguments
    ]
    _routine(name)(*(ctypes.c_void_p(np.asarray(one).ctypes.data) for one in values))


@cache
def _routine(name: str) -> Callable[..., None]:
    from numba.extending import get_cython_function_address

    return ctypes.CFUNCTYPE(None)(get_cython_function_address("scipy.linalg.cython_blas", name))


def factorise(matrix: Floats, panel: int | None = None) -> int:
    """In place, leaving the lower triangle alone. Returns the first minor that is not positive, or 0."""
    if (size := _width(matrix, panel)) == len(matrix):
        return int(lapack.dpotrf(matrix, clean=False, overwrite_a=True)[1])
    for first in range(0, len(matrix), size):
        own, later = slice(first, first + size), slice(first + size, None)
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
