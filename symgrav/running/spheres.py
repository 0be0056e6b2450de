"""The arcs of the spheres, each on an orbit that has been fitted to its ranges."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from symgrav import progress
from symgrav.arcs.arc import Arc
from symgrav.arcs.ranging import Target
from symgrav.arcs.starting import distance_to, starting_orbit
from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.laser.spheres import LOW, empirical_terms, surface_forces
from symgrav.dynamics.motion import Motion, felt_degree, highest_frequency
from symgrav.equations.arc_fit import fit
from symgrav.equations.linearisation import linearise
from symgrav.equations.state import State
from symgrav.errors import EstimationError
from symgrav.jobs.job import Job
from symgrav.methods.condition import CONDITION
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Tracking
from symgrav.noise.passes import GAP
from symgrav.noise.whitening import Noise
from symgrav.units import DAY, NANOSECONDS

_FEWEST_RANGES, _FEWEST_PASSES = 12, 3  # of an arc
_STEPS = (120, 90, 60, 45, 30, 20, 15, 10, 5)  # s
_MARGIN = 6  # nodes beyond the ranges
_GROSS = 20.0  # times the median residual, and at least a metre: a wrong range, not a poor model
_SETTLED = 10.0  # m: a further step would move the orbit by less than a centimetre


def forces_of(target: Target, job: Job) -> list[Force]:
    own = surface_forces(target.sphere, target.distance, job.inputs)
    return [*own, empirical_terms(target.sphere, job.degree is not None)]


def process_noise(target: Target) -> Floats:
    """Where its estimate starts: a hundredth of the sunlight on a high sphere, and on a low one what
    the atmosphere's and the ocean's masses add. No layer is finer than the passes could resolve."""
    low = target.distance < 6.4e6 + LOW
    return np.outer([0, 1, 1], np.full(3, 1e-9 if low else 4.6e-8 * target.sphere.area_to_mass))


def sphere_arcs(
    targets: Sequence[Target], job: Job, state: State, notes: Counter[str]
) -> Iterator[Arc]:
    """An arc far from the given orbit starts from its fitted neighbour, so the nearest come first."""
    length = 7 * DAY if job.settings.arc is None else job.arc
    for target in progress.track(targets, "Finding the orbits"):
        orbits, step, arcs = list(target.orbits), _step(target, state), []
        pending = [_nodes(target.sphere.name, series, step) for series in target.spans(length)]
        while pending:
            arc = min(
                pending, key=lambda arc: distance_to(orbits, *arc.nanoseconds[[0, -1]].tolist())
            )
            pending.remove(arc)
            times = np.sort(np.concatenate([one.epochs.nanoseconds for one in arc.series]))
            if (
                len(times) < _FEWEST_RANGES
                or (np.diff(times) > GAP * NANOSECONDS).sum() + 1 < _FEWEST_PASSES
            ):
                notes[f"laser ranges to {target.sphere.name} in too sparse an arc"] += len(times)
                continue
            arcs.append(arc := _fitted(arc, orbits, state))
            notes["gross laser ranges"] += len(times) - sum(map(len, arc.series))
            orbits.append(
                Orbit(
                    Epochs(arc.nanoseconds),
                    arc.orbits[target.sphere.name],
                    satellite=target.sphere.name,
                )
            )
        yield from sorted(arcs, key=lambda arc: arc.start)


def _step(target: Target, state: State) -> int:
    rate = math.sqrt(state.field.gm / target.distance**3)
    degree = max(felt_degree(state.field, target.distance), state.degree)
    longest = min(0.05 / rate, 2.0 / highest_frequency(degree, rate))
    return next((step for step in _STEPS if step <= longest), _STEPS[-1]) * NANOSECONDS


def _nodes(name: str, series: list[Tracking], step: int) -> Arc:
    first = min(int(one.epochs.nanoseconds[0]) for one in series) // step - _MARGIN
    last = max(int(one.epochs.nanoseconds[-1]) for one in series) // step + _MARGIN
    return Arc(first * step, step, {name: np.empty((last + 1 - first, 3))}, tuple(series))


def _fitted(arc: Arc, orbits: Sequence[Orbit], state: State) -> Arc:
    """Gauss-Newton steps with equal weights and no process noise, without the gross errors."""
    (name,) = arc.orbits
    large = tuple(f for f in state.forces if f.acts_on(name) and f.name in ("sun", "moon", "drag"))
    x, values = starting_orbit(orbits, arc.nanoseconds, Motion(state.field, large)), None
    noise = {one.group: Noise(0.1) for one in arc.series}
    state, environment = (
        replace(state, method=CONDITION, noise=noise, process=None),
        Environment(arc.nanoseconds, arc.start),
    )
    for _ in range(20):
        problem = linearise(arc, state, environment, {name: x}, values)
        found = fit(problem, CONDITION)
        for _ in range(10):
            sizes = np.abs(found.residuals)
            # One wrong pass drags others along, so only the worst go in each round.
            kept = sizes < max(_GROSS * np.median(sizes), 1.0, sizes[found.robust > 0].max() / 3)
            if (kept == (found.robust > 0)).all():
                break
            found = fit(problem, CONDITION, kept.astype(float))
        moved = np.abs(found.smoothed.corrections[0][:, :3]).max()
        x, values = found.states[name][:, :3].copy(), found.values
        if moved < _SETTLED:
            series = (one[kept[rows]] for one, rows in zip(arc.series, problem.rows, strict=True))
            return replace(arc, orbits={name: x}, series=tuple(filter(len, series)))
        if not moved < state.field.radius / 4:
            break
    raise EstimationError(
        f"No orbit of {name} fits its ranges from {Epochs(arc.nanoseconds[:1]).iso()[0]} GPS on. Give "
        "a starting orbit nearer to that time, a --reference model, or a shorter --arc."
    )
