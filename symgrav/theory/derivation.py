"""A derivation as named steps that can be read, typeset and taken apart."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symgrav.errors import InputError
from symgrav.theory import glossary
from symgrav.theory.operators import Int

_LETTERS = {"Delta": "Δ", "delta": "δ", "partial": "∂", "nabla": "∇", "mu": "μ"}


@dataclass(frozen=True)
class Step:
    """`left = expression`, with a sentence on how it was reached. `left` is LaTeX."""

    name: str
    text: str
    left: str
    expression: Any

    @property
    def latex(self) -> str:
        return f"{self.left} = {sp.latex(self.expression)}"

    @property
    def plain(self) -> str:
        """The equation for a terminal."""
        left = re.sub(
            r"\\dot ?\\?(\w+)", r"\1'", re.sub(r"\\(left|right|mathrm|operatorname)", "", self.left)
        )
        left = re.sub(r"\\([A-Za-z]+) ?", lambda word: _LETTERS.get(word[1], word[1]), left)
        return f"{re.sub('[{}]', '', left).strip()} = {sp.sstr(self.expression, full_prec=False)}"

    def _repr_latex_(self) -> str:
        return f"$$ {self.latex} $$"


@dataclass(frozen=True, repr=False)
class Derivation:
    """`derivation["name"]` is a step's SymPy expression.

    `source` is the code that was generated from it, where there is any. `meanings` explains the
    symbols that the glossary does not, and `remark` says what in it feeds no code.
    """

    title: str
    steps: tuple[Step, ...]
    source: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    remark: str = ""

    def __getitem__(self, name: str) -> Any:
        if name not in self.expressions:
            raise InputError(
                f"There is no step {name!r}. The steps: {', '.join(self.expressions)}."
            )
        return self.expressions[name]

    @property
    def expressions(self) -> dict[str, Any]:
        return {step.name: step.expression for step in self.steps}

    @property
    def operations(self) -> int:
        """The operations that the source states for its kernels, in all."""
        lines = (line.split() for line in self.source.splitlines())
        return sum(int(w[1]) for w in lines if w[:1] == ["#"] and w[2:3] == ["operations"])

    def symbols(self) -> Iterator[tuple[Step, dict[str, str | None]]]:
        """Each step, with the meaning of every symbol that it is the first to use."""
        seen = set[str]()
        for step in self.steps:
            atoms = sp.sympify(step.expression).atoms(sp.Symbol, AppliedUndef, Int)
            names = {glossary.family(getattr(atom, "name", "Int")) for atom in atoms}
            new, seen = sorted(names - seen), seen | names | {step.name.partition("(")[0]}
            yield step, {name: self._meaning(name) for name in new}

    def latex(self) -> str:
        """A fragment for a LaTeX document that loads amsmath."""
        parts = [f"\\section*{{{_escaped(self.title)}}}"]
        for step, where in self._explained():
            heading = f"\\paragraph{{{_escaped(step.name)}}} {_escaped(step.text)}\n" * bool(
                step.text
            )
            parts.append(
                f"{heading}\\begin{{equation*}}\n{step.latex}\n\\end{{equation*}}\n{_escaped(where)}".strip()
            )
        return "\n\n".join(filter(None, [*parts, _escaped(self.remark)]))

    def __repr__(self) -> str:
        text = f"{self.title}\n{'=' * len(self.title)}"
        for step, where in self._explained():
            text += f"\n\n{textwrap.fill(f'[{step.name}] {step.text}', 100)}" * bool(step.text)
            text += "\n" + textwrap.indent(step.plain, "    ")
            text += "\n" * bool(where) + textwrap.fill(
                where, 100, initial_indent="  ", subsequent_indent="  "
            )
        cost = f"The generated code takes {self.operations} operations." * bool(self.operations)
        return "\n\n".join(filter(None, [text, cost, textwrap.fill(self.remark, 100)]))

    def _repr_markdown_(self) -> str:
        parts = [f"#### {self.title}"]
        for step, where in self._explained():
            parts += [
                f"**{step.name}.** {step.text}" * bool(step.text),
                f"$$ {step.latex} $$",
                where.replace("_", r"\_"),
            ]
        return "\n\n".join(filter(None, [*parts, self.remark]))

    def _meaning(self, name: str) -> str | None:
        own = self.meanings.get(name)
        return glossary.MEANINGS.get(name, own) if own in (None, "an input") else own

    def _explained(self) -> Iterator[tuple[Step, str]]:
        for step, meanings in self.symbols():
            known = "; ".join(
                f"{name.replace('#', 'k')} is {text}" for name, text in meanings.items() if text
            )
            yield step, f"Here {known}." if known else ""


def _escaped(text: str) -> str:
    words = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    words |= {"Δ": r"$\Delta$", "δ": r"$\delta$", "μ": r"$\mu$"}
    return "".join(words.get(c, f"\\{c}" if c in "&%$#_{}" else c) for c in text)
