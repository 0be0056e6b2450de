"""The part of a job on which its noise model is found, so that one full matrix is enough."""

from typing import NamedTuple

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.equations.state import State
from symgrav.solvers.coverage import DAYS_A_DEGREE
from symgrav.solvers.priors import Priors
from symgrav.units import DAY

_BRIEF = 0.048  # days for each degree, in which positions hold 4.5 numbers for each coefficient
_SHARE = 0.55  # of all nodes, beyond which a rehearsal saves nothing


class Rehearsal(NamedTuple):
    arcs: Arcs
    priors: Priors
    brief: bool


def plan_rehearsal(arcs: Arcs, state: State, priors: Priors) -> Rehearsal | None:
    """On days that determine the field, or briefly on fewer with Kaula's rule.

    The brief one suits positions alone. Ranging has a third of their numbers, so the field would take
    up its noise.
    """
    if not state.large or state.noise_model != "auto" or state.solver != "direct":
        return None
    plans = [(DAYS_A_DEGREE, _SHARE / 2), (_BRIEF, _SHARE)]
    if "position" not in arcs.kinds or arcs.kinds - {"position", "velocity"}:
        plans = [(DAYS_A_DEGREE, _SHARE)]
    for brief, (days, share) in enumerate(plans):
        chosen = _middle(arcs, days * state.degree * DAY)
        every_group = all({*indices} & {*chosen} for indices in arcs.groups.values())
        if every_group and sum(arcs.nodes[i] for i in chosen) <= share * sum(arcs.nodes):
            some = Arcs(arcs[i] for i in sorted(chosen))
            return Rehearsal(some, priors.held(state.degree) if brief else priors, bool(brief))
    return None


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
