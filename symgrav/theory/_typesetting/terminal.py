"""LaTeX as Unicode text, so that a terminal shows the same equation as a page."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from symgrav.theory._typesetting.characters import NAMED, SIGNS
from symgrav.theory._typesetting.lines import Tokens, argument, cells, parse

_WORDS = SIGNS | {name: name for name in NAMED} | {"bmod": " mod ", "top": "T", "|": "‖"}
_WORDS |= dict.fromkeys((",", ";", ":", " ", "quad", "qquad"), " ") | {c: c for c in "{}_%&#$"}
_WORDS |= {"dots": SIGNS["ldots"], "cdots": SIGNS["ldots"], "varphi": "φ", "varepsilon": "ε"}
_MARKS = {"dot": "\u0307", "ddot": "\u0308", "hat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}
_RAISED = dict(zip("0123456789-T", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵀ", strict=True))
_LOWERED = dict(zip("0123456789", "₀₁₂₃₄₅₆₇₈₉", strict=True))
_OPERATOR = f" [-+{SIGNS['cdot']}{SIGNS['times']}] "
_INLINE = 70  # letters of a matrix whose rows still share a line


def text(latex: str) -> str:
    """Only matrices and cases take several lines."""
    latex = re.sub(r"(\d) \\cdot 10\^\{(-?\d+)\}", r"\1e\2", latex)
    latex = re.sub(r"(\\(?:[dD]elta|partial|nabla)) ", r"\1{}", latex)
    return _text(parse(latex))


def _text(group: Tokens) -> str:
    if rows := cells(group):
        return _table([[_text(cell) for cell in row] for row in rows], "cases" in group[0])
    tokens = iter(group)
    pieces = [_piece(token, tokens) for token in tokens]
    joined = ""
    for i, (piece, fraction) in enumerate(pieces):
        following = "".join(later for later, _ in pieces[i + 1 :]).lstrip() if fraction else ""
        joined += f"({piece})" if following[:1] not in "+-=,)]<>≤≥" else piece
    joined = re.sub(r"(?<=\S) +", " ", joined)
    return re.sub(r"(?<=[(\[]) | (?=[)\],])", "", joined).strip()


def _piece(token: Any, tokens: Iterator[Any]) -> tuple[str, bool]:
    """A token's text, and whether it is a fraction, which a factor after it would seem to join."""
    if isinstance(token, list):
        return _text(token), False
    if token in (r"\frac", r"\dfrac", r"\tfrac"):
        above, below = _text(argument(tokens)), _text(argument(tokens))
        return f"{_closed(above, _OPERATOR)}/{_closed(below, '[ /]')}", True
    if token in ("^", "_"):
        script, small = _text(argument(tokens)), _RAISED if token == "^" else _LOWERED
        if {*script} <= small.keys() or {*script} == {SIGNS["prime"]}:
            return "".join(small.get(c, c) for c in script), False
        return token + _closed(script.replace(" ", ""), r"(?<=.)[-+/=,^_]|^-"), False
    if token == r"\sqrt":
        return f"√{_closed(_text(argument(tokens)), '.(?=.)')}", False
    if token[1:] in _MARKS and token[0] == "\\":
        marked = _text(argument(tokens))
        return unicodedata.normalize("NFC", marked[:1] + _MARKS[token[1:]] + marked[1:]), False
    return _WORDS.get(token[1:], "") if token[0] == "\\" else token, False


def _closed(part: str, loose: str) -> str:
    """In brackets, if the pattern `loose` occurs outside all of its own."""
    outside, count = part, 1
    while count:
        outside, count = re.subn(r"\([^()]*\)|\[[^\[\]]*\]|\|[^|]*\|", "X", outside)
    return f"({part})" if re.search(loose, outside) else part


def _table(rows: list[list[str]], cases: bool) -> str:
    if cases:
        return "".join(f"\n    {' '.join(row)}" for row in rows)
    lines = [", ".join(row) for row in rows]
    return ("; " if sum(map(len, lines)) <= _INLINE else ";\n    ").join(lines)
