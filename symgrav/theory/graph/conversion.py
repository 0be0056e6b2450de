"""From SymPy's trees to the graph."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.graph._powers import factors, fixed_exponent
from symgrav.theory.graph._rows import Row
from symgrav.theory.graph._splines import Weighted
from symgrav.theory.graph.nodes import Graph, Node
from symgrav.theory.graph.special import BESSEL, Interpolated, _polygamma

ELEMENTARY = (
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh",
    "asinh", "acosh", "atanh", "exp", "log", "erf", "erfc", "gamma", "loggamma",
)  # fmt: skip
STEPS = ("sign", "floor", "ceiling")
FUNCTIONS = (*ELEMENTARY, *STEPS, "Abs", "Max", "Min", "Mod", *BESSEL)
_FEWEST_TERMS = 6  # that are worth a loop
_SMALLEST_TERM = 4  # operations
_LONG_SERIES = range(100, 10_000)  # terms; SymPy itself writes out a shorter one
_RELATIONS = {"<": "<", "<=": "<=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_REWRITTEN: dict[Any, Callable[..., sp.Expr]] = {
    sp.cot: lambda u: 1 / sp.tan(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.coth: lambda u: 1 / sp.tanh(u),
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
    sp.sinc: lambda u: sp.Piecewise((sp.sin(u) / u, sp.Ne(u, 0)), (1, True)),
    sp.frac: lambda u: u - sp.floor(u),
    sp.Heaviside: lambda u, half: sp.Piecewise((0, u < 0), (1, u > 0), (half, True)),
    sp.DiracDelta: lambda *_: sp.S.Zero,  # a step has the derivative zero almost everywhere
    sp.jn: lambda n, u: sp.sqrt(sp.pi / (2 * u)) * sp.besselj(n + sp.S.Half, u),
    sp.yn: lambda n, u: sp.sqrt(sp.pi / (2 * u)) * sp.bessely(n + sp.S.Half, u),
    sp.re: lambda u: u,  # all values are real, though SymPy cannot always prove it
    sp.conjugate: lambda u: u,
    sp.im: lambda u: sp.S.Zero,
}

Terms = tuple[sp.Basic, ...]


class Conversion:
    """Adds expressions to a `graph`. `owner` is named in errors.

    `arrays` gives the array that each symbol of a long array belongs to. Terms that differ only in
    their numbers and in such symbols become a loop, unless `arrays` is None.
    """

    def __init__(
        self, graph: Graph, owner: str, arrays: Mapping[sp.Symbol, str] | None = None
    ) -> None:
        self.graph, self.owner, self.arrays = graph, owner, arrays
        self._nodes: dict[sp.Basic, Node] = {}
        self._shapes: dict[sp.Basic, tuple[int, int]] = {}
        self._known_shapes: dict[Any, int] = {}
        self._columns: list[list[tuple[Any, ...]]] = []  # of each loop

    def __call__(self, expression: sp.Basic) -> Node:
        if expression not in self._nodes:
            self._nodes[expression] = self._convert(expression)
        return self._nodes[expression]

    def applied(self, formula: Callable[..., sp.Basic], *operands: Node) -> Node:
        """A SymPy formula of as many real arguments, at these operands."""
        symbols = [sp.Symbol(f"_{i}", real=True) for i in range(len(operands))]
        inner = Conversion(self.graph, self.owner)
        inner._nodes.update(zip(symbols, operands, strict=True))
        return inner(sp.sympify(formula(*symbols)))

    def _convert(self, expression: sp.Basic) -> Node:
        if expression.is_Symbol:
            return self.graph.node("input", data=expression)
        if expression.is_Atom or (expression.is_Pow and all(a.is_Number for a in expression.args)):
            return self.graph.number(self._number(expression))
        if isinstance(
            expression, sp.Derivative | sp.Sum | sp.Subs | sp.Integral | sp.UnevaluatedExpr
        ):
            if type(done := _carried_out(expression)) is not type(expression):
                return self(done)
            raise self._refusal(expression)
        if isinstance(expression, Weighted):
            return self.graph.add(*self._terms(expression.terms()))
        if expression.is_Add:
            return self.graph.add(*self._terms(expression.args))
        return self._combined(expression, [self(arg) for arg in _operands(expression)])

    def _number(self, expression: sp.Basic) -> float:
        if expression in (sp.true, sp.false):
            return float(bool(expression))
        try:
            value = float(expression)
        except TypeError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self.owner} holds {expression}, but a kernel computes finite real numbers only."
            )
        return value

    def _combined(self, expression: Any, args: Sequence[Node]) -> Node:
        graph, name = self.graph, type(expression).__name__
        if expression.is_Add or expression.is_Mul:
            return graph.add(*args) if expression.is_Add else graph.multiply(*args)
        if expression.is_Pow:
            return graph.power(*args)
        if isinstance(expression, sp.Piecewise):
            result = graph.node("undefined")
            for value, condition in reversed(list(zip(args[::2], args[1::2], strict=True))):
                fixed = condition.op == "number"
                result = (
                    (value if condition.data else result)
                    if fixed
                    else graph.where(condition, value, result)
                )
            return result
        if isinstance(expression, sp.Rel):
            operands = args[::-1] if expression.rel_op[0] == ">" else args
            return graph.node(_RELATIONS[expression.rel_op], *operands)
        if isinstance(expression, sp.ITE):
            return graph.node(
                "or",
                graph.node("and", *args[:2]),
                graph.node("and", graph.node("not", args[0]), args[2]),
            )
        if isinstance(expression, sp.And | sp.Or | sp.Not):
            return graph.node(name.lower(), *args)
        if isinstance(expression, Interpolated):
            return graph.node("table", *args, data=expression.pieces)
        if isinstance(expression, Row):
            if args[0].op not in ("number", "column"):
                raise InputError(
                    f"{self.owner} holds {str(expression)[:80]}, whose degree must be a whole number."
                )
            return graph.node("row", *args, data=type(expression))
        if (
            isinstance(expression, sp.polygamma)
            and args[0].op == "number"
            and args[0].data in range(9)
        ):
            return self.applied(partial(_polygamma, int(args[0].data)), args[1])
        if type(expression) in _REWRITTEN:
            return self.applied(_REWRITTEN[type(expression)], *args)
        if name in ("Max", "Min") and len(args) > 2:
            return graph.node(name, args[0], self._combined(expression, args[1:]))
        if name not in FUNCTIONS or type(expression) is not getattr(sp, name):
            raise self._refusal(expression)
        return graph.node(name, *args)

    def _refusal(self, expression: sp.Basic) -> InputError:
        return InputError(
            f"{self.owner} holds {str(expression)[:80]}, which cannot be compiled or has no derivative "
            f"that can. Write it with arithmetic, Piecewise, symgrav.table, symgrav.legendre and these: "
            f"{', '.join(FUNCTIONS)}."
        )

    def _terms(self, terms: Sequence[sp.Basic]) -> list[Node]:
        if self.arrays is None or len(terms) < _FEWEST_TERMS:
            return [self(term) for term in terms]
        alike: dict[tuple[int, int], list[sp.Basic]] = {}
        for term in terms:
            alike.setdefault(self._shape(term), []).append(term)
        return [
            node
            for (_, size), group in alike.items()
            for node in (
                [self._loop(tuple(group))]
                if len(group) >= _FEWEST_TERMS and size >= _SMALLEST_TERM
                else map(self, group)
            )
        ]

    def _shape(self, expression: sp.Basic) -> tuple[int, int]:
        """A number that terms share if only their numbers and array entries differ, and their size."""
        assert self.arrays is not None
        if expression not in self._shapes:
            operands = [self._shape(arg) for arg in _operands(expression)]
            key: Any = expression
            if expression.is_Number or expression in self.arrays:
                key = self.arrays.get(expression, "")
            elif operands and not isinstance(
                expression, sp.Derivative | sp.Sum | sp.Subs | sp.Integral | Weighted
            ):
                shapes = sorted(operands) if _commutes(expression) else operands
                key = (type(expression), fixed_exponent(expression), *shapes)
            cost = _SMALLEST_TERM if isinstance(expression, Row) else bool(operands)
            size = min(sum(size for _, size in operands) + cost, _SMALLEST_TERM)
            self._shapes[expression] = (
                self._known_shapes.setdefault(key, len(self._known_shapes)),
                size,
            )
        return self._shapes[expression]

    def _loop(self, terms: Terms) -> Node:
        """The sum of like terms. It shares an earlier loop whose turns it can be matched with."""
        operands: dict[Terms, list[Terms]] = {}
        pending = [terms]
        while pending:
            if (part := pending.pop()) not in operands:
                operands[part] = self._aligned(part)
                pending += operands[part]
        leaves = [
            tuple(map(self._leaf, part)) for part in operands if part[0].is_Atom and _differ(part)
        ]
        loop, order = self._matching(leaves, len(terms))
        made: dict[Terms, Node] = {}

        def make(part: Terms) -> Node:
            if part not in made and not _differ(part):
                made[part] = self(part[0])
            elif part not in made and part[0].is_Atom:
                column = tuple(self._leaf(part[i]) for i in order)
                self._columns[loop].append(column)
                op = "entry" if part[0].is_Symbol else "column"
                made[part] = self.graph.node(op, data=column, loop=loop)
            elif part not in made:
                made[part] = self._combined(part[0], [make(one) for one in operands[part]])
            return made[part]

        return self.graph.total(make(terms), loop)

    def _aligned(self, terms: Terms) -> list[Terms]:
        """For each operand, the like operand of every term."""
        if not _differ(terms):
            return []
        lists = (_operands(term) for term in terms)
        if _commutes(terms[0]):
            lists = (tuple(sorted(own, key=self._shape)) for own in lists)
        return list(zip(*lists, strict=True))

    def _leaf(self, atom: sp.Basic) -> Any:
        return atom if atom.is_Symbol else self._number(atom)

    def _matching(self, leaves: list[tuple[Any, ...]], turns: int) -> tuple[int, Sequence[int]]:
        """A loop, and the term for each of its turns."""
        places = [{value: i for i, value in enumerate(leaf)} for leaf in leaves]
        for loop, columns in enumerate(self._columns):
            for column in (one for one in columns if len(one) == turns == len(set(one))):
                for own in (one for one in places if one.keys() == set(column)):
                    return loop, [own[value] for value in column]
        self._columns.append([])
        self.graph.turns.append(turns)
        return len(self._columns) - 1, range(turns)


def _operands(expression: sp.Basic) -> Terms:
    if isinstance(expression, sp.Piecewise):
        return tuple(part for pair in expression.args for part in pair.args)
    return factors(expression) if expression.is_Mul else expression.args


def _carried_out(expression: Any) -> sp.Basic:
    """A long series is written out, where SymPy would search for a closed form and may fail."""
    if isinstance(expression, sp.Sum) and len(expression.limits) == 1:
        index, first, last = expression.limits[0]
        if first.is_Integer and last.is_Integer and int(last - first) in _LONG_SERIES:
            return sp.Add(*(expression.function.subs(index, i) for i in range(first, last + 1)))
    return expression.doit()


def _commutes(expression: sp.Basic) -> bool:
    return isinstance(expression, sp.Add | sp.Mul | sp.Max | sp.Min | sp.And | sp.Or)


def _differ(terms: Terms) -> bool:
    return any(term is not terms[0] and term != terms[0] for term in terms)
