"""The part of a long job on which its noise model is found, so that one full matrix is enough."""

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.equations.state import State
from symgrav.solvers.coverage import DAYS_A_DEGREE
from symgrav.units import DAY

_SHARE = 0.55  # of all nodes, beyond which a rehearsal saves nothing


def rehearsal_arcs(arcs: Arcs, state: State) -> Arcs | None:
    """The middle days of each set of satellites, if they are few and hold every group."""
    if not state.large or state.noise_model != "auto" or state.solver != "direct":
        return None
    chosen: list[int] = []
    for indices in arcs.formations.values():
        lengths = np.array([arcs.lengths[i] for i in indices])
        distances = np.abs(lengths.cumsum() - lengths / 2 - lengths.sum() / 2)
        nearest = np.argsort(distances, kind="stable")
        count = np.searchsorted(lengths[nearest].cumsum(), DAYS_A_DEGREE * state.degree * DAY) + 1
        chosen += np.take(indices, nearest[:count]).tolist()
    every_group = all({*indices} & {*chosen} for indices in arcs.groups.values())
    if not every_group or sum(arcs.nodes[i] for i in chosen) > _SHARE * sum(arcs.nodes):
        return None
    return Arcs(arcs[i] for i in sorted(chosen))
