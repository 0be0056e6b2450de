"""Cut a long body into parts, as Numba's compile time grows faster than a function's length."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from symgrav.codegen.statements import Statement

LONGEST = 30_000  # letters of code that stay in one function
_PART = 8_000
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


@dataclass(frozen=True)
class Part:
    """Lines that read `loads` from a work array, and leave `stores` there, by place."""

    phase: int
    loads: dict[str, int]
    lines: list[str]
    stores: dict[str, int]


def letters(statements: Sequence[Statement]) -> int:
    return sum(len(line) for one in statements for line in one.lines)


def divide(phases: Sequence[Sequence[Statement]]) -> tuple[list[Part], int]:
    """The parts, of which none runs across two phases, and the length of their work array."""
    groups: list[tuple[int, list[Statement]]] = []
    for phase, statements in enumerate(phases):
        size = _PART
        for statement in statements:
            if size >= _PART:
                groups.append((phase, []))
                size = 0
            groups[-1][1].append(statement)
            size += letters([statement])
    sets = [[name for one in group for name in one.sets] for _, group in groups]
    lines = [[line for one in group for line in one.lines] for _, group in groups]
    known = {name for own in sets for name in own}
    needs = [
        sorted({*_NAME.findall(" ".join(text))} & known - {*own})
        for text, own in zip(lines, sets, strict=True)
    ]
    places = {name: i for i, name in enumerate(dict.fromkeys(n for own in needs for n in own))}
    parts = [
        Part(
            phase, {n: places[n] for n in needed}, text, {n: places[n] for n in own if n in places}
        )
        for (phase, _), needed, text, own in zip(groups, needs, lines, sets, strict=True)
    ]
    return parts, len(places)
