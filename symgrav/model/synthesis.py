"""A field's coefficients, bound to the generated kernels."""

import math

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers
from symgrav.errors import InputError
from symgrav.generated import harmonics


class Synthesis:
    """Evaluates one field. The table of each derivative is built when it is first used."""

    def __init__(self, c: Floats, s: Floats, gm: float, radius: float) -> None:
        check_degree(len(c) - 1)
        self.vector = harmonics.coefficient_vector(c, s)
        self._constants = gm, radius
        self._tables: dict[int, tuple[Floats, int, float]] = {}

    def table(self, derivatives: int) -> tuple[Floats, int, float]:
        """The leading arguments of the kernels for this many derivatives of the potential."""
        if derivatives not in self._tables:
            self._tables[derivatives] = harmonics.prepare(
                self.vector, *self._constants, derivatives
            )
        return self._tables[derivatives]

    def evaluate(self, xyz: ArrayLike, derivatives: int) -> Floats:
        """The potential (0), acceleration (1) or gradient (2) at body-fixed points."""
        try:
            return harmonics.synthesise(*self.table(derivatives), xyz)
        except ValueError as error:
            raise InputError(f"Cannot evaluate the field: {error}.") from error


def check_degree(degree: int) -> None:
    """Refuse a degree beyond those that the kernels have been tried on."""
    if degree > harmonics.MAX_DEGREE:
        raise InputError(
            f"Degree {degree} is above the kernels' limit of {harmonics.MAX_DEGREE}. "
            "Truncate the field, or ask for a lower degree."
        )


def coefficient_labels(degree: int) -> tuple[Integers, Integers, Integers]:
    """The degree, order and part (0 for C, 1 for S) of each entry of a coefficient vector."""
    n = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
    place = np.arange(len(n)) - n * n
    return n, (place + 1) // 2, ((place > 0) & (place % 2 == 0)).astype(np.int64)


def coefficient_names(degree: int) -> list[str]:
    """Names such as `C_2_0` and `S_3_1`, in the order of a coefficient vector."""
    return [f"{'CS'[part]}_{n}_{m}" for n, m, part in zip(*coefficient_labels(degree), strict=True)]


def coefficient_arrays(vector: Floats) -> tuple[Floats, Floats]:
    """The arrays `c[n, m]` and `s[n, m]` of a coefficient vector that starts at degree 0."""
    degree = math.isqrt(len(vector)) - 1
    n, m, part = coefficient_labels(degree)
    arrays = np.zeros((2, degree + 1, degree + 1))
    arrays[part, n, m] = vector
    return arrays[0], arrays[1]
