"""Where a mission's satellites start, and orbits whose ground track repeats."""

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.dynamics.analytic.elements import Elements, mean_motion, semi_major_axis, state_at
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.generated import kaula
from symgrav.missions.description import Mission, Satellite
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.units import NANOSECONDS


def lowest_altitude(body: Body) -> float:
    """Below it lie the Earth's air, a body's relief, and kilometres that were taken for metres."""
    return 50e3 if body.is_earth else max(body.radius / 1000, max(body.radii) - body.radius)


def scaled_to(mission: Mission, body: Body) -> Mission:
    """The same constellation about another body, with its lengths in proportion to the radius.

    The less round a body is, the further its orbits have to keep away from it.
    """
    ratio = body.radius / mission.central_body.radius
    clearance = max(body.radii) - body.radius + 2 * (max(body.radii) - min(body.radii))

    def scaled(satellite: Satellite) -> Satellite:
        if satellite.altitude is None:
            return replace(satellite, separation=max(_rounded(ratio * satellite.separation), 1.0))
        return replace(satellite, altitude=_rounded(ratio * satellite.altitude + max(clearance, 0)))

    return replace(mission, satellites=list(map(scaled, mission.satellites)), body=body)


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")


def repeat_altitude(
    revolutions: int, days: int, inclination: float, eccentricity: float = 0.0,
    body: PathLike | Body = "earth",
) -> float:  # fmt: skip
    """The mean altitude in m at which the ground track closes after so many revolutions and nodal days.

    It is the mean semi-major axis less the body's radius, from the secular effect of the
    flattening. The `inclination` is in degrees, and a day is one turn of the `body`.
    """
    if not all(isinstance(n, Integral) and int(n) > 0 for n in (revolutions, days)):
        raise InputError("A repeat orbit has whole revolutions and days, such as 46 and 3.")
    if not (math.isfinite(inclination) and 0 <= eccentricity < 1):
        raise InputError(
            "A repeat orbit needs an inclination in degrees, and an eccentricity below 1."
        )
    body = find_body(body)
    spin = body.rotation.rate
    axis = semi_major_axis(abs(spin) * revolutions / days, body.gm)
    shape = max(eccentricity, 1e-6), math.radians(inclination) or 1e-6
    for _ in range(12 if axis * (1 - eccentricity) > body.radius else 0):
        rates = kaula.secular_rates(body.gm, body.radius, body.c20, axis, *shape)[0][0]
        *_, node, perigee, anomaly = rates
        too_fast = (perigee + anomaly) / abs(spin - node) * days / revolutions
        axis = semi_major_axis(mean_motion(axis, body.gm) / too_fast, body.gm)
    if axis * (1 - eccentricity) < (lowest := body.radius + 2 * lowest_altitude(body)):
        raise InputError(
            f"An orbit of {revolutions} revolutions in {days} days reaches into the "
            f"{'atmosphere' if body.atmosphere else 'ground'}. Give fewer revolutions: the lowest "
            f"orbit has about {mean_motion(lowest, body.gm) / abs(spin):.3g} a day."
        )
    return axis - body.radius


def initial_states(
    mission: Mission, field: GravityField, start: str = "2020-01-01"
) -> dict[str, Floats]:
    """Each satellite's inertial position and velocity."""
    states, epoch = dict[str, Floats](), int(Epochs.parse(start).nanoseconds[0])
    motion = Motion(field, body=mission.central_body)
    for satellite in mission.satellites:
        if satellite.follows is not None:
            state = _behind(states[satellite.follows], satellite.separation, motion, epoch)
        elif satellite.repeat is None:
            state = _state(satellite, motion, epoch)
        else:
            state = _state(_repeating(satellite, motion, epoch), motion, epoch)
        states[satellite.name] = state
    return states


def _equator(body: Body, epoch: int) -> Floats:
    """The inertial axes from which the elements count. The first points to the equator's node."""
    pole = body.rotation.matrices(np.array([epoch]))[0, :, 2]
    node = np.cross([0.0, 0.0, 1.0], pole)
    node = node / np.linalg.norm(node) if node.any() else np.array([1.0, 0.0, 0.0])
    return np.c_[node, np.cross(pole, node), pole]


def _state(satellite: Satellite, motion: Motion, epoch: int) -> Floats:
    assert satellite.altitude is not None and satellite.inclination is not None
    field, e = motion.gravity, satellite.eccentricity
    degrees = satellite.inclination, satellite.node, satellite.perigee, satellite.anomaly
    *angles, anomaly = map(math.radians, degrees)
    elements = Elements((field.radius + satellite.altitude) / (1 - e), e, *angles)
    state = state_at(elements, anomaly, field.gm)
    if motion.body.is_earth:  # the ICRF's equator is its own
        return state
    return (state.reshape(2, 3) @ _equator(motion.body, epoch).T).ravel()


def _behind(ahead: Floats, separation: float, motion: Motion, epoch: int) -> Floats:
    """The state that was passed a moment ago. With the same osculating elements, it would drift away."""
    delay = round(separation / float(np.linalg.norm(ahead[3:])) * NANOSECONDS)
    x, v = integrate(motion, np.r_[ahead[:3], -ahead[3:]], epoch + np.array([0, delay]))
    return np.r_[x[1], -v[1]]


def _repeating(one: Satellite, motion: Motion, epoch: int) -> Satellite:
    """At the start the osculating altitude is kilometres from the mean one, so it is found by trial."""
    assert one.repeat is not None and one.inclination is not None
    (revolutions, days), e = one.repeat, one.eccentricity
    body, field, spin = motion.body, motion.gravity, motion.body.rotation.rate
    axis = repeat_altitude(revolutions, days, one.inclination, e, body) + body.radius
    period = 2 * np.pi * days / revolutions / abs(spin)
    times = epoch + round(period / 360 * NANOSECONDS) * np.arange(360 * 16)
    for _ in range(3):
        trial = replace(one, altitude=axis * (1 - e) - field.radius, repeat=None)
        x, y, z = (
            Environment(times, epoch, body)
            .to_fixed(integrate(motion, _state(trial, motion, epoch), times)[0])
            .T
        )
        rising = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
        if len(rising) < 8 or abs(math.sin(math.radians(one.inclination))) < 0.02:
            break  # an orbit along the equator has no track to repeat
        share, plane = z[rising] / (z[rising] - z[rising + 1]), x + 1j * y
        nodes = (1 - share) * plane[rising] + share * plane[rising + 1]
        turned = np.unwrap(np.angle(nodes) + spin * period * np.arange(len(nodes)))
        axis *= 1 + 2 / 3 * np.polyfit(np.arange(len(nodes)), turned, 1)[0] / (spin * period)
    return trial
