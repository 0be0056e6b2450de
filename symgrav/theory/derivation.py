"""A derivation as named steps that can be read, typeset and taken apart."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symgrav.errors import InputError
from symgrav.theory import glossary
from symgrav.theory._typesetting import pages
from symgrav.theory._typesetting.lines import LINE, width
from symgrav.theory._typesetting.printer import Printer, indexed


@dataclass(frozen=True)
class Step:
    """`left = expression`, with a sentence on how it was reached. `left` is LaTeX.

    A step without a sentence goes with the one before. `equation` is its number in the paper.
    """

    name: str
    text: str
    left: str
    expression: Any
    equation: str = ""
    notation: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def latex(self) -> str:
        return f"{self.left} = {self._printer.doprint(self.expression)}"

    @property
    def plain(self) -> str:
        """The equation for a terminal."""
        return "\n".join(map(pages.plain, self._equations()))

    def _repr_latex_(self) -> str:
        return "\n".join(map(pages.displayed, self._equations()))

    @property
    def _printer(self) -> Printer:
        return Printer(self.notation)

    def _equations(self) -> list[pages.Equation]:
        """A matrix that is wider than a line is given by those of its entries that are not zero."""
        matrix, typeset = self.expression, self._printer.doprint
        right = typeset(matrix)
        if not isinstance(matrix, sp.MatrixBase) or width(self.left + right) <= LINE:
            return [pages.Equation(self.left, right, self.equation)]
        whole = rf"\left[{self.left}\right]" if width(self.left) > 2 else self.left
        entries = [
            pages.Equation(
                indexed(whole, f"{i + j}" if 1 in matrix.shape else f"{i},{j}"), typeset(entry)
            )
            for (i, j), entry in sorted(matrix.todok().items())
        ] or [pages.Equation(self.left, "0")]
        return [*entries[:-1], entries[-1]._replace(number=self.equation)]


@dataclass(frozen=True, repr=False)
class Derivation:
    """`derivation["name"]` is a step's SymPy expression.

    `source` is the code that was generated from it, where there is any. `meanings` explains the
    symbols that the glossary does not, `notation` gives their LaTeX, and `remark` says what in it
    feeds no code. `constants` holds the values of named numbers. A derivation in vectors has its
    counterpart in components in `scalar`, whose steps can be asked for by name too.
    """

    title: str
    steps: tuple[Step, ...]
    source: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    remark: str = ""
    notation: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)
    scalar: "Derivation | None" = None

    def __post_init__(self) -> None:
        steps = (replace(s, notation={**s.notation, **self.notation}) for s in self.steps)
        object.__setattr__(self, "steps", tuple(steps))

    def __getitem__(self, name: str) -> Any:
        if name not in self.expressions:
            raise InputError(
                f"There is no step {name!r}. The steps: {', '.join(self.expressions)}."
            )
        return self.expressions[name]

    @property
    def expressions(self) -> dict[str, Any]:
        shown = {step.name: step.expression for step in self.steps}
        return shown | (self.scalar.expressions if self.scalar else {})

    @property
    def operations(self) -> int:
        """The operations that the source states for its kernels, in all."""
        lines = (line.split() for line in self.source.splitlines())
        return sum(int(w[1]) for w in lines if w[:1] == ["#"] and w[2:3] == ["operations"])

    def symbols(self) -> Iterator[tuple[Step, dict[str, str | None]]]:
        """Each step, with the meaning of every symbol that it is the first to use."""
        defined = {step.name.partition("(")[0] for step in self.steps}
        seen = {name for name in defined if not self._meaning(name)} | {*self.constants}
        seen |= {name for name, meaning in self.meanings.items() if not meaning}
        for step in self.steps:
            atoms = sp.sympify(step.expression).atoms(sp.Symbol, AppliedUndef)
            names = {a.name if a.name in self.meanings else glossary.family(a.name) for a in atoms}
            new, seen = sorted(names - seen), seen | names | {step.name.partition("(")[0]}
            yield step, {name: self._meaning(name) for name in new}

    def latex(self) -> str:
        """A document for pdflatex. Another one that loads amsmath can also take it in with \\input."""
        return pages.for_pdflatex(self._page())

    def __repr__(self) -> str:
        return pages.for_terminal(self._page())

    def _repr_markdown_(self) -> str:
        return pages.for_notebook(self._page())

    def _meaning(self, name: str) -> str | None:
        given = self.meanings.get(name)
        return glossary.MEANINGS.get(name, given) if given in (None, "an input") else given

    def _page(self) -> pages.Page:
        printer = Printer(self.notation)
        blocks: list[pages.Block] = []
        for step, meanings in self.symbols():
            if step.text or not blocks:
                blocks.append(pages.Block(step.name, step.text, [], []))
            blocks[-1].equations.extend(step._equations())
            blocks[-1].symbols.extend(
                (printer.letter(name.replace("#", "k")), meaning)
                for name, meaning in meanings.items()
                if meaning
            )
        constants = [
            (printer.letter(name), name, printer.doprint(value))
            for name, value in self.constants.items()
        ]
        cost = f"The generated code takes {self.operations} operations." * bool(self.operations)
        return pages.Page(self.title, blocks, constants, f"{self.remark} {cost}".strip())
