"""One arc, linearised about a reference trajectory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats, Integers, Mask
from symgrav.dynamics.analytic.elements import period_of
from symgrav.dynamics.catalogue import orbital_axes
from symgrav.dynamics.central import unknowns
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.parameters import Parameter
from symgrav.equations.filtering.transients import Transients
from symgrav.equations.observations import Equations, observe
from symgrav.equations.state import State
from symgrav.methods.interface import Track, differentiate
from symgrav.model.tracking import Tracking
from symgrav.noise.process import Knots
from symgrav.noise.robust import Factors
from symgrav.noise.whitening import Whitening, whitening
from symgrav.observations import rules_of
from symgrav.units import NANOSECONDS

# 1/s. Relativity's derivatives to the velocity are below it, change no partial, and would cost time.
_NO_DRAG = 5e-12
_SHARED = ("daily.C_", "daily.S_")  # the parameters that all of an arc's satellites have in common
STIFF = 1e-6  # times its formal error: the prior that pins a parameter


@dataclass(frozen=True, eq=False)
class Satellite:
    """A satellite's track, and the accelerations `forcing` that the parameters `columns` cause."""

    track: Track
    forcing: Floats
    columns: Integers

    @cached_property
    def axes(self) -> Floats:
        """The radial, along-track and cross-track directions at each node, as columns."""
        return orbital_axes(self.track.x, self.track.v)


@dataclass(frozen=True, eq=False)
class LinearisedArc:
    """The columns are each satellite's initial state, `parameters`, the global ones and `passing`.

    `parameters` stay in the filter to the arc's end, and the `passing` ones leave it on the way.
    Those that are `pinned` have a stiff prior in place of their own.
    """

    arc: Arc
    state: State
    environment: Environment
    satellites: tuple[Satellite, ...]
    parameters: Mapping[str, Parameter]
    passing: Mapping[str, Parameter]
    values: Mapping[str, float]
    equations: Equations
    responses: dict[Any, Any] = field(default_factory=dict)  # of the last fit, for any weights
    outliers: Mask | None = None  # by row, as far as the whitening has to know them
    pinned: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """The number of the arc's own unknowns that last to its end."""
        return 6 * len(self.satellites) + len(self.parameters)

    @cached_property
    def whitening(self) -> Whitening:
        noise, known = self.state.estimate.noise, self.outliers
        return Whitening.joined(
            [
                whitening(
                    one, noise[one.group], self.frames(one), None if known is None else known[rows]
                )
                for one, rows in zip(self.arc.series, self.rows, strict=True)
            ]
        )

    @cached_property
    def whitened(self) -> Equations:
        """The whitened equations, in the order of time."""
        return self.equations.whitened(self.whitening)

    @cached_property
    def knots(self) -> Knots:
        distance = np.linalg.norm(self.satellites[0].track.x, axis=1).mean()
        period = period_of(distance, self.state.estimate.field.gm) * NANOSECONDS
        return Knots.of(
            self.state.estimate.process,
            list(self.arc.orbits),
            len(self.arc),
            period / self.arc.step,
        )

    @cached_property
    def transients(self) -> Transients:
        if not self.passing:
            ends = np.repeat(self.knots.ends, self.knots.variables)
            return Transients(ends, np.empty(0, np.int64), np.empty(0))
        columns = self.whitened.direct[:, -len(self.passing) :].tocsc()
        priors = np.array([parameter.prior or math.nan for parameter in self.passing.values()])
        return Transients.of(self.knots, columns, self.whitened.nodes, priors)

    @cached_property
    def held_factors(self) -> Factors | None:
        held = self.state.estimate.held_factors.get((self.arc.start, *self.arc.orbits))
        return held and held.among(len(self.equations.misfit))

    def frames(self, series: Tracking) -> Floats | None:
        """The orbit's axes at the series' epochs, if its noise refers to them."""
        noise = self.state.estimate.noise[series.group]
        if not rules_of(series.kind).along_the_orbit or not noise.axes:
            return None
        nodes = np.rint((series.epochs.nanoseconds - self.arc.start) / self.arc.step).astype(int)
        return self.satellites[list(self.arc.orbits).index(series.satellites[0])].axes[nodes]

    @cached_property
    def rows(self) -> list[slice]:
        """Where each series stands among the equations."""
        stops = np.cumsum([one.values.size for one in self.arc.series])
        return [
            slice(stop - one.values.size, stop)
            for one, stop in zip(self.arc.series, stops, strict=True)
        ]


def motion_of(arc: Arc, satellite: str, state: State, values: Mapping[str, float]) -> Motion:
    """A satellite's equation of motion, with the arc's current parameter values."""
    inputs = arc.inputs_of(satellite)
    forces = tuple(
        force.offered(inputs) for force in state.model.forces if force.acts_on(satellite)
    )
    prefix = _own(satellite, "")
    own = {
        label.removeprefix(prefix): v
        for label, v in values.items()
        if label.startswith((prefix, *_SHARED))
    }
    return Motion(state.estimate.field, forces, {**state.estimate.values, **own}, state.body)


def linearise_motion(
    arc: Arc, satellite: str, state: State, environment: Environment, x: Floats,
    values: Mapping[str, float],
) -> tuple[Track, dict[str, Floats]]:  # fmt: skip
    """A satellite's track along `x`, and its acceleration's partials to the estimated parameters."""
    step = arc.step / NANOSECONDS
    v = differentiate(x, step)
    known = arc.known and arc.known.near(satellite, x, v)
    motion = replace(
        motion_of(arc, satellite, state, values), gravity=state.acting_field
    ).linearise(environment, x, v, state.gradient_field, known)
    da_dv = motion.da_dv * (np.abs(motion.da_dv).max() > _NO_DRAG)
    of_the_body = unknowns.partials(state.model.parameters, state.acting_field, environment, x)
    return Track(step, x, v, motion.a, motion.da_dx, da_dv), motion.da_dp | of_the_body


def linearise(
    arc: Arc,
    state: State,
    environment: Environment,
    positions: Mapping[str, Floats],
    values: Mapping[str, float] | None = None,
) -> LinearisedArc:
    """Linearise about `positions` at the nodes, and about `values` of the arc's parameters."""
    every = _arc_parameters(arc, state)
    values = {label: parameter.value for label, parameter in every.items()} | dict(values or {})
    # One that has to be iterated needs its covariance with the others, and so stays to the end.
    passing = {label: p for label, p in every.items() if p.passing and p.plain}
    parameters = {label: p for label, p in every.items() if label not in passing}
    labels = [*parameters, *state.model.parameters, *passing]
    columns = {label: i for i, label in enumerate(labels, 6 * len(positions))}
    satellites = {}
    for name, x in positions.items():
        track, da_dp = linearise_motion(arc, name, state, environment, x, values)
        satellites[name] = Satellite(
            track,
            np.stack([*da_dp.values()], 2) if da_dp else np.empty((len(x), 3, 0)),
            np.array(
                [columns[k if k in state.model.parameters else _own(name, k)] for k in da_dp], int
            ),
        )
    tracks = {name: satellite.track for name, satellite in satellites.items()}
    count = 6 * len(positions) + len(columns)
    equations = observe(arc, tracks, state, columns, count, {**state.estimate.values, **values})
    return LinearisedArc(
        arc, state, environment, tuple(satellites.values()), parameters, passing, values, equations
    )


def _own(satellite: str, label: str) -> str:
    return label if label.startswith(_SHARED) else f"{satellite}/{label}"


def _arc_parameters(arc: Arc, state: State) -> dict[str, Parameter]:
    parameters = {
        _own(satellite, force.label(name)): parameter
        for satellite in arc.orbits
        for force in state.model.forces
        for name, parameter in force.parameters.items()
        if parameter.estimate == "arc" and force.acts_on(satellite)
    }
    for number, series in enumerate(arc.series):
        kind = state.model.types[series.kind]
        spans = rules_of(series.kind).parameter_spans(series, kind, number)
        parameters |= {span.label: span.parameter for span in spans if span.parameter.of_an_arc}
    return parameters
