"""The shortcuts that an adjustment takes. None of them changes what is estimated."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Precision:
    """How a normal matrix is summed. The limits are sizes of a row, over that of its columns.

    Rows below `cut` are dropped, or below `finest` where a large correction is expected. Those
    below `strong` are summed in single precision.
    """

    name: str
    cut: float
    finest: float
    strong: float

    @property
    def drops_rows(self) -> bool:
        return self.cut > 0

    @property
    def rounds_rows(self) -> bool:
        """Whether any are summed in single precision."""
        return self.strong > 0

    @property
    def rounds_all(self) -> bool:
        return self.strong == math.inf


SINGLE = Precision("single", 3e-4, 1e-6, math.inf)
MIXED = Precision("mixed", 2e-5, 3e-7, 0.02)
DOUBLE = Precision("double", 1e-8, 1e-8, 0.0)
FULL = Precision("full", 0.0, 0.0, 0.0)
PRECISIONS = {precision.name: precision for precision in (SINGLE, MIXED, DOUBLE, FULL)}  # rising


@dataclass(frozen=True)
class Plan:
    """The defaults are the plain way.

    Attributes:
        compress: whether the partials are evaluated at a few nodes, and interpolated.
        precision: it rises if the matrix proves to need more.
        adjoint: whether a right-hand side alone comes from one backward solution.
        pilot: the arcs on which the noise is found first.
        pilot_determines: whether those determine the field without a regularisation.
        keeps_matrix: whether the matrix is so dear that it is kept while the weights drift.
        tolerance: the formal errors that may be left to correct, within `most_passes`.
        piece_nodes: the length of the filter's pieces, if it is not to follow from their cost.
    """

    solver: str = "direct"
    compress: bool = False
    precision: Precision = FULL
    adjoint: bool = False
    pilot: tuple[int, ...] = ()
    pilot_determines: bool = False
    keeps_matrix: bool = False
    tolerance: float = 0.01
    most_passes: int = 40
    piece_nodes: int | None = None

    @property
    def dense(self) -> bool:
        """Whether the whole normal matrix is formed."""
        return self.solver == "direct"

    def at(self, precision: Precision) -> Plan:
        """For a matrix that needs this precision. One that needs all rows also gets no adjoint."""
        return replace(self, precision=precision, adjoint=self.adjoint and precision.drops_rows)

    def more_precise(self) -> Plan:
        higher = (other for other in PRECISIONS.values() if other.cut < self.precision.cut)
        return self.at(next(higher, FULL))
