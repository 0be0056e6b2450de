"""Functions of named inputs and parameters, traced into SymPy expressions.

Forces and observation types are both written as plain Python functions. Calling one with symbols
gives its expression, from which its Jacobians are derived.
"""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import sympy as sp

from symgrav.errors import InputError

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Argument:
    """One argument: a scalar, vector or matrix of symbols. A parameter has an a-priori value."""

    name: str
    shape: Shape
    value: float | None = None

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """Its entries, row by row. No Python name has brackets, so they clash with nothing."""
        if not self.shape:
            return (sp.Symbol(self.name, real=True),)
        count = math.prod(self.shape)
        return tuple(sp.Symbol(f"{self.name}[{i}]", real=True) for i in range(count))

    @property
    def symbolic(self) -> sp.Symbol | sp.Matrix:
        if not self.shape:
            return self.symbols[0]
        rows, columns = (*self.shape, 1)[:2]
        return sp.Matrix(rows, columns, self.symbols)


@dataclass(frozen=True)
class Output:
    """One result, with its entries row by row."""

    name: str
    shape: Shape
    entries: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Model:
    """A traced function with everything derived from it: what one kernel computes."""

    name: str
    description: str
    arguments: tuple[Argument, ...]
    outputs: tuple[Output, ...]

    @property
    def parameters(self) -> tuple[Argument, ...]:
        return tuple(argument for argument in self.arguments if argument.value is not None)

    @property
    def expression(self) -> sp.Matrix:
        """The first output, of which the others are derivatives."""
        return sp.Matrix(self.outputs[0].entries)

    @property
    def linear(self) -> tuple[str, ...]:
        """The parameters whose partials, the last output, depend on no parameter."""
        symbols = {argument.symbols[0] for argument in self.parameters}
        count = len(symbols)
        return tuple(
            argument.name
            for column, argument in enumerate(self.parameters)
            if not any(e.free_symbols & symbols for e in self.outputs[-1].entries[column::count])
        )


def bind_arguments(
    function: Callable[..., Any], inputs: Mapping[str, Shape], parameters: Mapping[str, float]
) -> tuple[Argument, ...]:
    """Match the arguments of `function`, by name, with parameters and known inputs."""
    name, signature = function.__name__, inspect.signature(function).parameters
    for key, value in parameters.items():
        if key not in signature:
            raise InputError(f"{name} has no argument {key!r}. Add it, or drop that parameter.")
        if key in inputs:
            raise InputError(f"{name}: {key!r} is the name of an input. Rename the parameter.")
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(
                f"{name}: the value of {key!r} must be a finite number, not {value!r}."
            )
    for key, entry in signature.items():
        if entry.kind in (entry.VAR_POSITIONAL, entry.VAR_KEYWORD):
            raise InputError(f"{name} takes {entry}. Name each argument instead.")
        if key not in parameters and key not in inputs:
            raise InputError(
                f"{name} asks for {key!r}, which is no known input. Give it a value in the "
                f"decorator ({key}=...) to make it a parameter, or use one of: {', '.join(inputs)}."
            )
    return tuple(
        Argument(key, (), float(parameters[key]))
        if key in parameters
        else Argument(key, inputs[key])
        for key in signature
    )


def trace(function: Callable[..., Any], arguments: Sequence[Argument]) -> sp.Matrix:
    """Call `function` with symbols and return what it gives as a matrix."""
    name = function.__name__
    entries = inspect.signature(function).parameters
    values = {argument.name: argument.symbolic for argument in arguments}
    leading = [values.pop(key) for key, e in entries.items() if e.kind is e.POSITIONAL_ONLY]
    try:
        result = function(*leading, **values)
    except Exception as error:
        raise InputError(
            f"{name} failed on symbols{_place(error, function)} ({type(error).__name__}: {error}). "
            "Write it with SymPy's functions (sympy.exp, not math or numpy) and use "
            "sympy.Piecewise in place of 'if'."
        ) from error
    matrix = _as_matrix(name, result)
    stray = matrix.free_symbols - {s for argument in arguments for s in argument.symbols}
    if stray:
        raise InputError(
            f"{name} uses {', '.join(sorted(map(str, stray)))}, which it does not take as an "
            "argument. Make each a parameter, or put in a number."
        )
    return matrix


def jacobian(name: str, vector: sp.Matrix, symbols: Sequence[sp.Symbol]) -> Output:
    """The derivative of `vector`, as an output. A step has the derivative zero almost everywhere."""
    entries = [row.diff(symbol) for row in vector for symbol in symbols]
    if vector.has(sp.Heaviside, sp.sign, sp.Abs, sp.Max, sp.Min):
        entries = [entry.replace(sp.DiracDelta, lambda *_: sp.S.Zero) for entry in entries]
    return Output(name, (len(vector), len(symbols)), tuple(entries))


def _as_matrix(name: str, result: Any) -> sp.Matrix:
    try:
        if isinstance(result, sp.MatrixExpr):
            result = result.as_explicit()
        if not isinstance(result, sp.MatrixBase):
            items = (
                result if hasattr(result, "__iter__") and not isinstance(result, str) else [result]
            )
            result = sp.Matrix([sp.sympify(item, strict=True) for item in items])
    except (sp.SympifyError, TypeError, ValueError) as error:
        raise InputError(f"{name} returned {result!r}, which is no SymPy expression.") from error
    return sp.Matrix(result).doit() if result.has(sp.Derivative, sp.Sum) else sp.Matrix(result)


def _place(error: BaseException, function: Callable[..., Any]) -> str:
    """The last line of the function's own file that the error passed through."""
    path, place, frame = function.__code__.co_filename, "", error.__traceback__
    while frame is not None:
        if frame.tb_frame.f_code.co_filename == path:
            place = f" at {path}, line {frame.tb_lineno}"
        frame = frame.tb_next
    return place
