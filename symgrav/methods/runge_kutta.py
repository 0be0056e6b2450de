"""The linearised step of a Runge-Kutta method (Xu 2018, eq. 29), on a precise nominal orbit.

The published closed forms 31 and 33 drop every product of two steps, and their constant terms
lead back to the integrator's own coarse orbit. Estimation uses neither.
"""

from dataclasses import dataclass

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.kernel import Kernel
from symgrav.interpolation import apply_weights, lagrange_weights
from symgrav.methods import cowell
from symgrav.methods.interface import WIDTH, AffineOrbit, Method, Track, first_order, padded

_TICKS = 2**40  # in a step, for interpolation at whole numbers


@dataclass(frozen=True)
class Recursion:
    """The generated recursion of one tableau."""

    kernel: Kernel

    def __call__(self, track: Track, forcing: Floats) -> AffineOrbit:
        module = self.kernel.load()
        fractions = module.FRACTIONS[self.kernel.name]
        g_z, g_p = (at_fractions(part, fractions) for part in first_order(track, padded(forcing)))
        columns = getattr(module, self.kernel.name)(track.step, g_z, g_p, np.eye(6, g_p.shape[3]))
        columns[:, 3:, -1] += cowell.velocity_offset(track)
        return AffineOrbit(columns)


def at_fractions(values: Floats, fractions: tuple[float, ...]) -> Floats:
    """Values at the nodes, interpolated to these fractions of each step."""
    nodes = _TICKS * np.arange(len(values))
    stages = (lagrange_weights(nodes, nodes[:-1] + round(c * _TICKS), WIDTH - 1) for c in fractions)
    return np.stack([apply_weights(indices, weights, values) for indices, weights in stages])


def method(name: str, kernel: Kernel, longest_arc: float) -> Method:
    return Method(name, Recursion(kernel), "nominal", longest_arc=longest_arc)


EULER = method("euler", Kernel("euler", "runge_kutta"), 3 * 3600)
MODIFIED_EULER = method("modified-euler", Kernel("modified_euler", "runge_kutta"), 86400)
RK4 = method("rk4", Kernel("rk4", "runge_kutta"), 86400)
