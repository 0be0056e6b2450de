"""The standard forces. Each is written as a user would write their own."""

from symgrav.theory.forces import (
    accelerometer,
    albedo,
    drag,
    empirical,
    radiation,
    relativity,
    solar,
    third_body,
    tides,
)
from symgrav.theory.forces.definition import Definition, quantity
from symgrav.theory.model import Model

STANDARD: tuple[Definition, ...] = (
    third_body.sun,
    third_body.moon,
    third_body.planets,
    tides.solid_tides,
    tides.pole_tide,
    tides.ocean_pole_tide,
    tides.ocean_tides,
    relativity.schwarzschild,
    relativity.lense_thirring,
    relativity.de_sitter,
    drag.drag,
    drag.msis_drag,
    radiation.radiation,
    solar.box_wing,
    solar.ecom2,
    albedo.earth_radiation,
    accelerometer.accelerometer,
    accelerometer.accelerometer_splines,
    empirical.empirical_constant,
    empirical.empirical_linear,
    empirical.empirical_once_per_rev,
)


def default_inputs() -> list[Model]:
    """The inputs that follow from the state, unless the user has measured ones."""
    return [quantity(drag.density, ()), quantity(accelerometer.attitude, (3, 3))]
