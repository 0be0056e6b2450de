"""Noise as a one-sided amplitude spectral density, in the measurement's unit for each root of a hertz."""

import ast
import operator
import os
import re
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.missions.density_table import read_density
from symgrav.model.tracking import RANGING

# From Darbeheshti et al. (2017), Earth Syst. Sci. Data 9, 833-848, who follow Kim (2000) but for the
# laser. Those of ranging are of the range, and the accelerometer's x is ahead and its z down.
_RANGES = {
    "microwave": "1e-6 * sqrt(1 + (0.0018 / f)**4)",
    "laser": "5e-9 * sqrt(1 + (0.0182 / f)**1.15)",
}
_SENSITIVE = "1e-10 * sqrt(1 + 0.005 / f)"
_ACCELEROMETERS = {"grace": {"x": _SENSITIVE, "y": "1e-9 * sqrt(1 + 0.1 / f)", "z": _SENSITIVE}}
LOWEST = 1e-5  # Hz. No requirement reaches below it, so a density is held there.
_FUNCTIONS: dict[str, Any] = {
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10, "abs": np.abs,
    "min": np.minimum, "max": np.maximum, "hypot": np.hypot,
}  # fmt: skip
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_CHECKED = np.geomspace(LOWEST, 10, 361)


def plain_density(given: Any, kind: str, folder: Path = Path()) -> Any:
    """A checked density as a number, an expression or rows, or as those by axis. It needs no file."""
    if isinstance(given, Mapping):
        if kind != "accelerometer" or given.keys() != {*"xyz"}:
            raise InputError("Only an accelerometer takes a density by axis, and then x, y and z.")
        return {axis: plain_density(given[axis], "", folder) for axis in "xyz"}
    if isinstance(given, str) and kind in RANGING and given.lower() in _RANGES:
        return f"(2 * pi * f)**{RANGING.index(kind)} * {_RANGES[given.lower()]}"
    if isinstance(given, str) and kind == "accelerometer" and given.lower() in _ACCELEROMETERS:
        return _ACCELEROMETERS[given.lower()]
    if isinstance(given, os.PathLike) or (
        isinstance(given, str) and re.search(r"\.[a-zA-Z]{2,4}$", given)
    ):
        given = read_density(folder / given)
    elif callable(given):
        given = np.c_[_CHECKED, np.broadcast_to(given(_CHECKED), _CHECKED.shape)]
    plain = (
        given
        if isinstance(given, str)
        else float(given)
        if isinstance(given, Real)
        else _table(given)
    )
    values = evaluate(plain, _CHECKED)[:, 0]
    if not (good := (values > 0) & (values < np.inf)).all():
        raise InputError(
            f"A density is positive and finite, but this one is {values[~good][0]:g} at "
            f"{_CHECKED[~good][0]:.3g} Hz. Correct it."
        )
    return plain


def evaluate(density: Any, frequencies: np.ndarray) -> Floats:
    """A plain density `(frequencies, axes)`, with one column if all axes are alike."""
    if isinstance(density, Mapping):
        return np.hstack([evaluate(density[axis], frequencies) for axis in "xyz"])
    f = np.maximum(frequencies, LOWEST)
    with np.errstate(all="ignore"):
        if isinstance(density, list):
            values = np.exp(np.interp(np.log(f), *np.log(density).T))
        else:
            values = _expression(density)(f) if isinstance(density, str) else density
    return np.broadcast_to(values, f.shape)[:, None].astype(float)


def _table(given: Any) -> list[list[float]]:
    try:
        rows = np.array(given, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.empty((0, 0))
    if rows.shape[1:] != (2,) or not (rows > 0).all() or (np.diff(rows[:, 0]) <= 0).any():
        raise InputError(
            "A table of a density has rows of a frequency in Hz and a value. Both are positive, "
            "and the frequencies increase."
        )
    return rows.tolist()


def _expression(text: str) -> Callable[[Floats], Any]:
    """Only arithmetic is carried out, so a stranger's file can run no code."""
    problem = InputError(
        f"{text[:60]!r} is no density. Give an expression in f with {', '.join(_FUNCTIONS)} and pi, a "
        f"table, {' or '.join(_RANGES)} for ranging, or {' or '.join(_ACCELEROMETERS)} for an accelerometer."
    )

    def value(node: ast.expr, f: Floats) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name("f" | "pi" as name):
                return f if name == "f" else np.float64(np.pi)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left, f), value(right, f))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(operand, f))
            case ast.Call(ast.Name(name), given, []) if (
                name in _FUNCTIONS and len(given) == _FUNCTIONS[name].nin
            ):
                return _FUNCTIONS[name](*(value(one, f) for one in given))
        raise problem

    def function(f: Floats) -> Any:
        try:
            return value(ast.parse(text.strip().replace("^", "**"), mode="eval").body, f)
        except (SyntaxError, ValueError, RecursionError, OverflowError, MemoryError):
            raise problem from None

    return function
