"""Round trips from the Earth to a body's centre, in the barycentric frame.

An instant is the nanosecond that the Earth's centre reads at that TDB, as the ephemeris takes it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.constants import EARTH_RATE, LIGHT
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.laser.stations import solid_tide
from symgrav.earth import bodies as planets
from symgrav.earth import timescales
from symgrav.errors import InputError
from symgrav.model.network import local_axes
from symgrav.units import NANOSECONDS

_SETTLED = 100  # ns: after a step this small, only a speed over c of it is left
_STEPS = 10


def formula(name: str, *arguments: Any) -> Floats:
    """One of the quantities of theory/_radio/paths.py."""
    return Kernel(name, "_radio").function(*arguments)[0]


def whole(seconds: Floats) -> Integers:
    """The nearest nanoseconds."""
    return np.rint(seconds * NANOSECONDS).astype(np.int64)


def position(body: Body, instants: Integers) -> Floats:
    """The barycentric position of a body's centre."""
    if body.orbit is None:
        return planets.seen_from("barycentre", body.name, instants)
    about = planets.seen_from("barycentre", body.orbit.about, instants)
    return about + body.orbit.states(instants)[:, :3]


def velocity(body: Body, instants: Integers) -> Floats:
    if body.orbit is None:
        return planets.seen_from("barycentre", f"{body.name}_velocity", instants)
    about = planets.seen_from("barycentre", f"{body.orbit.about}_velocity", instants)
    return about + body.orbit.states(instants)[:, 3:]


def _travel(body: Body, first: Integers, last: Integers, seconds: Floats) -> Floats:
    """How far a body moves in the `seconds` of TDB between two instants, by Simpson's rule.

    The difference of its positions would be rounded to a twentieth of a millimetre.
    """
    early, middle, late = (velocity(body, at) for at in (first, first + (last - first) // 2, last))
    return (early + 4 * middle + late) / 6 * seconds[:, None]


def _tdb_ahead(instants: Integers) -> Floats:
    return timescales.barycentric(instants)[1]


@dataclass(frozen=True, eq=False)
class Visit:
    """A station, at the Earth-fixed `place`, at the `instants` at which signals meet it."""

    place: Floats
    instants: Integers

    @cached_property
    def _earth(self) -> Environment:
        return Environment(self.instants, 0)

    @cached_property
    def _earth_velocity(self) -> Floats:
        return velocity(EARTH, self.instants)

    @cached_property
    def geocentric(self) -> Floats:
        local = self._earth.to_inertial(self.place + solid_tide(self._earth, self.place))
        return formula("barycentric", local, self._earth_velocity, self._earth.sun)

    @cached_property
    def position(self) -> Floats:
        return position(EARTH, self.instants) + self.geocentric

    @property
    def velocity(self) -> Floats:
        spin = EARTH_RATE * self._earth.rotation[:, :, 2]
        return self._earth_velocity + np.cross(spin, self.geocentric)

    @property
    def zenith(self) -> Floats:
        return self._earth.rotation @ local_axes(self.place)[:, 2]

    @cached_property
    def lag(self) -> Floats:
        """The seconds by which its clock is behind the instants."""
        return formula("clock_lag", self._earth.rotation @ self.place, self._earth_velocity)

    @property
    def tdb_ahead(self) -> Floats:
        """TDB less its clock's TT, in s."""
        return _tdb_ahead(self.instants) + self.lag

    @property
    def readings(self) -> Integers:
        """The nanoseconds on its clock."""
        return self.instants - whole(self.lag)

    def way_to(self, later: "Visit", seconds: Floats) -> Floats:
        """How far it moves in the `seconds` of TDB until a later visit."""
        orbital = _travel(EARTH, self.instants, later.instants, seconds)
        return orbital + (later.geocentric - self.geocentric)


@dataclass(frozen=True, eq=False)
class Trip:
    """Signals that pass the `centre` of a body at the `instants`, between two visits."""

    body: Body
    sender: Visit
    instants: Integers
    centre: Floats
    receiver: Visit

    @property
    def up(self) -> Floats:
        """From the centre to the sender."""
        return self.sender.position - self.centre

    @property
    def down(self) -> Floats:
        """From the centre to the receiver."""
        return self.receiver.position - self.centre

    def growth(self, later: "Trip", seconds: Floats) -> Floats:
        """How many m longer a trip is that arrives `seconds` later, by the stations' clocks."""
        clocks = later.receiver.tdb_ahead - self.receiver.tdb_ahead
        receiving = seconds + clocks
        passing = receiving - (_light_time(later.down) - _light_time(self.down))
        sending = passing - (_light_time(later.up) - _light_time(self.up))
        centre = _travel(self.body, self.instants, later.instants, passing)
        down = self.receiver.way_to(later.receiver, receiving) - centre
        up = self.sender.way_to(later.sender, sending) - centre
        clocks -= later.sender.tdb_ahead - self.sender.tdb_ahead
        paths = formula("lengthening", self.down, down) + formula("lengthening", self.up, up)
        return paths - LIGHT * clocks


def round_trip(body: Body, sender: Floats, receiver: Floats, readings: Integers) -> Trip:
    """That between two Earth-fixed places which ends as the receiver's clock shows `readings`."""
    arrival = Visit(receiver, readings + whole(Visit(receiver, readings).lag))
    passing = _departure(lambda at: position(body, at), arrival.position, arrival.instants)
    centre = position(body, passing)
    leaving = _departure(lambda at: Visit(sender, at).position, centre, passing)
    return Trip(body, Visit(sender, leaving), passing, centre, arrival)


def _light_time(line: Floats) -> Floats:
    return np.linalg.norm(line, axis=1) / LIGHT


def _departure(source: Callable[[Integers], Floats], goal: Floats, arrival: Integers) -> Integers:
    """When light leaves a moving source to reach a goal at the instants `arrival`."""
    instants, ahead = arrival, _tdb_ahead(arrival)
    for _ in range(_STEPS):
        seconds = _light_time(source(instants) - goal) - (ahead - _tdb_ahead(instants))
        instants, before = arrival - whole(seconds), instants
        if (abs(instants - before) <= _SETTLED).all():
            return instants
    raise InputError("The light time does not settle. Check the body's orbit and its units.")
