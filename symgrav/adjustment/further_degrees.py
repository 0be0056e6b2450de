"""Degrees beyond those asked for, which sparse states would fold into the lower ones.

Such states cannot tell a short wave from a long one within a revolution. So the further degrees are
estimated too, under Kaula's rule with an estimated weight, and are eliminated at the end. Their
uncertainty stays in the errors of the others.
"""

import math
from dataclasses import replace

import numpy as np

from symgrav.adjustment.loop import Adjustment
from symgrav.arcs.store import Store
from symgrav.arrays import Mask
from symgrav.bases.basis import Basis
from symgrav.bases.harmonics import Harmonics
from symgrav.equations.state import State
from symgrav.jobs.job import Job
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.noise.components import ResidualSums
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.priors import Priors

_DAMPED = 100.0  # times more than the last degree that is asked for: where the further ones end
_STATES = 2  # for each coefficient
_FURTHER = 20  # degrees at most, which bounds the cost for a low orbit


def widened(basis: Basis, store: Store, job: Job, reference: GravityField | None) -> Basis:
    """With the further degrees, if all states are sparse and no model holds those degrees."""
    held = reference is not None and reference.max_degree > basis.degree
    if not isinstance(basis, Harmonics) or not basis.size or held or job.settings.solver == "cg":
        return basis
    parts = [entry for entry in store.entries if entry.form is Orbit]
    if not parts or store.from_stations or [*store.sparse(basis.gm)] != store.having("orbit"):
        return basis
    height = math.log(max(min(part.distance for part in parts) / basis.radius, 1.001))
    felt = basis.degree + min(round(math.log(_DAMPED) / height), _FURTHER)
    covered = math.isqrt(sum(part.size for part in parts) // _STATES) - 1
    return replace(basis, highest=max(basis.degree, min(felt, covered)))


def with_further_degrees(priors: Priors, basis: Basis, asked: Basis) -> Priors:
    """A rule that the user has given holds for them too."""
    if basis.size == asked.size or priors.rule.any():
        return priors
    rule = np.zeros_like(priors.rule)
    rule[asked.size : basis.size] = basis.prior("kaula")[asked.size :] ** -2
    return replace(priors, rule=rule, weight=1.0, estimated=True)


def narrowed(done: Adjustment, asked: Basis) -> Adjustment:
    """The adjustment of the `asked` basis alone, with the further degrees eliminated."""
    wide, priors, solver = done.state.model.basis, done.progress.priors, done.progress.solver
    if wide.size == asked.size:
        return done
    assert isinstance(solver, Inverse)
    kept = np.ones(len(priors.values), bool)
    kept[asked.size : wide.size] = False
    matrix = np.zeros((len(kept), len(kept)), order="F")
    for i, column in enumerate(solver.columns()):
        matrix[i:, i] = matrix[i, i:] = column
    damping, pull = priors.damping[~kept], priors.pull(done.linearised.vector)[~kept]
    coupling = matrix[np.ix_(~kept, kept)]
    gain = np.linalg.solve(matrix[np.ix_(~kept, ~kept)] + np.diag(damping), coupling).T
    side = done.sums.right_side[kept] - gain @ (done.sums.right_side[~kept] + pull)
    reduced = Inverse(np.asfortranarray(matrix[np.ix_(kept, kept)] - gain @ coupling))
    priors = _among(priors, kept)
    reduced.factorise(priors.damping)
    tallies = _absorbing(done.sums.tallies, wide.size - asked.size)
    progress = replace(done.progress, state=_cut(done.state, asked), priors=priors, solver=reduced)
    sums = replace(done.sums, right_side=side, tallies=tallies)
    return Adjustment(progress, done.termination, sums, _cut(done.linearised, asked))


def _among(priors: Priors, kept: Mask) -> Priors:
    return replace(
        priors, values=priors.values[kept], fixed=priors.fixed[kept], rule=priors.rule[kept]
    )


def _absorbing(tallies: dict[str, ResidualSums], unknowns: int) -> dict[str, ResidualSums]:
    """Each group bears its share of eliminated unknowns, as it does of an arc's own."""
    left = {group: sums.rows - sums.outliers - sums.absorbed for group, sums in tallies.items()}
    share = unknowns / max(sum(left.values()), 1.0)
    return {
        group: replace(sums, absorbed=sums.absorbed + share * left[group])
        for group, sums in tallies.items()
    }


def _cut(state: State, asked: Basis) -> State:
    field = state.estimate.field.truncate(asked.degree)
    return state.with_model(basis=asked).with_estimate(field=field)
