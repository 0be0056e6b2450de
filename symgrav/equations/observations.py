"""Linearised observation equations, on the corrections to the states at an arc's nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats, Integers
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.parameters import Parameter
from symgrav.equations.state import State
from symgrav.interpolation import apply_weights, lagrange_weights
from symgrav.methods.interface import Track
from symgrav.model.tracking import Station, Tracking
from symgrav.noise.whitening import Whitening, scaled_rows
from symgrav.observations import rules_of
from symgrav.units import NANOSECONDS

COMPONENTS = 9  # of a state: position, velocity, acceleration
_TAPS = 10  # nodes that an epoch off the grid is interpolated from


@dataclass(frozen=True, eq=False)
class Equations:
    """`sum(states[i] @ dz_i) + direct @ dp = misfit`, with `dz_i` flattened node by node.

    `nodes` holds the node at or before each row's epoch. If a type measures the field directly,
    `tensors` act as `states` do, on the corrections to the gravity gradient. A filter `in_time`
    is still to be applied to the rows of both, which keeps them sparse.
    """

    states: tuple[sparse.csr_array, ...]
    direct: sparse.csr_array
    misfit: Floats
    nodes: Integers
    tensors: tuple[sparse.csr_array, ...] = ()
    in_time: sparse.csr_array | None = None

    @cached_property
    def order(self) -> Integers:
        """The rows in the order of time."""
        return np.argsort(self.nodes, kind="stable")

    def whitened(self, whitening: Whitening) -> Equations:
        """The whitened equations, in the order of time."""
        order, in_time, scaling = self.order, whitening.in_time, whitening.scaling
        if not (ordered := bool((np.diff(self.nodes) >= 0).all())):
            scaling = scaling[order]
        if in_time is not None and not ordered:
            places = np.argsort(order)[in_time.indices]
            in_time = sparse.csr_array((in_time.data, places, in_time.indptr), in_time.shape)[order]
        states, tensors = (
            tuple(scaling @ one for one in part) for part in (self.states, self.tensors)
        )
        both = replace(whitening, scaling=scaling, in_time=in_time)
        direct = both @ self.direct if self.direct.nnz else self.direct
        return Equations(states, direct, both @ self.misfit, self.nodes[order], tensors, in_time)

    def weighted(self, factors: Floats) -> Equations:
        """With a factor on each row."""
        if (factors == 1).all():
            return self
        scaled = replace(
            self, direct=scaled_rows(factors, self.direct), misfit=factors * self.misfit
        )
        if self.in_time is not None:
            return replace(scaled, in_time=scaled_rows(factors, self.in_time))
        states, tensors = (
            tuple(scaled_rows(factors, one) for one in part) for part in (self.states, self.tensors)
        )
        return replace(scaled, states=states, tensors=tensors)

    def apply(self, corrections: Sequence[Floats], parameters: Floats) -> Floats:
        """The left-hand side for each satellite's corrections `(nodes, COMPONENTS)`."""
        pairs = zip(self.states, corrections, strict=True)
        return sum((operator @ dz.ravel() for operator, dz in pairs), self.direct @ parameters)


def station_parameters(station: Station | None) -> dict[str, Parameter]:
    """A station's coordinates as weighted pseudo-observations (Xu 2018, eq. 62)."""
    if station is None or not station.sigma:
        return {}
    coordinates = zip("xyz", station.position, strict=True)
    return {
        f"{station.name}.{axis}": Parameter(v, "global", station.sigma) for axis, v in coordinates
    }


def observe(
    arc: Arc,
    tracks: Mapping[str, Track],
    state: State,
    columns: Mapping[str, int],
    count: int,
    values: Mapping[str, float],
) -> Equations:
    """The equations of all the arc's series, one after another.

    There are `count` parameters, of which `columns` places those that have labels.
    """
    states = {name: np.hstack([track.x, track.v, track.a]) for name, track in tracks.items()}
    parts = [
        _observe(arc, number, states, state, columns, count, values)
        for number in range(len(arc.series))
    ]
    if len(parts) == 1:
        return parts[0]
    return Equations(
        _stacked([part.states for part in parts]),
        sparse.vstack([part.direct for part in parts], "csr"),
        np.concatenate([part.misfit for part in parts]),
        np.concatenate([part.nodes for part in parts]),
        _stacked([part.tensors for part in parts]),
    )


def _stacked(parts: list[tuple[sparse.csr_array, ...]]) -> tuple[sparse.csr_array, ...]:
    return tuple(sparse.vstack(blocks, "csr") for blocks in zip(*parts, strict=True))


def _observe(
    arc: Arc,
    number: int,
    states: Mapping[str, Floats],
    state: State,
    columns: Mapping[str, int],
    count: int,
    values: Mapping[str, float],
) -> Equations:
    series = arc.series[number]
    kind = state.model.types[series.kind]
    times, station = series.epochs.nanoseconds, series.station
    looks = _looks(arc, series, kind.moments)
    own = list(rules_of(series.kind).parameter_spans(series, kind, number))
    current = {span.name: np.empty(len(series)) for span in own}
    for span in own:
        current[span.name][span.epochs] = values[span.label]
    coordinates = list(station_parameters(station))
    if station is not None and coordinates:
        x, y, z = (values[label] for label in coordinates)
        station = replace(station, position=(x, y, z))
    at_epochs = [apply_weights(indices, weights, states[name]) for name, indices, weights in looks]
    prediction = kind.offered(arc.inputs_of(series.satellites[0])).predict(
        Environment(times, arc.start, state.body),
        at_epochs,
        station,
        {**(series.conditions or {}), **current},
        state.estimate.field,
    )

    rows = np.arange(series.values.size).reshape(series.values.shape)
    places = {name: place for place, name in enumerate(kind.parameters)}
    entries = [
        (rows[s.epochs], columns[s.label], prediction.dy_dp[s.epochs, :, places[s.name]])
        for s in own
    ]
    entries += [
        (rows, columns[label], prediction.dy_dstation[:, :, i])
        for i, label in enumerate(coordinates)
    ]
    shape = (rows.size, COMPONENTS * len(arc))
    on_field = [prediction.dy_dgradient] * bool(prediction.dy_dgradient.size)

    def operators(partials: Iterable[Floats]) -> tuple[sparse.csr_array, ...]:
        parts: dict[str, sparse.csr_array] = {}
        for (name, indices, weights), slopes in zip(looks, partials, strict=False):
            part = _operator(slopes, indices, weights, shape)
            parts[name] = parts[name] + part if name in parts else part
        return tuple(parts.get(name, sparse.csr_array(shape)) for name in states)

    return Equations(
        operators(np.moveaxis(prediction.dy_dstate, 2, 0)),
        _direct(entries, (rows.size, count)),
        (series.values - prediction.y).ravel(),
        np.repeat((times - arc.start) // arc.step, series.values.shape[1]),
        operators(on_field)
        if any(state.model.types[one.kind].asks_for("gravity_gradient") for one in arc.series)
        else (),
    )


def _looks(
    arc: Arc, series: Tracking, moments: Sequence[str]
) -> list[tuple[str, Integers, Floats]]:
    """For each state that the type takes: the satellite, and the nodes and weights that give it."""
    times, conditions = series.epochs.nanoseconds, series.conditions or {}
    if not moments:
        at_epochs = lagrange_weights(arc.nanoseconds, times, _TAPS)
        return [(name, *at_epochs) for name in series.satellites]
    lags = (np.rint(conditions[moment] * NANOSECONDS).astype(np.int64) for moment in moments)
    return [
        (series.satellites[0], *lagrange_weights(arc.nanoseconds, times + lag, _TAPS))
        for lag in lags
    ]


def _operator(
    partials: Floats, indices: Integers, weights: Floats, shape: tuple[int, int]
) -> sparse.csr_array:
    """Interpolation to the epochs, followed by the partials `(epochs, components, COMPONENTS)`."""
    used = np.flatnonzero(partials.any(axis=(0, 1)))
    entries = partials[:, :, None, used] * weights[:, None, :, None]
    places = np.broadcast_to(COMPONENTS * indices[:, None, :, None] + used, entries.shape)
    starts = np.arange(shape[0] + 1) * indices.shape[1] * len(used)
    operator = sparse.csr_array((entries.ravel(), places.flatten(), starts), shape=shape)
    operator.eliminate_zeros()
    return operator


def _direct(
    entries: list[tuple[Integers, int, Floats]], shape: tuple[int, int]
) -> sparse.csr_array:
    if not entries:
        return sparse.csr_array(shape)
    rows = np.concatenate([rows.ravel() for rows, _, _ in entries])
    places = np.concatenate([np.full(rows.size, column) for rows, column, _ in entries])
    values = np.concatenate([values.ravel() for _, _, values in entries])
    return sparse.csr_array((values, (rows, places)), shape=shape)
