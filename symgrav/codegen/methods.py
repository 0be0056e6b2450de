"""The methods that a standalone module can hold, and what their templates are filled with."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from symgrav.codegen import conditions, recursions
from symgrav.codegen.kernel import safe_name
from symgrav.errors import InputError
from symgrav.theory import runge_kutta, volterra
from symgrav.theory.runge_kutta import Tableau

_CLOSED = "-closed-form"
_TABLEAUS = {tableau.name.replace("_", "-"): tableau for tableau in runge_kutta.STANDARD}
NAMES = (
    "condition", "variational", "short-arc", *volterra.SOLUTIONS, *_TABLEAUS,
    *(name + _CLOSED for name in _TABLEAUS), "picard-N", "local-picard-N",
)  # fmt: skip


class Choice(NamedTuple):
    """A method of one `kind`, with its `tableau`, or with its Picard `series`.

    That is the order, whether the reference is measured, and the gravity gradient's degree.
    """

    name: str
    kind: str
    tableau: Tableau | None = None
    series: tuple[int, bool, int] | None = None

    @property
    def function(self) -> str:
        return safe_name(self.name.replace("-", "_"), set())


def choose(name: str, butcher: Any = None, series: tuple[int, bool, int] | None = None) -> Choice:
    """A method by its name, or a user's own by the a and b of its tableau or by its series."""
    if butcher is not None:
        return Choice(name, "recursion", Tableau(name, *butcher))
    if series is not None:
        return Choice(name, "series", series=series)
    name = name.strip().lower().replace("_", "-")
    if name in ("condition", "variational", "short-arc"):
        return Choice(name, name)
    if name in volterra.SOLUTIONS:
        return Choice(name, "series", series=recursions.series_of(volterra.SOLUTIONS[name]))
    if (order := re.fullmatch(r"(local-)?picard-(\d|1\d|20)", name)) is not None:
        return Choice(name, "series", series=(int(order[2]), not order[1], 2))
    if (tableau := _TABLEAUS.get(name.removesuffix(_CLOSED))) is not None:
        return Choice(name, "closed form" if name.endswith(_CLOSED) else "recursion", tableau)
    raise InputError(f"A module cannot hold the method {name!r}. Use one of {', '.join(NAMES)}.")


def context(methods: Sequence[Choice]) -> dict[str, Any]:
    tableaus = list({one.tableau: None for one in methods if one.tableau is not None})
    found: dict[str, Any] = {
        "chosen": methods,
        "recursions": None,
        "integrals": None,
        "conditions": None,
    }
    if tableaus:
        found["recursions"] = {
            tableau: recursions.tableau_context(tableau) | {"name": f"_tableau{i}"}
            for i, tableau in enumerate(tableaus)
        }
    if any(one.tableau is None for one in methods):
        found |= {
            "conditions": conditions.context("_"),
            "integrals": recursions.integrals_context("_"),
        }
    return found
