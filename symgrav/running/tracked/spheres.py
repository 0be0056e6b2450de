"""The arcs of the spheres, each on an orbit that has been fitted to its ranges."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arcs.ranging import Target
from symgrav.arcs.starting import distance_to, starting_orbit
from symgrav.arrays import Floats
from symgrav.dynamics.analytic.elements import mean_motion
from symgrav.dynamics.force import Force
from symgrav.dynamics.laser.spheres import LOW, empirical_terms, surface_forces
from symgrav.dynamics.motion import Motion, felt_degree, highest_frequency
from symgrav.equations.arc_iteration import fit_arc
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


@dataclass(frozen=True)
class TrackedSphere:
    target: Target

    @property
    def name(self) -> str:
        return self.target.sphere.name

    @property
    def series(self) -> list[Tracking]:
        return self.target.series

    @property
    def distance(self) -> float:
        return self.target.distance

    @property
    def process_noise(self) -> Floats:
        """A hundredth of the sunlight on a high sphere, and on a low one what the atmosphere's and
        the ocean's masses add. No layer is finer than the passes could resolve."""
        sunlight = 4.6e-8 * self.target.sphere.area_to_mass
        return np.outer([0, 1, 1], np.full(3, 1e-9 if self.distance < 6.4e6 + LOW else sunlight))

    def forces(self, job: Job) -> list[Force]:
        on_its_surface = surface_forces(self.target.sphere, self.distance, job.inputs)
        return [*on_its_surface, empirical_terms(self.target.sphere, job.recovers)]

    def arcs(self, job: Job, state: State, notes: Counter[str]) -> Iterator[Arc]:
        """An arc far from the given orbit starts from its fitted neighbour, so the nearest come first."""
        length = 7 * DAY if job.settings.arc is None else job.arc
        orbits, step, arcs = list(self.target.orbits), _step(self.target, state), []
        pending = [_nodes(self.name, series, step) for series in self.target.spans(length)]
        while pending:
            arc = min(
                pending, key=lambda arc: distance_to(orbits, *arc.nanoseconds[[0, -1]].tolist())
            )
            pending.remove(arc)
            count = sum(map(len, arc.series))
            if count < _FEWEST_RANGES or _passes(arc) < _FEWEST_PASSES:
                notes[f"laser ranges to {self.name} in too sparse an arc"] += count
                continue
            arcs.append(arc := _fitted(arc, orbits, state))
            notes["gross laser ranges"] += count - sum(map(len, arc.series))
            orbits.append(
                Orbit(Epochs(arc.nanoseconds), arc.orbits[self.name], satellite=self.name)
            )
        yield from sorted(arcs, key=lambda arc: arc.start)


def _passes(arc: Arc) -> int:
    """Those of stations that see the sphere together count as one. None lasts for over two gaps."""
    times = np.sort(np.concatenate([series.epochs.nanoseconds for series in arc.series]))
    steps = np.diff(times) / NANOSECONDS
    return max(int((steps > GAP).sum()) + 1, int(steps[steps <= GAP].sum() / (2 * GAP)))


def _step(target: Target, state: State) -> int:
    rate = mean_motion(target.distance, state.estimate.field.gm)
    degree = max(felt_degree(state.estimate.field, target.distance), state.model.basis.degree)
    longest = min(0.05 / rate, 2.0 / highest_frequency(degree, rate, state.body))
    return next((step for step in _STEPS if step <= longest), _STEPS[-1]) * NANOSECONDS


def _nodes(name: str, series: list[Tracking], step: int) -> Arc:
    first = min(int(one.epochs.nanoseconds[0]) for one in series) // step - _MARGIN
    last = max(int(one.epochs.nanoseconds[-1]) for one in series) // step + _MARGIN
    return Arc(first * step, step, {name: np.empty((last + 1 - first, 3))}, tuple(series))


def _fitted(arc: Arc, orbits: Sequence[Orbit], state: State) -> Arc:
    """The arc on an orbit that fits with equal weights and no process noise, less its gross errors."""
    (name,) = arc.orbits
    acting = (force for force in state.model.forces if force.acts_on(name))
    large = tuple(force for force in acting if force.name in ("sun", "moon", "drag"))
    start = starting_orbit(
        orbits, arc.nanoseconds, Motion(state.estimate.field, large, body=state.body)
    )
    noise = {series.group: Noise(0.1) for series in arc.series}
    state = state.with_model(method=CONDITION).with_estimate(noise=noise)
    try:
        fitted = fit_arc(replace(arc, orbits={name: start}), state)
    except EstimationError:
        raise EstimationError(
            f"No orbit of {name} fits its ranges from {Epochs(arc.nanoseconds[:1]).iso()[0]} GPS on.",
            start_orbit="give a starting orbit nearer to that time",
            reference="give a --reference model",
            otherwise="use shorter arcs",
        ) from None
    sizes = np.abs(fitted.residuals)
    kept = sizes < max(_GROSS * np.median(sizes), 1.0)
    parts = zip(arc.series, fitted.problem.rows, strict=True)
    series = tuple(filter(len, (part[kept[rows]] for part, rows in parts)))
    return replace(arc, orbits={name: fitted.states[name][:, :3].copy()}, series=series)
