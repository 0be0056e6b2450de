"""One arc, linearised about a reference trajectory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arc
from symgrav.arrays import Floats, Integers, Mask
from symgrav.dynamics.catalogue import orbital_axes
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Parameter
from symgrav.dynamics.motion import Motion
from symgrav.equations.observations import Equations, observe, parameter_spans
from symgrav.equations.state import State
from symgrav.methods.interface import Track, differentiate
from symgrav.model.tracking import Tracking
from symgrav.noise.process import Knots
from symgrav.noise.whitening import ALONG_THE_ORBIT, Whitening, whitening
from symgrav.units import NANOSECONDS

# 1/s. Relativity's derivatives to the velocity are below it, change no partial, and would cost time.
_NO_DRAG = 5e-12
_SHARED = ("daily.C_", "daily.S_")  # the parameters that all of an arc's satellites have in common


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
    """The columns are each satellite's initial state, `parameters`, then the global parameters."""

    arc: Arc
    state: State
    environment: Environment
    satellites: tuple[Satellite, ...]
    parameters: Mapping[str, Parameter]
    values: Mapping[str, float]
    equations: Equations
    responses: dict[Any, Any] = field(
        default_factory=dict
    )  # of the last fit, whatever its weights were
    outliers: Mask | None = None  # by row, as far as the whitening has to know them

    @property
    def size(self) -> int:
        """The number of the arc's own unknowns."""
        return 6 * len(self.satellites) + len(self.parameters)

    @cached_property
    def whitening(self) -> Whitening:
        noise, known = self.state.noise, self.outliers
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
        period = 2 * math.pi * math.sqrt(distance**3 / self.state.field.gm) * NANOSECONDS
        return Knots.of(
            self.state.process, list(self.arc.orbits), len(self.arc), period / self.arc.step
        )

    def frames(self, series: Tracking) -> Floats | None:
        """The orbit's axes at the series' epochs, if its noise refers to them."""
        if series.kind not in ALONG_THE_ORBIT or not self.state.noise[series.group].axes:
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
    forces = tuple(force.offered(inputs) for force in state.forces if force.acts_on(satellite))
    prefix = _own(satellite, "")
    own = {
        label.removeprefix(prefix): v
        for label, v in values.items()
        if label.startswith((prefix, *_SHARED))
    }
    return Motion(state.field, forces, {**state.values, **own})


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
    return Track(step, x, v, motion.a, motion.da_dx, da_dv), motion.da_dp


def linearise(
    arc: Arc,
    state: State,
    environment: Environment,
    positions: Mapping[str, Floats],
    values: Mapping[str, float] | None = None,
) -> LinearisedArc:
    """Linearise about `positions` at the nodes, and about `values` of the arc's parameters."""
    parameters = _arc_parameters(arc, state)
    values = {label: parameter.value for label, parameter in parameters.items()} | dict(
        values or {}
    )
    columns = {
        label: i for i, label in enumerate([*parameters, *state.parameters], 6 * len(positions))
    }
    satellites = {}
    for name, x in positions.items():
        track, da_dp = linearise_motion(arc, name, state, environment, x, values)
        satellites[name] = Satellite(
            track,
            np.stack([*da_dp.values()], 2) if da_dp else np.empty((len(x), 3, 0)),
            np.array([columns[k if k in state.parameters else _own(name, k)] for k in da_dp], int),
        )
    tracks = {name: satellite.track for name, satellite in satellites.items()}
    count = 6 * len(positions) + len(columns)
    equations = observe(arc, tracks, state, columns, count, {**state.values, **values})
    return LinearisedArc(
        arc, state, environment, tuple(satellites.values()), parameters, values, equations
    )


def _own(satellite: str, label: str) -> str:
    return label if label.startswith(_SHARED) else f"{satellite}/{label}"


def _arc_parameters(arc: Arc, state: State) -> dict[str, Parameter]:
    parameters = {
        _own(satellite, force.label(name)): parameter
        for satellite in arc.orbits
        for force in state.forces
        for name, parameter in force.parameters.items()
        if parameter.estimate == "arc" and force.acts_on(satellite)
    }
    for number, series in enumerate(arc.series):
        own = parameter_spans(series, state.types[series.kind], number)
        parameters |= {s.label: s.parameter for s in own if s.parameter.estimate == "arc"}
    return parameters
