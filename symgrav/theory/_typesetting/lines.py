"""How wide a piece of LaTeX is, and where a long one breaks."""

import re
from collections.abc import Iterator
from typing import Any

from symgrav.theory._typesetting.characters import NAMED, SIGNS

LINE = 74  # letters that fit beside an equation's number, on A4 at 10 pt
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}(?:\{[lcr|]+\})?|\\[A-Za-z]+|\\.|\s+|.")
_WIDE = {
    "+": 2.2,
    "-": 2.2,
    "=": 2.4,
    "&": 2,
    r"\times": 2.2,
    r"\cdot": 1.3,
    r"\sum": 3,
    r"\int": 2,
}
_WIDE |= {
    r"\,": 0.3,
    r"\sqrt": 1.8,
    r"\iint": 3,
    r"\quad": 2,
    r"\qquad": 4,
    "(": 0.9,
    ")": 0.9,
    "|": 0.5,
}
_SCRIPT = 0.75
# Brackets that size themselves cannot span lines.
_FIXED = {r"\left": r"\Bigl", r"\right": r"\Bigr"}

Tokens = list[Any]  # strings, and lists for what stands in braces or in an environment


def parse(latex: str) -> Tokens:
    """An environment is a list that begins with its name."""
    stack: list[Tokens] = [[]]
    for token in _TOKEN.findall(latex):
        if token == "{" or token.startswith(r"\begin"):
            stack.append([token] * (token != "{"))
        elif token == "}" or token.startswith(r"\end"):
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(token)
    return stack[0]


def argument(tokens: Iterator[Any]) -> Tokens:
    """What a command takes next."""
    token: Any = next((t for t in tokens if isinstance(t, list) or t.strip()), [])
    return token if isinstance(token, list) else [token]


def cells(tokens: Tokens) -> list[list[Tokens]] | None:
    """The rows of an environment, or None for a group in braces."""
    if not (tokens and isinstance(tokens[0], str) and tokens[0].startswith(r"\begin")):
        return None
    rows: list[list[Tokens]] = [[[]]]
    for token in tokens[1:]:
        if token == r"\\":
            rows.append([[]])
        elif token == "&":
            rows[-1].append([])
        else:
            rows[-1][-1].append(token)
    return rows


def width(latex: str) -> float:
    """An estimate, in letters."""
    return _width(parse(latex))


def broken(latex: str, room: float) -> list[str]:
    """Lines of at most this width, as far as the terms and factors outside all braces allow."""
    if width(latex) <= room:
        return [latex]
    pieces, depth, brackets = [("", 0)], 0, 0
    for token in _TOKEN.findall(latex):
        depth += (token == "{" or token.startswith(r"\begin")) - (
            token == "}" or token.startswith(r"\end")
        )
        text, level = pieces[-1]
        if not depth and token in ("+", "-", r"\,", r"\ ") and text.endswith(" "):
            pieces.append((token, 2 * brackets + (token == r"\,")))
        else:
            brackets += 0 if depth else (token == r"\left") - (token == r"\right")
            pieces[-1] = (text + (token if depth else _FIXED.get(token, token)), level)
    return _filled(pieces, room)


def _filled(pieces: list[tuple[str, int]], room: float) -> list[str]:
    """Each line ends at the outermost break that leaves it at least half full."""
    lines: list[str] = []
    while pieces:
        used, breaks = 0.0, []
        for i, (text, level) in enumerate(pieces):
            breaks += [(used < room / 2, level if used >= room / 2 else 0, -i)] * bool(i)
            used += width(text)
            if used > room and breaks:
                end = -min(breaks)[2]
                break
        else:
            end = len(pieces)
        lines.append("".join(text for text, _ in pieces[:end]).strip())
        pieces = pieces[end:]
    return lines


def _width(group: Tokens) -> float:
    if rows := cells(group):
        columns = range(max(map(len, rows)))
        return sum(2 + max(_width(row[c]) for row in rows if c < len(row)) for c in columns)
    total, tokens = 0.0, iter(group)
    for token in tokens:
        if isinstance(token, list):
            total += _width(token)
        elif token in (r"\frac", r"\dfrac"):
            total += 0.5 + max(_width(argument(tokens)), _width(argument(tokens)))
        elif token in ("_", "^"):
            total += _SCRIPT * _width(argument(tokens))
        elif token in _WIDE:
            total += _WIDE[token]
        elif token[1:] in SIGNS or (len(token) == 1 and token.strip()):
            total += 1.35 if token[-1].isupper() else 1
        elif token[1:] in NAMED:
            total += len(token) - 1
    return total
