"""What every method gives: the orbit as an affine function of its start and of added forces.

z(t) = z_ref(t) + offset(t) + D(t) dz0 + response[f](t)
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.generated import condition
from symgrav.model.field import GravityField

WIDTH = condition.WIDTH  # the fewest nodes that a track can have
MARGIN = WIDTH // 2  # nodes at each end of a track where the stencils are one-sided


@dataclass(frozen=True, eq=False)
class Track:
    """A reference trajectory at nodes `step` seconds apart, and the dynamics linearised along it.

    `a` is the modelled acceleration at `x`. A measured orbit does not satisfy x'' = a.
    """

    step: float
    x: Floats
    v: Floats
    a: Floats
    da_dx: Floats
    da_dv: Floats

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, nodes: slice) -> Track:
        arrays = (self.x, self.v, self.a, self.da_dx, self.da_dv)
        return Track(self.step, *(array[nodes] for array in arrays))


@dataclass(frozen=True, eq=False)
class AffineOrbit:
    """Corrections to a track, as `columns[node, component, column]`.

    The first six components are position and velocity. A method that needs more to continue an
    arc, as a Picard series needs its earlier iterates, adds further sets of six. The columns are
    the transition (one for each component), the response to each forcing, and the offset. The
    transition is `singular` if the method corrects the orbit in some directions only.
    """

    columns: Floats
    singular: bool = False

    @property
    def size(self) -> int:
        return self.columns.shape[1]

    @property
    def transition(self) -> Floats:
        """The partials of position and velocity to their values at the anchor, `(k, 6, 6)`."""
        return self.columns[:, :6, : self.size] @ initial_components(self.size)

    @property
    def response(self) -> Floats:
        """The change of position and velocity that each forcing causes, `(k, 6, forcings)`."""
        return self.columns[:, :6, self.size : -1]

    @property
    def offset(self) -> Floats:
        """Where the modelled orbit runs, less the track, `(k, 6)`."""
        return self.columns[:, :6, -1]

    def anchored(self, node: int, in_place: bool = False) -> AffineOrbit:
        """The same family of orbits, with the transition the identity and all else 0 at `node`."""
        size, flat = self.size, self.columns.reshape(-1, self.columns.shape[2])
        wanted = np.eye(size, flat.shape[1])
        here, change = self.columns[node, :, :size], wanted - self.columns[node]
        if self.singular:  # a direction that is not corrected has no column
            inverse = np.linalg.pinv(here)
            mix = np.hstack([inverse - np.eye(size), inverse @ change[:, size:]])
        else:
            mix = np.linalg.solve(here, change)
        moved = blas.dgemm(
            1.0, mix.T, flat[:, :size].T.copy("F"), 1.0, flat.T, overwrite_c=in_place
        )
        return AffineOrbit(moved.T.reshape(self.columns.shape), self.singular)


@dataclass(frozen=True)
class Method:
    """One way to answer how an orbit responds.

    `solve(track, forcing)` takes accelerations as `[node, axis, column]`. The `reference` is the
    "measured" orbit itself, an integrated "nominal" one, or the measured one "adjusted" wherever
    it is too rough to linearise about. The gravity gradient holds the zonal and, from degree 3,
    all terms up to `gradient_degree`. Beyond `longest_arc` seconds in a low orbit the method loses
    accuracy or converges slowly. `adjoint`, if there is one, turns weights on the nodes' positions,
    velocities and accelerations into weights on a forcing.

    A classical approach may have its own `partials` to the coefficients, take only the types that it
    `observes`, and leave some components of each epoch `unused`.
    """

    name: str
    solve: Callable[[Track, Floats], AffineOrbit]
    reference: str = "adjusted"
    gradient_degree: int = 60
    longest_arc: float = math.inf
    adjoint: Callable[[Track, Floats], Floats] | None = None
    partials: Callable[[Track, Floats, GravityField], Floats] | None = None
    observes: tuple[str, ...] = ()
    unused: int = 0

    def check(self, kinds: set[str], solver: str, parameters: list[str]) -> None:
        """Refuse a job that the method cannot do."""
        problems = [
            f"{kind} data" for kind in sorted(kinds) if self.observes and kind not in self.observes
        ]
        if self.partials is not None:
            problems += [f"the global parameter {label}" for label in parameters]
            problems += ["--solver cg"] * (solver == "cg")
        if problems:
            raise InputError(
                f"The {self.name} method cannot take {problems[0]}. Use the condition method."
            )


def initial_components(size: int) -> Floats:
    """The map from an arc's initial state to the `size` components: every set starts from it."""
    return np.tile(np.eye(6), (size // 6, 1))


def padded(forcing: Floats, size: int = 6) -> Floats:
    """`forcing`, with empty columns for the transition before it and for the offset after it."""
    columns = np.zeros((len(forcing), 3, size + forcing.shape[2] + 1))
    columns[:, :, size:-1] = forcing
    return columns


def first_order(track: Track, forcing: Floats) -> tuple[Floats, Floats]:
    """The system matrix `(k, 6, 6)` and the forcing `(k, 6, columns)` of eq. 21."""
    system = np.zeros((len(track), 6, 6))
    system[:, :3, 3:], system[:, 3:, :3], system[:, 3:, 3:] = np.eye(3), track.da_dx, track.da_dv
    return system, np.pad(forcing, ((0, 0), (3, 0), (0, 0)))


def differentiate(values: Floats, step: float) -> Floats:
    """The time derivative of `values`, `(k, 3)` or `(k, 3, columns)`, by the stencil."""
    columns = np.ascontiguousarray(values).reshape(len(values), 3, -1)
    return condition.weigh(condition.DERIVATIVE, 1 / step, columns).reshape(values.shape)
