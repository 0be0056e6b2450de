"""Derivations that show their expressions as the paper writes them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symgrav.theory._paper.forms import spaced, timed
from symgrav.theory._paper.letters import LETTERS, Letters
from symgrav.theory.derivation import Derivation, Step


@dataclass(frozen=True)
class Line(Step):
    """A step whose `expression` is written for reading, and whose `value` is for computing."""

    value: Any = field(kw_only=True)


class Exposition(Derivation):
    """`exposition["name"]` is a step's value, in the symbols of its module of the theory."""

    @property
    def expressions(self) -> dict[str, Any]:
        return {step.name: _value(step) for step in self.steps}


def line(
    name: str, text: str, left: str, value: Any, equation: str = "",
    form: Callable[[Any], Any] = timed,
) -> Line:  # fmt: skip
    """A step that shows `value` in a `form`: by default with its times and limits."""
    return Line(name, text, left, form(sp.sympify(value)), equation, value=value)


def _value(step: Step) -> Any:
    return step.value if isinstance(step, Line) else step.expression


def _written(step: Step) -> Line:
    shown = spaced(sp.sympify(step.expression))
    return Line(step.name, step.text, step.left, shown, step.equation, value=_value(step))


def exposition(
    title: str, steps: Iterable[Step], letters: Letters | None = None, remark: str = ""
) -> Derivation:
    """A derivation in the paper's letters, and in `letters` of its own."""
    letters = LETTERS | (letters or {})
    return Exposition(
        title,
        tuple(map(_written, steps)),
        meanings={name: meaning for name, (_, meaning) in letters.items()},
        notation={name: latex for name, (latex, _) in letters.items()},
        remark=remark,
    )
