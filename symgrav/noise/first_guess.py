"""The noise that the first pass assumes."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.arcs.screening import white_noise
from symgrav.arrays import Floats, Mask
from symgrav.dynamics.motion import angular_rate
from symgrav.dynamics.observables import ObservationType
from symgrav.errors import InputError
from symgrav.jobs.noise import Colours, Sigmas, colours_by_type, sigmas_by_type
from symgrav.model.tracking import LASER, RANGING, Tracking
from symgrav.noise import passes
from symgrav.noise.process import SPACINGS, ProcessNoise, modes
from symgrav.noise.robust import MAD
from symgrav.noise.whitening import Noise, stated_size

_SAMPLES = 48  # arcs that the first guess looks at
_SMOOTH_SCATTER = 1e-3  # m: no kinematic orbit scatters so little about a smooth curve
# The residuals of a reduced-dynamic orbit show how smooth it is, not how accurate. It can hold no
# more than the kinematic positions of its receiver, which have about 2 cm of noise every 10 s.
_KINEMATIC_SIGMA, _KINEMATIC_SAMPLING = 0.02, 10.0
# The white model keeps the first release's floors, in m, for such an orbit beside other data.
_SMOOTH_SIGMA, _SMOOTH_SIGMA_IN_A_FIT = 0.01, 0.2
# Where the estimate of the process noise starts, in m/s^2: about the drag on a low orbit, and the
# ocean tides that remain if an accelerometer measures that drag.
_UNMEASURED, _MEASURED = 1e-7, 3e-8
_BEST_STATION = (
    5e-3  # m: the loading by the air and by water, which no model here holds, is as large
)
_LASER_RANGING = 1000  # times below its first guess, to which the noise of ranging can be estimated
_COARSE = 0.05  # rad of the orbit between positions, beyond which no polynomial follows them
_EVEN = 0.5  # the part of a series' steps that must be alike for it to have a spectrum
_UNLIKE = 2.0  # satellites whose positions scatter this many times more are weighted apart


def first_noise(
    arcs: Arcs, types: Mapping[str, ObservationType], sigma: Sigmas, colour: Colours, fit: bool,
    auto: bool, described: Callable[[Tracking], Noise | None],
) -> dict[str, Noise]:  # fmt: skip
    """The noise that was given, or else what the scatter about a smooth curve shows."""
    fixed, colours, noise = sigmas_by_type(sigma), colours_by_type(colour), {}
    unused = {*fixed, *colours}
    for group in arcs.groups:
        samples = _samples(arcs, group)
        kind = samples[0].kind
        unused.discard(kind)
        process = colours.get(kind, 0)
        shape: Any = {"order": process} if isinstance(process, int) else {"colour": process}
        if kind in fixed:
            noise[group] = Noise(fixed[kind], False, **shape)
            continue
        if (own := described(max(samples, key=len))) is not None:
            noise[group] = replace(own, **shape) if process else own
            continue
        if kind == LASER:  # passes are too short to show a scatter or a spectrum
            unit = stated_size(samples[0])
            noise[group] = Noise(
                types[kind].least_sigma / unit, least=_BEST_STATION / unit, **shape
            )
            continue
        scatter, stated, least = _scatter(samples), samples[0].covariances, types[kind].least_sigma
        if (auto or scatter > 1) and kind == "position" and _coarse(samples[0]):
            scatter = min(scatter, _KINEMATIC_SIGMA)  # the rest is the orbit's own shape
        unit = stated_size(samples[0])
        if stated is None:
            floor = least / (_LASER_RANGING if auto and kind in RANGING else 10)
            one = Noise(max(scatter, least) or 1.0, least=floor, **shape)
        else:
            one = Noise(1.0, least=1e-3, **shape)
        smooth = kind == "position" and scatter < _SMOOTH_SCATTER and not process
        if auto and not process:
            one = _with_a_spectrum(one, samples, not types[kind].constraints)
        if auto and smooth and scatter:
            one = _as_reduced_dynamic(
                one, max(scatter, least / 10), unit, arcs.groups.keys() - {group}
            )
        elif smooth and len(arcs.kinds - {"velocity"}) > 1 and not auto:
            one = replace(one, smooth=(_SMOOTH_SIGMA_IN_A_FIT if fit else _SMOOTH_SIGMA) / unit)
        noise[group] = one
    if unused:
        raise InputError(
            f"A noise is given for {', '.join(sorted(unused))}, but there are no such data."
        )
    return noise


def reclassified(
    noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
) -> dict[str, Noise] | None:
    """The noise as the first `residuals` show it, if they correct what was taken for an orbit's kind.

    A precise orbit, as a simulation has, is not reduced-dynamic if its residuals are just its
    scatter. And one whose epochs are too far apart to show their scatter may prove to be.
    """
    changed = {}
    for group, parts in residuals.items():
        one, unit = noise[group], stated_size(parts[0])
        if parts[0].kind != "position" or not one.sampling:
            continue
        size = np.percentile(np.abs(np.vstack([part.values for part in parts])), 90) / 1.645
        bends = np.vstack([np.diff(part.values, 2, axis=0) for part in parts])
        scatter = max(np.median(np.abs(bends)) / MAD / math.sqrt(6), one.least * unit)
        if not one.estimated and size < 1.5 * one.reduced_dynamic:
            sigma = one.reduced_dynamic / unit
            free = replace(one, estimated=True, axes=(Noise(sigma),) * 3, reduced_dynamic=0.0)
            changed[group] = replace(free, sigma=sigma)
        elif not one.reduced_dynamic and scatter < min(_SMOOTH_SCATTER, size / 2):
            changed[group] = _as_reduced_dynamic(one, scatter, unit, noise.keys() - {group})
    return {**noise, **changed} if changed else None


def with_passes(
    noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
) -> dict[str, Noise] | None:
    """The noise with the correlation that laser ranges show, if that is yet to be estimated.

    The stations have too few passes for one each, so all have one for each class of spheres.
    """
    classes: dict[str, list[str]] = {}
    for group, one in noise.items():
        plain = one.estimated and not (one.in_passes or one.colour or one.order)
        if plain and group in residuals and residuals[group][0].kind == LASER:
            classes.setdefault(residuals[group][0].instrument.partition(",")[2], []).append(group)
    changed: dict[str, Noise] = {}
    for groups in classes.values():
        series = [one[_ordinary(one.values[:, 0])] for group in groups for one in residuals[group]]
        found = passes.correlation(series)
        changed |= {group: replace(noise[group], in_passes=found) for group in groups}
    return {**noise, **changed} if changed else None


def _ordinary(values: Floats) -> Mask:
    return np.abs(values) <= 5 * np.median(np.abs(values)) / MAD


def _as_reduced_dynamic(
    noise: Noise, scatter: float, unit: float, others: Collection[str]
) -> Noise:
    """Against `others` of its job, such an orbit has the weight of kinematic positions."""
    noise = replace(noise, reduced_dynamic=float(scatter))
    if all(group.startswith("velocity") for group in others):
        return noise
    sigma = _KINEMATIC_SIGMA * math.sqrt(
        _KINEMATIC_SAMPLING / (noise.sampling or _KINEMATIC_SAMPLING)
    )
    return replace(noise, sigma=sigma / unit, estimated=False, axes=())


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
            (max(_scatter(own), _SMOOTH_SCATTER / 2), own[0].epochs.sampling)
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


def _scatter(samples: list[Tracking]) -> float:
    return float(np.median([white_noise(s.epochs.nanoseconds, s.values) for s in samples]))


def _coarse(positions: Tracking) -> bool:
    steps = np.diff(positions.epochs.seconds)
    return (
        len(steps) > 0 and angular_rate(positions.values, steps) * float(np.median(steps)) > _COARSE
    )


def _with_a_spectrum(noise: Noise, samples: list[Tracking], by_axis: bool) -> Noise:
    """The noise as one whose colour is to be estimated, if the epochs are even enough for that."""
    steps = np.concatenate([np.round(np.diff(one.epochs.seconds), 3) for one in samples])
    values, counts = np.unique(steps, return_counts=True)
    size = samples[0].values.shape[1]
    axes = (Noise(noise.sigma),) * size if by_axis and size > 1 else ()
    even = len(steps) and counts.max() >= _EVEN * len(steps)
    return replace(noise, axes=axes, sampling=float(values[counts.argmax()]) if even else 0.0)
