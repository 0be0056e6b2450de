"""The ways to solve normal equations: what each sums in a pass, and what it makes of that sum."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.solvers import panels
from symgrav.solvers.conjugate_gradients import ConjugateGradients, OrderBlocks
from symgrav.solvers.normal_matrix import NormalMatrix, Target
from symgrav.solvers.precision import Guarded
from symgrav.solvers.priors import Solver


class Kind(Protocol):
    def zeros(self, state: State) -> Floats:
        """The sum before the first arc."""

    def target(self, total: Floats, state: State, threads: int, first: bool) -> Target:
        """What adds to the `total`. A `first` solution starts from far away."""

    def solver(self, total: Floats, state: State, product: Callable[[Floats], Floats]) -> Solver:
        """`product` applies the normal matrix of the pieces that the pass has kept."""


class Direct:
    def zeros(self, state: State) -> Floats:
        return panels.zeros(state.model.unknowns)

    def target(self, total: Floats, state: State, threads: int, first: bool) -> Target:
        return NormalMatrix(total, state, threads, first)

    def solver(self, total: Floats, state: State, product: Callable[[Floats], Floats]) -> Solver:
        return Guarded(total, state.plan.precision)


class Gradients:
    def zeros(self, state: State) -> Floats:
        return np.zeros(OrderBlocks.size(state))

    def target(self, total: Floats, state: State, threads: int, first: bool) -> Target:
        return OrderBlocks(total, state)

    def solver(self, total: Floats, state: State, product: Callable[[Floats], Floats]) -> Solver:
        return ConjugateGradients(OrderBlocks(total, state), product)


KINDS: dict[str, Kind] = {"direct": Direct(), "cg": Gradients()}
