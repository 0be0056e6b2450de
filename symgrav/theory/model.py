"""Functions of named inputs and parameters, traced into SymPy expressions.

Forces and observation types are both written as plain Python functions. Calling one with symbols
gives its expression, from which its Jacobians are derived.
"""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle
from numbers import Real
from typing import Any, NamedTuple

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.graph.conversion import Conversion
from symgrav.theory.graph.differentiation import gradient, switches
from symgrav.theory.graph.expansion import Expansion
from symgrav.theory.graph.nodes import Graph, Node, dependent, reachable, symbols_of
from symgrav.theory.graph.tracing import as_written

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Argument:
    """One argument: a scalar, vector or matrix of symbols.

    A parameter has an a-priori value, which for an array lists its entries row by row.
    """

    name: str
    shape: Shape
    value: float | tuple[float, ...] | None = None

    @cached_property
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
    entries: Sequence[sp.Expr]


class Result(NamedTuple):
    """An output on the graph. An entry of None is zero.

    In each turn of its loop, one of `by_turn` adds a value to a row, in the column of an entry.
    """

    entries: list[Node | None]
    by_turn: list[tuple[int, Node, Node]]
    columns: Sequence[sp.Symbol] = ()

    @property
    def nodes(self) -> list[Node]:
        return [
            *filter(None, self.entries),
            *(node for share in self.by_turn for node in share[1:]),
        ]


class Program(NamedTuple):
    """A model's graph: the function as it was `written`, and each output."""

    graph: Graph
    written: list[Node]
    results: list[Result]


@dataclass(frozen=True)
class Model:
    """A traced function with everything derived from it: what one kernel computes.

    `written` is what the `function` returned. `switches` are functions of time and of the parameters
    that change their sign where it has a step or a kink. `rates` are those of a force's further states.
    """

    name: str
    description: str
    arguments: tuple[Argument, ...]
    outputs: tuple[Output, ...]
    written: Any = field(default=None, repr=False, compare=False)
    derived: Program | None = field(default=None, repr=False, compare=False)
    switches: "Model | None" = field(default=None, repr=False, compare=False)
    rates: Mapping[str, sp.Expr] = field(default_factory=dict, repr=False, compare=False)
    function: Any = field(default=None, repr=False, compare=False)

    @property
    def parameters(self) -> tuple[Argument, ...]:
        return tuple(argument for argument in self.arguments if argument.value is not None)

    @property
    def expression(self) -> sp.Matrix:
        """The first output, of which the others are derivatives."""
        return sp.Matrix(list(self.outputs[0].entries))

    @cached_property
    def program(self) -> Program:
        if self.derived is not None:
            return self.derived
        conversion = Conversion(Graph(), self.name)
        results = [Result([conversion(sp.sympify(e)) for e in o.entries], []) for o in self.outputs]
        return Program(conversion.graph, results[0].nodes, results)

    @property
    def linear(self) -> tuple[str, ...]:
        """The parameters whose partials, the last output, depend on no parameter."""
        return tuple(a.name for a in self.parameters if a.name not in self.coupled)

    @property
    def edges(self) -> tuple[str, ...]:
        """The parameters that move a condition on the position or the velocity."""
        nodes = reachable(self.program.written)
        state = {symbol for a in self.arguments if a.name in ("x", "v") for symbol in a.symbols}
        steps = ("<", "<=", "sign", "floor", "ceiling", "Mod")
        conditions = reachable(node for node in dependent(nodes, state) if node.op in steps)
        used = {symbol for node in conditions for symbol in symbols_of(node)}
        return tuple(a.name for a in self.parameters if not used.isdisjoint(a.symbols))

    @cached_property
    def coupled(self) -> dict[str, tuple[str, ...]]:
        """For each other parameter, the parameters that its partials depend on."""
        owners = {symbol: a.name for a in self.parameters for symbol in a.symbols}
        names, last = list(owners.values()), self.program.results[-1]
        partials = list(zip(cycle(names), last.entries))
        partials += [(owners[entry.data[0]], node) for _, entry, node in last.by_turn]
        nodes = sorted(dependent(reachable(last.nodes), {*owners}), key=lambda node: node.index)
        pairs: set[tuple[str, str]] = set()
        for cause in self.parameters:
            varying = dependent(nodes, {*cause.symbols})
            pairs |= {(name, cause.name) for name, node in partials if node in varying}
        if self.switches is not None:  # such a parameter moves a step, which no partial shows
            used = (s for n in reachable(self.switches.program.written) for s in symbols_of(n))
            moving = {owners[symbol] for symbol in used if symbol in owners}
            pairs |= {(name, cause) for name in moving for cause in names}
        order = dict.fromkeys(names)
        causes = {name: tuple(c for c in order if (name, c) in pairs) for name in order}
        return {name: others for name, others in causes.items() if others}


class _Expanded(Sequence[sp.Expr]):
    """An output's entries. They can be huge as trees, so they are written out only when asked for."""

    def __init__(self, graph: Graph, result: Result) -> None:
        self._graph, self._result = graph, result

    def __len__(self) -> int:
        return len(self._result.entries)

    def __getitem__(self, index: Any) -> Any:
        return self._entries[index]

    @cached_property
    def _entries(self) -> tuple[sp.Expr, ...]:
        expansion, (nodes, by_turn, columns) = Expansion(self._graph), self._result
        entries = [sp.S.Zero if node is None else expansion(node) for node in nodes]
        places = {symbol: i for i, symbol in enumerate(columns)}
        for row, entry, node in by_turn:
            for turn, symbol in enumerate(entry.data):
                entries[row * len(columns) + places[symbol]] += expansion(node, turn)
        return tuple(entries)


def derive_model(
    function: Callable[..., Any], arguments: tuple[Argument, ...], written: sp.Matrix, name: str,
    jacobians: Mapping[str, Sequence[sp.Symbol]], potential_of: Sequence[sp.Symbol] = (),
) -> Model:  # fmt: skip
    """The model whose first output is `name`, with its `jacobians` and that to the parameters.

    If the `written` function is a potential, that output is its gradient to `potential_of`.
    """
    own = {s: a.name for a in arguments if a.value is not None and a.shape for s in a.symbols}
    conversion = Conversion(Graph(), function.__name__, own)
    graph, nodes = conversion.graph, [conversion(entry) for entry in written]
    used = {symbol for node in reachable(nodes) for symbol in symbols_of(node)}
    if stray := used - {symbol for argument in arguments for symbol in argument.symbols}:
        raise InputError(
            f"{function.__name__} uses {', '.join(sorted(map(str, stray)))}, which it does not take "
            "as an argument. Make each a parameter, or put in a number."
        )
    first = nodes
    if potential_of:
        slopes = gradient(conversion, nodes[0], potential_of).direct
        first = [slopes.get(symbol, graph.number(0)) for symbol in potential_of]
    parameters = [symbol for a in arguments if a.value is not None for symbol in a.symbols]
    jacobians = {**jacobians, f"d{name}_dp": parameters}
    results = [Result(list(first), []), *_jacobians(conversion, first, list(jacobians.values()))]
    outputs = [
        Output(
            name, (len(first),), _Expanded(graph, results[0]) if potential_of else tuple(written)
        )
    ]
    outputs += [
        Output(key, (len(first), len(symbols)), _Expanded(graph, result))
        for (key, symbols), result in zip(jacobians.items(), results[1:], strict=True)
    ]
    timed = used & {s for a in arguments if a.name in ("t", "arc_time") for s in a.symbols}
    return Model(
        function.__name__, inspect.getdoc(function) or "", arguments, tuple(outputs), written,
        Program(graph, nodes, results),
        _switches(function.__name__, arguments, written, parameters) if timed else None,
        function=function,
    )  # fmt: skip


def _jacobians(
    conversion: Conversion, nodes: list[Node], groups: list[Sequence[sp.Symbol]]
) -> list[Result]:
    rows = [gradient(conversion, node, [s for group in groups for s in group]) for node in nodes]
    return [
        Result(
            [row.direct.get(symbol) for row in rows for symbol in symbols],
            [
                (i, *pair)
                for i, row in enumerate(rows)
                for pair in row.by_turn
                if pair[0].data[0] in symbols
            ],
            symbols,
        )
        for symbols in groups
    ]


def _switches(
    name: str, arguments: tuple[Argument, ...], written: sp.Matrix, parameters: list[sp.Symbol]
) -> Model | None:
    conversion = Conversion(Graph(), name)  # without loops, so that each switch is a node
    own = tuple(a for a in arguments if a.value is not None or a.name in ("t", "arc_time"))
    times = [a.symbols[0] for a in own if a.value is None]
    others = {symbol for a in arguments if a not in own for symbol in a.symbols}
    nodes = list(
        dict.fromkeys(switches(conversion, list(map(conversion, written)), {*times}, others))
    )
    if not nodes:
        return None
    to_times, to_parameters = _jacobians(conversion, nodes, [times, parameters])
    rates = [
        conversion.graph.add(*filter(None, to_times.entries[i * len(times) : (i + 1) * len(times)]))
        for i in range(len(nodes))
    ]
    results = [Result(list(nodes), []), Result(list(rates), []), to_parameters]
    shapes = {"g": (len(nodes),), "dg_dt": (len(nodes),), "dg_dp": (len(nodes), len(parameters))}
    outputs = tuple(
        Output(key, shape, _Expanded(conversion.graph, result))
        for (key, shape), result in zip(shapes.items(), results, strict=True)
    )
    return Model(
        f"{name}_switches", "", own, outputs, derived=Program(conversion.graph, nodes, results)
    )


def bind_arguments(
    function: Callable[..., Any], inputs: Mapping[str, Shape], parameters: Mapping[str, Any]
) -> tuple[Argument, ...]:
    """Match the arguments of `function`, by name, with parameters and known inputs.

    Any other that is keyword-only and has a default is a constant.
    """
    constants = (getattr(function, "__kwdefaults__", None) or {}).keys() - {*inputs, *parameters}
    entries = inspect.signature(function).parameters.items()
    name, signature = function.__name__, {k: entry for k, entry in entries if k not in constants}
    for key in parameters:
        if key not in signature:
            raise InputError(f"{name} has no argument {key!r}. Add it, or drop that parameter.")
        if key in inputs:
            raise InputError(f"{name}: {key!r} is the name of an input. Rename the parameter.")
    for key, entry in signature.items():
        if entry.kind in (entry.VAR_POSITIONAL, entry.VAR_KEYWORD):
            raise InputError(f"{name} takes {entry}. Name each argument instead.")
        if key not in parameters and key not in inputs:
            raise InputError(
                f"{name} asks for {key!r}, which is no known input. Give it a value in the "
                f"decorator ({key}=...) to make it a parameter, or use one of: {', '.join(inputs)}."
            )
    return tuple(
        _parameter(name, key, parameters[key]) if key in parameters else Argument(key, inputs[key])
        for key in signature
    )


def _parameter(owner: str, key: str, given: Any) -> Argument:
    """A number, or a vector or a matrix of them."""
    entries, shape = [given.tolist() if hasattr(given, "tolist") else given], list[int]()
    while len(shape) < 2 and all(isinstance(one, list | tuple) and one for one in entries):
        if len({*map(len, entries)}) > 1:
            break
        shape.append(len(entries[0]))
        entries = [entry for one in entries for entry in one]
    if not all(isinstance(entry, Real) and math.isfinite(entry) for entry in entries):
        raise InputError(
            f"{owner}: the value of {key!r} must be a finite number, or a vector or a matrix of "
            f"them, not {given!r:.80}."
        )
    return Argument(key, tuple(shape), tuple(map(float, entries)) if shape else float(entries[0]))


def trace(function: Callable[..., Any], arguments: Sequence[Argument]) -> sp.Matrix:
    """Call `function` with symbols and return what it gives as a matrix."""
    name = function.__name__
    entries = inspect.signature(function).parameters
    values = {argument.name: argument.symbolic for argument in arguments}
    leading = [values.pop(key) for key, e in entries.items() if e.kind is e.POSITIONAL_ONLY]
    try:
        with as_written() as finished:
            return _as_matrix(name, function(*leading, **values)).applyfunc(finished)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} failed on symbols{_place(error, function)} ({type(error).__name__}: {error}). "
            "Write it with SymPy's functions (sympy.exp, not math or numpy) and use "
            "sympy.Piecewise in place of 'if'."
        ) from error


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
    return sp.Matrix(result)


def _place(error: BaseException, function: Callable[..., Any]) -> str:
    """The last line of the function's own file that the error passed through."""
    path, place, frame = inspect.unwrap(function).__code__.co_filename, "", error.__traceback__
    while frame is not None:
        if frame.tb_frame.f_code.co_filename == path:
            place = f" at {path}, line {frame.tb_lineno}"
        frame = frame.tb_next
    return place
