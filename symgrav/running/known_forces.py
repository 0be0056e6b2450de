"""Evaluate the forces that no pass changes once, and for many arcs in one call."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from symgrav import parallel, progress
from symgrav.arcs.arc import Arc, Arcs, Known
from symgrav.dynamics.central import unknowns
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion, settled
from symgrav.equations.state import State
from symgrav.errors import InputError
from symgrav.methods.interface import differentiate
from symgrav.model.series import INPUT_NAMES, Series
from symgrav.running.compiling import beside_compiling
from symgrav.units import NANOSECONDS

_BATCH = 4000  # nodes of short arcs in one call
_ROUND = 8  # batches that a process evaluates before they go to disk


def with_known_forces(arcs: Arcs, state: State) -> Arcs:
    forces = tuple(filter(settled, state.model.forces))
    motion = Motion(state.estimate.field, forces, body=state.body)
    turning = unknowns.turned(state.model.parameters)  # then each pass has another rotation
    if not motion.forces or turning or state.model.method.reference == "nominal":
        return arcs
    numbers = np.cumsum(arcs.nodes) // _BATCH
    batches = np.split(np.arange(len(arcs)), np.flatnonzero(np.diff(numbers)) + 1)

    def share(chosen: np.ndarray) -> list[Arc]:
        own = (arc for i in chosen for arc in _evaluated([arcs[k] for k in batches[i]], motion))
        return [replace(arc, inputs=tuple(_ready_inputs(arc, state))) for arc in own]

    def rounds() -> Iterator[Arc]:
        yield from beside_compiling(partial(share, np.arange(1)))  # one process compiles them
        count = parallel.processes()
        starts = range(1, len(batches), count * _ROUND)
        for first in progress.track(starts, "Evaluating the forces", len(starts)):
            parts = np.array_split(
                np.arange(first, min(first + count * _ROUND, len(batches))), count
            )
            yield from chain(
                *parallel.fork_map([partial(share, part) for part in parts if len(part)])
            )

    with parallel.blas_threads(1):
        return Arcs(rounds())


def _ready_inputs(arc: Arc, state: State) -> Iterator[Series]:
    """Each pass asks for the attitude and the readings at the same nodes."""
    for one in arc.inputs:
        name, acting = (
            INPUT_NAMES[one.kind],
            (f for f in state.model.forces if f.acts_on(one.satellite)),
        )
        if len(one) and any(name in f.wanted for f in acting):
            with suppress(InputError):  # a pass that needs these nodes says so
                one = one.keeping(arc.nanoseconds)
        yield one


def _evaluated(arcs: list[Arc], motion: Motion) -> Iterator[Arc]:
    """The arcs that follow one another with the same satellites share each call."""
    while arcs:
        count = 1
        while count < len(arcs) and arcs[count].orbits.keys() == arcs[0].orbits.keys():
            count += 1
        group, arcs = arcs[:count], arcs[count:]
        times = np.concatenate([arc.nanoseconds for arc in group])
        environment, forces = Environment(times, 0, motion.body), {}
        for name in group[0].orbits:
            x = np.vstack([arc.orbits[name] for arc in group])
            v = np.vstack(
                [differentiate(arc.orbits[name], arc.step / NANOSECONDS) for arc in group]
            )
            acting = replace(motion, forces=tuple(f for f in motion.forces if f.acts_on(name)))
            forces[name] = np.dstack([x, v, *acting.linearise_others(environment, x, v)[:3]])
        for arc, stop in zip(group, np.cumsum([len(arc) for arc in group]), strict=True):
            part = slice(stop - len(arc), stop)
            yield replace(
                arc,
                known=Known(environment.rotation[part], {n: f[part] for n, f in forces.items()}),
            )
