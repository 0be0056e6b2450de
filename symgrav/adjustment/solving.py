"""One pass: linearise all arcs, solve the normal equations, and keep the step within its limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from symgrav.adjustment.progress import Progress, Reason, Record, Save, unsaved
from symgrav.arrays import Floats, Integers
from symgrav.dynamics.parameters import LINEAR
from symgrav.equations.descent import Quadratic
from symgrav.equations.state import State
from symgrav.noise.components import variance_factor
from symgrav.solvers.cholesky import Undetermined
from symgrav.solvers.coverage import check_coverage, explain
from symgrav.solvers.kinds import KINDS
from symgrav.solvers.precision import Imprecise
from symgrav.solvers.priors import Priors, Solver
from symgrav.solvers.sweep import Passes, Request, Sums

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Step:
    """The solution of one pass, whose `sums` refer to `state`. It does not hold on to the matrix.

    Without limits it is `free`, which solves for the right-hand `side`. `columns` are those of the
    covariance for the unknowns at `places`, which are bounded or nonlinear.
    """

    state: State
    priors: Priors
    sums: Sums
    built: bool
    side: Floats
    free: Floats
    variances: Floats
    places: Integers
    columns: Floats

    @property
    def gain(self) -> float:
        """By how much the free step lowers the weighted squares."""
        return abs(float(self.free @ self.side))

    @cached_property
    def squares(self) -> Quadratic:
        model, point = self.state.model, self.state.vector
        total = self.sums.squares + self.priors.damping @ np.square(point - self.priors.values)
        return Quadratic(
            [parameter for parameter in model.parameters.values() if not parameter.plain],
            point[self.places],
            self.free[self.places],
            self.columns[self.places],
            float(total) - self.gain,
        )

    def update(self, change: Floats) -> Floats:
        """Of all unknowns, if those at `places` make this `change`."""
        update = self.free + self.columns @ self.squares.pull(change)
        update[self.places] = change
        return update


def solve(passes: Passes, progress: Progress, save: Save = unsaved) -> tuple[Progress, Step]:
    """The next pass, and the step that it asks for."""
    return _precisely(partial(_solved, passes, save=save), passes, progress)


def formal_errors(passes: Passes, start: Progress) -> Solver:
    """The normal equations of the first pass, factorised."""
    return _precisely(partial(_built, passes, save=unsaved), passes, start)[1]


def accept(passes: Passes, progress: Progress, step: Step) -> Progress:
    """Take the step as far as bounds and trust allow.

    The first pass cannot judge nonlinear parameters, and leaves them as they are.
    """
    update, side, damped = step.free, step.side, False
    if len(step.places):
        squares = step.squares
        held = [p.role != LINEAR and progress.reason == Reason.START for p in squares.parameters]
        radii = np.where(held, 0.0, squares.radii)
        change, stopped = squares.best(radii)
        update, side = step.update(change), side.copy()
        side[step.places] += squares.pull(change)
        damped = bool((stopped & squares.shapes & (np.abs(change) > 0.99 * radii - 1e-300)).any())
    model, tallies = step.state.model, step.sums.tallies
    record = Record(
        progress.stage,
        progress.reason,
        len(passes.arcs),
        step.built,
        variance_factor(tallies, model.unknowns) if tallies else None,
        math.sqrt(abs(update @ side) / len(update)),
        float(np.abs(update / np.sqrt(step.variances)).max()),
        float(np.abs(update[: model.coefficients]).max(initial=0)),
        damped,
    )
    state = step.state.updated(update) if math.isfinite(record.largest) else step.state
    history = (*progress.history, record)
    return replace(progress, state=state, reason=Reason.CHECK, history=history)


def _precisely(work: Callable[[Progress], Result], passes: Passes, progress: Progress) -> Result:
    """The work's result. A matrix that proves too coarse for its inversion is built again."""
    while True:
        try:
            return work(progress)
        except Imprecise as lack:
            reason = Reason.PRECISION if progress.reason == Reason.CHECK else progress.reason
            state = replace(progress.state, plan=progress.state.plan.at(lack.needed))
            progress = progress.anew(reason, state)
        except Undetermined as failure:
            model, seconds = progress.state.model, passes.arcs.duration
            raise explain(failure, model.basis, list(model.parameters), seconds) from None


def _solved(passes: Passes, progress: Progress, save: Save) -> tuple[Progress, Step]:
    state, priors, solver = progress.state, progress.priors, progress.solver
    if built := solver is None:
        sums, solver = _built(passes, progress, save)
    else:
        sums = passes.run(state, Request(), len(progress.passes) + 1)
    assert solver is not None
    priors = priors.tuned(solver, sums.right_side, state.vector)
    side, count = sums.right_side + priors.pull(state.vector), state.model.coefficients
    places = count + np.flatnonzero([not p.plain for p in state.model.parameters.values()])
    columns = np.zeros((len(side), len(places)))
    for column, place in zip(columns.T, places, strict=True):
        error = math.sqrt(solver.variances[place])
        column[:] = solver.solve((np.arange(len(side)) == place) / error) * error
    free = solver.solve(side)
    step = Step(state, priors, sums, built, side, free, solver.variances, places, columns)
    return replace(progress, priors=priors, solver=solver, partial=None), step


def _built(passes: Passes, progress: Progress, save: Save) -> tuple[Sums, Solver]:
    state, number = progress.state, len(progress.passes) + 1
    request = Request(first=progress.reason == Reason.START, matrix=True)
    between = (lambda sums: save(replace(progress, partial=sums))) if state.plan.dense else None
    sums = passes.run(state, request, number, progress.partial, between)
    total, sums.matrix = sums.matrix, None
    assert total is not None
    product = partial(passes.product, sums, state.model.basis)
    solver = KINDS[state.plan.solver].solver(total, state, product)
    solver.factorise(progress.priors.damping)
    if not progress.priors.rule.any():
        check_coverage(np.sqrt(solver.variances), state.model.basis, passes.arcs.duration)
    return sums, solver
