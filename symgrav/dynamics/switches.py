"""Forces with steps or kinks in time: when they switch, and their quadrature across that."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from symgrav.arrays import Floats, Integers
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Acceleration, Force
from symgrav.generated import condition
from symgrav.interpolation import interpolate
from symgrav.units import NANOSECONDS

CLEARANCE = 400  # ns from a switch, at which its side is certain although t is rounded to 120 ns
_REACH = condition.WIDTH  # nodes from a switch, within which a stencil can touch it
_GAUSS = np.polynomial.legendre.leggauss(6)


def has_switches(force: Force) -> bool:
    return force.kernel.name in getattr(force.kernel.load(), "SWITCHES", ())


def find(
    force: Force, values: Mapping[str, float], arc_start: int, first: int, last: int
) -> tuple[Integers, Floats]:
    """The epochs from `first` to `last` at which a force switches, and their partials in seconds."""
    if not has_switches(force):
        return np.empty(0, np.int64), np.empty((0, len(force.parameters)))

    def epochs(seconds: Floats) -> Integers:
        return first + np.rint(seconds * NANOSECONDS).astype(np.int64)

    def argument(name: str, seconds: Floats) -> Any:
        if name not in ("t", "arc_time"):
            return force.value(name, values)
        environment, nowhere = Environment(epochs(seconds), arc_start), np.zeros((len(seconds), 3))
        source = force.sources.get(name)
        return (
            getattr(environment, name)
            if source is None
            else source(environment, nowhere, nowhere) + 0 * seconds
        )

    module = force.kernel.load()
    seconds, partials = module.find_switches(
        force.kernel.name, 0.0, (last - first) / NANOSECONDS, argument
    )
    return epochs(seconds), partials


def all_epochs(
    forces: Iterable[Force], values: Mapping[str, float], first: int, last: int
) -> Integers:
    """When any of the forces switches, in an arc from `first` to `last`."""
    found = [find(force, values, first, first, last)[0] for force in forces]
    return np.unique(np.concatenate([np.empty(0, np.int64), *found]))


def on_nodes(
    force: Force, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
) -> Acceleration:
    """The force at evenly spaced nodes, with values near its switches that the stencil sums rightly.

    The second difference of a double integral is the force weighted by a triangle over two steps.
    That is integrated piece by piece, and the nodes take the values whose stencil gives it.
    """
    plain, nodes = force.evaluate(environment, x, v, values), environment.nanoseconds
    epochs, partials = find(force, values, environment.arc_start, int(nodes[0]), int(nodes[-1]))
    if not len(epochs):
        return plain
    from scipy.sparse.linalg import splu  # slow to import

    step = int(nodes[1] - nodes[0])

    def columns(at: Integers) -> Floats:
        states = np.hsplit(interpolate(nodes, np.hstack([x, v]), at, condition.WIDTH - 1), 2)
        return _columns(force.evaluate(environment.at(at), states[0], states[1], values))

    places = (epochs - nodes[0]) // step
    near = np.intersect1d(
        places[:, None] + np.arange(-_REACH, _REACH + 1), np.arange(1, len(nodes) - 1)
    )
    edges = np.union1d(nodes[near[:, None] + [-1, 0, 1]], epochs)
    lengths = np.diff(edges)
    short = (lengths <= step) & (lengths > 2 * CLEARANCE)
    at = (edges[:-1, None] + np.rint(lengths[:, None] * (_GAUSS[0] + 1) / 2).astype(np.int64))[
        short
    ].ravel()
    pushes = columns(at) * (lengths[short, None] * _GAUSS[1] / 2 / step).reshape(-1, 1, 1)
    # A switch that comes later leaves the earlier acceleration on for longer.
    jumps = (columns(epochs - CLEARANCE) - columns(epochs + CLEARANCE))[:, :, :1]
    moves = jumps * np.pad(partials, ((0, 0), (1, 0)))[:, None] * NANOSECONDS / step
    exact = _triangles(np.r_[at, epochs], nodes) @ np.vstack([pushes, moves]).reshape(
        len(at) + len(epochs), -1
    )
    result, stencil = _columns(plain), _stencil(len(nodes))
    missing = np.zeros_like(exact)
    missing[near] = (exact - stencil @ result.reshape(len(nodes), -1))[near]
    result[1:-1] += (
        splu(stencil[1:-1, 1:-1].tocsc()).solve(missing[1:-1]).reshape(result[1:-1].shape)
    )
    return plain._replace(a=result[:, :, 0], da_dp=result[:, :, 1:])


def _columns(found: Acceleration) -> Floats:
    return np.dstack([found.a, found.da_dp])


def _triangles(at: Integers, nodes: Integers) -> sparse.csr_array:
    """The weight of each epoch in each node's triangle."""
    place = (at - nodes[0]) / (nodes[1] - nodes[0])
    before = np.minimum(place.astype(int), len(nodes) - 2)
    indices = np.r_[before, before + 1], np.tile(np.arange(len(at)), 2)
    return sparse.csr_array(
        (np.r_[1 - place + before, place - before], indices), (len(nodes), len(at))
    )


def _stencil(count: int) -> sparse.csr_array:
    nodes = np.arange(count)
    starts = np.array([condition.window_start(node, count) for node in range(count)])
    indices = nodes.repeat(condition.WIDTH), (starts[:, None] + np.arange(condition.WIDTH)).ravel()
    return sparse.csr_array((condition.COWELL[nodes - starts].ravel(), indices), (count, count))
