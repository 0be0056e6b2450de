"""One step towards the noise model of greatest restricted likelihood, by Fisher's scoring.

The whitened rows, with the knots of the process noise among them, are divided into sources: bands
of each group's axes, and layers of the process noise. Let P turn whitened noise into residuals and
E_i select a source. If source j has x_j times the assumed variance, the residual squares of source
i are expected to be sum_j tr(P E_i P E_j) x_j. Those are Helmert's equations, solved here with x
positive and with the spectra kept smooth.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from symgrav.arrays import Floats, Integers
from symgrav.noise import spectra
from symgrav.noise.process import SPACINGS, ProcessNoise
from symgrav.noise.whitening import Noise

_ROUGHNESS = 2.0  # the prior spread of the change in a spectrum's logarithm from band to band
_CHANCE = 1e-3  # that white noise is taken for coloured
# Squares added to each layer. They keep a variance that the data cannot tell from zero near the
# limit of detection (Chung et al. 2013, Psychometrika 78, 685-709), from where it can grow again.
_PSEUDO_SQUARES = 0.3
_STEP = np.log([1e-3, 1e4])  # the limits of one step's factor on a variance


class Sources:
    """Numbers the sources of a noise model.

    `groups` holds those of each group as `(axes, bands)`, and `modes` those of the process noise
    as `(layers, axes)`. A noise without axes of its own, or without a colour to estimate, has one.
    """

    def __init__(self, noise: Mapping[str, Noise], process: ProcessNoise | None) -> None:
        self.count = 0
        self.groups = {
            group: self._take(len(one.axes) or 1, spectra.BANDS if _coloured(one) else 1)
            for group, one in noise.items()
        }
        names = [] if process is None else process.sigmas
        self.modes = {name: self._take(len(SPACINGS), 3) for name in names}

    def _take(self, *shape: int) -> Integers:
        first, self.count = self.count, self.count + int(np.prod(shape))
        return np.arange(first, self.count).reshape(shape)


@dataclass(frozen=True)
class Powers:
    """The residual squares of each source.

    They are `observed` in the data, `expected[i, j]` of unit noise in the source j, and `absorbed`
    by the unknowns that all arcs share.
    """

    observed: Floats
    expected: Floats
    absorbed: Floats

    def __add__(self, other: Powers) -> Powers:
        return Powers(**{name: value + getattr(other, name) for name, value in vars(self).items()})


def improved(
    noise: Mapping[str, Noise], process: ProcessNoise | None, powers: Powers, left: Floats
) -> tuple[dict[str, Noise], ProcessNoise | None, float]:
    """The better model, and by how much the step should raise the log-likelihood.

    `left` is the part of each source's redundancy that the shared unknowns leave.
    """
    sources = Sources(noise, process)
    expected = (powers.expected + powers.expected.T) / 2
    matrix = expected * np.outer(left, left) + np.diag(left * (1 - left) * expected.diagonal())
    sizes, vectors = np.linalg.eigh(matrix)
    matrix = (vectors * np.maximum(sizes, 0)) @ vectors.T
    excess = powers.observed - left * expected.sum(axis=1)
    # A source that is held still gets its factor, so that its error does not pass to the others.
    applied = np.zeros(sources.count, dtype=bool)
    for group, own in sources.groups.items():
        applied[own] = noise[group].estimated or _coloured(noise[group])
    for own in sources.modes.values():
        applied[own] = process is not None and process.estimated
        excess[own] += _PSEUDO_SQUARES
    # The traces are estimated from random draws, whose errors must not decide a step.
    damped = matrix + np.diag(0.03 * applied * matrix.diagonal() + 0.05)
    spectral = [
        (own, spectra.levels(part), not noise[group].order)
        for group, numbers in sources.groups.items()
        for own, part in zip(numbers, noise[group].axes or [noise[group]], strict=True)
        if len(own) > 1
    ]
    logarithms = _solve(damped, excess, [(own, level, _ROUGHNESS) for own, level, _ in spectral])
    covariance = 2 * np.linalg.inv(matrix + 0.05 * np.eye(len(matrix)))
    white = {
        int(own[0])
        for own, level, free in spectral
        if free and _flat(level, logarithms[own], covariance[np.ix_(own, own)])
    }
    if white:
        priors = [
            (own, level, 1e-3 if own[0] in white else _ROUGHNESS) for own, level, _ in spectral
        ]
        logarithms = _solve(damped, excess, priors)
    better = {g: _changed(noise[g], own, logarithms, white) for g, own in sources.groups.items()}
    made = logarithms * applied
    for group, numbers in sources.groups.items():
        pairs = zip(*(one.axes or [one] for one in (better[group], noise[group])), strict=True)
        for own, (new, old) in zip(numbers, pairs, strict=True):
            change = spectra.levels(new) - spectra.levels(old)
            made[own] = change if len(own) > 1 else change.mean()
    if process is not None and process.estimated:
        scaled = {k: process.sigmas[k] * np.exp(made[own] / 2) for k, own in sources.modes.items()}
        process = ProcessNoise(scaled)
    steps = np.sign(made) * -np.expm1(-np.abs(made))
    return better, process, float(steps @ matrix @ steps) / 4


def _coloured(noise: Noise) -> bool:
    """Whether its colour is estimated."""
    return bool(noise.order or (noise.sampling and noise.estimated))


def _solve(matrix: Floats, excess: Floats, priors: list[tuple[Integers, Floats, float]]) -> Floats:
    """The logarithms of the factors x with `matrix (x - 1) = excess`, as far as `priors` allow.

    A prior holds a spectrum's sources, its present levels and its roughness.
    """
    from scipy.optimize import least_squares  # slow to import

    root = np.linalg.cholesky(matrix / 2).T
    goal = np.linalg.solve(root.T, excess / 2)
    slopes = [np.diff(np.eye(len(matrix))[own], axis=0) / rough for own, _, rough in priors]
    smooth = np.vstack([np.empty((0, len(matrix))), *slopes])
    steps = np.concatenate([[], *(np.diff(level) / rough for _, level, rough in priors)])
    return least_squares(
        lambda t: np.r_[root @ np.expm1(t) - goal, smooth @ t + steps],
        np.zeros(len(matrix)),
        lambda t: np.vstack([root * np.exp(t), smooth]),
        _STEP,
        x_scale="jac",
        max_nfev=100,
    ).x


def _flat(levels: Floats, logarithms: Floats, covariance: Floats) -> bool:
    """Wald's test that all bands have one power. `covariance` is that of their factors near 1."""
    differences = np.diff(np.diag(np.exp(levels - levels[-1])), axis=0)
    steps = differences @ np.exp(logarithms)
    statistic = steps @ np.linalg.solve(differences @ covariance @ differences.T, steps)
    return bool(statistic < chdtri(len(steps), _CHANCE))


def _changed(noise: Noise, numbers: Integers, logarithms: Floats, white: set[int]) -> Noise:
    parts = []
    for own, part in zip(numbers, noise.axes or [noise], strict=True):
        if own[0] in white:
            level = spectra.levels(part)[-1] + logarithms[own[-1]]
            part = replace(part, sigma=float(np.exp(level / 2)), colour=None)
        elif len(own) > 1:
            part = spectra.reshaped(part, logarithms[own], noise.order)
        else:
            part = replace(part, sigma=part.sigma * float(np.exp(logarithms[own[0]] / 2)))
        if part.sigma < noise.least:  # what is left is rounding
            part = replace(part, sigma=noise.least, colour=part.colour if len(own) == 1 else None)
        parts.append(part if noise.estimated else replace(part, sigma=noise.sigma))
    if not noise.axes:
        return parts[0]
    sigma = float(np.sqrt(np.mean([part.sigma**2 for part in parts])))
    return replace(noise, sigma=sigma, axes=tuple(parts))
