"""Derivatives on the graph, by the chain rule from the result back to the inputs.

Each node is visited once, so a gradient costs a few times the expression itself, however many
parameters it has. SymPy gives each function's own derivative.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import sympy as sp

from symgrav.theory.graph.conversion import STEPS, Conversion
from symgrav.theory.graph.nodes import LOGIC, Node, dependent, reachable
from symgrav.theory.graph.special import differentiated

_FLAT = (*STEPS, *LOGIC)  # constant between their steps
_SWITCHING = ("<", "<=", "Max", "Min", "sign", "Abs", "floor", "ceiling", "Mod")
# Beside these, a finite result can hide an infinite or an undefined part.
_HAZARDS = ("where", "Max", "Min", "exp", "cosh", "sinh", "Abs", "besseli", "chain", "atan", "tanh")
_STEEP = ("sqrt", "asin", "acos", "acosh", "atan2")  # finite, with an infinite slope somewhere


class Gradient(NamedTuple):
    """The derivative to a symbol is its node in `direct`, plus its share in each of `by_turn`.

    Such a pair holds an entry of a loop, and the derivative to the symbol that it is in each turn.
    """

    direct: dict[sp.Symbol, Node]
    by_turn: list[tuple[Node, Node]]


def gradient(conversion: Conversion, result: Node, symbols: Collection[sp.Symbol]) -> Gradient:
    graph, nodes = conversion.graph, reachable([result])
    varying = dependent(nodes, {*symbols})
    careful = any(node.op in _HAZARDS for node in nodes)
    shares: dict[Node, list[Node]] = {result: [graph.number(1)]}
    found = Gradient({}, [])

    def times(weight: Node, slope: Node) -> Node:
        if careful and "number" not in (weight.op, slope.op):
            return graph.node("chain", weight, slope)
        return graph.multiply(weight, slope)

    for node in reversed(nodes):
        if node not in varying or node not in shares or node.op in _FLAT:
            continue
        weight = graph.add(*shares.pop(node))
        if node.op == "input":
            found.direct[node.data] = weight
        elif node.op == "entry":
            found.by_turn.append((node, weight))
        for i, operand in enumerate(node.args):
            if operand in varying and operand.op not in LOGIC:
                share = _share(conversion, node, i, weight, times)
                if node.loop is not None and operand.loop is None:
                    share = graph.total(share, node.loop)
                shares.setdefault(operand, []).append(share)
    return found


def switches(
    conversion: Conversion, results: list[Node], times: set[sp.Symbol], others: set[sp.Symbol]
) -> Iterator[Node]:
    """Functions that change their sign where the results have a step or a kink.

    Only those count that depend on one of the `times`, and on none of the `others`.
    """
    nodes = reachable(results)
    timed = dependent(nodes, times) - dependent(nodes, others)
    for node in (node for node in nodes if node in timed):
        if node.op in ("<", "<=", "Max", "Min"):
            yield conversion.graph.subtract(*sorted(node.args, key=lambda arg: arg.index))
        elif node.op in ("sign", "Abs"):
            yield node.args[0]
        elif node.op in ("floor", "ceiling", "Mod"):
            yield conversion.applied(lambda u, period=1: sp.sin(sp.pi * u / period), *node.args)


def _share(
    conversion: Conversion, node: Node, i: int, weight: Node, times: Callable[[Node, Node], Node]
) -> Node:
    """What the operand `i` receives of the node's `weight`."""
    graph, args, zero = conversion.graph, node.args, conversion.graph.number(0)
    if node.op in ("+", "sum", "finite"):
        return weight
    if node.op == "where":
        return graph.where(args[0], *((weight, zero) if i == 1 else (zero, weight)))
    if node.op in ("Max", "Min"):
        # At a tie a constant wins, so that the root of Max(0, u) has a slope at u = 0.
        leader = int(args[0].op == "number")
        pair = args[1 - leader], args[leader]
        wins = graph.node("<", *(pair if node.op == "Max" else pair[::-1]))
        return graph.where(wins, *((weight, zero) if i == leader else (zero, weight)))
    slope = _slope(conversion, node, i)
    return times(weight, graph.node("finite", slope) if node.op in _STEEP else slope)


def _slope(conversion: Conversion, node: Node, i: int) -> Node:
    graph, args = conversion.graph, node.args
    if node.op in ("*", "chain"):
        return graph.multiply(*args[:i], *args[i + 1 :])
    if node.op == "row":
        return graph.node("row", *args, data=node.data.derivative(i - 1))
    if node.op == "table":
        return graph.node("table", *args, data=differentiated(node.data))
    if node.op == "Mod":
        return (
            conversion.applied(lambda u, period: -sp.floor(u / period), *args)
            if i
            else graph.number(1)
        )
    if node.op == "**" and not i:
        return graph.multiply(args[1], graph.power(args[0], graph.add(args[1], graph.number(-1))))
    if node.op == "**":  # 0**p has the slope zero
        return graph.node("chain", node, conversion.applied(sp.log, args[0]))
    if node.op == "1/":
        return graph.multiply(graph.number(-1), node, node)
    return conversion.applied(lambda *own: getattr(sp, node.op)(*own).diff(own[i]), *args)
