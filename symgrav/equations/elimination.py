"""Eliminate an arc's own parameters by QR, one piece after another.

This is a square-root information filter. Its variables are the knots of the process noise that are
in reach, the satellites' states at the next joint, and the arc's other parameters. A knot is
eliminated once the filter has passed it, so the matrices keep their size however long the arc is.

Each piece leaves a small matrix that turns the accelerations at the piece's few nodes, and what the
piece before handed on, into whitened residuals that are free of the arc's parameters. The solvers
need nothing else of an arc.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats, Integers
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import Equations
from symgrav.equations.piece_rows import Rows, Shorten, by_cholesky, triangular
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


@dataclass(frozen=True, eq=False)
class Step:
    """One piece's equations on [variables, handed on, accelerations, global parameters, sides, 1].

    The variables are those of `knots`, then the states and the arc's parameters. `known` holds the
    rows of what was known before, which acts on the variables `old`. The observations are `rows`,
    whose direct part belongs to the columns `parameters`. After QR of both and of the new knots'
    priors, `top` is the variables' triangle with the other columns beside it. If the shared unknowns
    are wanted, `rest` is free of the variables. The first `passed` variables end here.

    If the variables hold the states at the piece's end, `entering` gives those at its start, on
    which the rows of what was known before depend by `on_states`. `mixes` gives each satellite's
    coefficients for the columns of its response, but for those of the accelerations.
    """

    knots: Integers
    old: Integers
    passed: int
    known: Floats
    rows: Rows
    parameters: Integers
    top: Floats
    rest: Floats
    onward: Floats
    entering: Floats | None
    mixes: list[Floats]
    on_states: Floats

    def observed(self, values: Floats, sides: bool) -> Floats:
        """The observations' rows times the variables' `values`, each column plus its side if asked."""
        columns = np.zeros((self.top.shape[1], values.shape[1]))
        columns[: len(values)] = values
        if sides:
            columns[-1 - values.shape[1] : -1] = np.eye(values.shape[1])
        out = self.rows.blocks[0] @ (self.mixes[0] @ columns)
        for block, mix in zip(self.rows.blocks[1:], self.mixes[1:], strict=True):
            out += block @ (mix @ columns)
        if self.rows.direct is not None:
            out += self.rows.direct @ columns[self.parameters]
        return out + self.rows.sides[:, :-1] if sides else out


class Elimination:
    """The running filter.

    It hands on the right-hand side of `triangle`. A method whose transition cannot be inverted
    keeps the arc's initial state and all its knots as variables, and also hands on the part of the
    satellites' states that does not depend on them. `shorten` gives fewer rows with the same normal
    matrix.
    """

    def __init__(
        self, problem: LinearisedArc, equations: Equations, shorten: Shorten = triangular
    ) -> None:
        self.problem, self.equations, self.shorten = problem, equations, shorten
        size, first = problem.size, 6 * len(problem.satellites)
        self.triangle, self.priors = np.zeros((size, size)), np.zeros(size)
        for i, (label, parameter) in enumerate(problem.parameters.items(), first):
            if parameter.prior is not None:
                self.triangle[i, i] = 1 / parameter.prior
                self.priors[i] = (problem.values[label] - parameter.value) / parameter.prior
        self._knots: Integers = np.empty(0, dtype=np.int64)
        self._sensitivity: Floats | None = None  # of the states, to the variables

    def advance(
        self, piece: Piece, responses: Sequence[Response], handed: Floats | None = None,
        sides: tuple[Floats, Floats] | None = None,
    ) -> Step:  # fmt: skip
        """Take in one piece.

        If the numbers that were `handed` on are known, they go into the last columns, and else
        each gets a column. `sides` are further right-hand sides, for the piece's observations and
        for all the knots' variables. The responses' probes drive the first of them.
        """
        problem, each, before = self.problem, self.problem.knots.variables, len(self.triangle)
        knots = np.union1d(self._knots, responses[0].knots)
        own = each * len(knots)
        count = own + problem.size
        old = np.r_[variables_of(np.searchsorted(knots, self._knots), each), own:count]
        extra = 0 if sides is None else sides[0].shape[1]
        received = 0 if handed is not None else before + self._carried
        points = sum(response.points.size for response in responses)
        width = count + received + points + len(problem.state.parameters) + extra + 1
        given = np.eye(received, width, count) if handed is None else _last(handed, width)

        entering = self._entering(responses, old, width)
        entering[: len(given) - before] += given[before:]
        layout = _Layout(problem, responses, knots, entering, count + received, extra)
        known = np.zeros((count, width))
        known[:before] = given[:before]
        known[:before, old] = self.triangle
        new = np.delete(np.arange(count), old)
        known[before + np.arange(len(new)), new] = 1.0
        if sides is not None:
            known[before:, -1 - extra : -1] = sides[1][variables_of(knots, each)[new]]

        passed, leaving, back = own, np.empty((0, width)), None
        states = slice(own, own + 6 * len(responses))
        on_states = known[:before, states].copy()
        if piece.stop < len(problem.arc):
            passed, leaving = 0, layout.leaving(piece.stop - piece.window.start)
            if all(r.orbit.size == 6 and not r.orbit.singular for r in responses):
                # The states at the joint become the variables, in place of those at the start.
                inverse = np.linalg.inv(leaving[:, states])
                back, leaving = -inverse @ leaving, leaving[:0]
                back[:, states] = inverse
                for matrix in (known, *layout.mixes):
                    through, matrix[:, states] = matrix[:, states] @ back, 0.0
                    matrix += through
                ends = problem.knots.ends[knots]
                passed = each * int(np.searchsorted(ends, piece.horizon, "right"))

        rows = Rows.of(self.equations, piece, responses, sides and sides[0])
        stack = layout.stacked(known, rows.fewer(self.shorten))
        top, rest = _split_qr(stack, count, with_rest=sides is None)
        self.triangle, self._knots = top[passed:, passed:count], knots[passed // each :]
        self._sensitivity = leaving[:, passed:count]
        onward = np.vstack([top[passed:, count:], leaving[:, count:]])
        taken = known[:before], rows, layout.parameters
        return Step(knots, old, passed, *taken, top, rest, onward, back, layout.mixes, on_states)

    def inverse(self) -> tuple[Floats, Floats]:
        """The pseudo-inverse of `triangle`, and the combinations of its rows that are empty."""
        scale = np.linalg.norm(self.triangle, axis=0)
        scale[scale == 0] = 1.0
        left, sizes, right = np.linalg.svd(self.triangle / scale)
        seen = sizes > _UNSEEN
        return (right[seen].T / sizes[seen] / scale[:, None]) @ left[:, seen].T, left[:, ~seen]

    @property
    def _carried(self) -> int:
        return 0 if self._sensitivity is None else len(self._sensitivity)

    def _entering(self, responses: Sequence[Response], old: Integers, width: int) -> Floats:
        """The states at the piece's first node, as far as they depend on the variables."""
        initial = np.kron(np.eye(len(responses)), initial_components(responses[0].orbit.size))
        entering = np.zeros((len(initial), width))
        if self._carried:
            entering[:, old] = self._sensitivity
        else:
            first = old[-self.problem.size]
            entering[:, first : first + initial.shape[1]] = initial
        return entering


class _Layout:
    """Where the columns of each satellite's response go among those of a step."""

    def __init__(
        self, problem: LinearisedArc, responses: Sequence[Response], knots: Integers,
        entering: Floats, accelerations: int, extra: int,
    ) -> None:  # fmt: skip
        self._responses, self._accelerations, self._entering = responses, accelerations, entering
        each, width = problem.knots.variables, entering.shape[1]
        own, sides = each * len(knots), width - 1 - extra
        shared = sides - len(problem.state.parameters)
        self.parameters = np.r_[own : own + problem.size, shared:sides]
        self.mixes = []
        for i, response in enumerate(responses):
            states, columns = response.orbit.size, self.parameters[problem.satellites[i].columns]
            first = states + len(columns)
            stop = first + 3 * len(response.knots)
            mix = np.zeros((stop + response.probes + 1, width))
            mix[:states] = entering[i * states : (i + 1) * states]
            mix[np.arange(states, first), columns] = 1.0
            places = variables_of(np.searchsorted(knots, response.knots), each)
            rows = np.arange(first, stop).reshape(-1, 1, 3)
            mix[rows, places.reshape(-1, len(responses), 3)] = problem.knots.scales[
                i, response.knots
            ]
            mix[np.arange(stop, len(mix)), np.r_[sides : sides + response.probes, -1]] = 1.0
            self.mixes.append(mix)

    def spread(self, blocks: Sequence[Floats], above: int = 0) -> Floats:
        """Each satellite's rows on the columns of its response, summed on those of the step."""
        counts = [len(response.points) for response in self._responses]
        mixes, states = np.vstack(self.mixes), self._responses[0].orbit.size
        others, done = np.zeros((above + len(blocks[0]), len(mixes))), 0
        for block, count, mix in zip(blocks, counts, self.mixes, strict=True):
            others[above:, done : done + states] = block[:, :states]
            others[above:, done + states : done + len(mix)] = block[:, states + 3 * count :]
            done += len(mix)
        if not any(counts):
            return others @ mixes
        # Only the states depend on the accelerations, so most of the product can be spared.
        wide = slice(self._accelerations, self._accelerations + 3 * sum(counts))
        out, dense = np.empty((len(others), mixes.shape[1])), mixes[:, wide].any(axis=1)
        np.matmul(others[:, dense], mixes[dense, wide], out=out[:, wide])
        for narrow in (slice(wide.start), slice(wide.stop, None)):
            np.matmul(others, mixes[:, narrow], out=out[:, narrow])
        for i, axis in itertools.product(range(len(blocks)), range(3)):
            place = self._accelerations + axis * sum(counts) + sum(counts[:i])
            origin = states + axis * counts[i]
            out[above:, place : place + counts[i]] += blocks[i][:, origin : origin + counts[i]]
        return out

    def stacked(self, known: Floats, rows: Rows) -> Floats:
        """The rows of what is `known`, and below them those of the observations."""
        stack = self.spread(rows.blocks, len(known))
        stack[: len(known)] = known
        stack[len(known) :, -rows.sides.shape[1] :] += rows.sides
        if rows.direct is not None:
            stack[len(known) :, self.parameters] += rows.direct
        return stack

    def leaving(self, node: int) -> Floats:
        """The states at a node of the window."""
        size, total = self._responses[0].orbit.size, len(self._entering)
        ends = (response.orbit.columns[node] for response in self._responses)
        return self.spread([np.eye(total, size, -i * size) @ end for i, end in enumerate(ends)])


def eliminate(problem: LinearisedArc, equations: Equations) -> Iterator[EliminatedPiece]:
    """The pieces of an arc's whitened equations, for all the global unknowns."""
    problem.responses.clear()
    state, received = problem.state, 0
    shorten = by_cholesky if state.precision in ("single", "mixed") else triangular
    elimination = Elimination(problem, equations, shorten)
    for piece in divide(problem, equations, state.degree * (state.precision != "full")):
        responses = [
            respond(problem, one, piece, state.method, state.degree) for one in problem.satellites
        ]
        step = elimination.advance(
            piece, responses, None if received else elimination.priors[:, None]
        )
        rows, onward = shorten(step.rest), step.onward
        if piece.stop == len(problem.arc):
            rows, onward = np.vstack([rows, elimination.inverse()[1].T @ onward]), onward[:0]
        yield EliminatedPiece(rows, onward, np.vstack([r.points for r in responses]), received)
        received = len(onward)


def expand(
    rows: np.ndarray,
    piece: EliminatedPiece,
    partials: np.ndarray,
    received: np.ndarray,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """Rows on a piece's vector, as rows on the global unknowns, in the precision that all have."""
    out = np.empty((len(rows), received.shape[1])) if out is None else out
    np.matmul(rows[:, piece.accelerations], partials.T, out=out[:, : len(partials)])
    out[:, len(partials) :] = rows[:, piece.accelerations.stop : -1]
    if piece.received and out.size:
        gemm = blas.dgemm if out.dtype == np.float64 else blas.sgemm
        gemm(1.0, received.T, rows[:, : piece.received].T, 1.0, out.T, overwrite_c=True)
    return out


def variables_of(knots: Integers, each: int) -> Integers:
    return (each * knots[:, None] + np.arange(each)).ravel()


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


def _last(columns: Floats, width: int) -> Floats:
    out = np.zeros((len(columns), width))
    out[:, -columns.shape[1] :] = columns
    return out
