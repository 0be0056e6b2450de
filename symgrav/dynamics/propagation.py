"""Precise orbits: a 12-step predictor-corrector on the generated single-point kernel.

Only the gravity field, or the shape that stands for it, is evaluated inside the compiled loop. The
other forces are small, so they are evaluated in batches along a segment, which is then marched again
until they no longer change.
Where a force switches in time, the integration stops and starts anew.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from symgrav import progress
from symgrav.arrays import Floats, Integers, Mask
from symgrav.dynamics import switches
from symgrav.dynamics.analytic.elements import lowest_point
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion, divide_step, felt_degree, highest_frequency
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.errors import InputError
from symgrav.generated import harmonics
from symgrav.generated.harmonics import HISTORY
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs
from symgrav.units import NANOSECONDS

_HIGHEST = 1400  # degree; at a height of 120 km the next is damped to 5e-12 of its size
_SEGMENT = 1024  # steps
_ORBIT_ANGLE = 0.012  # the most that a step covers of the orbit, in rad
_WAVE_ANGLE = 0.75  # and of the field's shortest wave
_RELIEF = 0.9999  # of an ellipsoid's least radius, for the lowlands beneath it
_SETTLED = 2e-15  # m/s^2, about the rounding of the field's own acceleration


@dataclass
class _Nodes:
    """Consecutive nodes, and what the running sums have lost to rounding at the last."""

    nanoseconds: Integers
    x: Floats
    v: Floats
    a: Floats
    lost: Floats


def integrate(motion: Motion, state: Floats, nanoseconds: Integers) -> tuple[Floats, Floats]:
    """Inertial positions and velocities at increasing epochs, from `state` at the first."""
    motion = _within_reach(motion)
    if any(map(switches.has_switches, motion.forces)):
        return _in_pieces(motion, state, nanoseconds)
    return _evenly(motion, state, nanoseconds, _longest_step(motion, state) * NANOSECONDS)


def _evenly(
    motion: Motion, state: Floats, nanoseconds: Integers, longest: float
) -> tuple[Floats, Floats]:
    """An orbit about a shape is far from Kepler's. If it comes lower than foreseen, it starts anew."""
    offsets = nanoseconds - nanoseconds[0]
    spacing = int(np.gcd.reduce(offsets))
    step = divide_step(spacing, longest) if spacing > longest / 12 else int(longest)
    margin = HISTORY // 2 if (offsets % step).any() else 0
    steps = int(-(-offsets[-1] // step)) + margin
    states, done = np.empty((len(offsets), 6)), 0
    segments = _segments(motion, state, int(nanoseconds[0]), step, steps, int(nanoseconds[0]))
    if steps > 8 * _SEGMENT:
        segments = iter(progress.track(segments, "Propagating", steps // _SEGMENT + 2))
    for nodes in segments:
        stop = int(np.searchsorted(nanoseconds, nodes.nanoseconds[-1 - margin], side="right"))
        known = np.hstack([nodes.x, nodes.v])
        if isinstance(motion.gravity, ShapeField):
            lowest = known[np.linalg.norm(nodes.x, axis=1).argmin()]
            if (needed := _longest_step(motion, lowest) * NANOSECONDS) < step / 1.5:
                return _evenly(motion, state, nanoseconds, needed)
        states[done:stop] = interpolate(nodes.nanoseconds, known, nanoseconds[done:stop], HISTORY)
        done = stop
    return states[:, :3].copy(), states[:, 3:].copy()


def _within_reach(motion: Motion) -> Motion:
    return replace(motion, gravity=motion.gravity.resize(min(motion.gravity.max_degree, _HIGHEST)))


def coast(motion: Motion, state: Floats, epoch: int, nanoseconds: Integers) -> Floats:
    """Rough positions at epochs that all lie before, or all after, that of `state`."""
    motion = _within_reach(motion)
    reach = int(max(nanoseconds - epoch, key=abs))
    step = int(math.copysign(2 * _longest_step(motion, state) * NANOSECONDS, reach))
    parts = list(_segments(motion, state, epoch, step, reach // step + HISTORY, epoch))
    times, first = np.unique(
        np.concatenate([nodes.nanoseconds for nodes in parts]), return_index=True
    )
    return interpolate(times, np.vstack([nodes.x for nodes in parts])[first], nanoseconds, HISTORY)


def _in_pieces(motion: Motion, state: Floats, nanoseconds: Integers) -> tuple[Floats, Floats]:
    """No node of a piece lies beyond its two switches, nor on them."""
    start, end = int(nanoseconds[0]), int(nanoseconds[-1])
    edges = switches.all_epochs(motion.forces, motion.values, start, end).tolist()
    states, done = np.tile(state, (len(nanoseconds), 1)), 1
    for first, last in pairwise([start, *edges, end]):
        inner, length = first + switches.CLEARANCE, last - first - 2 * switches.CLEARANCE
        environment, x, v = (
            Environment(np.array([inner]), start, motion.body),
            state[None, :3],
            state[None, 3:],
        )
        a, reached = (
            (motion.attraction(environment, x) + motion.others(environment, x, v))[0],
            first,
        )
        steps = max(HISTORY, math.ceil(length / NANOSECONDS / _longest_step(motion, state)))
        if length > steps:
            state = _coasted(state, a, inner - first)
            for nodes in _segments(motion, state, inner, length // steps, steps, start):
                known, reached = np.hstack([nodes.x, nodes.v]), int(nodes.nanoseconds[-1])
                stop = int(np.searchsorted(nanoseconds, reached, side="right"))
                states[done:stop] = interpolate(
                    nodes.nanoseconds, known, nanoseconds[done:stop], HISTORY
                )
                state, a, done = known[-1], nodes.a[-1], stop
        while done < len(nanoseconds) and nanoseconds[done] <= last:
            states[done], done = _coasted(state, a, nanoseconds[done] - reached), done + 1
        state = _coasted(state, a, last - reached)
    return states[:, :3].copy(), states[:, 3:].copy()


def _coasted(state: Floats, a: Floats, nanoseconds: int) -> Floats:
    """The state some microseconds later."""
    time = nanoseconds / NANOSECONDS
    return state + time * np.r_[state[3:] + time / 2 * a, a]


def _longest_step(motion: Motion, state: Floats) -> float:
    gravity, distance = motion.gravity, float(np.linalg.norm(state[:3]))
    if not distance > _surface(motion):
        raise InputError(
            f"The orbit starts {distance:.6g} m from the centre, below the surface. "
            "Give the position in metres."
        )
    floor = gravity.shape.lowest if isinstance(gravity, ShapeField) else gravity.radius
    perigee, rate = lowest_point(state, gravity.gm, floor)
    wave = highest_frequency(felt_degree(gravity, perigee), rate, motion.body)
    return float(min(_ORBIT_ANGLE / rate, _WAVE_ANGLE / wave))


def _segments(
    motion: Motion, state: Floats, start: int, step: int, steps: int, origin: int
) -> Iterator[_Nodes]:
    """`origin` is the epoch from which the forces' `arc_time` counts."""
    environment = Environment(start + step * np.arange(HISTORY), origin, motion.body)
    nodes, length = _collocate(motion, state, environment, step, steps), _SEGMENT
    yield nodes
    while (left := steps - (int(nodes.nanoseconds[-1]) - start) // step) > 0:
        extended = _extend(motion, nodes, origin, step, min(length, left))
        if extended is not None:
            nodes = extended
            yield nodes
        elif (length := length // 4) == 0:
            raise _too_strong(nodes.nanoseconds)


def _collocate(
    motion: Motion, state: Floats, environment: Environment, step: int, steps: int
) -> _Nodes:
    """The first nodes, by iterating the integral equation (Xu 2018, eq. 37) on them."""
    time = step * np.arange(HISTORY)[:, None] / NANOSECONDS
    x, v = state[:3] + time * state[3:], np.tile(state[3:], (HISTORY, 1))
    a = others = np.zeros_like(x)
    for turn in range(40):
        if turn % 3 == 0:
            others = motion.others(environment, x, v)
        before, a = a, motion.attraction(environment, x) + others
        harmonics._collocate(step / NANOSECONDS, x, v, a, 1)
        if settled := turn % 3 == 0 and np.abs(a - before).max() < 20 * _SETTLED:
            break
    if isinstance(motion.gravity, ShapeField):
        inside = motion.gravity.shape.contains(environment.to_fixed(x))[: steps + 1]
        _check_above(~inside, environment.nanoseconds)
    if not settled:
        raise _too_strong(environment.nanoseconds)
    return _Nodes(environment.nanoseconds, x, v, a, np.zeros((2, 3)))


def _extend(motion: Motion, past: _Nodes, start: int, step: int, count: int) -> _Nodes | None:
    """`count` further nodes after the last HISTORY, or None if the other forces do not settle."""
    times = past.nanoseconds[-HISTORY] + step * np.arange(HISTORY + count)
    environment = Environment(times, start, motion.body)
    x, v, a = (
        np.pad(values[-HISTORY:], ((0, count), (0, 0))) for values in (past.x, past.v, past.a)
    )
    others = np.zeros_like(x)
    for _ in range(12):
        lost = past.lost.copy()
        rest = _march(motion, environment, step / NANOSECONDS, others, x, v, a, lost)
        before, others = others, motion.others(environment, x, v) + rest
        if np.abs(others - before).max() <= _SETTLED + 1e-13 * np.abs(others).max():
            return _Nodes(environment.nanoseconds, x, v, a, lost)
    return None


def _march(
    motion: Motion, environment: Environment, step: float, others: Floats, x: Floats, *more: Floats
) -> Floats | float:
    """Fill the nodes in the compiled loop. The result is the part of the field that it leaves out."""
    gravity = motion.gravity
    arguments: tuple[Any, ...] = step, environment.rotation, others, x, *more
    if isinstance(gravity, ShapeField):
        _check_above(np.arange(len(x)) < gravity.march(*arguments), environment.nanoseconds)
        return environment.to_inertial(gravity.beside.acceleration(environment.to_fixed(x)))
    harmonics.march(*gravity.synthesis.table(1), *arguments)
    _check_above(np.einsum("ki,ki->k", x, x) > _surface(motion) ** 2, environment.nanoseconds)
    return 0.0


def _surface(motion: Motion) -> float:
    """The distance from the centre below which an orbit has surely landed."""
    if isinstance(motion.gravity, ShapeField):
        return motion.gravity.shape.lowest / 2  # the marching finds the surface itself
    return motion.gravity.radius * min(motion.body.radii) / max(motion.body.radii) * _RELIEF


def _check_above(above: Mask, nanoseconds: Integers) -> None:
    if not above.all():
        when = Epochs(nanoseconds)[int(above.argmin())].iso()[0]
        raise InputError(
            f"The orbit reaches the surface at {when} GPS. Start higher or faster, or stop earlier."
        )


def _too_strong(nanoseconds: Integers) -> InputError:
    return InputError(
        f"The propagation does not settle near {Epochs(nanoseconds)[-1].iso()[0]} GPS: a force "
        "changes faster with the state than gravity does. Check the forces' parameters."
    )
