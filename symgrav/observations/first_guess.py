"""The noise that the first pass assumes, and its first check against residuals."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.arrays import Floats
from symgrav.dynamics.observables import ObservationType
from symgrav.errors import InputError
from symgrav.jobs.noise import Colours, Sigmas, colours_by_type, sigmas_by_type
from symgrav.model.tracking import Tracking
from symgrav.noise.process import SPACINGS, ProcessNoise, modes
from symgrav.noise.whitening import Noise
from symgrav.observations import rules_of
from symgrav.observations.orbits import SMOOTH_SCATTER
from symgrav.observations.rules import Circumstances, scatter_of

_SAMPLES = 48  # arcs that the first guess looks at
# Where the estimate of the process noise starts, in m/s^2: about the drag on a low orbit, and the
# ocean tides that remain if an accelerometer measures that drag.
_UNMEASURED, _MEASURED = 1e-7, 3e-8
_UNLIKE = 2.0  # satellites whose positions scatter this many times more are weighted apart


def first_noise(
    arcs: Arcs, types: Mapping[str, ObservationType], sigma: Sigmas, colour: Colours, held: bool,
    automatic: bool, described: Callable[[Tracking], Noise | None],
) -> dict[str, Noise]:  # fmt: skip
    """The noise that was given or `described`, or else what each type's rules make of the data."""
    sigmas, colours, noise = sigmas_by_type(sigma), colours_by_type(colour), {}
    if unused := {*sigmas, *colours} - arcs.kinds:
        raise InputError(
            f"A noise is given for {', '.join(sorted(unused))}, but there are no such data."
        )
    for group in arcs.groups:
        samples = _samples(arcs, group)
        kind = samples[0].kind
        process = colours.get(kind, 0)
        given = (
            Noise(1.0, order=process) if isinstance(process, int) else Noise(1.0, colour=process)
        )
        if kind in sigmas:
            noise[group] = replace(given, sigma=sigmas[kind], estimated=False)
        elif (stated := described(max(samples, key=len))) is not None:
            noise[group] = replace(stated, order=given.order, colour=given.colour or stated.colour)
        else:
            spacing = arcs.spacing(samples[0].satellites[0])
            job = Circumstances(automatic, held, arcs.groups.keys() - {group}, spacing)
            noise[group] = rules_of(kind).first_noise(samples, types[kind], given, job)
    return noise


def reconsidered(
    noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
) -> dict[str, Noise]:
    """The groups whose `residuals` ask for another kind of noise, each with that noise."""
    changed: dict[str, Noise] = {}
    for kind in dict.fromkeys(parts[0].kind for parts in residuals.values()):
        groups = {group: parts for group, parts in residuals.items() if parts[0].kind == kind}
        changed |= rules_of(kind).reconsidered(noise, groups)
    return changed


def first_process_noise(
    arcs: Arcs,
    given: float | None,
    measured: Collection[str],
    known: Mapping[str, Floats] | None = None,
) -> ProcessNoise:
    """A `given` standard deviation is that of the finest layer alone. Some starts are `known`."""
    sigmas: dict[str, Floats] = {}
    for satellites in arcs.formations:
        start = _MEASURED if {*satellites} <= {*measured} else _UNMEASURED
        start = max([start, *(s.lacking for s in map(arcs.spacing, satellites) if s)])
        layers = [given, 0.0, 0.0] if given else [start / 3] * len(SPACINGS)
        sigmas |= dict.fromkeys(modes(satellites), np.outer(layers, np.ones(3)))
    sigmas |= {name: own for name, own in (known or {}).items() if name in sigmas and not given}
    return ProcessNoise(sigmas, given is None)


def weighted_apart(arcs: Arcs) -> Arcs:
    """The arcs, with a group for each satellite's positions if they are not of one quality."""
    scatters: dict[tuple[str, ...], list[Tracking]] = {}
    for group in (group for group in arcs.groups if group.startswith("position")):
        for one in _samples(arcs, group) if len(arcs.satellites) > 1 else ():
            scatters.setdefault((one.group, *one.satellites), []).append(one)
    levels: dict[str, list[tuple[float, float]]] = {}
    for (group, *_), own in scatters.items():
        levels.setdefault(group, []).append(
            (max(scatter_of(own), SMOOTH_SCATTER / 2), own[0].epochs.sampling)
        )
    unlike = {g for g, own in levels.items() if (np.max(own, 0) >= _UNLIKE * np.min(own, 0)).any()}

    def apart(one: Tracking) -> Tracking:
        return replace(one, instrument=one.satellites[0]) if one.group in unlike else one

    if not unlike:
        return arcs
    return Arcs(replace(arc, series=tuple(map(apart, arc.series))) for arc in arcs)


def _samples(arcs: Arcs, group: str) -> list[Tracking]:
    indices = arcs.groups[group]
    chosen = (arcs[i] for i in indices[:: len(indices) // _SAMPLES + 1])
    return [one for arc in chosen for one in arc.series if one.group == group]
