"""Solve for an arc's own parameters: the filter of `elimination.py`, and then the way back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from symgrav.arrays import Floats
from symgrav.equations.elimination import Elimination, Step, variables_of
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import COMPONENTS, Equations
from symgrav.equations.piece_rows import triangular
from symgrav.equations.pieces import Piece, Response, divide, respond
from symgrav.methods.interface import Method
from symgrav.spool import Spool

_IN_MEMORY = 150_000  # nodes; the steps of a longer arc wait on disk


class Sides(NamedTuple):
    """Further right-hand sides, as columns on the whitened `rows` and on the `knots`' variables.

    The first of them also hold the accelerations `(nodes, 3, probes)` of each satellite's `probes`.
    """

    rows: Floats
    knots: Floats
    probes: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Smoothed:
    """An arc's least-squares solution. Its rows are those of the whitened equations.

    `update` and `errors` belong to the states at the arc's last joint and to its parameters, and
    `corrections` holds each satellite's `(nodes, 9)`. `knots` are the values of the process noise's
    variables. A leverage is the part of a row that the arc's parameters absorb. `sides` holds the
    residuals of further right-hand sides, which take the place of the rows' leverages. `joints`
    has, for each piece, the derivative of the earlier pieces' squares to the states at its start.
    """

    update: Floats
    errors: Floats
    corrections: list[Floats]
    knots: Floats
    leverages: Floats
    knot_leverages: Floats
    sides: Sides
    joints: list[tuple[Piece, Floats]]


def smooth(
    problem: LinearisedArc, method: Method, equations: Equations, sides: Sides | None = None
) -> Smoothed:
    each, rows = problem.knots.variables, len(equations.misfit)
    variables, size = each * len(problem.knots), problem.size
    sides = sides or Sides(np.empty((rows, 0)), np.empty((variables, 0)))
    extra = sides.rows.shape[1]
    elimination = Elimination(problem, equations)
    steps, handed = _forward(elimination, method, sides)
    root = elimination.inverse()[0]  # of the covariance of the variables that are known so far
    known = -root @ handed
    found = Smoothed(
        known[:, -1].copy(),
        np.linalg.norm(root, axis=1),
        [np.empty((len(problem.arc), COMPONENTS)) for _ in problem.satellites],
        np.zeros(variables),
        np.full(rows, np.nan),
        np.ones(variables),
        Sides(np.empty((rows, extra)), np.zeros((variables, extra))),
        [],
    )
    for piece, responses, step in reversed(steps):
        count, passed, last = len(step.top), step.passed, slice(-1 - extra, None)
        if passed:
            inverse = lapack.dtrtri(step.top[:passed, :passed])[0]
            ties = -inverse @ step.top[:passed, passed:count]
            known = np.vstack([ties @ known - inverse @ step.top[:passed, last], known])
            root = np.block([[inverse, ties @ root], [np.zeros((len(root), passed)), root]])
            places = variables_of(step.knots, each)[:passed]
            found.knots[places] = known[:passed, -1]
            found.knot_leverages[places] = np.square(root[:passed]).sum(axis=1)
            found.sides.knots[places] = -(known[:passed, :-1] + sides.knots[places])
        if extra:
            found.sides.rows[piece.rows] = -step.observed(known[:, :-1], sides=True)
        else:
            spread = step.observed(root, sides=False)
            found.leverages[piece.rows] = np.einsum("kc,kc->k", spread, spread)
        inside = slice(piece.first - piece.window.start, piece.stop - piece.window.start)
        for response, mix, out in zip(responses, step.mixes, found.corrections, strict=True):
            states = response.combined(mix[:, :count] @ known[:, -1] + mix[:, -1])
            out[piece.first : piece.stop] = states[inside]
        misfit = step.known[:, :count] @ known[:, -1] + step.known[:, -1]
        found.joints.append((piece, misfit @ step.on_states))
        if step.entering is not None:
            places = np.arange(count - size, count - size + len(step.entering))
            known[places] = step.entering[:, :count] @ known + step.entering[:, last]
            root[places] = step.entering[:, :count] @ root
        known, root = known[step.old], root[step.old]
        if root.shape[1] > len(root):
            root = triangular(root.T).T
    return found


def _forward(
    elimination: Elimination, method: Method, sides: Sides
) -> tuple[list | Spool[tuple[Piece, list[Response], Step]], Floats]:
    """The filter's steps, and the right-hand sides of its last triangle."""
    problem, extra = elimination.problem, sides.rows.shape[1]
    steps: list | Spool = [] if len(problem.arc) < _IN_MEMORY else Spool()
    handed = np.pad(elimination.priors[:, None], ((0, 0), (extra, 0)))
    probes = sides.probes or [None] * len(problem.satellites)
    earlier = problem.responses.copy()
    problem.responses.clear()
    for piece in divide(problem, elimination.equations):
        key = (
            method,
            piece.first,
            piece.window.start,
            piece.window.stop,
            len(problem.knots),
            id(sides.probes),
        )
        responses = earlier.pop(key, [None])[0] or [
            respond(problem, one, piece, method, probes=own)
            for one, own in zip(problem.satellites, probes, strict=True)
        ]
        if isinstance(steps, list):  # the probes are kept too, so that their identity is not reused
            problem.responses[key] = responses, sides.probes
        step = elimination.advance(piece, responses, handed, (sides.rows[piece.rows], sides.knots))
        handed = step.onward[:, -1 - extra :]
        steps.append((piece, responses, step))
    return steps, handed
