"""What a pass learns from the residuals: sums for each group, and the variance components."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np

from symgrav.estimate.local import Fit


@dataclass(frozen=True)
class Tally:
    """Sums over the rows of one group. `squares` leaves out the `outliers`."""

    rows: int = 0
    outliers: int = 0
    squares: float = 0.0
    whitened_squares: float = 0.0
    leverage: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def tally(found: Fit) -> dict[str, Tally]:
    """The sums of one arc, by group."""
    whitened = found.whitened
    tallies: dict[str, Tally] = {}
    for series, rows in zip(found.problem.arc.series, found.problem.rows, strict=True):
        kept = found.robust[rows] > 0.5
        tallies[series.group] = tallies.get(series.group, Tally()) + Tally(
            len(kept),
            int((~kept).sum()),
            float(np.square(found.residuals[rows][kept]).sum()),
            float(np.square(whitened[rows][kept]).sum()),
            float(found.leverage[rows].sum()),
        )
    return tallies


def add_tallies(total: dict[str, Tally], more: Mapping[str, Tally]) -> None:
    for group, sums in more.items():
        total[group] = total.get(group, Tally()) + sums


def redundancies(tallies: Mapping[str, Tally], unknowns: float) -> dict[str, float]:
    """Each group's rows, less its share of the arcs' and of the global unknowns."""
    left = {group: t.rows - t.outliers - t.leverage for group, t in tallies.items()}
    return {group: rows * (1 - unknowns / sum(left.values())) for group, rows in left.items()}


def variance_factor(tallies: Mapping[str, Tally], unknowns: float) -> float:
    """The weighted squares for each degree of freedom."""
    squares = sum(t.whitened_squares for t in tallies.values())
    return squares / max(sum(redundancies(tallies, unknowns).values()), 1.0)
