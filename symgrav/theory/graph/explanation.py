"""A force or an observation type as a derivation: its formula, and its Jacobians by named parts."""

import re
from collections import Counter
from collections.abc import Iterator

import sympy as sp

from symgrav.theory._typesetting.characters import identifier
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.graph.expansion import TURN, Expansion
from symgrav.theory.graph.nodes import LOGIC, Node, reachable
from symgrav.theory.model import Model

_READABLE = 200  # operations of a formula that is still shown in one piece
_LEAVES = ("number", "input", "undefined")


def explain(model: Model) -> Derivation:
    """Intermediates are named w_1, w_2 and so on. In a sum over i, they are functions of i."""
    program, first = model.program, model.outputs[0]
    order = reachable(node for one in program.results for node in one.nodes)
    uses = Counter(arg for node in order for arg in node.args)
    uses.update(node for one in program.results for node in one.nodes)
    shared = [
        n
        for n in order
        if n.op not in (*_LEAVES, *LOGIC) and (uses[n] > 1 or n.op in ("sum", "column", "entry"))
    ]
    names: dict[Node, sp.Expr] = {
        node: sp.Symbol(f"w_{i}") if node.loop is None else sp.Function(f"w_{i}")(TURN)
        for i, node in enumerate(shared, 1)
    }
    expansion, shown = (
        Expansion(program.graph, names or {order[0]: Expansion(program.graph)(order[0])}),
        set[Node](),
    )

    def parts(nodes: list[Node]) -> Iterator[Step]:
        for node in (n for n in reachable(nodes) if n in shared and n not in shown):
            shown.add(node)
            listed = node.op in ("column", "entry")
            value = sp.Tuple(*node.data) if listed else expansion.defining(node)
            yield Step(
                str(names[node]), "For each i in turn." * listed, sp.latex(names[node]), value
            )

    steps = []
    if model.written is not None and _size(model) < _READABLE:
        potential = len(model.written) < len(first.entries)
        text = (
            "The potential, as it was written." if potential else "The function as it was written."
        )
        formula = model.written[0] if len(model.written) == 1 else model.written
        steps.append(Step("formula", text, "V" if potential else first.name, formula))
    for output, result in zip(model.outputs, program.results, strict=True):
        if not result.entries:
            continue
        steps += parts(result.nodes)
        values = [sp.S.Zero if node is None else expansion(node) for node in result.entries]
        matrix = (
            sp.Matrix(*(*output.shape, 1, 1)[:2], values[: len(values)])
            if output.shape
            else values[0]
        )
        if not result.by_turn or any(values):
            steps.append(Step(output.name, _about(output.name), _left(output.name), matrix))
        for row, entry, value in result.by_turn:
            left = rf"\partial {first.name}_{row} / \partial {sp.latex(names[entry])}"
            steps.append(
                Step(f"{output.name}[{row}, {names[entry]}]", "For each i.", left, expansion(value))
            )
    meanings = {
        argument.name: "an input" if argument.value is None else "a parameter"
        for argument in model.arguments
    }
    sentence = re.split(r"\n|(?<=[a-z^\d]{3})\. (?=[A-Z`])", model.description)[0]
    title = f"{model.name}: {sentence}".rstrip(": .")
    notation = {name: identifier(name) for name in meanings}
    return Derivation(title, tuple(steps), meanings=meanings, notation=notation)


def _size(model: Model) -> int:
    """The operations of the first output, counted as a tree."""
    sizes: dict[Node, int] = {}
    for node in reachable(model.program.written):
        turns = model.program.graph.turns[node.args[0].loop or 0] if node.op == "sum" else 1
        sizes[node] = bool(node.args) + turns * sum(sizes[arg] for arg in node.args)
    return sum(sizes[node] for node in model.program.written)


def _about(name: str) -> str:
    by = {
        "x": "the position",
        "v": "the velocity",
        "p": "the parameters",
        "state": "each satellite's x, v and a",
    }
    by |= {"station": "the station's position and velocity", "gradient": "the gravity gradient"}
    _, _, variable = name.partition("_d")
    return (
        f"The derivative with respect to {by[variable]}."
        if variable
        else "The result, from these parts."
    )


def _left(name: str) -> str:
    result, _, variable = name.partition("_d")
    return rf"\partial {result[1:]} / \partial \mathrm{{{variable}}}" if variable else name
