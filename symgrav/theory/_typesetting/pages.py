"""A derivation's parts, laid out for a terminal, for a notebook and for pdflatex."""

import textwrap
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from symgrav.theory._typesetting.characters import commands, for_latex, for_markdown
from symgrav.theory._typesetting.lines import LINE, broken, width
from symgrav.theory._typesetting.terminal import text

_COLUMNS = 100
# Within another document, as with \input, the preamble and the end are passed over.
_START = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\def\symgravend{}\else
\documentclass[a4paper]{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\allowdisplaybreaks
\begin{document}
\def\symgravend{\end{document}}
\fi"""


class Equation(NamedTuple):
    """Both sides in LaTeX, and the paper's number."""

    left: str
    right: str
    number: str = ""

    def lines(self, margin: float) -> list[str]:
        """The rows of an alignment whose left sides are so wide. A wider one goes to the right."""
        room = LINE - margin - 2 - 4 * bool(self.number)
        if width(self.left) > margin:
            first, *rest = broken(f"{self.left} = {self.right}", room)
            return [f"& {first}", *(rf"&\quad {line}" for line in rest)]
        first, *rest = broken(self.right, room - 2)
        return [f"{self.left} &= {first}", *(rf"&\quad {line}" for line in rest)]


class Block(NamedTuple):
    """Equations under one sentence, and the symbols that they introduce, with their meanings."""

    name: str
    text: str
    equations: list[Equation]
    symbols: list[tuple[str, str]]


class Page(NamedTuple):
    """`constants` holds a symbol and a value in LaTeX, and between them the name in the code."""

    title: str
    blocks: Sequence[Block]
    constants: Sequence[tuple[str, str, str]]
    closing: str


def for_terminal(page: Page) -> str:
    parts = [f"{page.title}\n{'=' * min(len(page.title), _COLUMNS)}"]
    for block in page.blocks:
        lines = [_wrapped(f"[{block.name}] {block.text}")] * bool(block.text)
        lines += [textwrap.indent(plain(equation), "    ") for equation in block.equations]
        where = _where([(text(symbol), meaning) for symbol, meaning in block.symbols])
        parts.append("\n".join([*lines, _wrapped(where, "  ")]).rstrip())
    rows = [(text(symbol), name, text(value)) for symbol, name, value in page.constants]
    first, second = (max((len(row[i]) for row in rows), default=0) for i in (0, 1))
    parts.append("\n".join(f"    {a:{first}}  {b:{second}}  {c}" for a, b, c in rows))
    return "\n\n".join(filter(None, [*parts, _wrapped(page.closing)]))


def plain(equation: Equation) -> str:
    whole = f"{text(equation.left)} = {text(equation.right)}"
    whole += f"    ({equation.number})" * bool(equation.number)
    lines = []
    for line in whole.splitlines():
        while len(line) > _COLUMNS - 4:
            end = min(range(_COLUMNS // 3, _COLUMNS - 4), key=partial(_awkwardness, line))
            lines.append(line[:end])
            line = f"    {line[end:].lstrip()}"
        lines.append(line)
    return "\n".join(lines)


def _awkwardness(line: str, place: int) -> tuple[bool, int, bool, int]:
    """Of a break: best is a late one before a term, outside all brackets."""
    depth = line.count("(", 0, place) - line.count(")", 0, place)
    return line[place] != " ", depth, line[place + 1 : place + 3] not in ("+ ", "- "), -place


def for_notebook(page: Page) -> str:
    parts = [f"***{for_markdown(page.title)}***"]
    for block in page.blocks:
        parts.append(
            f"**{for_markdown(block.name)}.** {for_markdown(block.text)}" * bool(block.text)
        )
        parts += map(displayed, _side_by_side(block.equations))
        parts.append(_where([(f"${s}$", for_markdown(meaning)) for s, meaning in block.symbols]))
    rows = [f"| ${s}$ | {for_markdown(name)} | ${value}$ |" for s, name, value in page.constants]
    parts.append("\n".join(["| Symbol | Name | Value |", "|---|---|---|", *rows]) * bool(rows))
    return "\n\n".join(filter(None, [*parts, for_markdown(page.closing)]))


def displayed(equation: Equation) -> str:
    """For MathJax and KaTeX."""
    return f"$$ {_aligned(equation)}{_tag(equation)} $$"


def for_pdflatex(page: Page) -> str:
    parts = [_START, rf"\section*{{\raggedright {for_latex(page.title)}}}"]
    for block in page.blocks:
        lines = [rf"\paragraph{{{for_latex(block.name)}.}} {for_latex(block.text)}"] * bool(
            block.text
        )
        equations = _side_by_side(block.equations)
        margin = _margin(equations)
        rows = " \\\\\n".join(" \\\\\n".join(e.lines(margin)) + _tag(e) for e in equations)
        lines.append(f"\\begin{{align*}}\n{rows}\n\\end{{align*}}")
        lines.append(_where([(f"${s}$", for_latex(meaning)) for s, meaning in block.symbols]))
        parts.append("\n".join(filter(None, lines)))
    if page.constants:
        table = [f"${s}$ & {for_latex(name)} & ${value}$ \\\\" for s, name, value in page.constants]
        head = [r"\begin{center}\begin{tabular}{lll}", r"Symbol & Name & Value \\ \hline"]
        parts.append("\n".join([*head, *table, r"\end{tabular}\end{center}"]))
    closing = rf"\noindent {for_latex(page.closing)}" * bool(page.closing)
    return commands("\n\n".join(filter(None, [*parts, closing, r"\symgravend"])))


def _side_by_side(equations: list[Equation]) -> list[Equation]:
    """Short equations without numbers share a row. The first, which the sentence is about, does not."""
    rows = equations[:1]
    for last, (left, right, number) in pairwise(equations):
        joined = rf"{rows[-1].right}, \qquad {left} = {right}"
        if last is equations[0] or number or last.number or width(joined) > 0.7 * LINE:
            rows.append(Equation(left, right, number))
        else:
            rows[-1] = rows[-1]._replace(right=joined)
    return rows


def _margin(equations: list[Equation]) -> float:
    return max((w for e in equations if (w := width(e.left)) < LINE / 3), default=0)


def _aligned(equation: Equation) -> str:
    lines = equation.lines(_margin([equation]))
    if len(lines) == 1:
        return f"{equation.left} = {equation.right}"
    return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"


def _tag(equation: Equation) -> str:
    return rf" \tag{{{for_latex(equation.number)}}}" * bool(equation.number)


def _where(symbols: list[tuple[str, str]]) -> str:
    known = "; ".join(f"{symbol} is {meaning}" for symbol, meaning in symbols)
    return f"Here {known}." if known else ""


def _wrapped(words: str, indent: str = "") -> str:
    return textwrap.fill(words, _COLUMNS, initial_indent=indent, subsequent_indent=indent)
