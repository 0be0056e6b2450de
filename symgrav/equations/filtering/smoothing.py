"""Solve for an arc's own parameters: the filter of `elimination.py`, and then the way back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from symgrav.arrays import Floats
from symgrav.equations.filtering.elimination import Elimination, Step
from symgrav.equations.filtering.layout import Layout
from symgrav.equations.filtering.piece_rows import Rows, shortening, triangular
from symgrav.equations.linearisation import LinearisedArc
from symgrav.equations.observations import COMPONENTS
from symgrav.equations.pieces import Piece, Response, divide, respond
from symgrav.methods.interface import Method
from symgrav.spool import Spool

_IN_MEMORY = 150_000  # nodes; the steps of a longer arc wait on disk

_Prepared = tuple[Piece, list[Response], Layout, Rows, Rows | None]


class Sides(NamedTuple):
    """Further right-hand sides, as columns on the whitened `rows` and on the `knots`' variables.

    The first of them also hold the accelerations `(nodes, 3, probes)` of each satellite's `probes`.
    """

    rows: Floats
    knots: Floats
    probes: tuple[Floats, ...] = ()


class Stage(NamedTuple):
    """A piece in the filter: its `rows` without their factors, and those that its `step` `took`."""

    piece: Piece
    responses: list[Response]
    rows: Rows
    took: Rows
    step: Step

    def observed(self, values: Floats, sides: bool) -> Floats:
        """The rows times the variables' `values`. With `sides`, each column gets its side's probes."""
        layout = self.step.layout
        columns = np.zeros((layout.width, values.shape[1]))
        columns[: len(values)] = values
        if sides:
            columns[-1 - values.shape[1] : -1] = np.eye(values.shape[1])
        out = self.rows.blocks[0] @ (layout.mixes[0] @ columns)
        for block, mix in zip(self.rows.blocks[1:], layout.mixes[1:], strict=True):
            out += block @ (mix @ columns)
        if self.rows.direct is not None:
            out += self.rows.direct @ columns[layout.parameters]
        return out


@dataclass(frozen=True, eq=False)
class Smoothed:
    """An arc's least-squares solution. Its rows are those of the whitened equations, with `factors`.

    `update` belongs to the states at the arc's last joint and to its parameters, and `root` is that
    of their covariance. `corrections` holds each satellite's `(nodes, 9)`. `knots` and `passing` are
    the values of the transients. `sides` holds the residuals of further right-hand sides. `priors`
    has those of all the arc's priors, for each side and last for the data. `joints` has, for each
    piece, the derivative of the earlier pieces' squares to the states at its start.
    """

    factors: Floats
    stages: list[Stage] | Spool[Stage]
    update: Floats
    root: Floats
    corrections: list[Floats]
    knots: Floats
    passing: Floats
    sides: Sides
    priors: Floats
    joints: list[tuple[Piece, Floats]]

    @property
    def errors(self) -> Floats:
        return np.linalg.norm(self.root, axis=1)

    @property
    def log_determinant(self) -> float:
        """Of the normal matrix of the arc's own unknowns, as far as it sees them."""
        steps = [(stage.step.top.diagonal(), stage.step.layout.passed) for stage in self.stages]
        pivots = np.concatenate([*(own[:passed] for own, passed in steps[:-1]), steps[-1][0]])
        return float(np.log(np.square(pivots[pivots != 0])).sum())

    @cached_property
    def leverages(self) -> tuple[Floats, Floats]:
        """The part of each row, and of each transient's prior, that the arc's parameters absorb."""
        rows, root = np.empty_like(self.factors), self.root
        variances = np.ones(len(self.knots) + len(self.passing))
        for stage in reversed(self.stages):
            layout, top = stage.step.layout, stage.step.top
            count, passed = layout.count, layout.passed
            if passed:
                inverse = lapack.dtrtri(top[:passed, :passed])[0]
                ties = -inverse @ top[:passed, passed:count]
                root = np.block([[inverse, ties @ root], [np.zeros((len(root), passed)), root]])
                variances[layout.variables[:passed]] = np.square(root[:passed]).sum(axis=1)
            spread = stage.observed(root, sides=False)
            rows[stage.piece.rows] = np.einsum("kc,kc->k", spread, spread)
            if layout.entering is not None:
                root = root.copy()
                root[layout.states] = layout.entering[:, :count] @ root
            root = root[layout.old]
            if root.shape[1] > len(root):
                root = triangular(root.T).T
        return rows * self.factors**2, variances


def smooth(
    problem: LinearisedArc, method: Method, factors: Floats, sides: Sides | None = None,
    earlier: Smoothed | None = None,
) -> Smoothed:  # fmt: skip
    """With `factors` on the whitened rows. An `earlier` solution may differ in those alone."""
    rows, variables = len(factors), problem.knots.variables * len(problem.knots)
    sides = sides or Sides(np.empty((rows, 0)), np.empty((variables, 0)))
    sides = sides._replace(knots=np.pad(sides.knots, ((0, len(problem.passing)), (0, 0))))
    extra, elimination = sides.rows.shape[1], Elimination(problem)
    on_parameters, last = elimination.triangle, slice(-1 - extra, None)
    handed = elimination.priors[:, None] * np.eye(1, extra + 1, extra)
    stages: list[Stage] | Spool[Stage] = [] if len(problem.arc) < _IN_MEMORY else Spool()
    pieces = _pieces(problem, method, sides) if earlier is None else _again(earlier, factors)
    for piece, responses, layout, plain, took in pieces:
        if took is None:
            weighted = plain.weighted(factors[piece.rows], sides.rows[piece.rows])
            took = weighted.fewer(shortening(problem.state))
        step = elimination.advance(layout, took, handed, sides.knots)
        handed = step.onward[:, last]
        stages.append(Stage(piece, responses, plain, took, step))
    root = elimination.inverse()[0]
    known = -root @ handed
    # Those of the transients come first, and are filled in on the way back.
    priors = np.vstack([np.zeros((len(sides.knots), extra + 1)), -on_parameters @ known])
    priors[len(sides.knots) :, -1] -= elimination.priors
    corrections = [np.empty((len(problem.arc), COMPONENTS)) for _ in problem.satellites]
    update, found = known[:, -1].copy(), _Found(corrections, np.empty((rows, extra)), priors, [])
    for stage in reversed(stages):
        known = _back(stage, known, sides, factors, found)
    values = -priors[: len(sides.knots), -1]
    return Smoothed(
        factors, stages, update, root, corrections, values[:variables], values[variables:],
        Sides(found.sides, priors[:variables, :-1]), priors, found.joints,
    )  # fmt: skip


class _Found(NamedTuple):
    """What the way back fills in."""

    corrections: list[Floats]
    sides: Floats
    priors: Floats
    joints: list[tuple[Piece, Floats]]


def _back(stage: Stage, known: Floats, sides: Sides, factors: Floats, found: _Found) -> Floats:
    """Fill in one piece. `known` are the variables that it handed on, and it returns those it got."""
    piece, step, layout = stage.piece, stage.step, stage.step.layout
    count, passed, last = layout.count, layout.passed, slice(-known.shape[1], None)
    if passed:
        top, places = step.top[:passed], layout.variables[:passed]
        ended = blas.dtrsm(-1.0, top[:, :passed], top[:, passed:count] @ known + top[:, last])
        known = np.vstack([ended, known])
        found.priors[places] = -ended
        found.priors[places, :-1] -= sides.knots[places]
    if known.shape[1] > 1:
        fitted = factors[piece.rows, None] * stage.observed(known[:, :-1], sides=True)
        found.sides[piece.rows] = -(fitted + sides.rows[piece.rows])
    inside = slice(piece.first - piece.window.start, piece.stop - piece.window.start)
    for response, mix, out in zip(stage.responses, layout.mixes, found.corrections, strict=True):
        states = response.combined(mix[:, :count] @ known[:, -1] + mix[:, -1])
        out[piece.first : piece.stop] = states[inside]
    misfit = step.known[:, :count] @ known[:, -1] + step.known[:, -1]
    found.joints.append((piece, misfit @ step.on_states))
    if layout.entering is not None:
        known[layout.states] = layout.entering[:, :count] @ known + layout.entering[:, last]
    return known[layout.old]


def _pieces(problem: LinearisedArc, method: Method, sides: Sides) -> Iterator[_Prepared]:
    probes, layout = sides.probes or [None] * len(problem.satellites), None
    earlier = problem.responses.copy()
    problem.responses.clear()
    for piece in divide(problem, problem.whitened):
        window = piece.window
        key = method, piece.first, window.start, window.stop, len(problem.knots), id(sides.probes)
        responses = earlier.pop(key, [None])[0] or [
            respond(problem, one, piece, method, probes=own)
            for one, own in zip(problem.satellites, probes, strict=True)
        ]
        if len(problem.arc) < _IN_MEMORY:  # with the probes, so that their identity is not reused
            problem.responses[key] = responses, sides.probes
        layout = Layout(problem, piece, responses, layout, sides.rows.shape[1], received=False)
        yield piece, responses, layout, layout.rows(problem.whitened, piece), None


def _again(earlier: Smoothed, factors: Floats) -> Iterator[_Prepared]:
    for piece, responses, rows, took, step in earlier.stages:
        same = np.array_equal(factors[piece.rows], earlier.factors[piece.rows])
        yield piece, responses, step.layout, rows, took if same else None
