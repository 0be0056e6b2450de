"""Tables that a force or an observation type interpolates."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.errors import InputError


def table(xs: ArrayLike, ys: ArrayLike, kind: str = "cubic") -> Any:
    """A SymPy function of one argument through the points, as a "cubic" spline or "linear".

    Beyond the first and the last point it keeps their values.
    """
    from scipy.interpolate import CubicSpline

    from symgrav.theory.graph.special import Pieces, interpolated

    try:
        x, y = np.array([xs, ys], dtype=float)
    except (TypeError, ValueError):
        x = y = np.empty(0)
    if x.ndim != 1 or len(x) < 2 or not np.isfinite([x, y]).all() or not (np.diff(x) > 0).all():
        raise InputError(
            "A table takes two lists of finite numbers of one length, of which the first increases."
        )
    if kind not in ("cubic", "linear"):
        raise InputError(f"A table is cubic or linear, not {kind!r}.")
    rows = CubicSpline(x, y).c.T if kind == "cubic" else np.c_[np.diff(y) / np.diff(x), y[:-1]]
    held = np.outer(y[[0, -1]], np.eye(rows.shape[1])[-1])
    polynomials = np.vstack([held[0], rows, held[1]]).tolist()
    return interpolated(
        Pieces((float(2 * x[0] - x[1]), *x.tolist()), tuple(map(tuple, polynomials)))
    )
