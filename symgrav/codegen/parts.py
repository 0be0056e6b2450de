"""Cut a long body into parts, as Numba's compile time grows faster than a function's length."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

LONGEST = 60_000  # letters of code that stay in one function
_PART = 12_000
_WIDEST = 40  # terms of one sum or product; Python's parser recurses on each
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")

Assignment = tuple[str, str]


@dataclass(frozen=True)
class Part:
    """Assignments that read `loads` from a work array, and leave `stores` there, by place."""

    loads: dict[str, int]
    assignments: list[Assignment]
    stores: dict[str, int]


def narrowed(value: sp.Expr, shared: list[tuple[sp.Symbol, sp.Expr]]) -> sp.Expr:
    """`value`, with its very wide sums and products moved in pieces to the end of `shared`."""

    def split(wide: sp.Expr) -> sp.Expr:
        pieces = []
        for first in range(0, len(wide.args), _WIDEST):
            pieces.append(sp.Symbol(f"_s{len(shared)}"))
            shared.append((pieces[-1], wide.func(*wide.args[first : first + _WIDEST])))
        return narrowed(wide.func(*pieces), shared)

    return value.replace(lambda e: (e.is_Add or e.is_Mul) and len(e.args) > _WIDEST, split)


def divide(
    inputs: Sequence[str], assignments: Sequence[Assignment], outputs: Sequence[str]
) -> tuple[list[Part], dict[str, int]]:
    """The parts, and the place in the work array of each value that passes between them."""
    groups: list[list[Assignment]] = []
    letters = _PART
    for assignment in assignments:
        if letters >= _PART:
            groups.append([])
            letters = 0
        groups[-1].append(assignment)
        letters += len(assignment[1])
    known = {*inputs, *(name for name, _ in assignments)}
    needs = [
        sorted({n for _, text in group for n in _NAME.findall(text)} & known - dict(group).keys())
        for group in groups
    ]
    passing = dict.fromkeys([*inputs, *outputs, *(name for names in needs for name in names)])
    places = {name: place for place, name in enumerate(passing)}
    parts = [
        Part({n: places[n] for n in names}, group, {n: places[n] for n, _ in group if n in places})
        for names, group in zip(needs, groups, strict=True)
    ]
    return parts, places
