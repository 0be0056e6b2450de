"""Where a mission's satellites start, and orbits whose ground track repeats."""

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from symgrav.arrays import Floats
from symgrav.constants import EARTH_C20, EARTH_GM, EARTH_RADIUS, EARTH_RATE
from symgrav.dynamics.analytic.elements import Elements, mean_motion, semi_major_axis, state_at
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.errors import InputError
from symgrav.generated import kaula
from symgrav.missions.description import Mission, Satellite
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.units import NANOSECONDS


def repeat_altitude(
    revolutions: int, days: int, inclination: float, eccentricity: float = 0.0
) -> float:
    """The mean altitude in m at which the ground track closes after so many revolutions and nodal days.

    It is the mean semi-major axis less the equator's radius, from the secular effect of the
    flattening. The `inclination` is in degrees.
    """
    if not all(isinstance(n, Integral) and int(n) > 0 for n in (revolutions, days)):
        raise InputError("A repeat orbit has whole revolutions and days, such as 46 and 3.")
    if not (math.isfinite(inclination) and 0 <= eccentricity < 1):
        raise InputError(
            "A repeat orbit needs an inclination in degrees, and an eccentricity below 1."
        )
    axis = semi_major_axis(EARTH_RATE * revolutions / days, EARTH_GM)
    shape = max(eccentricity, 1e-6), math.radians(inclination) or 1e-6
    for _ in range(12 if axis * (1 - eccentricity) > EARTH_RADIUS else 0):
        *_, node, perigee, anomaly = kaula.secular_rates(
            EARTH_GM, EARTH_RADIUS, EARTH_C20, axis, *shape
        )[0][0]
        too_fast = (perigee + anomaly) / (EARTH_RATE - node) * days / revolutions
        axis = semi_major_axis(mean_motion(axis, EARTH_GM) / too_fast, EARTH_GM)
    if axis * (1 - eccentricity) < EARTH_RADIUS + 100e3:
        raise InputError(
            f"An orbit of {revolutions} revolutions in {days} days reaches into the atmosphere. "
            "Give fewer revolutions: a low orbit has 15 to 16 a day."
        )
    return axis - EARTH_RADIUS


def initial_states(
    mission: Mission, field: GravityField, start: str = "2020-01-01"
) -> dict[str, Floats]:
    """Each satellite's inertial position and velocity."""
    states, epoch = dict[str, Floats](), int(Epochs.parse(start).nanoseconds[0])
    for one in mission.satellites:
        if one.follows is not None:
            states[one.name] = _behind(states[one.follows], one.separation, field, epoch)
        else:
            states[one.name] = _state(
                one if one.repeat is None else _repeating(one, field, epoch), field
            )
    return states


def _state(one: Satellite, field: GravityField) -> Floats:
    assert one.altitude is not None and one.inclination is not None
    axis = (field.radius + one.altitude) / (1 - one.eccentricity)
    *angles, anomaly = map(math.radians, (one.inclination, one.node, one.perigee, one.anomaly))
    return state_at(Elements(axis, one.eccentricity, *angles), anomaly, field.gm)


def _behind(ahead: Floats, separation: float, field: GravityField, epoch: int) -> Floats:
    """The state that was passed a moment ago. With the same osculating elements, it would drift away."""
    delay = round(separation / float(np.linalg.norm(ahead[3:])) * NANOSECONDS)
    x, v = integrate(Motion(field), np.r_[ahead[:3], -ahead[3:]], epoch + np.array([0, delay]))
    return np.r_[x[1], -v[1]]


def _repeating(one: Satellite, field: GravityField, epoch: int) -> Satellite:
    """At the start the osculating altitude is kilometres from the mean one, so it is found by trial."""
    assert one.repeat is not None and one.inclination is not None
    (revolutions, days), e = one.repeat, one.eccentricity
    axis = repeat_altitude(revolutions, days, one.inclination, e) + EARTH_RADIUS
    period = 2 * np.pi * days / revolutions / EARTH_RATE
    times = epoch + round(period / 360 * NANOSECONDS) * np.arange(360 * 16)
    for _ in range(3):
        trial = replace(one, altitude=axis * (1 - e) - field.radius, repeat=None)
        x, y, z = (
            Environment(times, epoch)
            .to_fixed(integrate(Motion(field), _state(trial, field), times)[0])
            .T
        )
        rising = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
        if len(rising) < 8 or abs(math.sin(math.radians(one.inclination))) < 0.02:
            break  # an orbit along the equator has no track to repeat
        share, plane = z[rising] / (z[rising] - z[rising + 1]), x + 1j * y
        nodes = (1 - share) * plane[rising] + share * plane[rising + 1]
        turned = np.unwrap(np.angle(nodes) + EARTH_RATE * period * np.arange(len(nodes)))
        axis *= 1 + 2 / 3 * np.polyfit(np.arange(len(nodes)), turned, 1)[0] / (EARTH_RATE * period)
    return trial
