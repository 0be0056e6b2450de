"""Unknown coefficients that change with time, as forces whose parameters they are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Acceleration, Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.parameters import Parameter
from symgrav.generated import harmonics
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_labels, coefficient_names
from symgrav.model.variation import TERMS, YEAR, factor, term_label

# Times 1 / n: about the size of a coefficient of the atmosphere and the ocean, as AOD1B has them.
_DAILY_PRIOR = 1e-10


@dataclass(frozen=True, eq=False)
class FieldTerm(Force):
    """The degrees 2 to `degree`, times one of ICGEM's functions of the time since `origin`."""

    degree: int = 2
    key: str = "gfct"
    period: float = 1.0
    origin: int = 0
    constants: tuple[float, float] = (1.0, 1.0)  # GM and the radius

    @property
    def inputs(self) -> list[str]:
        return []

    def evaluate(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Acceleration:
        fixed = harmonics.partials(environment.to_fixed(x), self.degree, *self.constants)[4:]
        scale = factor(self.key, self.period, (environment.nanoseconds - self.origin) / YEAR)
        da_dp = (scale[:, None, None] * environment.rotation) @ fixed.transpose(2, 1, 0)
        current = [values.get(self.label(name), one.value) for name, one in self.parameters.items()]
        none = np.zeros((len(x), 3, 3))  # beside the field's own gradient
        return Acceleration(da_dp @ current, none, none, da_dp)

    def acceleration(
        self, environment: Environment, x: Floats, v: Floats, values: Mapping[str, float]
    ) -> Floats:
        return self.evaluate(environment, x, v, values).a


def field_terms(degrees: Mapping[str, int], origin: int, field: GravityField) -> tuple[Force, ...]:
    """The terms with these names. "daily" is one for each arc, which its satellites share."""
    found, kernel, constants = [], Kernel("ocean_tides", "forces"), (field.gm, field.radius)
    for name, degree in degrees.items():
        names, n = coefficient_names(degree)[4:], coefficient_labels(degree)[0][4:]
        if name == "daily":
            priors = {
                key: Parameter(0.0, "arc", _DAILY_PRIOR / int(own))
                for key, own in zip(names, n, strict=True)
            }
            found.append(FieldTerm(name, kernel, priors, degree=degree, constants=constants))
        for key, period in TERMS.get(name, ()):
            free = dict.fromkeys(names, Parameter(0.0, "global"))
            found.append(
                FieldTerm(
                    term_label(name, key, origin),
                    kernel,
                    free,
                    degree=degree,
                    key=key,
                    period=period,
                    origin=origin,
                    constants=constants,
                )
            )
    return tuple(found)
