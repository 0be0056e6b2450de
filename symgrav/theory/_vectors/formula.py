"""A model's function, called again with whole vectors."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, count, product
from typing import Any

import sympy as sp

from symgrav.theory._typesetting.printer import indexed, light
from symgrav.theory._vectors import notation
from symgrav.theory._vectors.algebra import rank_of, symbol
from symgrav.theory._vectors.checking import agrees
from symgrav.theory._vectors.lifting import components, lifted, whole_vectors
from symgrav.theory._vectors.naming import Label, Names
from symgrav.theory.graph.tracing import as_written
from symgrav.theory.model import Argument, Model, _as_matrix


@dataclass(frozen=True)
class Formula:
    """The `results` and the `rates` of further states are symbols, which the `definitions` give.

    `arguments` holds those that are scalars, vectors or input matrices. `computed` holds equal
    forms that the kernel uses in place of some definitions, and `letters` the LaTeX of each name.
    """

    arguments: dict[str, sp.Symbol]
    results: list[sp.Symbol]
    rates: list[sp.Symbol]
    definitions: dict[sp.Symbol, sp.Expr]
    computed: dict[sp.Symbol, sp.Expr]
    constants: dict[sp.Symbol, Any]
    letters: dict[str, str]

    def needed(self, expressions: Iterable[sp.Basic]) -> list[sp.Symbol]:
        """The defined symbols that these lead to, each after those that it needs."""
        order: dict[sp.Symbol, None] = {}

        def visit(expression: sp.Basic) -> None:
            for name in sorted(
                expression.free_symbols & {*self.definitions}, key=[*self.definitions].index
            ):
                if name not in order:
                    visit(self.definitions[name])
                    order[name] = None

        for expression in expressions:
            visit(expression)
        return [*order]


def formula_of(model: Model, result: str) -> Formula | None:
    """With as many names as the function allows, or None if it needs the components themselves."""
    for name_constants, name_variables in product((True, False), repeat=2):
        with suppress(Exception):  # a user's function may raise anything at what it does not expect
            if formula := _traced(model, result, name_constants, name_variables):
                return formula
    return None


def _traced(model: Model, result: str, constants: bool, variables: bool) -> Formula | None:
    arguments = {a.name: symbol(a.name, len(a.shape)) for a in model.arguments if _is_whole(a)}
    given = {
        a.name: components(arguments[a.name]) if a.shape and a.name in arguments else a.symbolic
        for a in model.arguments
    }
    entries = inspect.signature(model.function).parameters
    leading = [given.pop(key) for key, e in entries.items() if e.kind is e.POSITIONAL_ONLY]
    known = {*arguments.values(), *(entry for a in model.arguments for entry in a.symbols)}
    names = Names(known, constants, variables)
    with as_written() as finished, whole_vectors():
        returned = names.call(model.function, *leading, **given)
        returned, rates = returned if model.rates else (returned, model.rates)
        values = [*_as_matrix(model.name, returned)]
        wholes = [lifted([*map(finished, values)])] if len(values) == 3 else values
        labelled = [(result, whole) for whole in wholes]
        labelled += [(f"{state}_rate", sp.sympify(rates[state])) for state in model.rates]
        outputs = [_output(names, Label(name, True), whole) for name, whole in labelled]
        definitions = {name: finished(value) for name, value in names.definitions.items()}
        formula = Formula(
            arguments, outputs[: len(wholes)], outputs[len(wholes) :], definitions,
            names.computed, names.constants, {},
        )  # fmt: skip
        formula = _renamed(formula, names.labels, model)
    meanings = {arguments[a.name]: a.symbolic for a in model.arguments if a.name in arguments}
    meanings |= formula.definitions | formula.constants
    return formula if agrees(model, formula.results + formula.rates, meanings) else None


def _is_whole(argument: Argument) -> bool:
    return argument.shape in ((), (3,)) or (argument.shape == (3, 3) and argument.value is None)


def _output(names: Names, label: Label, whole: sp.Expr) -> sp.Symbol:
    name = whole if whole in names.definitions else names.define(label, whole)
    names.labels[name] = label
    return name


def _renamed(formula: Formula, labels: Mapping[sp.Symbol, Label], model: Model) -> Formula:
    """Only what the results need, under its name in the code."""
    outputs = formula.results + formula.rates
    computed = {p: formula.computed[p] for p in formula.needed(outputs) if p in formula.computed}
    parts = formula.needed([*outputs, *computed.values()])
    used = sp.Tuple(*map(formula.definitions.get, parts), *computed.values()).free_symbols
    constants = [constant for constant in formula.constants if constant in used]
    olds = [*dict.fromkeys([*outputs, *constants, *parts])]
    letters = _letters(model)
    entries = [
        indexed(letters[a.name], str(i))
        for a in model.arguments
        if a.shape
        for i in range(len(a.symbols))
    ]
    names = _distinct(
        [labels[old].name.strip("_") or "w" for old in olds],
        [*letters],
        "{}_{}".format,
        len(outputs),
    )
    wanted = [notation.letter(labels[old].name, rank_of(old), labels[old].standard) for old in olds]
    taken = [*letters.values(), *entries, *notation.FIXED.values()]
    taken += [r"\mathbf{a}"] * (labels[outputs[0]].name == "V")  # the potential's gradient
    letters |= zip(names, _distinct(wanted, taken, indexed, len(outputs)), strict=True)
    symbols = {
        old: symbol(name, rank_of(old)) if rank_of(old) else sp.Symbol(name, **old.assumptions0)
        for old, name in zip(olds, names, strict=True)
    }
    definitions = {symbols[part]: formula.definitions[part].xreplace(symbols) for part in parts}
    known = {value: name for name, value in definitions.items() if value.args}
    return replace(
        formula,
        results=[symbols[name] for name in formula.results],
        rates=[symbols[name] for name in formula.rates],
        definitions={name: _folded(value, known) for name, value in definitions.items()},
        computed={symbols[name]: value.xreplace(symbols) for name, value in computed.items()},
        constants={symbols[name]: formula.constants[name] for name in constants},
        letters=letters,
    )


def _letters(model: Model) -> dict[str, str]:
    standard = model.function.__globals__.get("__name__", "").startswith("symgrav.theory.")
    return {
        a.name: notation.INPUTS[a.name][0]
        if a.name in notation.INPUTS and a.value is None
        else notation.letter(a.name, len(a.shape) * _is_whole(a), standard)
        for a in model.arguments
    }


def _distinct(
    wanted: list[str], taken: list[str], numbered: Callable[[str, str], str], leading: int
) -> list[str]:
    """Namesakes get numbers, even if one is bold. The `leading` ones need not give way to the others."""
    used, given = {*map(light, taken)}, []
    for i, word in enumerate(wanted):
        rivals = [*map(light, wanted[:leading] if i < leading else wanted)]
        plain = [word] * (rivals.count(light(word)) == 1)
        options = chain(plain, (numbered(word, str(k)) for k in count(1)))
        given.append(next(option for option in options if light(option) not in used))
        used.add(light(given[-1]))
    return given


def _folded(definition: sp.Expr, names: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    """With the name of each part that has one."""
    return definition.xreplace(
        {value: name for value, name in names.items() if value != definition}
    )
