"""Process noise: the accelerations that the force model lacks, as a random process.

On each of the radial, along-track and cross-track axes it is a sum of layers. A layer is linear in
time between evenly spaced knots, whose values are independent with zero mean. A layer with wide
spacing holds only long periods, so the layers' variances together shape the spectrum.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import helmert

from symgrav.arrays import Floats, Integers

AXES = ("radial", "along", "cross")
# The knots' spacing in revolutions. Faster errors hardly move an orbit, and what the measurements
# see of them is taken up by the colour of their noise.
SPACINGS = (1 / 16, 1 / 4, 1.0)


@dataclass(frozen=True, eq=False)
class ProcessNoise:
    """`sigmas` holds the standard deviations `(layers, axes)` in m/s^2 of each of the `modes`."""

    sigmas: Mapping[str, Floats]
    estimated: bool = True


def modes(satellites: Sequence[str]) -> list[str]:
    """The name of each independent part of the satellites' process noise.

    Satellites that fly close together feel nearly the same error, so what they share and what
    they do not have variances of their own.
    """
    if len(satellites) == 1:
        return list(satellites)
    names = " + ".join(satellites)
    return [f"{names} (common)", *[f"{names} (differential)"] * (len(satellites) - 1)]


@dataclass(frozen=True, eq=False)
class Knots:
    """An arc's knots, counted in nodes and in the order in which their reach ends.

    A knot has one variable of unit variance for each mode and axis. `scales[satellite, knot, mode,
    axis]` is the acceleration that such a variable causes at its knot.
    """

    centres: Floats
    widths: Floats
    layers: Integers
    scales: Floats

    @classmethod
    def of(
        cls, noise: ProcessNoise | None, satellites: Sequence[str], nodes: int, revolution: float
    ) -> Knots:
        """For an arc of so many `nodes`, of which `revolution` make one revolution."""
        count = len(satellites)
        if noise is None:
            none = np.empty(0)
            return cls(none, none, np.empty(0, np.int64), np.empty((count, 0, count, 3)))
        sigmas = np.stack([noise.sigmas[name] for name in modes(satellites)], axis=1)
        steps = np.array([max(round(part * revolution), 2) for part in SPACINGS], dtype=float)
        used = [layer.any() for layer in sigmas]
        counts = [
            (math.ceil((nodes - 1) / step) + 1) * on for step, on in zip(steps, used, strict=True)
        ]
        layers = np.repeat(np.arange(len(steps)), counts)
        centres = np.concatenate([np.arange(n) for n in counts]) * steps[layers]
        order = np.argsort(centres + steps[layers], kind="stable")
        mixing = helmert(count, full=True).T  # orthonormal, with the common mode first
        scales = mixing[:, None, :, None] * sigmas[layers[order]]
        return cls(centres[order], steps[layers[order]], layers[order], scales)

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def variables(self) -> int:
        """How many each knot has."""
        return 3 * len(self.scales)

    @cached_property
    def ends(self) -> Floats:
        """The node from which on each knot has no effect."""
        return self.centres + self.widths

    def within(self, window: slice) -> Integers:
        """The knots that act on these nodes."""
        reach = 2 * self.widths.max(initial=0)
        first, last = np.searchsorted(self.ends, [window.start, window.stop + reach], side="right")
        near = slice(first, last)
        return first + np.flatnonzero(self.centres[near] - self.widths[near] < window.stop - 1)

    def shapes(self, chosen: Integers, window: slice) -> Floats:
        """Each chosen knot's share `(nodes, knots)` in the acceleration at these nodes."""
        distance = np.abs(np.arange(window.start, window.stop)[:, None] - self.centres[chosen])
        return np.maximum(1 - distance / self.widths[chosen], 0.0)

    def accelerations(self, values: Floats, nodes: Floats) -> Floats:
        """Each satellite's `(nodes, axes)` for the variables' `values`, `(knots, modes, axes)`."""
        at_knots = np.einsum("skma,kma->sak", self.scales, values)
        total = np.zeros((len(self.scales), 3, len(nodes)))
        for layer in np.unique(self.layers):
            own = self.layers == layer
            for place in np.ndindex(total.shape[:2]):
                total[place] += np.interp(nodes, self.centres[own], at_knots[place][own])
        return total.transpose(0, 2, 1)
