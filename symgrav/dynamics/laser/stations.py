"""The tides' displacement of a station, Earth-fixed and in m (IERS Conventions 2010, section 7.1)."""

from functools import cache

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment
from symgrav.earth import admittance, tide_tables, tides
from symgrav.generated import laser
from symgrav.model.network import Loading, local_axes

# The columns of a BLQ file: M2, S2, N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa.
LOADING_WAVES = np.array(
    [255.555, 273.555, 245.655, 275.555, 165.555, 145.555, 163.555, 135.655, 75.555, 65.455, 57.555]
)


def solid_tide(environment: Environment, position: Floats) -> Floats:
    angles, sums = tides.arguments(environment.nanoseconds), []
    for table, sign in (
        (tide_tables.DIURNAL_DISPLACEMENT, 1),
        (tide_tables.ZONAL_DISPLACEMENT, -1),
    ):
        amplitudes = 1e-3 * (table[:, 1::2] + sign * 1j * table[:, 2::2])
        sums.append(np.exp(1j * angles @ tides.multipliers(table[:, 0]).T) @ amplitudes)
    waves = np.hstack(sums)
    sun, moon = (environment.to_fixed(body) for body in (environment.sun, environment.moon))
    return laser.solid_tide(position, sun, moon, np.dstack([waves.real, waves.imag]))[0]


def pole_tide(environment: Environment, position: Floats) -> Floats:
    return laser.pole_tide(position, environment.wobble)[0]


def ocean_loading(environment: Environment, position: Floats, loading: Loading) -> Floats:
    """With the minor waves and the nodal modulation, by admittance."""
    phases = (
        tides.arguments(environment.nanoseconds) @ tides.multipliers(tide_tables.POTENTIAL[:, 0]).T
    )
    return (np.exp(1j * phases) @ _lines() @ loading.amplitudes.T).real @ local_axes(position).T


@cache
def _lines() -> np.ndarray:
    """Each line's complex amplitude for a unit amplitude of each main wave."""
    doodson, heights = tide_tables.POTENTIAL.T
    weights = admittance.interpolation(LOADING_WAVES, doodson, cubic=True)
    turned = heights * 1j ** (2 - doodson // 100)  # from Doodson's arguments to Schwiderski's
    return turned[:, None] * weights / np.abs(admittance.heights(LOADING_WAVES))
