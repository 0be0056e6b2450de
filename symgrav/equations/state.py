"""What every arc is linearised about: a model, the present estimate, and a plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arcs.arc import Manoeuvre
from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.bodies.body import Body
from symgrav.dynamics.central.unknowns import body_with, field_with
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import Parameter
from symgrav.equations.plan import Plan
from symgrav.methods.interface import Method
from symgrav.model.field import GravityField
from symgrav.model.tracking import kind_of
from symgrav.noise.process import ProcessNoise
from symgrav.noise.robust import Lowered
from symgrav.noise.whitening import Noise
from symgrav.observations import rules_of


@dataclass(frozen=True, eq=False)
class Model:
    """What is fitted.

    The global unknowns are the coefficients of the `basis`, and then `parameters`. An empty basis
    holds the field fixed. The noise model is `automatic`, or else white. The forces are
    `presumed_exact` if they lack process noise only because nothing asked for it.
    """

    basis: Basis
    method: Method
    forces: tuple[Force, ...]
    types: Mapping[str, ObservationType]
    parameters: Mapping[str, Parameter]
    robust: bool = True
    automatic: bool = False
    presumed_exact: bool = False
    body: Body = dataclasses.field(kw_only=True)

    @property
    def coefficients(self) -> int:
        return self.basis.size

    @property
    def unknowns(self) -> int:
        return self.coefficients + len(self.parameters)

    @property
    def pairs(self) -> bool:
        """Whether any type measures between two satellites."""
        return any(kind.satellites > 1 for kind in self.types.values())

    @property
    def estimated(self) -> list[Parameter]:
        """The global parameters, and those that the forces and the types have for each arc."""
        owners: list[Force | ObservationType] = [*self.forces, *self.types.values()]
        of_arcs = (p for owner in owners for p in owner.parameters.values() if p.of_an_arc)
        return [*self.parameters.values(), *of_arcs]


@dataclass(frozen=True, eq=False)
class Estimate:
    """The present values and weights. Until `noise_known`, the noise is a first guess.

    The robust factors follow the residuals, but for the arcs that have `held_factors` under their
    start and their satellites. `change` is what has been added to the basis' coefficients.
    """

    field: GravityField
    values: Mapping[str, float]
    noise: Mapping[str, Noise]
    process: ProcessNoise | None = None
    manoeuvres: tuple[Manoeuvre, ...] = ()
    noise_known: bool = False
    held_factors: Mapping[tuple[Any, ...], Lowered] = dataclasses.field(default_factory=dict)
    change: Floats | float = 0.0

    @property
    def relative_weights(self) -> bool:
        """With every noise level estimated, the residuals set the scale of the errors."""
        process = self.process is None or self.process.estimated
        return process and all(noise.estimated for noise in self.noise.values())

    @property
    def hides_errors(self) -> bool:
        """Whether all data are reduced-dynamic orbits, whose errors no weights can make true."""
        return all(noise.hides_errors for noise in self.noise.values())

    @property
    def feels_rounding(self) -> bool:
        """Whether any measurements resolve the rounding of the orbits."""
        return any(
            noise.sigma < rules_of(kind_of(group)).rounding(self.process is not None)
            for group, noise in self.noise.items()
            if "stated" not in group
        )


@dataclass(frozen=True, eq=False)
class State:
    """All that the work on an arc depends on."""

    model: Model
    estimate: Estimate
    plan: Plan

    @cached_property
    def body(self) -> Body:
        """The model's, with the present values of its parameters."""
        return body_with(self.model.body, self.estimate.values)

    @property
    def vector(self) -> Floats:
        """The present values of the global unknowns."""
        field = self.model.basis.values(self.estimate.field, self.estimate.change)
        return np.r_[field, [self.estimate.values[label] for label in self.model.parameters]]

    @cached_property
    def acting_field(self) -> GravityField:
        """The field without its highest degrees, as long as those are zero."""
        field = self.estimate.field
        top = int(np.flatnonzero(field.c.any(axis=1) | field.s.any(axis=1)).max(initial=2))
        return field.resize(top) if top < field.max_degree else field

    @cached_property
    def gradient_field(self) -> GravityField:
        """The part of the field that the method takes its gravity gradient from."""
        degree = self.model.method.gradient_degree
        cut = self.estimate.field.resize(min(degree, self.acting_field.max_degree))
        if degree > 2:
            return cut
        zonal = cut.c * (np.arange(len(cut.c)) == 0)
        return replace(cut, c=zonal, s=np.zeros_like(zonal))

    def with_model(self, **changes: Any) -> State:
        return replace(self, model=replace(self.model, **changes))

    def with_estimate(self, **changes: Any) -> State:
        return replace(self, estimate=replace(self.estimate, **changes))

    def updated(self, update: Floats) -> State:
        """The state with `update` added to its unknowns. Rounding takes none beyond a bound."""
        model, field, added = self.model, self.estimate.field, update[: self.model.coefficients]
        changes = zip(model.parameters.items(), update[model.coefficients :], strict=True)
        values = {
            label: parameter.clipped(self.estimate.values[label] + change)
            for (label, parameter), change in changes
        }
        if model.coefficients:
            field = model.basis.added(field, added)
        field = field_with(field, values)
        return self.with_estimate(values=values, field=field, change=self.estimate.change + added)
