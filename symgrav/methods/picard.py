"""Picard iterates of the Volterra equation, about a nominal or a measured orbit (eq. 39-54)."""

from dataclasses import dataclass

import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import integrals
from symgrav.methods import cowell
from symgrav.methods.interface import AffineOrbit, Method, Track, padded


@dataclass(frozen=True)
class Series:
    """The iterate that applies the gradient `order` times. It carries the earlier ones along."""

    order: int
    measured: bool

    def __call__(self, track: Track, forcing: Floats) -> AffineOrbit:
        size = 6 * (self.order + 1)
        columns = padded(forcing, size)
        drift = np.zeros((len(track), 6, columns.shape[2]))
        if self.measured:
            drift[:, :, -1] = cowell.drift(track)
        else:
            drift[:, 3:, -1] = cowell.velocity_offset(track)
        starts = [
            np.split(one, 2) for one in np.split(np.eye(size, columns.shape[2]), self.order + 1)
        ]
        iterates = integrals.iterates(
            self.order, track.step, track.da_dx, track.da_dv, columns, starts[::-1], drift
        )
        return AffineOrbit(np.concatenate(iterates[::-1], axis=1))


def method(name: str, order: int, measured: bool, gradient_degree: int = 0) -> Method:
    """About a measured orbit the series integrates noise, and about a nominal one it is iterated."""
    longest = 3600 * max(1, order / 4) if measured else 1800 * (1 + order / 2)
    reference = "measured" if measured else "nominal"
    return Method(name, Series(order, measured), reference, gradient_degree, longest)


SERIES = tuple(method(name, *series) for name, series in integrals.SOLUTIONS.items())
