"""A count of two-way or three-way Doppler.

The round trip to the body's centre depends on no orbit, and is solved beforehand. Here is what the
spacecraft and the media add to it. Vectors count from where the centre is as the signal passes it.
"""

from typing import NamedTuple

import sympy as sp

from symgrav.constants import LIGHT
from symgrav.theory._radio.media import ionosphere, shapiro, troposphere
from symgrav.theory._radio.paths import GM_SUN, barycentric, clock_lag, lengthening
from symgrav.theory.forces.definition import Scalar, Vector, length
from symgrav.theory.model import Shape
from symgrav.theory.observations import Definition

_VECTORS = ("receiver", "zenith_down", "sender", "zenith_up", "w", "u", "sun")
_SCALARS = ("centre_rate", "count_time", "gm", "dry_down", "dry_up", "f_down", "f_up")
CONDITIONS: dict[str, Shape] = {
    **{f"{name}_{end}": (3,) for end in ("start", "end") for name in _VECTORS},
    **dict.fromkeys((*_SCALARS, "ramp_start", "ramp_end"), ()),
}


class Leg(NamedTuple):
    """A station as the centre's signal meets it, with its dry zenith delay and the carrier."""

    station: Vector
    zenith: Vector
    dry: Scalar
    frequency: Scalar


def delay(leg: Leg, x: Vector, sun: Vector, gm: Scalar, wet: Scalar, electrons: Scalar) -> Scalar:
    """What the Sun, the body and the Earth's air add to one leg, in m."""
    distance = length(x - leg.station)
    # A starting orbit may be rough enough to put the spacecraft below the horizon.
    rise = sp.Abs(leg.zenith.dot(x - leg.station)) / distance
    solar = shapiro(GM_SUN, leg.station - sun, x - sun, distance)
    central = shapiro(gm, leg.station, x, distance)
    neutral = troposphere(rise, leg.dry, wet)
    charged = ionosphere(rise, electrons, leg.frequency)
    return solar + central + neutral + charged


def detour(
    x: Vector, v: Vector, a: Vector, down: Leg, up: Leg, w: Vector, u: Vector, sun: Vector,
    gm: Scalar, wet: Scalar, electrons: Scalar,
) -> Scalar:  # fmt: skip
    """How much longer the round trip is than that to the centre, for the same reception, in m.

    The sender moves with `w` and the centre with `u`. A step of Newton's gives the time of each
    leg, and putting that in gains another factor of speed over c.
    """
    delay_down, delay_up = (delay(leg, x, sun, gm, wet, electrons) for leg in (down, up))
    place = barycentric(x, u, sun) - clock_lag(x, u) * v
    recession = (v + u).dot(x - down.station) / length(x - down.station)
    early = (lengthening(-down.station, place) + delay_down) / (LIGHT + recession)
    bounce = place - early * (v + u) + early**2 / 2 * a
    approach = w.dot(x - up.station) / length(x - up.station)
    rough = bounce + early * w
    flight = (lengthening(-up.station, rough) + delay_up) / (LIGHT - approach)
    fine = rough + flight * w
    downward = lengthening(-down.station, bounce) + delay_down
    upward = lengthening(-up.station, fine) + delay_up
    return downward + upward


def two_way_doppler(
    x_start: Vector, v_start: Vector, a_start: Vector, x_end: Vector, v_end: Vector, a_end: Vector,
    receiver_start: Vector, zenith_down_start: Vector, sender_start: Vector, zenith_up_start: Vector,
    w_start: Vector, u_start: Vector, sun_start: Vector, ramp_start: Scalar,
    receiver_end: Vector, zenith_down_end: Vector, sender_end: Vector, zenith_up_end: Vector,
    w_end: Vector, u_end: Vector, sun_end: Vector, ramp_end: Scalar,
    centre_rate: Scalar, count_time: Scalar, gm: Scalar,
    dry_down: Scalar, dry_up: Scalar, f_down: Scalar, f_up: Scalar,
    zenith_delay: Scalar, electrons: Scalar,
) -> Scalar:  # fmt: skip
    """Half the mean rate of the round trip's light path during a count, in m/s.

    The rate for the body's centre is given. Each end of the count adds the spacecraft's detour,
    times the ramp: the uplink's frequency then, over its mean. The body's centre moves with u, and
    the sender with w. The zenith delay is the wet one in m, and the electrons are in TEC units.
    """
    first = detour(
        x_start, v_start, a_start,
        Leg(receiver_start, zenith_down_start, dry_down, f_down),
        Leg(sender_start, zenith_up_start, dry_up, f_up),
        w_start, u_start, sun_start, gm, zenith_delay, electrons,
    )  # fmt: skip
    last = detour(
        x_end, v_end, a_end,
        Leg(receiver_end, zenith_down_end, dry_down, f_down),
        Leg(sender_end, zenith_up_end, dry_up, f_up),
        w_end, u_end, sun_end, gm, zenith_delay, electrons,
    )  # fmt: skip
    return centre_rate + (ramp_end * last - ramp_start * first) / (2 * count_time)


TWO_WAY_DOPPLER = Definition(two_way_doppler, {"zenith_delay": 0.1, "electrons": 20.0}, CONDITIONS)
