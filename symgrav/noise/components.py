"""What a pass learns from the residuals: sums for each group, and the variance components."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.model.autoregression import Autoregression
from symgrav.noise.whitening import Noise

PROCESS = "process noise"  # the group of the knots' priors, which count as observations
_CORRELATED = 2.0  # times the variance that block means of white residuals have
_SEEN = 0.15  # the part of the process noise's knots that the data determine if it is really there


@dataclass(frozen=True)
class ResidualSums:
    """Sums over the rows of one group. `squares` leaves out the `outliers`.

    `absorbed` counts the rows that the arcs' own parameters use up, and those that hold no
    information. `steps` sums the squared changes of the residuals from epoch to epoch.
    `lagged` sums products of residuals, by lag, where a colour is estimated. `coherent`
    sums the squared whitened means of `blocks` of epochs, each scaled to be 1 for white noise.
    `weakened` counts the rows of bad stretches.
    """

    rows: int = 0
    outliers: int = 0
    squares: float = 0.0
    whitened_squares: float = 0.0
    absorbed: float = 0.0
    steps: float = 0.0
    lagged: Floats | float = 0.0
    coherent: float = 0.0
    blocks: int = 0
    weakened: int = 0

    @property
    def correlated(self) -> bool:
        """Whether the whitened residuals hold slow errors."""
        if not self.blocks or not self.whitened_squares:
            return False
        ratio = self.coherent / self.blocks / (self.whitened_squares / (self.rows - self.outliers))
        return ratio > _CORRELATED + 6 * math.sqrt(2 / self.blocks)

    def __add__(self, other: ResidualSums) -> ResidualSums:
        return ResidualSums(
            **{name: value + getattr(other, name) for name, value in vars(self).items()}
        )


def add_residual_sums(total: dict[str, ResidualSums], more: Mapping[str, ResidualSums]) -> None:
    for group, sums in more.items():
        total[group] = total.get(group, ResidualSums()) + sums


def redundancies(tallies: Mapping[str, ResidualSums], unknowns: float) -> dict[str, float]:
    """Each group's rows, less what its arcs absorb and its share of the global unknowns."""
    left = {group: t.rows - t.outliers - t.absorbed for group, t in tallies.items()}
    share = 1 - unknowns / max(sum(left.values()), 1.0)
    return {group: rows * share for group, rows in left.items()}


def variance_factor(tallies: Mapping[str, ResidualSums], unknowns: float) -> float:
    """The weighted squares for each degree of freedom."""
    squares = sum(t.whitened_squares for t in tallies.values())
    return squares / max(sum(redundancies(tallies, unknowns).values()), 1.0)


def wandering(tallies: Mapping[str, ResidualSums]) -> bool:
    """Whether the orbits clearly feel process noise."""
    knots = tallies.get(PROCESS)
    return knots is not None and knots.rows - knots.absorbed > _SEEN * knots.rows


def components(
    noise: Mapping[str, Noise], tallies: Mapping[str, ResidualSums], unknowns: float
) -> dict[str, Noise]:
    """One step of variance component estimation, and of the colours' where that is asked for."""
    found = dict(noise)
    for group, free in redundancies(tallies, unknowns).items():
        if group == PROCESS:
            continue
        old, sums = noise[group], tallies[group]
        factor = sums.whitened_squares / free if free > 3 else 1.0
        if old.order and free > 10 * old.order:
            lagged = np.asarray(sums.lagged)
            colour = Autoregression.from_covariances(
                lagged + 1e-12 * lagged[0] * (np.arange(len(lagged)) == 0)
            )
            found[group] = replace(old, colour=colour)
        if old.estimated:
            sigma = max(old.sigma * math.sqrt(factor), old.least, 1e-30)
            if sigma > old.least and sums.steps < 0.2 * sums.squares:
                sigma = max(sigma, old.smooth)
            found[group] = replace(found[group], sigma=sigma)
    return found


def weight_change(old: Mapping[str, Noise], new: Mapping[str, Noise], absolute: bool) -> float:
    """The largest relative change of a weight's root. Unless `absolute`, a common one is none."""
    changes = [np.log(_gain(new[group]) / _gain(old[group])) for group in old]
    common = 0.0 if absolute else np.mean([change.mean() for change in changes])
    return max(float(np.sqrt(np.mean((change - common) ** 2))) for change in changes)


def _gain(noise: Noise) -> Floats:
    return (np.ones(1) if noise.colour is None else noise.colour.gain()) / noise.sigma
