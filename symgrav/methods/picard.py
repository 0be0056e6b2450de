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
        iterates, z = [], np.zeros_like(drift)
        for start in reversed(np.split(np.eye(size, columns.shape[2]), self.order + 1)):
            known = (start[:3], start[3:], drift[:, :3], drift[:, 3:], z[:, :3], z[:, 3:])
            x, v = integrals.picard(track.step, track.da_dx, track.da_dv, columns, *known)
            iterates.append(z := np.concatenate([x, v], axis=1))
        return AffineOrbit(np.concatenate(iterates[::-1], axis=1))


def method(name: str, order: int, measured: bool, gradient_degree: int = 0) -> Method:
    """About a measured orbit the series integrates noise, and about a nominal one it is iterated."""
    longest = 3600 * max(1, order / 4) if measured else 1800 * (1 + order / 2)
    reference = "measured" if measured else "nominal"
    return Method(name, Series(order, measured), reference, gradient_degree, longest)


SERIES = (
    method("local-quasi-linear", 0, measured=False),
    method("local-linear", 1, measured=False),
    method("quasi-linear", 0, measured=True),
    method("linear", 1, measured=True),
    method("linear-c20", 1, measured=True, gradient_degree=2),
)
