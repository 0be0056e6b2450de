"""Tables that a force or an observation type interpolates."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError

if TYPE_CHECKING:
    from symgrav.theory.graph._splines import Spline

_DEGREES = {"cubic": 3, "linear": 1}


def table(xs: Any, ys: Any, kind: str = "cubic", *, name: str = "") -> Any:
    """A SymPy function through the values `ys` at the points `xs`, as a "cubic" spline or "linear".

    For several dimensions, `xs` is a tuple of axes, and the function takes one argument for each.
    If `ys` has one more axis, the function gives a vector. The values may be a force's array
    parameter. Beyond an axis's ends the function keeps its value. A derivation shows it by `name`.
    """
    from symgrav.theory.graph import _splines  # SymPy loads only now

    if not isinstance(kind, str) or kind not in _DEGREES:
        raise InputError(f"A table is cubic or linear, not {kind!r}.")
    if not isinstance(name, str) or (name and not name.isidentifier()):
        raise InputError(f"A table's name is a word such as 'rho' or 'C_D', not {name!r}.")
    is_grid = (
        isinstance(xs, tuple | list)
        and len(xs) > 0
        and np.iterable(xs[0])
        and not isinstance(xs[0], str)
    )
    if is_grid and np.ma.is_masked(ys):
        raise InputError("Some values of this table are masked. Fill them first.")
    axes = [_axis(points) for points in (xs if is_grid else [xs])]
    values, is_vector = _values(ys, tuple(map(len, axes)))
    if values.dtype == object:
        cardinals = tuple(_spline([axis], np.eye(len(axis)), kind) for axis in axes)
        columns = values.reshape(-1, values.shape[-1]).T.tolist()
        return _splines.table_of_expressions(cardinals, columns, name, is_vector)
    if is_grid or is_vector:
        return _splines.table_of_numbers(_spline(axes, values, kind), name, is_vector)
    return _curve(axes[0], values[:, 0], kind, name)


def _axis(points: Any) -> Floats:
    try:
        axis = np.array(points, dtype=float)
    except (TypeError, ValueError):
        axis = np.empty(0)
    if axis.ndim != 1 or len(axis) < 2 or not np.isfinite(axis).all() or (np.diff(axis) <= 0).any():
        raise InputError(
            "Each axis of a table is a list of two or more finite numbers that increases."
        )
    return axis


def _values(given: Any, grid: tuple[int, ...]) -> tuple[Any, bool]:
    """Numbers or expressions on the grid, with a last axis of components, and whether that was given."""
    values = _entries(given)
    if getattr(given, "is_Matrix", False) and values.shape[1] == 1:
        values = values[:, 0]
    # A parameter has two axes at most, so its first may run through the whole grid.
    for points in (grid, (math.prod(grid),)) if values.dtype == object else (grid,):
        if points in (values.shape, values.shape[:-1]) and values.size:
            return values.reshape(*grid, -1), values.shape != points
    raise InputError(
        f"The values of this table have the shape {values.shape}, but its axes ask for {grid}, "
        "or for one more axis if the values are vectors."
    )


def _entries(given: Any) -> Any:
    import sympy as sp

    try:
        if np.isfinite(numbers := np.array(given, dtype=float)).all():
            return numbers
    except (TypeError, ValueError):
        entries = np.array(given, dtype=object)
        if any(getattr(entry, "free_symbols", None) for entry in entries.flat) and all(
            isinstance(entry, sp.Expr | int | float) for entry in entries.flat
        ):
            return entries
    raise InputError("The values of a table are finite numbers or parameters, with none missing.")


def _curve(x: Floats, y: Floats, kind: str, name: str) -> Any:
    from scipy.interpolate import CubicSpline

    from symgrav.theory.graph.special import Pieces, interpolated

    rows = CubicSpline(x, y).c.T if kind == "cubic" else np.c_[np.diff(y) / np.diff(x), y[:-1]]
    held = np.outer(y[[0, -1]], np.eye(rows.shape[1])[-1])
    polynomials = np.vstack([held[0], rows, held[1]]).tolist()
    pieces = Pieces((float(2 * x[0] - x[1]), *x.tolist()), tuple(map(tuple, polynomials)))
    return interpolated(pieces, name)


def _spline(axes: Sequence[Floats], values: Floats, kind: str) -> Spline:
    from scipy.interpolate import make_interp_spline

    from symgrav.theory.graph._splines import Spline

    digest = hashlib.sha256(repr((kind, values.shape)).encode())
    digest.update(b"".join(array.tobytes() for array in (*axes, values)))
    knots, degrees = [], [min(_DEGREES[kind], len(axis) - 1) for axis in axes]
    for i, (axis, degree) in enumerate(zip(axes, degrees, strict=True)):
        along = make_interp_spline(axis, values, degree, axis=i)
        values = np.moveaxis(along.c, 0, i)
        knots.append(along.t)
    evaluate = partial(_evaluate, knots, degrees, values)
    return Spline(f"spline{digest.hexdigest()[:16]}", knots, degrees, values, evaluate)


def _evaluate(
    knots: Sequence[Floats], degrees: Sequence[int], coefficients: Floats,
    orders: Sequence[int], place: Sequence[float],
) -> Floats:  # fmt: skip
    from scipy.interpolate import BSpline

    for points, degree, order, at in zip(knots, degrees, orders, place, strict=True):
        held = np.clip(at, points[0], points[-1])
        flat = order > degree or (order > 0 and held != at)
        coefficients = BSpline(points, coefficients, degree)(held, min(order, degree)) * (not flat)
    return coefficients
