"""What the readers of gravity models share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from symgrav.arrays import Floats
from symgrav.formats.source import Line, Source
from symgrav.model.field import GravityField

MAX_DEGREE = 5540  # of any published model of the Earth


def build_field(
    source: Source,
    lines: Sequence[Line],
    table: Floats,
    *,
    stated_degree: float | None = None,
    normalised: bool = True,
    errors: str = "formal",
    **settings: Any,
) -> GravityField:
    """A field from one row a line: degree, order, C, S and, if given, their two errors.

    A missing C00 is 1, and any other missing coefficient is 0.
    """
    if not len(table):
        raise source.error("holds no coefficients. If it was cut short, fetch it again.")
    check_indices(source, lines, table)
    n, m = table[:, :2].astype(np.int64).T
    degree, values = int(n.max()), table[:, 2:].T
    first = np.unique(n * (degree + 1) + m, return_index=True)[1]
    if len(first) < len(n):
        again = np.setdiff1d(np.arange(len(n)), first)[0]
        raise source.error(
            f"gives degree {n[again]}, order {m[again]} again. Keep one.", lines[again][0]
        )
    if (stated_degree or 0) > degree and (n == degree).sum() <= degree:
        raise source.error(
            f"stops within degree {degree}, but its header says {stated_degree:g}. "
            "Fetch it again, or correct the header.",
            lines[-1][0],
        )
    _warn_if_incomplete(source, int((n >= 2).sum()), degree, stated_degree)
    if not normalised:
        logarithm = np.log((2 - (m == 0)) * (2 * n + 1)) + gammaln(n - m + 1) - gammaln(n + m + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.where(values == 0, 0.0, values * np.exp(-logarithm / 2))
    arrays = np.zeros((len(values), degree + 1, degree + 1))
    arrays[0, 0, 0] = 1.0
    arrays[:, n, m] = values
    if len(values) == 4:
        settings |= {"c_error": arrays[2], "s_error": arrays[3], "errors": errors}
    with source.blaming():
        return GravityField(arrays[0], arrays[1], **settings)


def check_indices(source: Source, lines: Sequence[Line], table: Floats) -> None:
    n, m = table[:, :2].T
    valid = (n % 1 == 0) & (m % 1 == 0) & (m >= 0) & (m <= n) & (n <= MAX_DEGREE)
    if not valid.all():
        row = int(valid.argmin())
        raise source.error(
            f"degree {n[row]:g}, order {m[row]:g} is not within 0 <= order <= degree <= "
            f"{MAX_DEGREE}. Correct the line.",
            lines[row][0],
        )


def _warn_if_incomplete(source: Source, count: int, degree: int, stated: float | None) -> None:
    missing = max((degree + 1) * (degree + 2) // 2 - 3, 0) - count
    if stated is not None and stated != degree:
        problem = f"its header says degree {stated:g}, but its coefficients end at {degree}"
    elif missing:
        problem = (
            f"{missing} pairs of coefficients up to degree {degree} are missing and taken as 0"
        )
    else:
        return
    source.warn(f"{problem}. It may have been cut short.")
