"""Where an adjustment stands between two passes: all that a checkpoint has to hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from symgrav.equations.state import State
from symgrav.solvers.priors import Priors, Solver
from symgrav.solvers.sweep import Sums


class Reason(StrEnum):
    """Why a pass is made."""

    START = "start"  # it fits no arc, since the field is still too poor to judge the data by
    CHECK = "check"
    MANOEUVRES = "new manoeuvres"
    WEIGHTS = "new weights"
    DESCENT = "new nonlinear values"
    PARTIALS = "new partials"
    DOUBT = "force model in doubt"
    HELD = "robust weights held"
    SLOW = "slow convergence"
    PRECISION = "higher precision"


class Stage(StrEnum):
    """What a pass is part of."""

    ADJUSTMENT = "adjustment"
    PILOT = "pilot run"
    TEST = "test of the force model"
    DESCENT = "descent"


class Record(NamedTuple):
    """One pass, and the step that followed from it.

    The step's `typical` size is its root mean square in the norm of the normal matrix, and
    `largest` is its largest entry in formal errors. `change` is the largest of a coefficient. It was
    `damped` if it reached the edge of a nonlinear parameter's trust region.
    """

    stage: Stage
    reason: Reason
    arcs: int
    matrix: bool
    variance_factor: float | None = None
    typical: float = 0.0
    largest: float = 0.0
    change: float = 0.0
    damped: bool = False

    @property
    def scale(self) -> float:
        """Of the residuals, over the assumed noise."""
        return math.sqrt(self.variance_factor or 0.0)

    @property
    def size(self) -> float:
        """Of the step, in formal errors that are scaled to the residuals."""
        return max(self.largest, self.typical) / (self.scale or 1e-300)


@dataclass(frozen=True, eq=False)
class Progress:
    """The next pass is made for `reason`. It builds a normal matrix if there is no `solver`.

    `partial` holds the sums of a matrix that is under way.
    """

    state: State
    priors: Priors
    stage: Stage = Stage.ADJUSTMENT
    reason: Reason = Reason.START
    history: tuple[Record, ...] = ()
    solver: Solver | None = None
    partial: Sums | None = None
    weights_final: bool = False
    model_tested: bool = False

    @property
    def passes(self) -> list[Record]:
        """Those of the present stage."""
        return [record for record in self.history if record.stage == self.stage]

    @property
    def steps(self) -> list[float]:
        """The typical sizes of those that were taken towards the present minimum."""
        sizes: list[float] = []
        for record in self.passes:
            same = record.reason in (Reason.CHECK, Reason.PARTIALS, Reason.SLOW, Reason.PRECISION)
            sizes = [*(sizes if same else []), record.typical]
        return sizes

    def count(self, reason: Reason) -> int:
        return sum(record.reason == reason for record in self.passes)

    def anew(self, reason: Reason, state: State | None = None) -> Progress:
        """With a new matrix to be built, about this `state` or the present one."""
        return replace(self, state=state or self.state, reason=reason, solver=None, partial=None)


Save = Callable[[Progress], None]


def unsaved(progress: Progress) -> None:
    """For work that is not taken up again after an interruption."""
