"""The equation of motion of one satellite (Xu 2018, eq. 4), and its linearisation (eq. 21)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics import switches
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.model.field import GravityField

_ROUNDING = 1e-9  # coefficients of 1e-8 that are damped so much are below the rounding of the whole
_FELT = 1e-3  # degrees that the altitude damps below this do not set the step
_OF_A_SHAPE = 100  # its degrees have no end; with these, a pass 100 m over Eros errs by 1e-5 m


class Linearised(NamedTuple):
    """The total acceleration, its Jacobians, and its partials to the estimated parameters."""

    a: Floats
    da_dx: Floats
    da_dv: Floats
    da_dp: dict[str, Floats]


@dataclass(frozen=True)
class Motion:
    """A gravity field and further forces. `values` overrides their parameters, by label."""

    gravity: GravityField
    forces: tuple[Force, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    body: Body = EARTH

    def attraction(self, environment: Environment, x: Floats) -> Floats:
        """The field's inertial acceleration."""
        return environment.to_inertial(_felt(self.gravity, x).acceleration(environment.to_fixed(x)))

    def others(self, environment: Environment, x: Floats, v: Floats) -> Floats:
        """The sum of the further forces."""
        parts = (force.acceleration(environment, x, v, self.values) for force in self.forces)
        return sum(parts, np.zeros_like(x))

    def linearise(
        self, environment: Environment, x: Floats, v: Floats, gradient_of: GravityField,
        known: Linearised | None = None,
    ) -> Linearised:  # fmt: skip
        """Linearise at evenly spaced nodes, with the gravity gradient of the field `gradient_of`.

        The sum of the forces that are `settled` may be `known`.
        """
        left = replace(self, forces=tuple(f for f in self.forces if not (known and settled(f))))
        a, da_dx, da_dv, da_dp = left.linearise_others(environment, x, v)
        if known is not None:
            a, da_dx, da_dv = a + known.a, da_dx + known.da_dx, da_dv + known.da_dv
        da_dx += environment.gradient(_felt(gradient_of, x), x)
        return Linearised(a + self.attraction(environment, x), da_dx, da_dv, da_dp)

    def linearise_others(self, environment: Environment, x: Floats, v: Floats) -> Linearised:
        """The same for the further forces alone."""
        a, (da_dx, da_dv), da_dp = np.zeros_like(x), np.zeros((2, len(x), 3, 3)), {}
        for force in self.forces:
            part = switches.on_nodes(force, environment, x, v, self.values)
            a += part.a
            da_dx += part.da_dx
            da_dv += part.da_dv
            for column, (name, parameter) in enumerate(force.parameters.items()):
                if parameter.estimate != "fixed":
                    da_dp[force.label(name)] = part.da_dp[:, :, column].copy()
        return Linearised(a, da_dx, da_dv, da_dp)


def settled(force: Force) -> bool:
    """Whether it is a standard force that is the same on any arc and in any pass."""
    return (
        bool(force.kernel.module)
        and all(parameter.estimate == "fixed" for parameter in force.parameters.values())
        and {"arc_time", "reading", "attitude"}.isdisjoint(force.inputs)
        and all(getattr(source, "by_epoch", False) for source in force.sources.values())
        and not switches.has_switches(force)
    )


def _felt(gravity: GravityField, x: Floats) -> GravityField:
    """The field without the degrees that a high orbit's distance damps below rounding."""
    degree = lowest_degree_below(_ROUNDING, gravity.radius, x)
    return gravity.truncate(degree) if 2 * degree < gravity.max_degree else gravity


def lowest_degree_below(damping: float, radius: float, x: Floats) -> int:
    """The degree that is damped so much at all these positions."""
    lowest = np.sqrt(np.einsum("ki,ki->k", x, x).min())
    return int(np.log(damping) / -np.log(max(1.001, lowest / radius))) + 1


def angular_rate(positions: Floats, seconds: Floats | float) -> float:
    """The fastest turning, in rad/s, of positions that are `seconds` apart."""
    directions = positions / np.linalg.norm(positions, axis=1, keepdims=True)
    chords = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    return float((2 * np.arcsin(np.minimum(chords / 2, 1.0)) / seconds).max())


def highest_frequency(degree: int, angular_rate: float, body: Body) -> float:
    """The fastest change, in rad/s, that the harmonics up to `degree` show along an orbit."""
    return (degree + 1) * (angular_rate + abs(body.rotation.rate))


def felt_degree(gravity: GravityField, lowest: float) -> int:
    """The highest degree of a field that matters at the distance `lowest` from the centre."""
    damping = np.log(max(lowest / gravity.radius, 1.001))
    highest = _OF_A_SHAPE if isinstance(gravity, ShapeField) else gravity.max_degree
    return min(highest, max(2, int(-np.log(_FELT) / damping)))


def divide_step(interval: int, longest: float) -> int:
    """The longest step of whole nanoseconds, up to `longest`, that divides `interval`."""
    first = max(1, int(np.ceil(interval / longest)))
    return next(
        (interval // n for n in range(first, 4 * first) if interval % n == 0), interval // first
    )
