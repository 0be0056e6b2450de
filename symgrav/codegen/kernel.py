"""Turn a traced model into what its template needs: names, statements and results."""

import builtins
import itertools
import keyword
import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symgrav.codegen import parts
from symgrav.codegen.printer import number
from symgrav.codegen.statements import Printer, Statement, Target
from symgrav.theory.graph._legendre import RECURSION
from symgrav.theory.graph._splines import Component
from symgrav.theory.graph.nodes import reachable
from symgrav.theory.graph.special import BESSEL
from symgrav.theory.model import Model, Shape

# Names that generated modules use themselves.
_RESERVED = frozenset({"math", "np", "numba", "abs", "max", "min", "range", "len", "float", "bool"})


@dataclass(frozen=True)
class Slot:
    """An argument or a result in the generated function.

    A parameter has its a-priori `value`, the `constant` that stands for that in the code, and
    perhaps that as its `default`.
    """

    name: str
    shape: Shape
    start: int = 0  # of a result, in the flat row that the loop fills
    written: str = ""  # an argument's name in the user's function
    value: float | tuple[float, ...] | None = None
    constant: str = ""
    default: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def stop(self) -> int:
        return self.start + self.size


@dataclass(frozen=True)
class Kernel:
    """All that the template needs to write one model's functions.

    The first of the `phases` gives the first result, and the second all others. A long body is cut
    into `parts`, which share an array of length `work`.
    """

    model: Model
    name: str
    arguments: list[Slot]
    results: list[Slot]
    phases: list[list[Statement]]
    tables: dict[str, str]
    calls: set[str]
    operations: int
    parts: "list[parts.Part]"
    work: int
    switches: "Kernel | None"

    @property
    def has_arrays(self) -> bool:
        """Numba takes no array as a default."""
        return any(slot.shape and slot.default for slot in self.arguments)


def build_kernel(model: Model, taken: Iterable[str] = ()) -> Kernel:
    """Give `model` names that are safe in Python, and print its graph."""
    name = safe_name(model.name, {*taken, *dir(builtins)})
    arguments, places = _arguments(model, name)
    results, targets, start = [], list[list[Target]](), 0
    for output, result in zip(model.outputs, model.program.results, strict=True):
        results.append(Slot(output.name, output.shape, start))
        targets.append(
            [Target(n, start + i) for i, n in enumerate(result.entries) if n and not n.equals(0)]
        )
        columns = {symbol: start + i for i, symbol in enumerate(result.columns)}
        targets[-1] += [
            Target(node, tuple(row * len(columns) + columns[s] for s in entry.data), entry.loop)
            for row, entry, node in result.by_turn
        ]
        start = results[-1].stop
    groups = [targets[0], [target for own in targets[1:] for target in own]][: len(targets)]
    printer = Printer(model.program.graph, places, itertools.chain(*groups), f"_{name}_table")
    phases = [printer.statements(group) for group in groups]
    long = sum(map(parts.letters, phases)) > parts.LONGEST
    switches = (
        build_kernel(replace(model.switches, name=f"{name}_switches")) if model.switches else None
    )
    calls = printer.calls | (switches.calls if switches else set())
    return Kernel(
        model, name, arguments, results, phases, printer.tables, calls, printer.operations,
        *(parts.divide(phases) if long else ([], 0)), switches,
    )  # fmt: skip


def kernels_context(kernels: Sequence[Kernel], inner: Sequence[Kernel] = ()) -> dict[str, Any]:
    """What kernels.jinja is filled with. The `inner` ones get their arithmetic alone."""
    return {"kernels": kernels, "inner": inner} | helpers_context([*kernels, *inner])


def helpers_context(kernels: Sequence[Kernel]) -> dict[str, Any]:
    """What the functions that these kernels call are filled with. Each table is listed once."""
    models = [
        model for kernel in kernels for model in (kernel.model, kernel.model.switches) if model
    ]
    nodes = (
        n for model in models for result in model.program.results for n in reachable(result.nodes)
    )
    rows = {node.data for node in nodes if node.op == "row"}
    splines = {row.spline for row in rows if issubclass(row, Component)}
    return {
        "calls": {call for kernel in kernels for call in kernel.calls},
        "splines": sorted(splines, key=lambda spline: spline.name),
        "bessel": BESSEL,
        "legendre": RECURSION,
    }


def safe_name(name: str, taken: set[str]) -> str:
    """`name` if generated code can use it, or else the nearest name that it can."""
    name = unicodedata.normalize("NFKC", name)
    name = "".join(letter for letter in name if f"a{letter}".isidentifier()).lstrip("_")
    if not name.isidentifier():
        name = f"value{name}"
    while keyword.iskeyword(name) or name in _RESERVED or name in taken:
        name += "_"
    return name


def _arguments(model: Model, kernel: str) -> tuple[list[Slot], dict[sp.Symbol, Any]]:
    """The slots, and each symbol's array, variable and index."""
    wanted, taken = {argument.name for argument in model.arguments}, set[str]()
    slots, places = [], {}
    for i, argument in enumerate(model.arguments):
        name = safe_name(argument.name, taken | wanted - {argument.name})
        taken.add(name)
        indices = itertools.product(*map(range, argument.shape))
        for k, (symbol, index) in enumerate(zip(argument.symbols, indices, strict=True)):
            places[symbol] = name, f"_{name}_{k}_" if index else f"_{name}__", index
        constant = ""
        if argument.value is not None:
            constant = f"_{kernel}_value{i}" if argument.shape else number(argument.value)
        trailing = all(later.value is not None for later in model.arguments[i:])
        slots.append(
            Slot(
                name,
                argument.shape,
                0,
                argument.name,
                argument.value,
                constant,
                constant * trailing,
            )
        )
    return slots, places
