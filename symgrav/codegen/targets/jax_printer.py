"""Print a model's first output for JAX, one operation a line. A loop's turns are an array's axis."""

from typing import Any, NamedTuple

from symgrav.codegen.kernel import Kernel
from symgrav.codegen.printer import number
from symgrav.errors import InputError
from symgrav.theory.graph.conversion import ELEMENTARY, STEPS
from symgrav.theory.graph.differentiation import _HAZARDS, _STEEP
from symgrav.theory.graph.nodes import COMPARISONS, Node, reachable

# Every name starts with an underscore, which no name of a user's keeps.
_CALLS = {
    **{name: f"_jnp.{name}" for name in (*ELEMENTARY, *STEPS, "sum", "where")},
    **{name: f"_special.{name}" for name in ("erf", "erfc", "gamma")},
    **{name: f"_jnp.logical_{name}" for name in ("and", "or", "not")},
    **{name: f"_{name.lower()}" for name in (*_STEEP, "Abs", "Max", "Min", "chain", "finite")},
    "loggamma": "_special.gammaln",
    "ceiling": "_jnp.ceil",
    "Mod": "_jnp.mod",
    "1/": "_jnp.reciprocal",
    "*": "_product",
    "**": "_power",
}
_NONLINEAR = {*ELEMENTARY, "Mod", "1/", "*"} - {*_STEEP}  # the steep ones guard themselves


class Formula(NamedTuple):
    """The `lines` that lead to the `results`, and the constant arrays that they read, by their text."""

    lines: list[str]
    results: list[str]
    tables: dict[str, str]


def formula_of(kernel: Kernel) -> Formula:
    graph, _, outputs = kernel.model.program
    roots = [node or graph.number(0) for node in outputs[0].entries]
    nodes = reachable(roots)
    printer = _Printer(kernel, careful=any(node.op in _HAZARDS for node in nodes))
    lines = [line for node in nodes if (line := printer.assignment(node))]
    return Formula(lines, [printer.names[root] for root in roots], printer.tables)


class _Printer:
    """If `careful`, a finite result can hide parts that are not, and each operation is guarded."""

    def __init__(self, kernel: Kernel, careful: bool) -> None:
        self.names: dict[Node, str] = {}
        self.tables: dict[str, str] = {}
        self._kernel, self._careful = kernel, careful
        self._places = {
            symbol: (slot, place)
            for slot, argument in zip(kernel.arguments, kernel.model.arguments, strict=True)
            for place, symbol in enumerate(argument.symbols)
        }

    def assignment(self, node: Node) -> str | None:
        if node.op == "number":
            self.names[node] = number(node.data)
            return None
        self.names[node] = f"_t{len(self.names)}"
        return f"{self.names[node]} = {self._text(node)}"

    def _text(self, node: Node) -> str:
        operands = [self.names[arg] for arg in node.args]
        varying = sum(arg.op != "number" for arg in node.args)
        match node.op:
            case "undefined":
                return "_jnp.nan"
            case "input":
                slot, place = self._places[node.data]
                index = divmod(place, slot.shape[1]) if len(slot.shape) == 2 else (place,)
                return f"{slot.name}{list(index)}" if slot.shape else slot.name
            case "column":
                return self._table(node.data)
            case "entry":
                places = tuple(self._places[symbol][1] for symbol in node.data)
                return f"{self._places[node.data[0]][0].name}.ravel()[{self._table(places)}]"
            case "row":
                return f"_{node.data.routine}({node.data.orders}, {', '.join(operands)})"
            case "table":
                return f"_interpolate({', '.join([*map(self._table, node.data), *operands])})"
            case "*" if varying == 1 or not self._careful:
                return " * ".join(operands)
            case op if op in ("+", *COMPARISONS):
                return f" {op} ".join(operands)
            case "**" if node.args[1].op == "number" and node.args[1].data.is_integer():
                exponent = int(node.args[1].data)
                if self._careful:
                    return f"_guarded(_raised_to({exponent}), {operands[0]})"
                return f"({operands[0]}) ** {exponent}"
            case "Max" | "Min" if node.args[0].op == "number":
                operands.reverse()  # at a tie the second wins, and that has to be the constant
            case op if op not in _CALLS:
                raise InputError(
                    f"{self._kernel.model.name} holds {op}, which --target jax lacks. "
                    "Put a symgrav.table in its place, or use --target numba."
                )
        if self._careful and node.op in _NONLINEAR:
            return f"_guarded({', '.join([_CALLS[node.op], *operands])})"
        return f"{_CALLS[node.op]}({', '.join(operands)})"

    def _table(self, values: Any) -> str:
        return self.tables.setdefault(repr(values), f"_{self._kernel.name}_table{len(self.tables)}")
