"""The columns of one step of the filter, and where each satellite's response goes among them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.equations.filtering.piece_rows import Rows
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import Equations
from symgrav.equations.pieces import Piece, Response
from symgrav.methods.interface import initial_components


class Layout:
    """The columns [variables, handed on, accelerations, global parameters, sides, 1] of one piece.

    The `count` variables are the transient `variables`, then the states and the arc's parameters.
    Those at `old` come from the `earlier` piece, and the first `passed` end here. There are `extra` sides.
    What is handed on has columns only if it is `received`, and is else among the last columns.
    Nothing here depends on the robust factors.

    `mixes` gives each satellite's coefficients for the columns of its response, but for those of
    the accelerations. If the variables hold the states at the piece's end, `entering` gives those at
    its start. A method whose transition cannot be inverted instead keeps the arc's initial state and
    all its transients as variables, and `leaving` gives the states at the end.
    """

    def __init__(
        self, problem: LinearisedArc, piece: Piece, responses: Sequence[Response],
        earlier: Layout | None, extra: int, received: bool,
    ) -> None:  # fmt: skip
        self._responses, transients = responses, problem.transients
        kept = np.empty(0, np.int64) if earlier is None else earlier.variables[earlier.passed :]
        of_knots = _variables_of(responses[0].knots, problem.knots.variables)
        entering = np.r_[of_knots, transients.born(piece.first, piece.stop)]
        self.variables: Integers = transients.by_end(np.union1d(kept, entering))
        own = len(self.variables)
        self.count = count = own + problem.size
        self.old = np.r_[self._places(kept), own:count]
        self.new = np.delete(np.arange(count), self.old)
        self.states = slice(own, own + 6 * len(responses))
        carried = 0 if earlier is None else len(earlier.leaving)
        self._accelerations = count + received * (len(self.old) + carried)
        shared = self._accelerations + sum(response.points.size for response in responses)
        sides = shared + len(problem.state.model.parameters)
        self.width = sides + extra + 1
        passing = np.flatnonzero(self.variables >= transients.first_parameter)
        self.parameters = np.r_[own:count, shared:sides, passing]
        self._passing = self.variables[passing] - transients.first_parameter
        self._scales = transients.scales[self._passing]
        start = self._start(earlier, extra, received)
        self.mixes = [self._mix(problem, i, start, sides) for i in range(len(responses))]

        self.passed: int = own
        self.leaving: Floats = np.empty((0, self.width))
        self.entering: Floats | None = None
        if piece.stop < len(problem.arc):
            self.passed, self.leaving = 0, self._states_at(piece.stop - piece.window.start)
            if all(r.orbit.size == 6 and not r.orbit.singular for r in responses):
                inverse = np.linalg.inv(self.leaving[:, self.states])
                self.entering, self.leaving = -inverse @ self.leaving, self.leaving[:0]
                self.entering[:, self.states] = inverse
                for mix in self.mixes:
                    self.move_states(mix)
                ends = transients.ends[self.variables]
                self.passed = int(np.searchsorted(ends, piece.horizon, "right"))

    def rows(self, equations: Equations, piece: Piece) -> Rows:
        """The piece's own. What they hold of parameters directly goes to the places `parameters`."""
        direct, lasting = None, len(self.parameters) - len(self._passing)
        if equations.direct.nnz:
            columns = np.r_[:lasting, lasting + self._passing]
            direct = equations.direct[piece.rows][:, columns].toarray()
            direct[:, lasting:] *= self._scales
        return Rows.of(equations, piece, self._responses, direct)

    def move_states(self, rows: Floats) -> None:
        """Make rows that act on the states at the piece's start act on the variables, in place."""
        if self.entering is not None:
            through, rows[:, self.states] = rows[:, self.states] @ self.entering, 0.0
            rows += through

    def field_columns(self, satellite: int) -> list[slice]:
        """Its accelerations along each axis, and the 1, among the columns after the variables."""
        counts = [len(response.points) for response in self._responses]
        first, last = self._accelerations + sum(counts[:satellite]), self.width - 1 - self.count
        starts = (first + axis * sum(counts) - self.count for axis in range(3))
        return [*(slice(one, one + counts[satellite]) for one in starts), slice(last, last + 1)]

    def _places(self, variables: Integers) -> Integers:
        order = np.argsort(self.variables)
        return order[np.searchsorted(self.variables, variables, sorter=order)]

    def _start(self, earlier: Layout | None, extra: int, received: bool) -> Floats:
        """The states at the piece's first node."""
        size = self._responses[0].orbit.size
        start = np.zeros((len(self._responses), size, self.width))
        if earlier is None or not len(earlier.leaving):
            for i, first in enumerate(range(self.states.start, self.states.stop, 6)):
                start[i, :, first : first + 6] = initial_components(size)
            return start
        flat = start.reshape(-1, self.width)
        if received:
            flat += np.eye(len(flat), self.width, self.count + len(self.old))
        else:
            flat[:, -1 - extra :] = earlier.leaving[:, -1 - extra :]
        flat[:, self.old] = earlier.leaving[:, earlier.passed : earlier.count]
        return start

    def _mix(self, problem: LinearisedArc, satellite: int, start: Floats, sides: int) -> Floats:
        response, knots = self._responses[satellite], problem.knots
        states, columns = (
            response.orbit.size,
            self.parameters[problem.satellites[satellite].columns],
        )
        first = states + len(columns)
        stop = first + 3 * len(response.knots)
        mix = np.zeros((stop + response.probes + 1, self.width))
        mix[:states] = start[satellite]
        mix[np.arange(states, first), columns] = 1.0
        places = self._places(_variables_of(response.knots, knots.variables))
        rows = np.arange(first, stop).reshape(-1, 1, 3)
        mix[rows, places.reshape(-1, len(start), 3)] = knots.scales[satellite, response.knots]
        mix[np.arange(stop, len(mix)), np.r_[sides : sides + response.probes, -1]] = 1.0
        return mix

    def _spread(self, blocks: Sequence[Floats], above: int = 0) -> Floats:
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
        for i, block in enumerate(blocks):
            for axis, run in enumerate(self.field_columns(i)[:3]):
                origin = states + axis * counts[i]
                out[above:, self.count :][:, run] += block[:, origin : origin + counts[i]]
        return out

    def stacked(self, known: Floats, rows: Rows) -> Floats:
        """The rows of what is `known`, and below them those of the observations."""
        stack = self._spread(rows.blocks, len(known))
        stack[: len(known)] = known
        stack[len(known) :, -rows.sides.shape[1] :] += rows.sides
        if rows.direct is not None:
            stack[len(known) :, self.parameters] += rows.direct
        return stack

    def _states_at(self, node: int) -> Floats:
        """The states at a node of the window."""
        size = self._responses[0].orbit.size
        total = size * len(self._responses)
        ends = (response.orbit.columns[node] for response in self._responses)
        return self._spread([np.eye(total, size, -i * size) @ end for i, end in enumerate(ends)])


def _variables_of(knots: Integers, each: int) -> Integers:
    return (each * knots[:, None] + np.arange(each)).ravel()
