"""What is known of the global unknowns before the data: parameters' priors and regularisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.state import FIXED_COEFFICIENTS, count_coefficients
from symgrav.model.field import kaula_rule
from symgrav.model.synthesis import coefficient_labels

_TIKHONOV = 1e-8  # the size of every coefficient at the weight 1


class Solver(Protocol):
    """Normal equations that can be solved with any damping of their diagonal."""

    variances: Floats

    def factorise(self, damping: Floats) -> None: ...

    def solve(self, right_side: Floats) -> Floats: ...

    def error(self, white: Floats) -> Floats:
        """An error of the unknowns with their covariance, from `white` noise of unit variance."""

    def propagated(self, functionals: Floats) -> Floats:
        """The standard deviation of each column's product with the unknowns."""


@dataclass(frozen=True, eq=False)
class Priors:
    """Pseudo-observations `unknowns = values`, with the weights `fixed + weight * rule`."""

    values: Floats
    fixed: Floats
    rule: Floats
    weight: float = 1.0
    estimated: bool = False
    name: str = "none"

    @classmethod
    def of(
        cls,
        start: Floats,
        degree: int,
        sigmas: Sequence[float | None],
        name: str,
        weight: float | None,
    ) -> Priors:
        """`sigmas` are the parameters' priors. Without a `weight`, that of the rule is estimated."""
        count, (fixed, rule) = len(start) - len(sigmas), np.zeros((2, len(start)))
        fixed[count:] = [(sigma or math.inf) ** -2 for sigma in sigmas]
        if name != "none" and count:
            degrees = coefficient_labels(degree)[0][FIXED_COEFFICIENTS:].astype(float)
            rule[:count] = (kaula_rule(degrees) if name == "kaula" else _TIKHONOV) ** -2
        return cls(start, fixed, rule, weight or 1.0, weight is None and bool(rule.any()), name)

    def held(self, degree: int) -> Priors:
        """With Kaula's rule, unless a rule is there. Its weight is not estimated."""
        if self.rule.any():
            return replace(self, estimated=False)
        others = [None] * (len(self.values) - count_coefficients(degree))
        return replace(Priors.of(self.values, degree, others, "kaula", 1.0), fixed=self.fixed)

    @property
    def damping(self) -> Floats:
        return self.fixed + self.weight * self.rule

    def pull(self, point: Floats) -> Floats:
        """Their part of the right-hand side."""
        return self.damping * (self.values - point)

    def tuned(self, solver: Solver, right_side: Floats, point: Floats) -> Priors:
        """With the rule's weight as a variance component. `solver` is left factorised for it."""
        priors = self
        for _ in range(30 if self.estimated else 0):
            change = point - self.values + solver.solve(right_side + priors.pull(point))
            seen = np.count_nonzero(self.rule) - priors.weight * self.rule @ solver.variances
            weight = float(np.clip(seen / (self.rule @ change**2 + 1e-300), 1e-6, 1e14))
            if abs(weight / priors.weight - 1) < 0.02:
                break
            priors = replace(priors, weight=weight)
            solver.factorise(priors.damping)
        return priors
