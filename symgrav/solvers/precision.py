"""An inverse that knows how its matrix was summed, and says when that is too coarse for it."""

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.plan import DOUBLE, FULL, PRECISIONS, Precision
from symgrav.solvers.cholesky import Inverse, Undetermined

_TOLERANCE = 0.02  # of a variance
_ROUNDING = 3e-8  # of an entry that was summed in single precision


class Imprecise(Exception):
    """The matrix has to be built again, at the `needed` precision."""

    def __init__(self, needed: Precision) -> None:
        super().__init__(needed)
        self.needed = needed


class Guarded(Inverse):
    """It is checked at every inversion, since new weights change the matrix's condition."""

    def __init__(self, matrix: Floats, precision: Precision, lower: bool = False) -> None:
        super().__init__(matrix, lower)
        self._precision = precision

    def factorise(self, damping: Floats) -> None:
        try:
            super().factorise(damping)
            needed = needed_precision(self, self._precision)
        except Undetermined:
            if not self._precision.drops_rows:
                raise
            needed = DOUBLE if self._precision.rounds_rows else FULL
        if needed != self._precision:
            del self._array  # the next matrix needs the memory
            raise Imprecise(needed)


def needed_precision(inverse: Inverse, least: Precision) -> Precision:
    """The lowest, from the `least` on, at which no variance can be off by the tolerance."""
    if not least.drops_rows:
        return least
    roots = np.sqrt(inverse.diagonal)
    vector, largest = np.random.default_rng(0).normal(size=len(roots)), 0.0
    for _ in range(4):  # the power method, on the inverse of the matrix scaled to a unit diagonal
        vector = roots * inverse.solve(roots * vector / np.linalg.norm(vector))
        largest = float(np.linalg.norm(vector))
    for precision in (other for other in PRECISIONS.values() if other.cut <= least.cut):
        # The rows below a limit hold some times its square of each column.
        rounded = min(25 * precision.strong**2, 1.0)
        if (_ROUNDING * rounded + precision.cut**2) * largest <= _TOLERANCE:
            return precision
    return FULL
