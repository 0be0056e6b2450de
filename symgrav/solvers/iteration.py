"""Where an adjustment stands between two passes, and how it builds, inverts and solves its matrix."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from symgrav.arrays import Floats
from symgrav.equations.state import State
from symgrav.solvers import rank
from symgrav.solvers.cholesky import Inverse, Undetermined
from symgrav.solvers.conjugate_gradients import ConjugateGradients, OrderBlocks
from symgrav.solvers.coverage import check_coverage, explain
from symgrav.solvers.priors import Priors, Solver
from symgrav.solvers.sweep import Passes, Request, Sums


@dataclass
class Iteration:
    """Where an adjustment stands between two passes: all that a checkpoint has to hold.

    `lengths` are those of the updates so far, in the norm of the normal matrix. `partial` holds
    the sums of a normal matrix that is under way.
    """

    state: State
    priors: Priors
    passes: int = 0
    rebuild: bool = True
    reweighings: int = 0
    lengths: list[float] = field(default_factory=list)
    solver: Solver | None = None
    partial: Sums | None = None
    searches: int = 0  # that found manoeuvres; after one that found none, all that are allowed
    noise_settled: bool = False
    rehearsal: bool = False  # it ends with the noise model


Save = Callable[[Iteration], None]


def formal_errors(passes: Passes, iteration: Iteration) -> Solver:
    """The normal equations of the first pass, factorised."""
    build(passes, iteration, lambda _: None)
    assert iteration.solver is not None
    return iteration.solver


def build(passes: Passes, iteration: Iteration, save: Save) -> Sums:
    iteration.solver = None  # frees its memory for the new matrix
    state, request = iteration.state, Request(first=not iteration.passes, matrix=True)

    def between(sums: Sums) -> None:
        if state.solver == "direct":
            save(replace(iteration, rebuild=True, partial=sums))

    sums, iteration.partial = (
        passes.run(state, request, iteration.passes + 1, iteration.partial, between),
        None,
    )
    with inverting(passes, iteration):
        iteration.solver = _solver(passes, sums, state)
        iteration.solver.factorise(iteration.priors.damping)
    if iteration.solver is None:
        return build(passes, iteration, save)
    if not iteration.priors.rule.any():
        check_coverage(np.sqrt(iteration.solver.variances), state.degree, passes.arcs.duration)
    return sums


@contextmanager
def inverting(passes: Passes, iteration: Iteration) -> Iterator[None]:
    """A matrix that has too few digits for this inversion is dropped, and the next gets more."""
    state = iteration.state
    try:
        yield
        needed = state.precision
        if isinstance(iteration.solver, Inverse):
            needed = rank.needed_precision(iteration.solver, needed)
    except Undetermined as failure:
        if state.precision == "full" or state.solver == "cg":
            raise explain(
                failure, state.degree, list(state.parameters), passes.arcs.duration
            ) from None
        needed = "full" if state.precision == "double" else "double"
    if needed != state.precision:
        iteration.state = replace(state, least_precision=needed)
        iteration.solver, iteration.rebuild = None, True


def _solver(passes: Passes, sums: Sums, state: State) -> Solver:
    matrix, sums.matrix = sums.matrix, None
    assert matrix is not None
    if state.solver == "direct":
        return Inverse(matrix)
    constants = state.degree, state.field.gm, state.field.radius
    return ConjugateGradients(OrderBlocks(matrix, state), partial(passes.product, sums, constants))


def step(passes: Passes, iteration: Iteration, sums: Sums) -> Floats:
    """The update, once the regularisation has its weight."""
    assert iteration.solver is not None
    if iteration.priors.estimated:
        with inverting(passes, iteration):
            iteration.priors = iteration.priors.tuned(
                iteration.solver, sums.right_side, iteration.state.vector
            )
        if iteration.solver is None:
            return step(passes, iteration, build(passes, iteration, lambda _: None))
    side = sums.right_side + iteration.priors.pull(iteration.state.vector)
    update = iteration.solver.solve(side)
    iteration.lengths.append(math.sqrt(abs(update @ side)))
    iteration.passes, iteration.rebuild = iteration.passes + 1, False
    return update
