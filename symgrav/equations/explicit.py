"""The condition equations of one short arc, written out (Xu 2018, eq. 57, 58, 60, 62 and 65).

They cost the cube of the arc's length, and are there to be looked at. `elimination.py` reaches the same
solution in linear time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from symgrav.arrays import Floats
from symgrav.equations.linearisation import LinearisedArc, Satellite
from symgrav.equations.observations import COMPONENTS
from symgrav.errors import EstimationError, InputError
from symgrav.generated import integrals
from symgrav.methods import cowell
from symgrav.methods.interface import differentiate
from symgrav.observations import rules_of

MOST_ROWS = 6000


@dataclass(frozen=True, eq=False)
class ConditionEquations:
    """`a @ corrections + b @ unknowns + u = 0`, with the weight matrix `w` of the observations.

    The corrections follow `observations`, each series epoch by epoch. `labels` names the unknowns.
    """

    a: Floats
    b: Floats
    u: Floats
    w: Floats
    observations: tuple[str, ...]
    labels: tuple[str, ...]

    def solve(self) -> tuple[Floats, Floats]:
        """The unknowns and the corrections with the least weighted squares (eq. 66)."""
        spread = self.a @ np.linalg.inv(np.linalg.cholesky(self.w).T)
        q, r = np.linalg.qr(spread.T)  # r^T r is A W^-1 A^T
        b, u = (solve_triangular(r, part, trans="T") for part in (self.b, self.u))
        scale = np.linalg.norm(b, axis=0)
        unknowns, _, rank, _ = np.linalg.lstsq(b / scale, -u, rcond=1e-13)
        if rank < len(scale):
            raise EstimationError("The arc does not determine all unknowns. Lower the degree.")
        whitened = -q @ (b / scale @ unknowns + u)
        return unknowns / scale, solve_triangular(np.linalg.cholesky(self.w).T, whitened)


def write_out(problem: LinearisedArc) -> ConditionEquations:
    """The dense equations of an arc that is linearised about its measured positions."""
    arc, state, equations = problem.arc, problem.state, problem.equations
    count = len(equations.misfit)
    if equations.tensors:
        raise InputError(
            "Gravity gradients are no part of the condition equations. Leave them out."
        )
    if count > MOST_ROWS:
        raise InputError(
            f"{count} observations are too many to write out. Give up to {MOST_ROWS}, or use recover."
        )
    others = equations.direct.shape[1]
    width = count + others + state.model.coefficients + 1
    # Every row is an affine function of [corrections, unknowns, 1] that must vanish.
    rows = np.eye(count, width)
    rows[:, count : count + others] -= equations.direct.toarray()
    rows[:, -1] = equations.misfit
    for index, (name, satellite) in enumerate(zip(arc.orbits, problem.satellites, strict=True)):
        own = _position_rows(problem, name)
        corrections = np.eye(count, width)[own].reshape(len(arc), 3, width)
        states = _states(problem, satellite, corrections, count + 6 * index, count)
        rows -= equations.states[index] @ states.reshape(COMPONENTS * len(arc), width)
    starts = [f"{name}/{part}0_{axis}" for name in arc.orbits for part in "xv" for axis in "xyz"]
    names = state.model.basis.names
    root = problem.whitening @ np.eye(count)
    return ConditionEquations(
        rows[:, :count],
        rows[:, count:-1],
        rows[:, -1],
        root.T @ root,
        tuple(f"{one.kind} {','.join(one.satellites)}" for one in arc.series),
        (*starts, *problem.parameters, *state.model.parameters, *problem.passing, *names),
    )


def _position_rows(problem: LinearisedArc, name: str) -> slice:
    for series, rows in zip(problem.arc.series, problem.rows, strict=True):
        on_nodes = np.array_equal(series.epochs.nanoseconds, problem.arc.nanoseconds)
        if rules_of(series.kind).locates and series.satellites == (name,) and on_nodes:
            return rows
    raise InputError(
        "The explicit equations need a measured position at every node: no gaps, and a sampling "
        "from 5 s up to what the degree allows (30 s for a low degree)."
    )


def _states(
    problem: LinearisedArc, satellite: Satellite, dx: Floats, start: int, first: int
) -> Floats:
    """The right-hand sides of eq. 60 and 57, and the acceleration, with `dx` under the integrals."""
    track, state, width = satellite.track, problem.state, dx.shape[2]
    forcing = np.zeros_like(dx)
    forcing[:, :, first + satellite.columns] = satellite.forcing
    if state.model.coefficients:
        fixed = problem.environment.to_fixed(track.x)
        partials = state.model.basis.partials(fixed)
        inertial = problem.environment.rotation @ partials.transpose(2, 1, 0)
        forcing[:, :, -1 - state.model.coefficients : -1] = inertial
    dx0, dv0 = np.split(np.eye(6, width, start), 2)
    drift = np.zeros((len(track), 6, width))
    drift[:, :, -1] = cowell.drift(track)
    dv = differentiate(dx, track.step)
    known = (dx0, dv0, drift[:, :3], drift[:, 3:], dx, dv)
    x = integrals.picard(track.step, track.da_dx, track.da_dv, forcing, *known)[0]
    da = track.da_dx @ dx + track.da_dv @ dv + forcing
    # The velocity takes the stencil that goes with the position's, so that noise cancels in both.
    return np.concatenate([cowell.states(track, x, da), da], axis=1)
