"""The graph: one node for each distinct operation.

A sum of many like terms is held once, as a loop. The nodes of its term belong to that loop, and
take their numbers from its columns.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

COMPARISONS = ("<", "<=", "==", "!=")
LOGIC = (*COMPARISONS, "and", "or", "not")
_WIDEST = 40  # operands of one sum; Python's parser recurses on each


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """`op` is an operator, the name of a SymPy function, or one of these.

    number, input: the float or the symbol in `data`.
    column, entry: in each turn of a loop, one of the numbers in `data`, or of an array's symbols.
    sum: its operand, added up over the turns of that operand's loop.
    where: the second operand if the first holds, and else the third.
    chain: a product of the chain rule, which is zero if a factor is, even if the other is infinite.
    finite: its operand, or zero if that is not finite.
    table: the piecewise polynomial in `data`.
    row: the `Row` function in `data`, of an index that is a number or a column.
    """

    op: str
    args: tuple[Node, ...]
    data: Any
    index: int  # operands have lower ones
    loop: int | None

    def equals(self, value: float) -> bool:
        return self.op == "number" and self.data == value


class Graph:
    """Makes each node once. `turns` holds the length of each loop."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self.turns: list[int] = []

    def node(self, op: str, *args: Node, data: Any = None, loop: int | None = None) -> Node:
        if op != "sum":
            loop = next((arg.loop for arg in args if arg.loop is not None), loop)
        key = (op, data, loop, *(arg.index for arg in args))
        if key not in self._nodes:
            self._nodes[key] = Node(op, args, data, len(self._nodes), loop)
        return self._nodes[key]

    def number(self, value: float) -> Node:
        return self.node("number", data=float(value) + 0.0)

    def add(self, *terms: Node) -> Node:
        constant = math.fsum(term.data for term in terms if term.op == "number")
        kept = sorted((term for term in terms if term.op != "number"), key=_index)
        if len(kept) > _WIDEST:
            kept = [self.add(*kept[i : i + _WIDEST]) for i in range(0, len(kept), _WIDEST)]
        kept += [self.number(constant)] if constant or not kept else []
        return kept[0] if len(kept) == 1 else self.node("+", *kept)

    def multiply(self, *factors: Node) -> Node:
        constant, kept = 1.0, []
        for factor in factors:
            scaled = factor.op == "*" and len(factor.args) == 2 and factor.args[0].op == "number"
            for part in factor.args if scaled else (factor,):
                constant *= part.data if part.op == "number" else 1.0
                kept += [part] * (part.op != "number")
        if not constant or not kept:
            return self.number(constant)
        kept = [self.number(constant)] * (constant != 1) + sorted(kept, key=_index)
        return kept[0] if len(kept) == 1 else self.node("*", *kept)

    def subtract(self, first: Node, second: Node) -> Node:
        return self.add(first, self.multiply(self.number(-1), second))

    def power(self, base: Node, exponent: Node) -> Node:
        """Whole and half powers are made of one root and one reciprocal, which are then shared."""
        if exponent.op != "number" or not (2 * exponent.data).is_integer():
            return self.node("**", base, exponent)
        count = exponent.data
        if not count.is_integer():
            base, count = self.node("sqrt", base), 2 * count
        if base.op == "Abs" and count % 2 == 0:
            base = base.args[0]
        if count < 0:
            base, count = self.node("1/", base), -count
        if count in (0, 1):
            return base if count else self.number(1)
        return self.node("**", base, self.number(count))

    def where(self, condition: Node, first: Node, second: Node) -> Node:
        return first if first is second else self.node("where", condition, first, second)

    def total(self, term: Node, loop: int) -> Node:
        """The sum of `term` over the turns of `loop`."""
        if term.loop is None:
            return self.multiply(self.number(self.turns[loop]), term)
        return self.node("sum", term)


def reachable(roots: Iterable[Node]) -> list[Node]:
    """The roots and all that they are made of, operands first."""
    seen, pending = set[Node](), list(roots)
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            pending += node.args
    return sorted(seen, key=_index)


def dependent(nodes: Iterable[Node], symbols: set[Any]) -> set[Node]:
    """Those of the `reachable` nodes that depend on any of the symbols."""
    found = set[Node]()
    for node in nodes:
        if symbols.intersection(symbols_of(node)) or any(arg in found for arg in node.args):
            found.add(node)
    return found


def symbols_of(node: Node) -> tuple[Any, ...]:
    """The symbols that a leaf stands for."""
    return (node.data,) if node.op == "input" else node.data if node.op == "entry" else ()


def _index(node: Node) -> int:
    return node.index
