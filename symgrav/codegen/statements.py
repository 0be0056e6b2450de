"""Print a graph as assignments and loops. A value that is used once is written where it is used."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symgrav.codegen.printer import CALLS, number
from symgrav.theory.graph.nodes import COMPARISONS, LOGIC, Graph, Node, reachable

_LINE = 90  # letters, beyond which a value gets a name of its own
_ATOM, _PRODUCT, _SUM = range(3)


class Statement(NamedTuple):
    """Lines of code, and the variables that they set for later statements."""

    lines: list[str]
    sets: tuple[str, ...] = ()


class Target(NamedTuple):
    """Where a value goes in the flat result. In a loop, each turn adds to a place of its own."""

    node: Node
    place: int | tuple[int, ...]
    loop: int | None = None


class Printer:
    """`places` locates each input's symbol as its array's name, its variable's name and its index."""

    def __init__(
        self, graph: Graph, places: Mapping[sp.Symbol, tuple[str, str, tuple[int, ...]]],
        targets: Iterable[Target], prefix: str,
    ) -> None:  # fmt: skip
        self.tables: dict[Any, str] = {}  # constant arrays, with their names
        self.calls: set[str] = set()
        self._graph, self._places, self._prefix = graph, places, prefix
        roots = [target.node for target in targets]
        nodes = reachable(roots)
        self._uses = Counter(arg for node in nodes for arg in node.args) + Counter(roots)
        for node in (node for node in nodes if node.loop is not None or node.op == "sum"):
            self._uses.update(arg for arg in node.args if arg.loop is None)  # so that it is hoisted
        self._stages: dict[Node, int] = {}
        for node in nodes:
            self._stages[node] = max(map(self._stages.__getitem__, node.args), default=0) + (
                node.op == "sum"
            )
        self._texts: dict[Node, tuple[str, int]] = {}
        self._rows: dict[str, str] = {}  # the calls ahead of the current loop, with their names
        self._count = 0
        self.operations = sum(
            max(len(node.args) - 1, 1) * (1 if node.loop is None else graph.turns[node.loop])
            for node in nodes
            if node.args
        )

    def statements(self, targets: Sequence[Target]) -> list[Statement]:
        """What these targets need beyond all that earlier calls gave."""
        pending, needed = [target.node for target in targets], set[Node]()
        while pending:
            if (node := pending.pop()) not in needed and node not in self._texts:
                needed.add(node)
                pending += node.args
        nodes, found = sorted(needed, key=lambda node: node.index), []
        last = max((self._stages[target.node] for target in targets), default=0)
        for stage in range(last + 1):
            for node in nodes:
                if node.loop is None and self._stages[node] == stage and node.op != "sum":
                    found += self._define(node)
            sums = [node for node in nodes if node.op == "sum" and self._stages[node] == stage + 1]
            for loop in range(len(self._graph.turns)):
                own = [t for t in targets if t.loop == loop and self._stages[t.node] == stage]
                found += self._loop(loop, [node for node in sums if node.args[0].loop == loop], own)
        outputs = (t for t in targets if t.loop is None)
        sign = "+=" if any(target.loop is not None for target in targets) else "="
        return found + [
            Statement([f"_out[_k, {t.place}] {sign} {self._texts[t.node][0]}"]) for t in outputs
        ]

    def _loop(self, loop: int, sums: list[Node], targets: list[Target]) -> list[Statement]:
        if not sums and not targets:
            return []
        pending, inside = (
            [*(node.args[0] for node in sums), *(t.node for t in targets)],
            set[Node](),
        )
        while pending:
            if (node := pending.pop()).loop is not None and node not in inside:
                inside.add(node)
                pending += node.args
        body = [
            one.lines[0] for n in sorted(inside, key=lambda n: n.index) for one in self._define(n)
        ]
        names = tuple(self._name() for _ in sums)
        body += [
            f"{name} += {self._texts[n.args[0]][0]}" for name, n in zip(names, sums, strict=True)
        ]
        body += [
            f"_out[_k, {self._table(t.place)}[_i]] += {self._texts[t.node][0]}" for t in targets
        ]
        for node in inside:
            del self._texts[node]
        self._texts |= {node: (name, _ATOM) for node, name in zip(sums, names, strict=True)}
        rows, self._rows = self._rows, {}
        head = [
            *(f"{name} = {call}" for call, name in rows.items()),
            *(f"{name} = 0.0" for name in names),
            f"for _i in range({self._graph.turns[loop]}):",
        ]
        return [Statement([*head, *(f"    {line}" for line in body)], names)]

    def _define(self, node: Node) -> list[Statement]:
        text, rank = self._text(node)
        inline = node.op in ("number", "undefined", *LOGIC) or (
            self._uses[node] == 1 and len(text) < _LINE
        )
        if inline and node.op != "input":
            self._texts[node] = text, rank
            return []
        name = self._places[node.data][1] if node.op == "input" else self._name()
        self._texts[node] = name, _ATOM
        return [Statement([f"{name} = {text}"], (name,))]

    def _text(self, node: Node) -> tuple[str, int]:
        def operands(rank: int) -> list[str]:
            texts = map(self._texts.__getitem__, node.args)
            return [text if own <= rank else f"({text})" for text, own in texts]

        match node.op:
            case "number":
                return number(node.data), _ATOM if node.data >= 0 else _PRODUCT
            case "undefined":
                return "math.nan", _ATOM
            case "input":
                array, _, index = self._places[node.data]
                return f"{array}[{', '.join(['_k', *map(str, index)])}]", _ATOM
            case "column":
                return f"{self._table(node.data)}[_i]", _ATOM
            case "entry":
                columns = zip(*(self._places[symbol][2] for symbol in node.data), strict=True)
                indices = (f"{self._table(c)}[_i]" if len({*c}) > 1 else str(c[0]) for c in columns)
                return f"{self._places[node.data[0]][0]}[_k, {', '.join(indices)}]", _ATOM
            case "row":
                return self._entry_of_row(node, *operands(_SUM)), _ATOM
            case "+":
                return " + ".join(operands(_PRODUCT)).replace(" + -", " - "), _SUM
            case "*":
                first, *others = operands(_ATOM)
                lead = number(node.args[0].data) if node.args[0].op == "number" else first
                return _signed("*".join([lead, *others])), _PRODUCT
            case "**":
                base, exponent = operands(_ATOM)
                whole = node.args[1].op == "number" and node.args[1].data.is_integer()
                return f"{base}**{int(node.args[1].data) if whole else exponent}", _PRODUCT
            case "1/":
                return f"1.0/{operands(_ATOM)[0]}", _PRODUCT
            case "Mod":
                return f"({' % '.join(operands(_ATOM))})", _ATOM
            case "and" | "or":
                return f"({(' & ' if node.op == 'and' else ' | ').join(operands(_ATOM))})", _ATOM
            case "not":
                return f"(not {operands(_ATOM)[0]})", _ATOM
            case op if op in COMPARISONS and node.args[0].op == "number":
                return f"({f' {op} '.replace('<', '>').join(operands(_SUM)[::-1])})", _ATOM
            case op if op in COMPARISONS:
                return f"({f' {op} '.join(operands(_SUM))})", _ATOM
        self.calls.add(node.op)
        tables = [self._table(part) for part in node.data] if node.op == "table" else []
        return f"{CALLS[node.op]}({', '.join([*tables, *operands(_SUM)])})", _ATOM

    def _entry_of_row(self, node: Node, index: str, *place: str) -> str:
        """Where only the index changes from turn to turn, the row is computed once."""
        self.calls.add(node.data.routine)
        others = ", ".join([*map(number, node.data.orders), *place])
        if node.args[0].op == "number" or any(arg.loop is not None for arg in node.args[1:]):
            return f"_{node.data.routine}({index}, 1.0, {others})[0]"
        call = f"_{node.data.routine}(0.0, {number(max(node.args[0].data) + 1)}, {others})"
        if call not in self._rows:
            self._rows[call] = self._name()
        return f"{self._rows[call]}[np.int64({index})]"

    def _name(self) -> str:
        self._count += 1
        return f"_t{self._count - 1}"

    def _table(self, values: Any) -> str:
        key = repr(values)  # which tells whole numbers from floats
        return self.tables.setdefault(key, f"{self._prefix}{len(self.tables)}")


def _signed(product: str) -> str:
    return f"-{product[5:]}" if product.startswith("-1.0*") else product
