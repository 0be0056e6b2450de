"""Least squares in parameters that are bounded or enter nonlinearly, be they global or of an arc.

The squares are minimised over the shapes alone, with the amplitudes and all linear unknowns solved
for at each trial (Golub and Pereyra's variable projection), and within a trust region.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.dynamics.parameters import AMPLITUDE, SHAPE, Parameter
from symgrav.errors import EstimationError, InputError

Point = TypeVar("Point")

_TRUSTED = 0.5  # the part of its size by which a shape may change in a first step
_NEGLIGIBLE = 0.1  # in the weighted squares, and as a part of an amplitude
_TRIALS = 40
_TURNS = 4  # of the inner loops, which need one or two if they succeed at all


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The weighted squares as a function of a change to the `values` of some `parameters`.

    All other unknowns follow that change. The squares are `least` at the change `step`, whose
    `covariance` gives their curvature. A parameter without variance is one that the data do not see.
    """

    parameters: Sequence[Parameter]
    values: Floats
    step: Floats
    covariance: Floats
    least: float

    @cached_property
    def shapes(self) -> Mask:
        return np.array([parameter.role == SHAPE for parameter in self.parameters])

    @cached_property
    def amplitudes(self) -> Mask:
        return np.array([parameter.role == AMPLITUDE for parameter in self.parameters])

    @property
    def radii(self) -> Floats:
        """How far each parameter may change before its partials are in doubt."""
        scales = [p.scale(value) for p, value in zip(self.parameters, self.values, strict=True)]
        return np.where(self.shapes, _TRUSTED * np.array(scales), np.inf)

    @cached_property
    def with_shapes_held(self) -> Floats:
        return self.best(np.where(self.shapes, 0.0, np.inf))[0]

    @property
    def merit(self) -> float:
        """The least squares that the present shapes allow."""
        return self.squares(self.with_shapes_held)

    def squares(self, change: Floats) -> float:
        return self.least + float(np.square(self._root @ (change - self.step)).sum())

    def pull(self, change: Floats) -> Floats:
        """What has to be added to the parameters' right-hand side for `change` to solve it."""
        return self._root.T @ (self._root @ (change - self.step))

    def best(self, radii: Floats) -> tuple[Floats, Mask]:
        """The best change within the bounds and these `radii`, and the parameters that those stop."""
        low, high = np.array([p.limits for p in self.parameters]).T - self.values
        low, high = np.maximum(low, -radii), np.minimum(high, radii)
        if ((low <= self.step) & (self.step <= high)).all():
            return self.step, np.zeros(len(low), bool)
        from scipy.optimize import lsq_linear  # slow to import

        sizes = np.linalg.norm(self._root, axis=0)
        free, change = (low < high) & (sizes > 0), np.zeros(len(low))
        stopped, sizes = low >= high, sizes[free]
        if free.any():
            box = low[free] * sizes, high[free] * sizes
            solved = lsq_linear(self._root[:, free] / sizes, self._root @ self.step, box, "bvls")
            change[free], stopped[free] = solved.x / sizes, solved.active_mask != 0
        return change, stopped

    @cached_property
    def _root(self) -> Floats:
        """Of the inverse of the covariance."""
        errors = np.sqrt(self.covariance.diagonal())
        units = np.divide(1.0, errors, out=np.zeros_like(errors), where=errors > 0)
        sizes, vectors = np.linalg.eigh(self.covariance * np.outer(units, units))
        return vectors.T / np.sqrt(np.maximum(sizes, np.finfo(float).eps))[:, None] * units


@dataclass(frozen=True, eq=False)
class Trial(Generic[Point]):
    """The squares about a `point`. `moved` linearises them anew, after a change to the parameters.

    `pending` is the gain from a step that the other unknowns have yet to take.
    """

    point: Point
    squares: Quadratic
    moved: Callable[[Floats], Trial[Point]]
    pending: float = 0.0


def descend(start: Trial[Point]) -> tuple[Trial[Point], Floats]:
    """The best trial, and the last small change from there to the minimum."""
    here = _settled(_on_the_branch(start))
    radii, unlimited = here.squares.radii, np.full(len(here.squares.values), np.inf)
    for _ in range(_TRIALS):
        local = here.squares
        change, merit = local.best(radii)[0], local.merit
        if merit - local.squares(local.best(unlimited)[0]) < _NEGLIGIBLE:
            return here, change
        trial = _tried(here, change)
        if trial is not None and trial.squares.merit < merit + _NEGLIGIBLE:
            here, radii = trial, np.maximum(radii, 2 * np.abs(change))
        elif merit - local.squares(change) < _NEGLIGIBLE:
            break
        else:
            radii = radii * np.abs(change / radii).max() / 4
    return here, here.squares.with_shapes_held


def _tried(here: Trial[Point], change: Floats) -> Trial[Point] | None:
    """Nothing, if the force overflows there or no orbit follows it."""
    try:
        with np.errstate(all="ignore"):
            return _settled(here.moved(change))
    except (EstimationError, InputError, np.linalg.LinAlgError):
        return None


def _settled(trial: Trial[Point]) -> Trial[Point]:
    """With the amplitudes that suit its shapes, since the shapes' partials are in proportion."""
    for _ in range(_TURNS):
        local = trial.squares
        moving = np.abs(local.with_shapes_held) > _NEGLIGIBLE * np.abs(local.values)
        if not (moving & local.amplitudes).any() and trial.pending <= max(local.merit, 1.0):
            break
        trial = trial.moved(local.with_shapes_held)
    return trial


def _on_the_branch(start: Trial[Point]) -> Trial[Point]:
    """Shapes at which the amplitudes keep their a-priori signs, if the full step says that they can.

    A push of the opposite sign in the opposite direction fits as well, and is not what was meant.
    """
    trial, radii = start, start.squares.radii
    signs = np.sign([p.value for p in start.squares.parameters]) * start.squares.amplitudes
    for _ in range(2 * _TURNS):
        local = trial.squares
        held, free = (
            signs * (local.values + one) < 0 for one in (local.with_shapes_held, local.step)
        )
        if not held.any():
            return trial
        if free.any():
            break
        low, high = np.array([p.limits for p in local.parameters]).T - local.values
        change = np.clip(local.step, np.maximum(low, -radii), np.minimum(high, radii))
        try:
            trial, radii = trial.moved(change), np.maximum(radii, 2 * np.abs(change))
        except (EstimationError, InputError):
            break
    return start
