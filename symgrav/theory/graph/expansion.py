"""From the graph back to SymPy, for reading."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symgrav.theory.graph.nodes import Graph, Node
from symgrav.theory.graph.special import interpolated

TURN = sp.Symbol("i", integer=True)
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": sp.Add,
    "*": sp.Mul,
    "chain": sp.Mul,
    "**": sp.Pow,
    "1/": lambda u: 1 / u,
    "finite": lambda u: u,
    "undefined": lambda: sp.nan,
    "where": lambda condition, first, second: sp.Piecewise((first, condition), (second, True)),
    "<": sp.Lt,
    "<=": sp.Le,
    "==": sp.Eq,
    "!=": sp.Ne,
    "and": sp.And,
    "or": sp.Or,
    "not": sp.Not,
}


class Expansion:
    """Writes nodes as expressions in the inputs, and in the symbols of the nodes that have `names`.

    Loops are written out, unless their columns have names too.
    """

    def __init__(self, graph: Graph, names: Mapping[Node, sp.Expr] | None = None) -> None:
        self._graph, self._names = graph, names or {}
        self._done: dict[tuple[Node, int | None], Any] = {}

    def __call__(self, node: Node, turn: int | None = None) -> Any:
        key = node, None if node.loop is None else turn
        if key not in self._done:
            self._done[key] = self._names[node] if node in self._names else self.defining(*key)
        return self._done[key]

    def defining(self, node: Node, turn: int | None = None) -> Any:
        """The node in terms of its operands, even if it has a name."""
        if node.op in ("number", "input", "column", "entry"):
            value = node.data if node.loop is None else node.data[turn]
            if isinstance(value, float):
                short = (2 * value).is_integer() and abs(value) < 1e6
                return sp.Rational(value) if short else sp.Float(value)
            return value
        if node.op == "sum":
            term = node.args[0]
            turns = self._graph.turns[term.loop or 0]
            if self._names:
                return sp.Sum(self(term), (TURN, 0, turns - 1))
            return sp.Add(*(self(term, i) for i in range(turns)))
        args = [self(arg, turn) for arg in node.args]
        if node.op == "row":
            return node.data(*args)
        if node.op == "table":
            return interpolated(node.data)(*args)
        if node.op in _OPERATORS or node.op == "sqrt":
            return _OPERATORS.get(node.op, sp.sqrt)(*args)
        return getattr(sp, node.op)(*args, evaluate=False)
