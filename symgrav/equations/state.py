"""What every arc is linearised about, and what a pass changes."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arcs.arc import Manoeuvre
from symgrav.arrays import Floats
from symgrav.dynamics.force import Force, Parameter
from symgrav.dynamics.observables import ObservationType
from symgrav.methods.interface import Method
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_arrays
from symgrav.noise.process import ProcessNoise
from symgrav.noise.whitening import LATER, Noise

FIXED_COEFFICIENTS = 4  # degrees 0 and 1 are never estimated
_ROUNDING = 1.05e-11  # m/s: what rounding and interpolation leave in a range rate
LARGE = 1500  # coefficients
# The reduced rows in single precision, the strong ones in double, all in double, or every row.
PRECISIONS = ("single", "mixed", "double", "full")


@dataclass(frozen=True, eq=False)
class State:
    """The model, with the current values of the global unknowns.

    The unknowns are the coefficients of the degrees 2 to `degree`, in the order of a coefficient
    vector, then `parameters`. A `degree` below 2 holds the field fixed.
    """

    field: GravityField
    degree: int
    method: Method
    forces: tuple[Force, ...]
    types: Mapping[str, ObservationType]
    noise: Mapping[str, Noise]
    parameters: Mapping[str, Parameter] = dataclasses.field(default_factory=dict)
    values: Mapping[str, float] = dataclasses.field(default_factory=dict)
    robust: bool = True
    compress: bool = True
    # It rises if the matrix needs more. A fingerprint of version 1 holds whether it is below double.
    least_precision: str = dataclasses.field(
        default="single", metadata={"recorded": PRECISIONS[:2].__contains__}
    )
    solver: str = "direct"
    noise_model: str = dataclasses.field(default="white", metadata=LATER)
    process: ProcessNoise | None = dataclasses.field(default=None, metadata=LATER)
    manoeuvres: tuple[Manoeuvre, ...] = dataclasses.field(default=(), metadata=LATER)
    noise_known: bool = dataclasses.field(default=False, metadata=LATER)  # no longer a first guess

    @property
    def large(self) -> bool:
        """Whether the normal matrix is most of the cost."""
        return self.coefficients >= LARGE

    @property
    def precision(self) -> str:
        """How the normal matrix is summed."""
        return self.least_precision if self.compress and self.large else "full"

    @property
    def weights_drift(self) -> bool:
        """Whether the weights may move away from a matrix that is too dear to build again."""
        return self.large and self.noise_model == "auto"

    @property
    def hides_errors(self) -> bool:
        """Whether all data are reduced-dynamic orbits, whose errors no further matrix could make true."""
        return all(noise.hides_errors for noise in self.noise.values())

    @property
    def pairs(self) -> bool:
        """Whether any type measures between two satellites."""
        return any(kind.satellites > 1 for kind in self.types.values())

    @property
    def feels_rounding(self) -> bool:
        """Whether range rates resolve the rounding of the orbits, and no process noise takes it up."""
        rates = [
            one.sigma
            for group, one in self.noise.items()
            if group.startswith("range_rate") and "stated" not in group
        ]
        return min(rates, default=1.0) < (_ROUNDING if self.process else 25 * _ROUNDING)

    def more_precise(self) -> State:
        higher = PRECISIONS[PRECISIONS.index(self.precision) :][:2]
        return replace(self, least_precision=higher[-1])

    @property
    def coefficients(self) -> int:
        return count_coefficients(self.degree)

    @property
    def unknowns(self) -> int:
        return self.coefficients + len(self.parameters)

    @property
    def relative_weights(self) -> bool:
        """With every noise level estimated, the residuals set the scale of the errors."""
        process = self.process is None or self.process.estimated
        return process and all(noise.estimated for noise in self.noise.values())

    @property
    def vector(self) -> Floats:
        """The current values of the unknowns."""
        field = self.field.synthesis.vector[FIXED_COEFFICIENTS:][: self.coefficients]
        return np.r_[field, [self.values[label] for label in self.parameters]]

    @cached_property
    def acting_field(self) -> GravityField:
        """The field without its highest degrees, as long as those are zero."""
        filled = np.flatnonzero(self.field.c.any(axis=1) | self.field.s.any(axis=1))
        top = int(filled.max(initial=2))
        return self.field.resize(top) if top < self.field.max_degree else self.field

    @cached_property
    def gradient_field(self) -> GravityField:
        """The part of the field that the method takes its gravity gradient from."""
        cut = self.field.resize(min(self.method.gradient_degree, self.acting_field.max_degree))
        if self.method.gradient_degree > 2:
            return cut
        zonal = cut.c * (np.arange(len(cut.c)) == 0)
        return replace(cut, c=zonal, s=np.zeros_like(zonal))

    def arrays(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The coefficients among `unknowns`, as `c[n, m]` and `s[n, m]`."""
        return coefficient_arrays(
            np.r_[np.zeros(FIXED_COEFFICIENTS), unknowns[: self.coefficients]]
        )

    def updated(self, update: Floats) -> State:
        """The state with `update` added to its unknowns."""
        changes = zip(self.parameters, update[self.coefficients :], strict=True)
        values = {label: self.values[label] + float(change) for label, change in changes}
        if not self.coefficients:
            return replace(self, values=values)
        c, s = (
            np.pad(part, (0, self.field.max_degree - self.degree)) for part in self.arrays(update)
        )
        return replace(
            self, values=values, field=replace(self.field, c=self.field.c + c, s=self.field.s + s)
        )


def count_coefficients(degree: int) -> int:
    """Those that are estimated."""
    return max((degree + 1) ** 2 - FIXED_COEFFICIENTS, 0)


def field_of(degree: int, values: Floats, errors: Floats, **settings: Any) -> GravityField:
    """The field that a vector of unknowns begins with, about the centre of mass."""
    count = count_coefficients(degree)
    c_error, s_error = coefficient_arrays(np.r_[np.zeros(FIXED_COEFFICIENTS), errors[:count]])
    c, s = coefficient_arrays(np.r_[1.0, 0.0, 0.0, 0.0, values[:count]])
    return GravityField(c, s, c_error=c_error, s_error=s_error, errors="formal", **settings)
