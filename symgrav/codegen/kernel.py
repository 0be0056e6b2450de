"""Turn a traced model into straight-line code: names, common subexpressions and results."""

import builtins
import keyword
import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symgrav.codegen import parts
from symgrav.codegen.printer import code, compilable
from symgrav.theory.model import Model, Shape

# Names that generated modules use themselves.
_RESERVED = frozenset({"math", "np", "numba", "abs", "max", "min", "range", "len", "float"})


@dataclass(frozen=True)
class Body:
    """Assignments that, run in order, let `results` be evaluated."""

    intermediates: list[tuple[str, str]]
    results: list[str]
    operations: int


@dataclass(frozen=True)
class Slot:
    """An argument or a result in the generated function."""

    name: str
    shape: Shape
    entries: list[str]
    start: int = 0  # of a result, in the flat tuple that the body returns
    default: float | None = None

    @property
    def stop(self) -> int:
        return self.start + len(self.entries)


@dataclass(frozen=True)
class Kernel:
    """All that the template needs to write one model's functions."""

    model: Model
    name: str
    arguments: list[Slot]
    results: list[Slot]
    body: Body

    @cached_property
    def divided(self) -> tuple[list[parts.Part], dict[str, int]] | None:
        """A long body in parts. The results are `_r0`, `_r1` and so on."""
        results = [(f"_r{i}", text) for i, text in enumerate(self.body.results)]
        assignments = self.body.intermediates + results
        if sum(len(text) for _, text in assignments) <= parts.LONGEST:
            return None
        inputs = [entry for slot in self.arguments for entry in slot.entries]
        return parts.divide(inputs, assignments, [name for name, _ in results])


def eliminate(expressions: Sequence[sp.Expr], names: Mapping[sp.Symbol, str] | None = None) -> Body:
    """Compute each common subexpression once. The temporaries are `_t0`, `_t1` and so on."""
    common, reduced = sp.cse(list(expressions), sp.numbered_symbols("_t"), order="canonical")
    shared: list[tuple[sp.Symbol, sp.Expr]] = []
    for symbol, value in common:
        shared.append((symbol, parts.narrowed(value, shared)))
    reduced = [parts.narrowed(value, shared) for value in reduced]
    return Body(
        [(symbol.name, code(value, names)) for symbol, value in shared],
        [code(value, names) for value in reduced],
        sum(sp.count_ops(value) for value in [*(value for _, value in shared), *reduced]),
    )


def build_kernel(model: Model, taken: Iterable[str] = ()) -> Kernel:
    """Give `model` names that are safe in Python, and eliminate its common subexpressions."""
    name = safe_name(model.name, {*taken, *dir(builtins)})
    arguments = _argument_slots(model)
    names = {
        symbol: entry
        for argument, slot in zip(model.arguments, arguments, strict=True)
        for symbol, entry in zip(argument.symbols, slot.entries, strict=True)
    }
    renamed = {symbol: sp.Symbol(entry, real=True) for symbol, entry in names.items()}
    entries = sp.Tuple(*(entry for output in model.outputs for entry in output.entries))
    entries = compilable(entries, model.name)
    clashing = {old: new for old, new in renamed.items() if old.name.startswith("_")}
    body = eliminate(entries.xreplace(clashing) if clashing else entries, names)
    results, start = [], 0
    for output in model.outputs:
        stop = start + math.prod(output.shape)
        results.append(Slot(output.name, output.shape, body.results[start:stop], start))
        start = stop
    return Kernel(model, name, arguments, results, body)


def safe_name(name: str, taken: set[str]) -> str:
    """`name` if generated code can use it, or else the nearest name that it can."""
    name = unicodedata.normalize("NFKC", name)
    name = "".join(letter for letter in name if f"a{letter}".isidentifier()).lstrip("_")
    if not name.isidentifier():
        name = f"value{name}"
    while keyword.iskeyword(name) or name in _RESERVED or name in taken:
        name += "_"
    return name


def _argument_slots(model: Model) -> list[Slot]:
    wanted = {argument.name for argument in model.arguments}
    taken: set[str] = set()
    slots = []
    for index, argument in enumerate(model.arguments):
        name = safe_name(argument.name, taken | wanted - {argument.name})
        taken.add(name)
        entries = [name]
        if argument.shape:
            count = len(argument.symbols)
            entries = [safe_name(f"{name}_{i}", taken | wanted) for i in range(count)]
            taken.update(entries)
        trailing = all(later.value is not None for later in model.arguments[index:])
        slots.append(
            Slot(name, argument.shape, entries, default=argument.value if trailing else None)
        )
    return slots
