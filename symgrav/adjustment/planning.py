"""Choose an adjustment's shortcuts, once, from the size of the job."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.equations.plan import DOUBLE, FULL, MIXED, SINGLE, Plan, Precision
from symgrav.equations.state import Model
from symgrav.observations import rules_of
from symgrav.solvers.coverage import DAYS_A_DEGREE
from symgrav.units import DAY

_LARGE = 1500  # coefficients, from which the normal matrix is most of the cost
_BRIEF = 0.048  # days for each degree, in which an orbit holds 4.5 numbers for each coefficient
_SHARE = 0.55  # of all nodes, beyond which a pilot run saves nothing
_HOUR = 3600


class Task(NamedTuple):
    """What a plan is for, and what the user has said of it. `exact` forces have no process noise."""

    arcs: Arcs
    model: Model
    exact: bool
    solver: str = "direct"
    compress: bool = True
    shortcuts: bool = True


Planner = Callable[[Task], Plan]


def choose_plan(task: Task) -> Plan:
    if not task.shortcuts:
        return plain_plan(task)
    return large_plan(task) if task.model.coefficients >= _LARGE else small_plan(task)


def plain_plan(task: Task) -> Plan:
    return Plan(task.solver)


def small_plan(task: Task) -> Plan:
    """The weights of stretches follow the residuals, so they never come to rest entirely."""
    tolerance = Plan.tolerance * (5 if task.model.automatic else 1)
    adjoint = likely_precision(task).rounds_rows
    return Plan(task.solver, task.compress, FULL, adjoint, tolerance=tolerance)


def large_plan(task: Task) -> Plan:
    plan = small_plan(task)
    if task.compress:
        plan = replace(plan, precision=likely_precision(task), adjoint=True)
    if not task.model.automatic:
        return plan
    # Of thousands of unknowns, one moves five times as far as the mean, which alone is to count.
    plan = replace(plan, keeps_matrix=True, tolerance=1.5)
    return _with_a_pilot_run(plan, task) if plan.dense else plan


def likely_precision(task: Task) -> Precision:
    """The lowest that the normal matrix is likely to allow.

    It is ill-conditioned for long arcs without process noise, and on a short span. An orbit, with
    its three axes, can have a third of the span of a pair's measurements.
    """
    arcs, model = task.arcs, task.model
    exact = arcs.longest * task.exact
    if model.pairs and exact > 12 * _HOUR:
        return DOUBLE
    short = arcs.duration * (1 if model.pairs else 3) < DAYS_A_DEGREE * model.basis.resolution * DAY
    return MIXED if short or exact > _HOUR else SINGLE


def _with_a_pilot_run(plan: Plan, task: Task) -> Plan:
    """On days that determine the field, or else on fewer with Kaula's rule.

    The latter suits orbits alone. Other types have a third of their numbers, so the field would
    take up their noise.
    """
    arcs, rules = task.arcs, [rules_of(kind) for kind in task.arcs.kinds]
    choices = [(True, DAYS_A_DEGREE, _SHARE)]
    if all(kind.along_the_orbit for kind in rules) and any(kind.locates for kind in rules):
        choices = [(True, DAYS_A_DEGREE, _SHARE / 2), (False, _BRIEF, _SHARE)]
    half_a_turn = np.pi / abs(task.model.body.rotation.rate)  # before which tracks leave a gap
    for determines, days, share in choices:
        chosen = _middle(arcs, max(days * task.model.basis.resolution * DAY, half_a_turn))
        every_group = all({*indices} & {*chosen} for indices in arcs.groups.values())
        if every_group and sum(arcs.nodes[i] for i in chosen) <= share * sum(arcs.nodes):
            return replace(plan, pilot=tuple(sorted(chosen)), pilot_determines=determines)
    return plan


def _middle(arcs: Arcs, seconds: float) -> list[int]:
    """The arcs in the middle of each set of satellites that last so long."""
    chosen: list[int] = []
    for indices in arcs.formations.values():
        lengths = np.array([arcs.lengths[i] for i in indices])
        distances = np.abs(lengths.cumsum() - lengths / 2 - lengths.sum() / 2)
        nearest = np.argsort(distances, kind="stable")
        count = np.searchsorted(lengths[nearest].cumsum(), seconds) + 1
        chosen += np.take(indices, nearest[:count]).tolist()
    return chosen
