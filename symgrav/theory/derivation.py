"""A derivation as named steps that can be read, typeset and taken apart."""

import textwrap
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symgrav.errors import InputError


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

    def _repr_latex_(self) -> str:
        return f"$$ {self.latex} $$"


@dataclass(frozen=True, repr=False)
class Derivation:
    """`derivation["name"]` is a step's SymPy expression.

    `source` is the code that was generated from it, where there is any.
    """

    title: str
    steps: tuple[Step, ...]
    source: str = ""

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

    def latex(self) -> str:
        """A fragment for a LaTeX document that loads amsmath."""
        parts = [f"\\section*{{{_escaped(self.title)}}}"]
        for step in self.steps:
            parts.append(
                f"\\paragraph{{{_escaped(step.name)}}} {_escaped(step.text)}\n"
                f"\\begin{{equation*}}\n{step.latex}\n\\end{{equation*}}"
            )
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        parts = [f"{self.title}\n{'=' * len(self.title)}"]
        for step in self.steps:
            formula = textwrap.indent(sp.sstr(step.expression), "    ")
            parts.append(f"{textwrap.fill(f'[{step.name}] {step.text}', 100)}\n{formula}")
        if self.operations:
            parts.append(f"The generated code takes {self.operations} operations.")
        return "\n\n".join(parts)

    def _repr_markdown_(self) -> str:
        steps = (f"**{step.name}.** {step.text}\n\n$$ {step.latex} $$" for step in self.steps)
        return "\n\n".join([f"#### {self.title}", *steps])


def _escaped(text: str) -> str:
    words = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    return "".join(words.get(c, f"\\{c}" if c in "&%$#_{}" else c) for c in text)
