"""Eliminate an arc's own parameters by QR, one piece after another.

This is a square-root information filter. Its variables are the transients that are in reach, the
satellites' states at the next joint, and the arc's other parameters. A transient, such as a knot of
the process noise, is eliminated once the filter has passed it, so the matrices keep their size
however long the arc is.

Each piece leaves a small matrix that turns the accelerations at the piece's few nodes, and what the
piece before handed on, into whitened residuals that are free of the arc's parameters. The solvers
need nothing else of an arc.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.equations.filtering.layout import Layout
from symgrav.equations.filtering.piece_rows import Narrow, Rows, by_cholesky, shortening
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import Equations
from symgrav.equations.pieces import divide, respond

_UNSEEN = 1e-11  # singular values, after scaling, of combinations that the arc does not observe


@dataclass(frozen=True, eq=False)
class EliminatedPiece:
    """Two matrices on the vector [handed on, accelerations at `points`, global parameters, 1].

    `rows` gives residuals, and is upper triangular if there are points. `onward` gives what the next
    piece receives. The accelerations are body-fixed, ordered by axis and then by point. The first
    piece of an arc receives nothing.
    """

    rows: Floats
    onward: Floats
    points: Floats
    received: int

    @property
    def accelerations(self) -> slice:
        return slice(self.received, self.received + self.points.size)


@dataclass(frozen=True, eq=False)
class Step:
    """One piece's equations on the columns of its `layout`.

    `known` holds the rows of what was known before, which depend on the states at the piece's start
    by `on_states`. After QR of those, of the observations and of the new transients' priors, `top` is the
    variables' triangle with the other columns beside it. If the shared unknowns are wanted, `rest`
    is free of the variables.
    """

    layout: Layout
    known: Floats
    on_states: Floats
    top: Floats
    rest: Floats

    @property
    def onward(self) -> Floats:
        """The right-hand sides that the next piece receives."""
        layout = self.layout
        return np.vstack([self.top[layout.passed :], layout.leaving])[:, layout.count :]


class Elimination:
    """The running filter. It hands on the right-hand side of `triangle`."""

    def __init__(self, problem: LinearisedArc) -> None:
        size, first = problem.size, 6 * len(problem.satellites)
        self.triangle, self.priors = np.zeros((size, size)), np.zeros(size)
        for i, (label, parameter) in enumerate(problem.parameters.items(), first):
            if parameter.prior is not None:
                self.triangle[i, i] = 1 / parameter.prior
                self.priors[i] = (problem.values[label] - parameter.value) / parameter.prior

    def advance(
        self, layout: Layout, rows: Rows, handed: Floats | None = None, sides: Floats | None = None
    ) -> Step:
        """Take in one piece.

        If the numbers that were `handed` on are known, they go into the last columns, and else
        each gets a column. `sides` are further right-hand sides for all the transients.
        """
        count, passed, before = layout.count, layout.passed, len(self.triangle)
        known = np.zeros((count, layout.width))
        if handed is None:
            known[:before] = np.eye(before, layout.width, count)
        else:
            known[:before, -handed.shape[1] :] = handed[:before]
        known[:before, layout.old] = self.triangle
        known[np.arange(before, count), layout.new] = 1.0
        if sides is not None and sides.size:
            known[before:, -1 - sides.shape[1] : -1] = sides[layout.variables[layout.new]]
        on_states = known[:before, layout.states].copy()
        layout.move_states(known[:before])
        top, rest = _split_qr(layout.stacked(known, rows), count, with_rest=sides is None)
        self.triangle = top[passed:, passed:count]
        return Step(layout, known[:before], on_states, top, rest)

    def inverse(self) -> tuple[Floats, Floats]:
        """The pseudo-inverse of `triangle`, and the combinations of its rows that are empty."""
        scale = np.linalg.norm(self.triangle, axis=0)
        scale[scale == 0] = 1.0
        left, sizes, right = np.linalg.svd(self.triangle / scale)
        seen = sizes > _UNSEEN
        return (right[seen].T / sizes[seen] / scale[:, None]) @ left[:, seen].T, left[:, ~seen]


def eliminate(problem: LinearisedArc, equations: Equations) -> Iterator[EliminatedPiece]:
    """The pieces of an arc's whitened equations, for all the global unknowns."""
    problem.responses.clear()
    state, received, layout = problem.state, 0, None
    shorten, elimination = shortening(state), Elimination(problem)
    for piece in divide(
        problem, equations, state.model.basis.degree * state.plan.precision.drops_rows
    ):
        responses = [
            respond(problem, one, piece, state.model.method, state.model.basis.degree)
            for one in problem.satellites
        ]
        layout = Layout(problem, piece, responses, layout, 0, bool(received))
        observed, narrow = layout.rows(equations, piece), []
        # One satellite's rows repay it only where the filter has knots to carry.
        if len(responses) > 1 or (shorten is by_cholesky and len(problem.knots)):
            observed, free = observed.apart(shorten, responses)
            narrow = [Narrow(layout.field_columns(i), own) for i, own in enumerate(free)]
        step = elimination.advance(
            layout, observed, None if received else elimination.priors[:, None]
        )
        rows, onward, points = step.rest, step.onward, np.vstack([r.points for r in responses])
        if piece.stop == len(problem.arc):
            unseen, onward = elimination.inverse()[1].T @ onward, onward[:0]
            rows = np.vstack([rows, unseen]) if len(unseen) else rows
        yield EliminatedPiece(shorten(rows, narrow), onward, points, received)
        received = len(onward)


def expand(
    rows: Floats, piece: EliminatedPiece, partials: Floats, received: Floats,
    out: Floats | None = None,
) -> Floats:  # fmt: skip
    """Rows on a piece's vector, as rows on the global unknowns."""
    out = np.empty((len(rows), received.shape[1])) if out is None else out
    np.matmul(rows[:, piece.accelerations], partials.T, out=out[:, : len(partials)])
    out[:, len(partials) :] = rows[:, piece.accelerations.stop : -1]
    if piece.received and out.size:
        own = rows[:, : piece.received].T
        blas.dgemm(1.0, received, own, 1.0, out.T, trans_a=True, overwrite_c=True)
    return out


def handed_on(piece: EliminatedPiece, partials: Floats, received: Floats) -> Floats:
    """What the next piece receives, on the global unknowns and stored by them as the partials are."""
    return np.asfortranarray(expand(piece.onward, piece, partials, received))


def _split_qr(stack: Floats, count: int, with_rest: bool) -> tuple[Floats, Floats]:
    """Turn the rows so that only the first `count` hold the first `count` columns."""
    reflectors, blocks, _ = lapack.dgeqrt(min(32, count), stack[:, :count])
    if with_rest:
        turned = lapack.dgemqrt(reflectors, blocks, stack.T, side="R", overwrite_c=True)[0].T[
            :, count:
        ]
    else:
        turned = lapack.dgemqrt(reflectors, blocks, stack[:, count:], trans="T")[0][:count]
    return np.hstack([np.triu(reflectors[:count]), turned[:count]]), turned[count:]
