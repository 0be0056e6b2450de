"""Positions and velocities from an orbit file, which may be kinematic or reduced-dynamic."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from symgrav.dynamics.motion import angular_rate
from symgrav.dynamics.observables import ObservationType
from symgrav.model.tracking import Tracking
from symgrav.noise.robust import MAD
from symgrav.noise.whitening import Noise, stated_size
from symgrav.observations.rules import Circumstances, Rules, scatter_of

SMOOTH_SCATTER = 1e-3  # m: no kinematic orbit scatters so little about a smooth curve
# The residuals of a reduced-dynamic orbit show how smooth it is, not how accurate. It can hold no
# more than the kinematic positions of its receiver, which have about 2 cm of noise every 10 s.
_KINEMATIC_SIGMA, _KINEMATIC_SAMPLING = 0.02, 10.0
# The white model keeps the first release's floors, in m, for such an orbit beside other data.
_SMOOTH_SIGMA, _SMOOTH_SIGMA_IN_A_FIT = 0.01, 0.2
_COARSE = 0.05  # rad of the orbit between positions, beyond which no polynomial follows them


class Velocities(Rules):
    along_the_orbit = True

    def scatter(self, samples: Sequence[Tracking], job: Circumstances) -> float:
        return job.spacing.lacking * job.spacing.step if job.spacing else scatter_of(samples)


class Positions(Rules):
    locates = along_the_orbit = True
    smooth = SMOOTH_SCATTER

    def scatter(self, samples: Sequence[Tracking], job: Circumstances) -> float:
        if job.spacing:  # they follow no smooth curve, so their noise shows only in the fit
            return job.spacing.lacking * job.spacing.step**2 / 2
        scatter = scatter_of(samples)
        if (job.automatic or scatter > 1) and _coarse(samples[0]):
            return min(scatter, _KINEMATIC_SIGMA)  # the rest is the orbit's own shape
        return scatter

    def first_noise(
        self, samples: Sequence[Tracking], kind: ObservationType, given: Noise, job: Circumstances
    ) -> Noise:
        scatter, unit = self.scatter(samples, job), stated_size(samples[0])
        noise = self._with_size(scatter, samples, kind, given, job)
        if scatter >= SMOOTH_SCATTER or given.colour or given.order or job.spacing:
            return noise
        if job.automatic and scatter:
            scatter = max(scatter, kind.least_sigma / self.leeway)
            return _as_reduced_dynamic(noise, scatter, unit, job.others)
        if job.automatic or all(g.startswith(("position", "velocity")) for g in job.others):
            return noise
        floor = _SMOOTH_SIGMA_IN_A_FIT if job.held else _SMOOTH_SIGMA
        return replace(noise, smooth=floor / unit)

    def reconsidered(
        self, noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
    ) -> dict[str, Noise]:
        """A precise orbit, as a simulation has, is not reduced-dynamic if its residuals are just
        its scatter. One whose epochs are too far apart to show their scatter may prove to be."""
        changed = {}
        for group, parts in residuals.items():
            assumed, unit = noise[group], stated_size(parts[0])
            bends = np.vstack([np.diff(part.values, 2, axis=0) for part in parts])
            if not assumed.sampling or not len(bends):
                continue
            size = np.percentile(np.abs(np.vstack([part.values for part in parts])), 90) / 1.645
            scatter = max(np.median(np.abs(bends)) / MAD / math.sqrt(6), assumed.least * unit)
            if not assumed.estimated and size < 1.5 * assumed.reduced_dynamic:
                sigma = assumed.reduced_dynamic / unit
                free = replace(assumed, estimated=True, reduced_dynamic=0.0)
                changed[group] = replace(free, sigma=sigma, axes=(Noise(sigma),) * 3)
            elif not assumed.reduced_dynamic and scatter < min(SMOOTH_SCATTER, size / 2):
                changed[group] = _as_reduced_dynamic(assumed, scatter, unit, noise.keys() - {group})
        return changed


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


def _coarse(positions: Tracking) -> bool:
    steps = np.diff(positions.epochs.seconds)
    return (
        len(steps) > 0 and angular_rate(positions.values, steps) * float(np.median(steps)) > _COARSE
    )
