"""What is known of the global unknowns before the data: parameters' priors and regularisation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.solvers.cholesky import Inverse

_SETTLED = 0.02  # a change of the weight that no longer repays an inversion
_NODES = 10  # of a quadrature, which then foresees a weight within about 2%
_REACH = 100.0  # the largest factor on the weight for which that holds


class Solver(Protocol):
    """Normal equations that can be solved with any damping of their diagonal."""

    variances: Floats

    @property
    def log_determinant(self) -> float: ...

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
        basis: Basis,
        sigmas: Sequence[float | None],
        name: str,
        weight: float | None,
    ) -> Priors:
        """`sigmas` are the parameters' priors. Without a `weight`, that of the rule is estimated."""
        count, (fixed, rule) = len(start) - len(sigmas), np.zeros((2, len(start)))
        fixed[count:] = [(sigma or math.inf) ** -2 for sigma in sigmas]
        if name != "none" and count:
            rule[:count] = basis.prior(name) ** -2
        return cls(start, fixed, rule, weight or 1.0, weight is None and bool(rule.any()), name)

    def held(self, basis: Basis) -> Priors:
        """With Kaula's rule, unless a rule is there. Its weight is not estimated."""
        if self.rule.any():
            return replace(self, estimated=False)
        others = [None] * (len(self.values) - basis.size)
        return replace(Priors.of(self.values, basis, others, "kaula", 1.0), fixed=self.fixed)

    @property
    def damping(self) -> Floats:
        return self.fixed + self.weight * self.rule

    def pull(self, point: Floats) -> Floats:
        """Their part of the right-hand side."""
        return self.damping * (self.values - point)

    def tuned(self, solver: Solver, right_side: Floats, point: Floats, dear: int = 1500) -> Priors:
        """With the rule's weight as a variance component. `solver` is left factorised for it.

        From `dear` unknowns on, an inversion costs more than foreseeing its result.
        """
        priors = self
        for _ in range(30 if self.estimated else 0):
            change = point - self.values + solver.solve(right_side + priors.pull(point))
            seen = float(np.count_nonzero(self.rule) - priors.weight * self.rule @ solver.variances)
            weight = _component(seen, float(self.rule @ change**2))
            if abs(weight / priors.weight - 1) < _SETTLED:
                break
            if isinstance(solver, Inverse) and np.count_nonzero(self.rule) >= dear:
                weight = priors._foreseen(solver, change, seen, weight)
            priors = replace(priors, weight=weight)
            solver.factorise(priors.damping)
        return priors

    def _foreseen(self, solver: Solver, change: Floats, seen: float, weight: float) -> float:
        """Where the iteration would go on to from this `weight`, without its inversions.

        Let S be the covariance in the units of the rule. A weight that is higher by d divides the
        `change`, and the part of the coefficients that is `seen`, by I + d S.
        """
        root = np.sqrt(self.rule)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(root)) * (root > 0)
        (of_change, squares), (of_signs, shares) = (
            _spectrum(lambda vector: root * solver.solve(root * vector), start)
            for start in (root * change, signs)
        )
        shares *= 1 - self.weight * of_signs
        for _ in range(30):
            if not 1 / _REACH < weight / self.weight < _REACH:
                break
            higher = weight - self.weight
            later = _component(
                seen * float(shares @ (1 / (1 + higher * of_signs)) / shares.sum()),
                float(squares @ (1 + higher * of_change) ** -2),
            )
            if not abs(later / weight - 1) >= _SETTLED:
                break
            weight = later
        return weight


def _component(seen: float, squares: float) -> float:
    return float(np.clip(seen / (squares + 1e-300), 1e-6, 1e14))


def _spectrum(times: Callable[[Floats], Floats], start: Floats) -> tuple[Floats, Floats]:
    """A few values that stand for a symmetric matrix's eigenvalues, and the squares of `start` along each.

    They are the nodes and the weights of Gauss's quadrature, by Lanczos' method.
    """
    basis, images = [start / (np.linalg.norm(start) or 1.0)], []
    for _ in range(_NODES):
        images.append(times(basis[-1]))
        basis.append(np.linalg.qr(np.c_[*basis, images[-1]])[0][:, -1])
    values, vectors = np.linalg.eigh(np.array(basis[:-1]) @ np.array(images).T)
    return values, (start @ start) * vectors[0] ** 2
