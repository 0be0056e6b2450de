"""The arcs of a spacecraft, each on an orbit that has been fitted to its Doppler counts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arcs.radio import Probe, seen
from symgrav.arcs.starting import distance_to, nearest_state, starting_orbit
from symgrav.arrays import Floats, Integers
from symgrav.dynamics.analytic.elements import lowest_point
from symgrav.dynamics.catalogue import standard_force
from symgrav.dynamics.force import Force
from symgrav.dynamics.laser.spheres import scaled
from symgrav.dynamics.motion import Motion, felt_degree, highest_frequency
from symgrav.dynamics.observables import standard_types
from symgrav.equations.arc_iteration import fit_arc
from symgrav.equations.linearisation import linearise
from symgrav.equations.state import State
from symgrav.errors import EstimationError
from symgrav.interpolation import interpolate
from symgrav.jobs.job import Job
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import WIDTH, differentiate
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.model.tracking import Tracking
from symgrav.noise.process import ProcessNoise
from symgrav.noise.whitening import Noise
from symgrav.units import DAY, NANOSECONDS

_FEWEST_COUNTS = 30  # of an arc
_GROWTH = 3  # of the counts, from one fit to the next
# How well a start is taken to be known, in m and m/s. That only keeps a short fit from wandering.
_START = {"position": 1e3, "velocity": 1.0}
_ROUGH = 1e-3  # m/s: the counts' noise while an orbit is sought
_GROSS = 20.0  # times the median residual: a wrong count, not a poor model
_SCREENINGS = 3


@dataclass(frozen=True)
class TrackedProbe:
    probe: Probe

    @property
    def name(self) -> str:
        return self.probe.name

    @property
    def series(self) -> list[Tracking]:
        return self.probe.series

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.probe.orbits[0].positions, axis=1).mean())

    @property
    def process_noise(self) -> Floats:
        """A tenth of the sunlight on a usual spacecraft, whose attitude is not known."""
        return np.full((3, 3), 1e-8)

    def forces(self, job: Job) -> list[Force]:
        """Those of a sphere. Their priors leave the area over the mass, and the air, to the counts."""
        forces = [scaled(standard_force("radiation", job.body), "reflectivity", 10.0)]
        if job.body.atmosphere:
            forces.append(scaled(standard_force("drag", job.body), "coefficient", 100.0))
        empirical = Force.of(standard_force("empirical-constant").kernel, "empirical")
        forces.append(empirical.estimate(per="arc", prior=1e-7))
        return [force.offered(job.inputs).on(self.name) for force in forces]

    def arcs(self, job: Job, state: State, notes: Counter[str]) -> Iterator[Arc]:
        """An arc far from the given orbit starts from its fitted neighbour, so the nearest come first."""
        length = round((DAY if job.settings.arc is None else job.arc) * NANOSECONDS)
        if not isinstance(given := job.settings.process_noise, str) and given:
            # In a poor field, only that keeps an orbit near its counts.
            process = ProcessNoise({self.name: np.outer([given, 0.0, 0.0], np.ones(3))}, False)
            state = state.with_estimate(process=process)
        orbits, arcs = list(self.probe.orbits), []
        pending = _spans(_times(self.series), length)
        while pending:
            span = min(pending, key=lambda span: distance_to(orbits, *span))
            pending.remove(span)
            series = _between(self.series, *span)
            if (count := len(_times(series))) < _FEWEST_COUNTS:
                notes["Doppler counts in too sparse an arc"] += count
                continue
            arcs.append(arc := _fitted(self.name, series, orbits, state, notes))
            orbits.append(Orbit(Epochs(arc.nanoseconds), arc.orbits[self.name]))
        yield from sorted(arcs, key=lambda arc: arc.start)


def _spans(times: Integers, length: int) -> list[tuple[int, int]]:
    """Arcs of half this length to a half more, each of which ends at the longest pause that it can."""
    spans, pauses = [], np.diff(times)
    while times[-1] - times[0] > 1.5 * length:
        window = [times[0] + length // 2, min(times[0] + 5 * length // 4, times[-1] - length // 2)]
        earliest, latest = np.searchsorted(times, window)
        last = earliest - 1 + int(pauses[earliest - 1 : latest].argmax())
        spans.append((int(times[0]), int(times[last])))
        times, pauses = times[last + 1 :], pauses[last + 1 :]
    return [*spans, (int(times[0]), int(times[-1]))]


def _fitted(
    name: str, series: list[Tracking], orbits: Sequence[Orbit], state: State, notes: Counter[str]
) -> Arc:
    """The counts of a revolution are fitted first, and more of them each time, outwards from the start."""
    times = _times(series)
    epoch, start = nearest_state(orbits, int(times[0]), int(times[-1]))
    lowest, rate = lowest_point(start, state.estimate.field.gm, state.body.radius)
    degree = max(felt_degree(state.estimate.field, lowest), state.model.basis.degree)
    step = round(min(0.05 / rate, 1.5 / highest_frequency(degree, rate, state.body)), 1)
    nearest = times[np.argsort(np.abs(times - epoch))]
    count = max(
        int(np.sum(np.abs(nearest - nearest[0]) < 2 * np.pi / rate * NANOSECONDS)),
        _FEWEST_COUNTS,
    )
    motion = Motion(state.estimate.field, _large(state), body=state.body)
    while True:
        whole = count * 1.5 > len(times)
        chosen = times if whole else nearest[:count]
        arc = _arc(
            name,
            _between(series, chosen.min(), chosen.max()),
            round(step * NANOSECONDS),
            orbits,
            motion,
        )
        arc = _adjusted(arc, state, notes if whole else Counter())
        if whole:
            return arc
        orbits, count = [Orbit(Epochs(arc.nanoseconds), arc.orbits[name])], count * _GROWTH


def _arc(
    name: str, series: list[Tracking], step: int, orbits: Sequence[Orbit], motion: Motion
) -> Arc:
    """With nodes beyond the first count's start and the last one's end."""
    reach = max(round(np.max((link.conditions or {})["end"]) * NANOSECONDS) for link in series)
    first, last = _times(series)[[0, -1]] + [-reach, reach]
    nodes = step * np.arange(first // step - WIDTH, last // step + WIDTH)
    return Arc(int(nodes[0]), step, {name: starting_orbit(orbits, nodes, motion)}, tuple(series))


def _adjusted(arc: Arc, state: State, notes: Counter[str]) -> Arc:
    """The arc on an orbit that fits with equal weights, less its hidden counts and gross errors.

    One count can be off by kilometres a second, so they are judged before the fit, and again after it.
    """
    (x,) = arc.orbits.values()
    places = (interpolate(arc.nanoseconds, x, s.epochs.nanoseconds, WIDTH) for s in arc.series)
    clear = (seen(link, at, state.body, notes) for link, at in zip(arc.series, places, strict=True))
    arc = replace(arc, series=tuple(filter(len, clear)))
    used = _without_gross_errors(arc, state)
    for _ in range(_SCREENINGS):
        fitted, before = _moved(used, state), used
        used = _without_gross_errors(replace(arc, orbits=fitted.orbits), state)
        if np.array_equal(_times(used.series), _times(before.series)):
            break
    notes["gross Doppler counts"] += len(_times(arc.series)) - len(_times(used.series))
    return used


def _without_gross_errors(arc: Arc, state: State) -> Arc:
    problem = linearise(arc, state, arc.environment(state.body), arc.orbits)
    sizes = np.abs(problem.equations.misfit)
    kept = sizes < _GROSS * max(np.median(sizes), _ROUGH)
    clean = (link[kept[rows]] for link, rows in zip(arc.series, problem.rows, strict=True))
    return replace(arc, series=tuple(filter(len, clean)))


def _moved(arc: Arc, state: State) -> Arc:
    ((name, x),) = arc.orbits.items()
    first, v = Epochs(arc.nanoseconds[:1]), differentiate(x[:WIDTH], arc.step / NANOSECONDS)
    held = [Tracking(kind, first, z[:1], (name,)) for kind, z in zip(_START, (x, v), strict=True)]
    noise = {link.group: Noise(_ROUGH) for link in arc.series}
    noise |= {kind: Noise(sigma) for kind, sigma in _START.items()}
    types = {**state.model.types, **{kind: standard_types()[kind] for kind in _START}}
    state = state.with_model(method=CONDITION, types=types, robust=False).with_estimate(noise=noise)
    try:
        fitted = fit_arc(replace(arc, series=(*arc.series, *held)), state)
    except EstimationError:
        raise EstimationError(
            f"No orbit of {name} fits its Doppler counts from {first.iso()[0]} GPS on.",
            start_orbit="give a starting orbit nearer to that time",
            reference="give a --reference model",
            otherwise="use shorter arcs",
        ) from None
    return replace(arc, orbits={name: fitted.states[name][:, :3].copy()})


def _large(state: State) -> tuple[Force, ...]:
    return tuple(force for force in state.model.forces if force.name in state.body.third_bodies)


def _times(series: Sequence[Tracking]) -> Integers:
    return np.sort(np.concatenate([link.epochs.nanoseconds for link in series]))


def _between(series: Sequence[Tracking], first: int, last: int) -> list[Tracking]:
    return [*filter(len, (link.between(first, last + 1) for link in series))]
