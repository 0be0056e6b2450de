"""Tables of several dimensions, with vector values, or with values that are expressions."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.graph._rows import Named, Row, raised


@dataclass(frozen=True)
class Spline:
    """A product of B-splines, one for each axis. Beyond its `knots` it keeps its value.

    The array of `coefficients` has a last axis for the components. `name` is made of all these
    numbers. `evaluate` takes the orders of a derivative and a place, and gives every component.
    """

    name: str
    knots: Sequence[Any] = field(compare=False, repr=False)
    degrees: Sequence[int] = field(compare=False)
    coefficients: Any = field(compare=False, repr=False)
    evaluate: Callable[[Sequence[int], Sequence[float]], Any] = field(compare=False, repr=False)

    @property
    def components(self) -> int:
        return self.coefficients.shape[-1]

    @property
    def strides(self) -> list[int]:
        """From one coefficient to the next along each axis."""
        shape = self.coefficients.shape
        return [int(sp.prod(shape[axis:])) for axis in range(1, len(shape))]


class Component(Row):
    """A derivative of a `spline`, as a function of the component and the place."""

    spline: ClassVar[Spline]

    @classmethod
    def derivative(cls, axis: int) -> Any:
        return components(cls.spline, cls.label, raised(cls.orders, axis))

    @classmethod
    def eval(cls, index: Any, *place: Any) -> Any:
        numbers = all(argument.is_Number for argument in (index, *place))
        return cls(index, *place, evaluate=False).evalf() if numbers else None

    @property
    def index(self) -> Any:
        return self.args[0] if self.spline.components > 1 else None

    def _eval_evalf(self, precision: int) -> Any:
        if not all(argument.is_number for argument in self.args):
            return None
        values = self.spline.evaluate(self.orders, [*map(float, self.place)])
        return sp.Float(values[int(self.args[0])])


class Weighted(Named):
    """A derivative of a table, as a function of the place and then of its values, row by row.

    Component j of an axis's spline in `cardinals` is 1 at point j of that axis, and 0 at the others.
    """

    cardinals: ClassVar[tuple[Spline, ...]]

    @property
    def place(self) -> Sequence[Any]:
        return self.args[: len(self.orders)]

    def terms(self) -> list[Any]:
        """Each value times its weight. The table is their sum."""
        values = self.args[len(self.orders) :]
        pairs = zip(values, itertools.product(*self._weights()), strict=True)
        return [sp.Mul(value, *weights, evaluate=False) for value, weights in pairs]

    def fdiff(self, argindex: int = 1) -> Any:
        if argindex <= len(self.orders):
            return weighted(self.cardinals, self.label, raised(self.orders, argindex - 1))(
                *self.args
            )
        return sp.Mul(*self.terms()[argindex - len(self.orders) - 1].args[1:])

    def _eval_evalf(self, precision: int) -> Any:
        numbers = all(argument.is_number for argument in self.args)
        return sp.Add(*(term.evalf() for term in self.terms())) if numbers else None

    def _weights(self) -> list[list[Any]]:
        return [
            [components(spline, "L", (order,))(j, at) for j in range(spline.components)]
            for spline, order, at in zip(self.cardinals, self.orders, self.place, strict=True)
        ]


@dataclass(frozen=True)
class Table:
    """What a user calls with a place. Each entry is a function with its arguments around the place."""

    entries: tuple[tuple[Any, tuple[Any, ...], tuple[Any, ...]], ...]
    is_vector: bool

    @property
    def __name__(self) -> str:
        """By this, a derivation is remembered."""
        return f"table_{hashlib.sha256(repr(self).encode()).hexdigest()}"

    def __call__(self, *place: Any) -> Any:
        if len(place) == 1 and isinstance(place[0], sp.MatrixBase):
            place = tuple(place[0])
        if len(place) != (axes := len(self.entries[0][0].orders)):
            raise InputError(
                f"This table takes {axes} argument(s), one for each axis, not {len(place)}."
            )
        values = [function(*ahead, *place, *behind) for function, ahead, behind in self.entries]
        return sp.Matrix(values) if self.is_vector else values[0]


def table_of_numbers(spline: Spline, label: str, is_vector: bool) -> Table:
    function = components(spline, label or short(spline.name), (0,) * len(spline.knots))
    return Table(tuple((function, (i,), ()) for i in range(spline.components)), is_vector)


def table_of_expressions(
    cardinals: tuple[Spline, ...], columns: Sequence[Sequence[Any]], label: str, is_vector: bool
) -> Table:
    """Each of the `columns` holds the values of one component."""
    label = label or short(hashlib.sha256(repr([cardinals, columns[0][0]]).encode()).hexdigest())
    labels = [f"{label}_{i}" for i in range(len(columns))] if is_vector else [label]
    functions = [weighted(cardinals, text, (0,) * len(cardinals)) for text in labels]
    entries = zip(functions, itertools.repeat(()), map(tuple, columns))
    return Table(tuple(entries), is_vector)


def short(name: str) -> str:
    """The label of a table that was given none."""
    return f"T_{name[-3:]}"


@cache
def components(spline: Spline, label: str, orders: tuple[int, ...]) -> Any:
    return _function(Component, spline.name, label, orders, spline=spline, routine=spline.name)


@cache
def weighted(cardinals: tuple[Spline, ...], label: str, orders: tuple[int, ...]) -> Any:
    name = "_".join(spline.name for spline in cardinals)
    return _function(Weighted, f"weighted_{name}", label, orders, cardinals=cardinals)


def _function(kind: type, name: str, label: str, orders: tuple[int, ...], **members: Any) -> Any:
    """SymPy orders functions by their names, so these differ wherever the functions do."""
    members |= {"label": label, "orders": orders, "__module__": __name__}
    return type("_".join(map(str, [name, label, *orders])), (kind,), members)
