"""The questions that the estimator puts to a type of observation, with the usual answers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symgrav.arcs.screening import white_noise
from symgrav.arcs.sparse import Spacing
from symgrav.arrays import Floats, Integers
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import Parameter
from symgrav.jobs.varying import midnight_before
from symgrav.model.tracking import Tracking
from symgrav.noise import robust
from symgrav.noise.passes import GAP
from symgrav.noise.whitening import Noise
from symgrav.units import NANOSECONDS, seconds

_EVEN = 0.5  # the part of a series' steps that must be alike for it to have a spectrum


class ParameterSpan(NamedTuple):
    """One parameter of an observation type, under one label, and the epochs that it acts on."""

    label: str
    name: str
    parameter: Parameter
    epochs: slice


class Circumstances(NamedTuple):
    """Whether the noise model is `automatic` and the field `held`, and the job's `other` groups.

    If the group's states lie far apart, they have a `spacing`.
    """

    automatic: bool
    held: bool
    others: Collection[str]
    spacing: Spacing | None = None


class Residuals(NamedTuple):
    """A series' residuals and their `whitened` values, both by epoch and component."""

    series: Tracking
    noise: Noise
    values: Floats
    whitened: Floats


class Rules:
    """A type with needs of its own overrides some of these."""

    locates = False  # whether its values are the satellite's positions
    along_the_orbit = False  # whether its components are best taken on the orbit's axes
    leeway = 10.0  # times below its least first guess, to which a noise can be estimated
    smooth = 0.0  # a scatter below which its values come from a model of the forces
    doubt = ""  # why errors from it are too small, whatever the residuals look like

    def parameter_spans(
        self, series: Tracking, kind: ObservationType, number: int
    ) -> Iterator[ParameterSpan]:
        """The estimated parameters of the arc's series `number`."""
        for name, parameter in kind.parameters.items():
            if parameter.estimate == "global":
                yield ParameterSpan(kind.label(name), name, parameter, slice(None))
            elif parameter.of_an_arc:
                edges = [*_births(series, parameter.estimate).tolist(), len(series)]
                for i, ends in enumerate(pairwise(edges)):
                    label = f"{kind.label(name)}[{number},{i}]"
                    yield ParameterSpan(label, name, parameter, slice(*ends))

    def first_noise(
        self, samples: Sequence[Tracking], kind: ObservationType, given: Noise, job: Circumstances
    ) -> Noise:
        """The `given` colour, with the size that the scatter about a smooth curve shows."""
        return self._with_size(self.scatter(samples, job), samples, kind, given, job)

    def scatter(self, samples: Sequence[Tracking], job: Circumstances) -> float:
        return scatter_of(samples)

    def reconsidered(
        self, noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
    ) -> dict[str, Noise]:
        """Its groups whose first `residuals` ask for another kind of noise, each with that noise."""
        return {}

    def outlier_factors(self, parts: Sequence[Residuals]) -> list[Floats]:
        """For each of its series in an arc, factors on the whitened rows."""
        return [robust.outlier_factors(part.whitened) for part in parts]

    def neglected(self, positions: Sequence[Floats], corrections: Sequence[Floats]) -> float:
        """The size of what its linearisation about the satellites' `positions` leaves out."""
        return 0.0

    def rounding(self, has_process_noise: bool) -> float:
        """The noise below which it resolves the rounding of the orbits."""
        return 0.0

    def _with_size(
        self, scatter: float, samples: Sequence[Tracking], kind: ObservationType, given: Noise,
        job: Circumstances,
    ) -> Noise:  # fmt: skip
        if samples[0].covariances is None:
            leeway = self.leeway if job.automatic else Rules.leeway
            sigma, least = max(scatter, kind.least_sigma) or 1.0, kind.least_sigma / leeway
        else:
            sigma, least = 1.0, 1e-3
        noise = replace(given, sigma=sigma, least=least)
        if not job.automatic or given.colour or given.order:
            return noise
        noise = _with_a_spectrum(noise, samples, by_axis=not kind.constraints)
        # Between sparse states, the process noise stands for all that is correlated.
        return replace(noise, sampling=0.0) if job.spacing and samples[0].from_orbit else noise


def scatter_of(samples: Sequence[Tracking]) -> float:
    """About a smooth curve."""
    return float(np.median([white_noise(s.epochs.nanoseconds, s.values) for s in samples]))


def _births(series: Tracking, lifetime: str) -> Integers:
    """The epochs at which a parameter begins anew. It always does so at a break."""
    times = series.epochs.nanoseconds
    if lifetime == "arc":
        ends = np.zeros(len(times) - 1, bool)
    elif lifetime in ("epoch", "pass"):
        ends = np.diff(times) > (GAP * NANOSECONDS if lifetime == "pass" else 0)
    else:
        since = times - midnight_before(int(times[0]))
        ends = np.diff(since // round(seconds(lifetime) * NANOSECONDS)) > 0
    starts = np.r_[0, 1 + np.flatnonzero(ends), np.searchsorted(times, series.breaks)]
    return np.unique(starts[starts < len(times)])


def _with_a_spectrum(noise: Noise, samples: Sequence[Tracking], by_axis: bool) -> Noise:
    """The noise as one whose colour is to be estimated, if the epochs are even enough for that."""
    steps = np.concatenate([np.round(np.diff(series.epochs.seconds), 3) for series in samples])
    values, counts = np.unique(steps, return_counts=True)
    size = samples[0].values.shape[1]
    axes = (Noise(noise.sigma),) * size if by_axis and size > 1 else ()
    even = len(steps) and counts.max() >= _EVEN * len(steps)
    return replace(noise, axes=axes, sampling=float(values[counts.argmax()]) if even else 0.0)
