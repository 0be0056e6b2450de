"""Estimate the whole noise model from a sample of the arcs, with the shared unknowns held."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from operator import add

import numpy as np

from symgrav import parallel, progress
from symgrav.arcs.arc import Arc, Arcs
from symgrav.arrays import Floats
from symgrav.equations.arc_fit import robust_factors
from symgrav.equations.arc_iteration import fit_arc
from symgrav.equations.filtering.smoothing import Sides
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.probing import effects, probe
from symgrav.equations.state import State
from symgrav.model.tracking import Tracking
from symgrav.noise.robust import typical_size
from symgrav.noise.scoring import Powers, improved
from symgrav.observations.first_guess import reconsidered
from symgrav.solvers.priors import Solver
from symgrav.units import DAY, NANOSECONDS

_NODES = 18_000  # of each group and of each set of satellites: two days of 10 s positions
_LONGEST = 2 * DAY * NANOSECONDS  # of one sampled arc
_ROWS = 50_000  # the random draws are repeated until they number about so many
_ERRORS = 4  # draws of the errors in the shared unknowns
_STEPS = 8
_BYTES = 20_000  # of an arc's whole filter for each node of a satellite, as traced on a pair
_PROCESSES = 4
_SMALL_GAIN = 15.0  # in the log-likelihood; the sampling errors of 30 variances are as much


def estimate_noise(arcs: Arcs, state: State, solver: Solver | None) -> tuple[State, float]:
    """The state with the estimated noise, and the logarithm of the factor by which that changes
    the information on the unknowns of `solver`."""
    with parallel.blas_threads(1):
        fits = [fit_arc(arc, state) for arc in _sample(arcs, state)]
        problems, residuals = [one.problem for one in fits], [one.residuals for one in fits]
        del fits  # their equations and solutions need not outlast the search
        noise, known = state.estimate.noise, state.estimate.noise_known
        if not known and (changed := reconsidered(noise, _by_group(problems, residuals))):
            state = state.with_estimate(noise={**noise, **changed})
            if solver is not None:  # its errors are those of other weights
                return state, math.inf
        errors = None if solver is None else _errors(solver)
        sides = [None if errors is None else effects(one, errors) for one in problems]
        draws = int(np.clip(_ROWS // sum(map(len, residuals)), 1, 8))
        information, left = [], None
        for _ in progress.track(range(_STEPS), "Estimating the noise"):
            problems = [replace(one, state=state) for one in problems]
            residuals, powers = _probe_each(problems, residuals, sides, draws)
            if left is None:  # only the weights that the solver was made with fit its errors
                redundancies = np.maximum(powers.expected.sum(axis=1), 1e-9)
                left = np.clip(1 - powers.absorbed / redundancies, 0.1, 1.0)
            information.append(powers.absorbed.sum())
            noise, process, gain = improved(
                state.estimate.noise, state.estimate.process, powers, left
            )
            state = state.with_estimate(noise=noise, process=process)
            if gain < _SMALL_GAIN:
                break
    change = math.log(information[-1] / information[0]) if information[0] else 0.0
    return state.with_estimate(noise_known=True), change


def _sample(arcs: Arcs, state: State) -> Iterator[Arc]:
    """Arcs that are spread evenly over each group, and over each set of satellites."""
    chosen: set[int] = set()
    for indices in (*arcs.formations.values(), *arcs.groups.values()):
        nodes = np.array([arcs.nodes[i] for i in indices])
        wanted = min(_NODES, nodes.sum())
        if sum(arcs.nodes[i] for i in chosen.intersection(indices)) < wanted / 2:
            count = math.ceil(wanted / np.median(nodes))
            places = (np.arange(count) + 0.5) / count * nodes.sum()
            chosen.update(np.take(indices, np.searchsorted(nodes.cumsum(), places)).tolist())
    for index in sorted(chosen):
        for arc in arcs[index].between_manoeuvres(state.estimate.manoeuvres):
            dense = len(arc) > _NODES
            yield (dense and arc.part(arc.start, arc.start + _LONGEST)) or arc


def _errors(solver: Solver) -> Floats:
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_ERRORS, len(solver.variances)))
    return np.stack([solver.error(one) for one in signs], axis=1)


def _probe_each(
    problems: list[LinearisedArc], residuals: list[Floats], sides: list[Sides | None], draws: int
) -> tuple[list[Floats], Powers]:
    """Each arc's new residuals, and the sum of their powers. The arcs share the cores."""
    whitened = [one.whitening @ own for one, own in zip(problems, residuals, strict=True)]
    sizes = {
        group: typical_size(np.vstack([one.values for one in own]))
        for group, own in _by_group(problems, whitened).items()
    }

    def task(i: int) -> tuple[Floats, Powers]:
        factors = robust_factors(problems[i], residuals[i], sizes)
        found, powers = probe(problems[i], *factors, sides[i], draws, seed=i)
        return found.residuals, powers

    repaid = sum(len(one.arc) for one in problems) // parallel.FEWEST_NODES
    largest = max(len(one.arc) * len(one.satellites) for one in problems)
    room = parallel.room_for(_BYTES * largest)
    tasks = [partial(task, i) for i in range(len(problems))]
    probed = parallel.fork_each(tasks, min(repaid, room, _PROCESSES))
    return [one[0] for one in probed], reduce(add, (one[1] for one in probed))


def _by_group(problems: list[LinearisedArc], values: list[Floats]) -> dict[str, list[Tracking]]:
    """Each group's series, with these `values` of their rows."""
    groups: dict[str, list[Tracking]] = {}
    for problem, own in zip(problems, values, strict=True):
        for one, rows in zip(problem.arc.series, problem.rows, strict=True):
            groups.setdefault(one.group, []).append(
                replace(one, values=own[rows].reshape(one.values.shape))
            )
    return groups
