"""Calling a function so that its constants and its variables keep their names.

The function and the helpers that it calls are copied, with a symbol in place of each number that
they read from around them. As with a debugger, each line is then watched, and what it assigns is
replaced by a symbol too.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import wraps
from numbers import Integral, Real
from types import CellType, CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

import sympy as sp

from symgrav.theory._vectors.algebra import UNITS, Column, Dot, Norm, rank_of, size, symbol
from symgrav.theory._vectors.lifting import components, is_vector, lifted
from symgrav.theory.forces.definition import _computed_as

_SHORT = 12  # symbols and operations of a part that reads better without a name
_COUNTS = 1000  # smaller whole numbers are taken for counts and indices
_LIBRARIES = {"sympy", "mpmath", "numpy", "scipy", *sys.stdlib_module_names} - {"__main__"}


class _Constant(sp.Symbol):
    """Functions that need a number, such as those of `math`, still get one."""

    number: float

    def __float__(self) -> float:
        return self.number


class Label(NamedTuple):
    """A name in the code, whether that code is symgrav's, and whether a variable may still take over."""

    name: str
    standard: bool
    provisional: bool = False


@dataclass
class Names:
    """What has been named so far. `computed` holds the forms in which the kernel takes some parts."""

    known: set[sp.Symbol]
    name_constants: bool = True
    name_variables: bool = True
    labels: dict[sp.Symbol, Label] = field(default_factory=dict)
    constants: dict[sp.Symbol, Any] = field(default_factory=dict)
    definitions: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    computed: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    _symbols: dict[Any, sp.Symbol] = field(default_factory=dict)
    _copies: dict[FunctionType, Callable[..., Any]] = field(default_factory=dict)
    _watched: dict[CodeType, bool] = field(default_factory=dict)

    def call(self, function: Any, *arguments: Any, **named: Any) -> Any:
        copy = self._copy(function) if isinstance(function, FunctionType) else function
        with self._watching():
            return copy(*arguments, **named)

    def define(self, label: Label, expression: sp.Expr) -> sp.Symbol:
        """The symbol for an expression, in which each `Piecewise` gets one of its own."""
        if expression not in self._symbols:
            args = [self._without_cases(arg) for arg in expression.args]
            name = f"{len(self.labels)}"
            new = (
                sp.Symbol(name, positive=True)
                if isinstance(expression, Norm)
                else symbol(name, rank_of(expression))
            )
            self.definitions[new] = (
                expression.func(*args) if args != [*expression.args] else expression
            )
            self.labels[new], self._symbols[expression] = label, new
        return self._symbols[expression]

    def _without_cases(self, expression: sp.Basic) -> sp.Basic:
        outermost = sp.preorder_traversal(expression)
        symbols = {}
        for part in outermost:
            if isinstance(part, sp.Piecewise):
                outermost.skip()
                symbols[part] = self.define(Label("case", False, True), part)
        return expression.xreplace(symbols)

    def _variable(self, label: Label, value: Any, before: Any = None) -> Any:
        """A scalar or a vector under a name. One that only adds to its value `before` absorbs that."""
        expression = _whole(value)
        if expression is None or not expression.free_symbols <= {*self.known, *self.labels, *UNITS}:
            return self._constant(label, value) if isinstance(value, float) else value
        if expression in self.labels and self.labels[expression].provisional:
            self.labels[expression] = label
        if _is_simple(expression) or (label.provisional and size(expression) <= _SHORT):
            return value
        if (last := _whole(before)) in self.definitions and expression.count(last) == 1:
            expression = expression.xreplace({last: self.definitions[last]})
        return _like(value, self.define(label, expression))

    def _constant(self, label: Label, value: Any) -> Any:
        """A number or a vector of numbers under a name."""
        if not self.name_constants:
            return value
        vector = getattr(value, "shape", ()) in ((3,), (3, 1))
        number = sp.ImmutableMatrix(value) if vector else sp.sympify(value)
        if (key := (label.name, number)) not in self._symbols:
            name = f"{len(self.labels)}"
            new = (
                symbol(name, 1) if vector else _Constant(name, real=True, positive=bool(number > 0))
            )
            if not vector:
                new.number = float(value)
            self.labels[new], self.constants[new], self._symbols[key] = label, number, new
        return components(self._symbols[key]) if vector else self._symbols[key]

    def _copy(self, function: FunctionType) -> Callable[..., Any]:
        if function in self._copies:
            return self._copies[function]
        code, standard = function.__code__, _is_standard(function)
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, dict(function.__globals__), None, function.__defaults__, cells)
        self._copies[function], defaults = copy, function.__kwdefaults__ or {}
        copy.__kwdefaults__ = {k: self._outer(Label(k, standard), v) for k, v in defaults.items()}
        for inner in _codes(code):
            if inner is code or inner.co_name.isidentifier():
                self._watched[inner] = standard
            for name in {*inner.co_names} & function.__globals__.keys():
                copy.__globals__[name] = self._outer(
                    Label(name, standard), function.__globals__[name]
                )
        for name, cell, old in zip(
            code.co_freevars, cells, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # an empty cell stays so
                cell.cell_contents = self._outer(Label(name, standard), old.cell_contents)
        return copy

    def _outer(self, label: Label, value: Any) -> Any:
        """What the copy of a function sees in place of a value from around it."""
        if value is _computed_as:
            return self._two_forms
        if isinstance(value, FunctionType) and _is_helper(value):
            copy, returned = self._copy(value), Label(label.name, _is_standard(value), True)
            return (
                wraps(value)(lambda *a, **k: self._variable(returned, copy(*a, **k)))
                if self.name_variables
                else copy
            )
        if type(value) is tuple and value and all(isinstance(entry, float) for entry in value):
            return tuple(self._constant(label, entry) for entry in value)
        return self._constant(label, value) if _is_constant(value) else value

    def _two_forms(self, value: Any, computed: Any) -> Any:
        name = self.define(Label("a", True, True), _whole(value))
        self.computed[name] = _whole(computed)
        return _like(value, name)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        debugger = sys.gettrace()
        sys.settrace(self._watch if self.name_variables else debugger)
        try:
            yield
        finally:
            sys.settrace(debugger)

    def _watch(self, entered: FrameType, *_: Any) -> Any:
        if entered.f_code not in self._watched:
            return None
        standard = self._watched[entered.f_code]
        # An argument keeps the caller's form, unless that is a mere list of components.
        seen = {k: v for k, v in entered.f_locals.items() if not isinstance(_whole(v), Column)}

        def line(frame: FrameType, event: str, _: Any) -> Any:
            variables = frame.f_locals
            for name, value in [*variables.items()] * (event == "line"):
                if seen.get(name) is not value:
                    label = Label(name, standard)
                    variables[name] = seen[name] = self._variable(label, value, seen.get(name))
            return line

        return line


def _whole(value: Any) -> Any:
    """A scalar or a vector as one expression, and anything else as None."""
    if is_vector(value):
        return lifted(value)
    return value if isinstance(value, sp.Expr) and not value.is_Matrix else None


def _like(value: Any, name: sp.Symbol) -> Any:
    return components(name).reshape(*value.shape) if is_vector(value) else name


def _is_simple(expression: sp.Expr) -> bool:
    """Whether it is a number, a symbol, or a component of one."""
    component = isinstance(expression, Dot) and not expression.infix
    return (
        not expression.free_symbols - {*UNITS}
        or (expression.args[0] if component else expression).is_Symbol
    )


def _is_constant(value: Any) -> bool:
    if getattr(value, "shape", ()) in ((3,), (3, 1)):
        return all(isinstance(entry, Real | sp.Number) for entry in value)
    if isinstance(value, Integral):
        return abs(int(value)) >= _COUNTS
    return isinstance(value, Real) or (isinstance(value, sp.Mul | sp.Float) and value.is_comparable)


def _is_standard(function: FunctionType) -> bool:
    return function.__globals__.get("__name__", "").startswith("symgrav.theory.")


def _is_helper(function: FunctionType) -> bool:
    """Whether it holds a formula: it is the user's, or part of a standard force."""
    module = function.__globals__.get("__name__", "")
    if _is_standard(function):
        return not module.startswith("symgrav.theory.graph")
    return module.partition(".")[0] not in {*_LIBRARIES, "symgrav"}


def _codes(code: CodeType) -> list[CodeType]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [code, *(deeper for constant in inner for deeper in _codes(constant))]
