"""Eliminate an arc's own parameters by QR, one piece after another.

This is a square-root information filter. Each piece leaves a small matrix that turns
the accelerations at the piece's few nodes, and what the piece before handed on, into whitened
residuals that are free of the arc's parameters. The solvers need nothing else of an arc.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import Equations
from symgrav.equations.pieces import Piece, Response, divide, respond
from symgrav.methods.interface import initial_components

_UNSEEN = 1e-11  # singular values, after scaling, of combinations that the arc does not observe


@dataclass(frozen=True, eq=False)
class EliminatedPiece:
    """Two matrices on the vector [handed on, accelerations at `points`, global parameters, 1].

    `rows` gives residuals, and `onward` what the next piece receives. The accelerations are
    Earth-fixed, ordered by axis and then by point. The first piece of an arc receives nothing.
    """

    rows: Floats
    onward: Floats
    points: Floats
    received: int

    @property
    def accelerations(self) -> slice:
        return slice(self.received, self.received + self.points.size)


class Elimination:
    """The running elimination. What is handed on is the right-hand side of `triangle`, then the
    part of the satellites' states that does not depend on the arc's parameters."""

    def __init__(self, problem: LinearisedArc, equations: Equations) -> None:
        self.problem, self.equations = problem, equations
        size, first = problem.size, 6 * len(problem.satellites)
        self.triangle, self._prior = np.zeros((size, size)), np.zeros(size)
        for i, (label, parameter) in enumerate(problem.parameters.items(), first):
            if parameter.prior is not None:
                self.triangle[i, i] = 1 / parameter.prior
                self._prior[i] = (problem.values[label] - parameter.value) / parameter.prior
        self._sensitivity: Floats | None = None  # of the states, to the arc's parameters

    def advance(self, piece: Piece, responses: Sequence[Response]) -> EliminatedPiece:
        """Take in one piece."""
        size, equations = self.problem.size, self.equations
        entering = self._entering(responses)
        known = entering.shape[1]
        points = np.vstack([response.points for response in responses])
        width = known + points.size + len(self.problem.state.parameters) + 1

        stack = np.zeros((size + piece.rows.stop - piece.rows.start, width))
        stack[:size, :size] = self.triangle
        if self._sensitivity is None:
            stack[:size, -1] = self._prior
        else:
            stack[:size, size : 2 * size] = np.eye(size)
        pairs = zip(responses, equations.states, strict=True)
        blocks = [response.project(operator, piece) for response, operator in pairs]
        for block, response, operator in zip(blocks, responses, equations.tensors, strict=False):
            if response.tensors is not None:
                block += response.project(operator, piece, response.tensors)
        self._spread(blocks, responses, entering, stack[size:])
        stack[size:, -1] -= equations.misfit[piece.rows]
        if equations.direct.nnz:
            direct = equations.direct[piece.rows].toarray()
            stack[size:, :size] += direct[:, :size]
            stack[size:, known + points.size : -1] += direct[:, size:]
        reduced = _triangular(stack)

        last = piece.stop == len(self.problem.arc)
        leaving = np.zeros((len(entering), width))
        if not last:
            ends = [
                response.orbit.columns[piece.stop - piece.window.start] for response in responses
            ]
            count = len(ends[0])
            blocks = [np.eye(len(entering), count, -i * count) @ end for i, end in enumerate(ends)]
            self._spread(blocks, responses, entering, leaving)
        self.triangle, self._sensitivity = reduced[:size, :size].copy(), leaving[:, :size]
        top, rows = reduced[:size, size:], reduced[size:, size:]
        if last and (unseen := self.inverse()[1]).size:
            rows = np.vstack([rows, unseen.T @ top])
        onward = np.vstack([top, leaving[:, size:]])
        return EliminatedPiece(
            rows, onward[:0] if last and points.size else onward, points, known - size
        )

    def inverse(self) -> tuple[Floats, Floats]:
        """The pseudo-inverse of `triangle`, and the combinations of its rows that are empty."""
        scale = np.linalg.norm(self.triangle, axis=0)
        scale[scale == 0] = 1.0
        left, sizes, right = np.linalg.svd(self.triangle / scale)
        seen = sizes > _UNSEEN
        return (right[seen].T / sizes[seen] / scale[:, None]) @ left[:, seen].T, left[:, ~seen]

    def _entering(self, responses: Sequence[Response]) -> Floats:
        """The states at the piece's first node, on [the arc's parameters, handed on]."""
        size = self.problem.size
        if self._sensitivity is None:
            initial = np.kron(np.eye(len(responses)), initial_components(responses[0].orbit.size))
            return initial @ np.eye(initial.shape[1], size)
        count = len(self._sensitivity)
        return np.hstack([self._sensitivity, np.zeros((count, size)), np.eye(count)])

    def _spread(
        self, blocks: Sequence[Floats], responses: Sequence[Response], entering: Floats, out: Floats
    ) -> None:
        """Add each satellite's block, whose columns are those of its affine orbit, to `out`."""
        size, known = self.problem.size, entering.shape[1]
        total, done = sum(len(response.points) for response in responses), 0
        for i, (block, response) in enumerate(zip(blocks, responses, strict=True)):
            states, count = response.orbit.size, len(response.points)
            out[:, :known] += block[:, :states] @ entering[i * states : (i + 1) * states]
            for axis in range(3):
                place, origin = known + axis * total + done, states + axis * count
                out[:, place : place + count] += block[:, origin : origin + count]
            columns = self.problem.satellites[i].columns
            places = np.where(columns < size, columns, columns - size + known + 3 * total)
            out[:, places] += block[:, states + 3 * count : -1]
            out[:, -1] += block[:, -1]
            done += count


def eliminate(problem: LinearisedArc, equations: Equations) -> Iterator[EliminatedPiece]:
    """The pieces of an arc's whitened equations, for all the global unknowns."""
    elimination, state = Elimination(problem, equations), problem.state
    for piece in divide(problem, equations):
        responses = [
            respond(problem, one, piece, state.method, state.degree) for one in problem.satellites
        ]
        yield elimination.advance(piece, responses)


def expand(rows: Floats, piece: EliminatedPiece, partials: Floats, received: Floats) -> Floats:
    """Rows on a piece's vector, as rows on the global unknowns."""
    out = np.empty((len(rows), received.shape[1]))
    np.matmul(rows[:, piece.accelerations], partials.T, out=out[:, : len(partials)])
    out[:, len(partials) :] = rows[:, piece.accelerations.stop : -1]
    if piece.received and len(rows):
        blas.dgemm(1.0, received.T, rows[:, : piece.received].T, 1.0, out.T, overwrite_c=True)
    return out


def _triangular(matrix: Floats) -> Floats:
    """The R of a QR factorisation."""
    count = min(matrix.shape)
    factored = lapack.dgeqrt(min(32, count), matrix)[0]
    return np.triu(factored[:count])
