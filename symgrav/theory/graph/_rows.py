"""Functions that come in rows, such as Legendre's polynomials of all degrees at one argument.

A kernel computes a whole row at once where a loop runs through it.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import sympy as sp


class Named(sp.Function):
    """A function that is shown by a short `label`, with the `orders` of its derivatives."""

    label: ClassVar[str]
    orders: ClassVar[tuple[int, ...]]
    is_real = True
    is_commutative = True

    @property
    def index(self) -> Any:
        """What tells it from others of its label, if there are any."""
        return None

    @property
    def place(self) -> Sequence[Any]:
        """The arguments that are shown."""
        return self.args

    def _sympystr(self, printer: Any) -> str:
        index = "" if self.index is None else f"_{printer._print(self.index)}"
        marks = "'" * self.orders[0]
        if len(self.orders) > 1:
            marks = "".join(f"D{axis}" * order for axis, order in enumerate(self.orders, 1))
            return f"{marks}{'_' * bool(marks)}{self.label}{index}({self._listed(printer)})"
        return f"{self.label}{index}{marks}({self._listed(printer)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = printer._print(sp.Symbol(self.label))
        if self.index is not None:
            name = f"{{{name}}}" if "_" in name or "^" in name else name
            name += f"_{{{printer._print(self.index)}}}"
        if len(self.orders) > 1:
            marks = (rf"\partial_{{{axis}}} " * order for axis, order in enumerate(self.orders, 1))
            name = "".join(marks) + name
        else:
            name = (f"{{{name}}}" if "^" in name else name) + "'" * self.orders[0]
        text = rf"{name}\!\left({self._listed(printer)}\right)"
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _listed(self, printer: Any) -> str:
        return ", ".join(map(printer._print, self.place))


class Row(Named):
    """Its first argument is a whole number that picks from the row, and the others are real.

    `routine` names the function that computes the row in generated code.
    """

    routine: ClassVar[str]

    @classmethod
    def derivative(cls, axis: int) -> Any:
        """The row of the derivatives to one of the real arguments."""
        raise NotImplementedError

    @property
    def index(self) -> Any:
        return self.args[0]

    @property
    def place(self) -> Sequence[Any]:
        return self.args[1:]

    def fdiff(self, argindex: int = 1) -> Any:
        return self.derivative(argindex - 2)(*self.args) if argindex > 1 else sp.S.Zero


def raised(orders: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return tuple(order + (i == axis) for i, order in enumerate(orders))
