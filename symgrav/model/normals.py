"""Normal equations, with all that is needed to solve them later or to add them to others."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from symgrav.arrays import Floats

Spans = Mapping[str, list[list[int]]]


@dataclass(frozen=True, eq=False)
class Normals:
    """`N (x - point) = right_side`, without priors, for weights that leave a variance factor of 1
    where the noise was estimated.

    The unknowns are the coefficients of the degrees 2 to `degree`, then `parameters`, each of which
    has its a-priori "value" and "prior". `columns` gives each column of `N` from the diagonal down.
    `start` is what regularisation pulls towards. At `point`, the weighted residuals have the
    `squares`, and the `redundancy` that the arcs' own parameters leave. `spans` holds the first and
    last nanosecond of each run of data, by type and satellite. `fixed` identifies what was held
    fixed, and `about` describes the data as the summary does.
    """

    degree: int
    parameters: Mapping[str, Mapping[str, Any]]
    gm: float
    radius: float
    tide_system: str
    point: Floats
    start: Floats
    right_side: Floats
    columns: Callable[[], Iterable[Floats]]
    squares: float
    redundancy: float
    spans: Spans
    fixed: Mapping[str, Any]
    about: Mapping[str, Any]
    source: str = ""

    @property
    def coefficients(self) -> int:
        return len(self.point) - len(self.parameters)

    @property
    def weighting(self) -> str:
        """Whether the noise was "estimated", "given" by the user, or "held" above the residuals.

        Files of earlier releases do not say. There a variance factor of 1 shows an estimate. Any
        other is taken as held if there are several groups, since it may be that of only one.
        """
        if "weighting" in self.about:
            return self.about["weighting"]
        if math.isclose(self.squares, self.redundancy - len(self.point), rel_tol=0.01):
            return "estimated"
        return "held" if len(self.about["weighted_by"]) > 1 else "given"
