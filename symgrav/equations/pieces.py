"""An arc in pieces of a few hundred nodes, so that its cost is linear in its length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symgrav.arrays import Floats, Integers
from symgrav.equations.compression import Interpolation, choose_interpolation, every_node
from symgrav.equations.linearisation import LinearisedArc, Satellite
from symgrav.equations.observations import COMPONENTS, Equations
from symgrav.generated import algebra
from symgrav.methods.interface import MARGIN, WIDTH, AffineOrbit, Method, Track
from symgrav.units import NANOSECONDS

_ARMS = np.eye(3, k=-1)  # m: a point, and its neighbours along x and y
_SECONDS, _SECONDS_A_DEGREE = 2700, 35
_NODES = (270, 720)  # the fewest and the most that a piece aims for


@dataclass(frozen=True)
class Piece:
    """The nodes from `first` up to `stop`, where the next piece takes over, and their `rows`.

    The method is solved on the wider `window`, so that the joints get central stencils. A filter
    in time makes the rows from those of `sources`, which begin earlier.
    """

    first: int
    stop: int
    window: slice
    rows: slice
    sources: slice
    horizon: int  # no later piece's window starts before this node


@dataclass(frozen=True, eq=False)
class Response:
    """One satellite on one piece.

    Its forcings are the interpolation from the body-fixed `points`, the parameters, the three axes
    of each of the `knots`, and last so many `probes`.
    """

    orbit: AffineOrbit
    track: Track
    forcing: Floats
    points: Floats
    knots: Integers
    probes: int
    tensors: Floats | None = None  # the gravity gradient `(nodes, 9)` that each column causes

    def states(self, components: int = COMPONENTS) -> Floats:
        """The corrections, of which the first are to position, velocity and, if asked for, acceleration."""
        columns = self.orbit.columns
        if components == 6:
            return columns
        da = self.track.da_dx @ columns[:, :3] + self.track.da_dv @ columns[:, 3:6]
        da[:, :, self.orbit.size : -1] += self.forcing
        return np.concatenate([columns[:, :6], da], axis=1)

    def combined(self, factors: Floats) -> Floats:
        """The corrections `(nodes, 9)` of one combination of the columns."""
        columns, track = self.orbit.columns, self.track
        z = (columns.reshape(-1, len(factors)) @ factors).reshape(len(track), -1)[:, :6]
        da = self.forcing @ factors[self.orbit.size : -1]
        da += np.einsum("kij,kj->ki", track.da_dx, z[:, :3])
        return np.hstack([z, da + np.einsum("kij,kj->ki", track.da_dv, z[:, 3:])])

    def project(
        self, operator: sparse.csr_array, piece: Piece, states: Floats | None = None
    ) -> Floats:
        """The piece's sources among the rows of `operator`, applied to the states, or to others."""
        starts, places, weights = rows_of(operator, piece.sources)
        node, component = np.divmod(places, COMPONENTS)
        if states is None:
            states = self.states(COMPONENTS if (component >= 6).any() else 6)
        places = (node - piece.window.start) * states.shape[1] + component
        return _times(starts, places, weights, states.reshape(-1, states.shape[2]))


def filtered(in_time: sparse.csr_array, piece: Piece, sources: Floats) -> Floats:
    """The piece's rows, from the values of its `sources`."""
    starts, places, weights = rows_of(in_time, piece.rows)
    return _times(starts, places - piece.sources.start, weights, sources)


def rows_of(matrix: sparse.csr_array, rows: slice) -> tuple[Integers, Integers, Floats]:
    starts = matrix.indptr[rows.start : rows.stop + 1].astype(np.int64)
    entries = slice(starts[0], starts[-1])
    return starts - starts[0], matrix.indices[entries].astype(np.int64), matrix.data[entries]


def _times(starts: Integers, places: Integers, weights: Floats, values: Floats) -> Floats:
    out = np.empty((len(starts) - 1, values.shape[1]))
    algebra.sparse_times(starts, places, weights, np.ascontiguousarray(values), out)
    return out


def divide(problem: LinearisedArc, equations: Equations, degree: int = 0) -> Iterator[Piece]:
    """Pieces whose windows hold every node that their rows touch.

    With a high `degree` to eliminate for, they are as short as balances their own cost, which grows
    with the square of their length, against the further rows that they give to the normal matrix.
    """
    count = len(problem.arc)
    fewest = (
        _NODES[0] // 3 if (problem.knots.layers == 0).any() else _NODES[0]
    )  # fine knots make a long piece dear
    aim = np.clip(
        _SECONDS / len(problem.satellites) * NANOSECONDS / problem.arc.step, fewest, _NODES[1]
    )
    if degree:
        balanced = _SECONDS_A_DEGREE * degree / len(problem.satellites) ** 0.5
        aim = min(aim, max(balanced * NANOSECONDS / problem.arc.step, _NODES[0] // 3))
    aim = problem.state.plan.piece_nodes or aim
    edges = np.linspace(0, count, max(1, round(count / aim)) + 1).round().astype(int)
    rows, windows, sources = np.searchsorted(equations.nodes, edges), [], []
    for i in range(len(edges) - 1):
        low, high, first = edges[i], edges[i + 1], rows[i]
        if (in_time := equations.in_time) is not None:
            first = in_time.indices[in_time.indptr[first] : in_time.indptr[rows[i + 1]]].min(
                initial=first
            )
        sources.append(slice(first, rows[i + 1]))
        for operator in (*equations.states, *equations.tensors):
            touched = operator.indices[operator.indptr[first] : operator.indptr[rows[i + 1]]]
            if len(touched):
                low, high = (
                    min(low, touched.min() // COMPONENTS),
                    max(high, touched.max() // COMPONENTS),
                )
        windows.append(
            slice(max(min(low - MARGIN, count - WIDTH), 0), min(high + MARGIN + 1, count))
        )
    horizons = np.minimum.accumulate([count, *(window.start for window in windows[:0:-1])])[::-1]
    for i, window in enumerate(windows):
        yield Piece(
            int(edges[i]),
            int(edges[i + 1]),
            window,
            slice(rows[i], rows[i + 1]),
            sources[i],
            horizons[i],
        )


def respond(
    problem: LinearisedArc,
    satellite: Satellite,
    piece: Piece,
    method: Method,
    degree: int = 0,
    probes: Floats | None = None,
) -> Response:
    """Solve the method on a piece, for the parameters, the process noise and a field up to `degree`.

    `probes` are further accelerations `(nodes, 3, columns)` along the whole arc.
    """
    track, forcing = satellite.track[piece.window], satellite.forcing[piece.window]
    knots, extra = problem.knots.within(piece.window), 0 if probes is None else probes.shape[2]
    if len(knots):
        shapes = problem.knots.shapes(knots, piece.window)[:, None, :, None]
        noise = shapes * satellite.axes[piece.window, :, None]
        forcing = np.concatenate([forcing, noise.reshape(len(track), 3, -1)], axis=2)
    if probes is not None:
        forcing = np.concatenate([forcing, probes[piece.window]], axis=2)
    points, tensors = np.empty((0, 3)), None
    if degree >= 2:
        rotation = problem.environment.rotation[piece.window]
        fixed = np.einsum("kji,kj->ki", rotation, track.x)
        state, highest = problem.state, degree + bool(problem.equations.tensors)
        interpolation = (
            choose_interpolation(
                fixed, rotation, track.step, highest, state.body, state.plan.precision.rounds_all
            )
            if state.plan.compress
            else every_node(len(fixed))
        )
        points = fixed[interpolation.nodes]
        if problem.equations.tensors:
            points, tensors = np.vstack(points + _ARMS[:, None]), _tensors(interpolation, rotation)
            interpolation = Interpolation(
                np.tile(interpolation.nodes, 3),
                np.pad(interpolation.weights, ((0, 0), (0, 2 * len(interpolation.nodes)))),
            )
        forcing = _with_interpolation(interpolation, rotation, forcing)
    orbit = method.solve(track, forcing).anchored(piece.first - piece.window.start, in_place=True)
    if tensors is not None:
        after = orbit.columns.shape[2] - orbit.size - tensors.shape[2]
        tensors = np.pad(tensors, ((0, 0), (0, 0), (orbit.size, after)))
    return Response(orbit, track, forcing, points, knots, extra, tensors)


def _tensors(interpolation: Interpolation, rotation: Floats) -> Floats:
    """The inertial gradient for a unit acceleration, by axis, arm and node.

    As in a gradiometer, it is the difference of accelerations, so the same kernels serve. Two arms
    are enough, since the gradient is symmetric and has no trace.
    """
    fixed = np.zeros((3, 3, 3, 3))  # [row, column, axis, arm]
    for arm in (1, 2):
        fixed[:, arm - 1, :, arm], fixed[:, arm - 1, :, 0] = np.eye(3), -np.eye(3)
    fixed[:2, 2], fixed[2, 2] = fixed[2, :2], -fixed[0, 0] - fixed[1, 1]
    turn = rotation[interpolation.nodes]
    inertial = np.einsum("nir,njc,rcab->ijabn", turn, turn, fixed / _ARMS.max())
    return (inertial * interpolation.weights[:, None, None, None, None]).reshape(
        len(rotation), COMPONENTS, -1
    )


def _with_interpolation(interpolation: Interpolation, rotation: Floats, forcing: Floats) -> Floats:
    """Put first the inertial forcing of a unit body-fixed acceleration, by axis and then node."""
    count = 3 * len(interpolation.nodes)
    columns = np.empty((len(forcing), 3, count + forcing.shape[2]))
    turned = rotation[interpolation.nodes].transpose(1, 2, 0).reshape(3, count)
    np.multiply(np.tile(interpolation.weights, 3)[:, None], turned, out=columns[:, :, :count])
    columns[:, :, count:] = forcing
    return columns
