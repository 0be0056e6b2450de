"""What a propagator needs of a force, beyond its Jacobians (Xu 2018, eq. 21).

The state z is the position, the velocity and any further states. A force gives the rates f of all
but the position: its acceleration, and what it adds to the further states.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory.forces.definition import INPUTS
from symgrav.theory.graph.conversion import Conversion
from symgrav.theory.graph.differentiation import _SWITCHING, gradient, switches
from symgrav.theory.graph.nodes import Graph, Node, dependent, reachable
from symgrav.theory.model import (
    Argument,
    Model,
    Output,
    Program,
    Result,
    _Expanded,
    _jacobians,
    bind_arguments,
    trace,
)


def coupled(force: Model, states: Sequence[str]) -> Model:
    """f, and its derivatives to the position, the velocity, the further `states` and the parameters."""
    conversion, rates = _rates(force, states)
    z = _state(states)
    results = _jacobians(conversion, rates, [z[:3], z[3:6], z[6:], _parameters(force)])
    names = ("f", "df_dx", "df_dv", "df_ds", "df_dp")
    return _model(
        force,
        "coupled",
        conversion,
        dict(zip(names, [Result(list(rates), []), *results], strict=True)),
    )


def curvature(force: Model, states: Sequence[str]) -> Model:
    """The second derivatives of f to z, by component and then by the two entries of z."""
    conversion, rates = _rates(force, states)
    z, entries = _state(states), list[Node | None]()
    for rate in rates:
        slopes = gradient(conversion, rate, z).direct
        second: dict[tuple[int, int], Node | None] = {}
        for i, symbol in enumerate(z):
            row = gradient(conversion, slopes[symbol], z[i:]).direct if symbol in slopes else {}
            second |= {pair: row.get(z[j]) for j in range(i, len(z)) for pair in ((i, j), (j, i))}
        entries += [second[pair] for pair in sorted(second)]
    return _model(force, "curvature", conversion, {"d2f_dz2": Result(entries, [])})


def switching(force: Model, states: Sequence[str]) -> tuple[Model, list[bool]] | None:
    """Functions g that change their sign where f has a step or a kink, with their derivatives.

    The list says of each whether it depends on time and on the parameters alone.
    """
    written = [*force.written, *force.rates.values()]
    if not any(node.op in _SWITCHING for node in reachable(_rates(force, states, False)[1])):
        return None
    conversion = Conversion(Graph(), force.name)  # without loops, so that each switch is a node
    inputs = {a.name: a.symbols for a in force.arguments if a.value is None}
    changing = {symbol for symbols in inputs.values() for symbol in symbols}
    nodes = list(dict.fromkeys(switches(conversion, [*map(conversion, written)], changing, set())))
    if not nodes:
        return None
    others = changing.difference(*(inputs.get(name, ()) for name in ("t", "arc_time")))
    untimed = dependent(reachable(nodes), others)
    to_state, to_parameters = _jacobians(conversion, nodes, [_state(states), _parameters(force)])
    results = {"g": Result(list(nodes), []), "dg_dz": to_state, "dg_dp": to_parameters}
    return _model(force, "switching", conversion, results), [node not in untimed for node in nodes]


def event(function: Callable[..., Any], states: Sequence[str]) -> Model:
    """A number that follows from the state and the standard inputs."""
    arguments = bind_arguments(function, INPUTS | dict.fromkeys(states, ()), {})
    if len(value := trace(function, arguments)) != 1 or not isinstance(value[0], sp.Expr):
        raise InputError(f"The event {function.__name__} must return one number, such as x[2].")
    output = Output("g", (1,), tuple(value))
    return Model(function.__name__, inspect.getdoc(function) or "", arguments, (output,))


def _state(states: Sequence[str]) -> list[sp.Symbol]:
    shapes = {"x": (3,), "v": (3,)} | dict.fromkeys(states, ())
    return [symbol for name, shape in shapes.items() for symbol in Argument(name, shape).symbols]


def _parameters(force: Model) -> list[sp.Symbol]:
    return [symbol for argument in force.parameters for symbol in argument.symbols]


def _rates(force: Model, states: Sequence[str], pull: bool = True) -> tuple[Conversion, list[Node]]:
    """On a graph of their own, so that the force's stays as it is. A potential gives its `pull`."""
    arrays = {s: a.name for a in force.parameters if a.shape for s in a.symbols}
    conversion = Conversion(Graph(), force.name, arrays)
    nodes, zero = [*map(conversion, force.written)], conversion.graph.number(0)
    if pull and len(nodes) == 1:
        slopes = gradient(conversion, nodes[0], x := _state(())[:3]).direct
        nodes = [slopes.get(symbol, zero) for symbol in x]
    return conversion, nodes + [conversion(force.rates.get(name, sp.S.Zero)) for name in states]


def _model(force: Model, kind: str, conversion: Conversion, results: dict[str, Result]) -> Model:
    graph = conversion.graph
    outputs = tuple(
        Output(name, (len(r.entries),), _Expanded(graph, r)) for name, r in results.items()
    )
    program = Program(graph, [], list(results.values()))
    return Model(f"{force.name}_{kind}", "", force.arguments, outputs, derived=program)
