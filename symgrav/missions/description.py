"""A mission: its satellites, their orbits and their instruments."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.dynamics.observables import type_name
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.missions.density import plain_density
from symgrav.units import Duration, seconds

_ELEMENTS = ("altitude", "inclination", "eccentricity", "node", "perigee", "anomaly", "repeat")


class KeyMistake(InputError):
    """A wrong value, under its `key`."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


@dataclass(frozen=True)
class Satellite:
    """An orbit by its osculating elements at the start, or as that of another which it `follows`.

    `altitude` is that of the perigee over the field's radius, in m. The inclination, the `node`, the
    argument of `perigee` and the true `anomaly` are in degrees. With `repeat`, the altitude is such
    that the ground track closes after so many revolutions and days. A follower flies the same orbit,
    `separation` metres behind.
    """

    name: str
    altitude: float | None = None
    inclination: float | None = None
    eccentricity: float = 0.002
    node: float = 0.0
    perigee: float = 0.0
    anomaly: float = 0.0
    repeat: Sequence[int] | None = None
    follows: str | None = None
    separation: float = 220e3

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise KeyMistake("name", "must be text that is not empty.")
        if self.follows is not None:
            for key in (key for key in _ELEMENTS if getattr(self, key) != getattr(Satellite, key)):
                raise KeyMistake(
                    key, "cannot be given with follows, which takes another's orbit. Remove one."
                )
            _check_number("separation", self.separation, 1, 2e7, "a distance in metres")
            return
        if self.separation != Satellite.separation:
            raise KeyMistake("separation", "needs the key follows. Name the satellite ahead.")
        if (self.altitude is None) == (self.repeat is None):
            raise KeyMistake("altitude", "must be given, or else either repeat or follows.")
        if self.repeat is None:
            _check_number("altitude", self.altitude, 0, 1e9, "a height in metres")
        elif not (
            isinstance(self.repeat, list | tuple)
            and len(self.repeat) == 2
            and all(isinstance(count, Integral) and int(count) > 0 for count in self.repeat)
        ):
            raise KeyMistake("repeat", "must be whole revolutions and days, such as [46, 3].")
        _check_number("inclination", self.inclination, -180, 180, "an angle in degrees")
        _check_number("eccentricity", self.eccentricity, 0, 1 - 1e-9, "a number")
        for key in ("node", "perigee", "anomaly"):
            _check_number(key, getattr(self, key), -720, 720, "an angle in degrees")


@dataclass(frozen=True)
class Instrument:
    """Measurements of one observation `type`, or "accelerometer", every `sampling`.

    It is on the `satellites`, or between those two. Without any it is on each satellite, or between
    each and the one that it follows. Its noise is white with the standard deviation `noise`, or has
    the amplitude spectral `density`: a number, an expression in f, rows of a frequency and a value, a
    file of those, a function, or the name of a published curve. Two of one type on the same
    satellites need a `name` each.
    """

    type: str
    satellites: Sequence[str] = ()
    sampling: Duration | None = None
    noise: float | None = None
    density: Any = None
    name: str = ""

    def __post_init__(self) -> None:
        names = [self.satellites] if isinstance(self.satellites, str) else self.satellites
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise KeyMistake("satellites", "must be a list of names.")
        for key in (key for key in ("type", "name") if not isinstance(getattr(self, key), str)):
            raise KeyMistake(key, "must be text.")
        object.__setattr__(self, "satellites", tuple(names))
        object.__setattr__(self, "type", type_name(self.type))
        try:
            if self.sampling is not None and not seconds(self.sampling) > 0:
                raise TypeError
        except (InputError, TypeError):
            raise KeyMistake(
                "sampling", f'must be a duration such as "5s", not {self.sampling!r}.'
            ) from None
        if self.noise is not None:
            _check_number("noise", self.noise, 0, math.inf, "a standard deviation in SI units")
        if self.density is not None:
            if self.noise is not None:
                raise KeyMistake("density", "cannot be given with noise. Remove one.")
            try:
                object.__setattr__(self, "density", plain_density(self.density, self.type))
            except InputError as error:
                raise KeyMistake("density", f"is wrong. {error}") from error


@dataclass(frozen=True)
class Mission:
    """A constellation. A satellite without an instrument of the type "position" gets the usual one.

    It flies about the `body`, which is a name, a file or a `Body`, and by default the Earth.
    """

    satellites: Sequence[Satellite]
    instruments: Sequence[Instrument] = ()
    name: str = "mission"
    body: PathLike | Body | None = None

    def __post_init__(self) -> None:
        for key, kind in (("satellites", Satellite), ("instruments", Instrument)):
            given = getattr(self, key)
            if not isinstance(given, list | tuple) or not all(
                isinstance(one, kind) for one in given
            ):
                raise KeyMistake(key, f"must be a list of symgrav.{kind.__name__}.")
            object.__setattr__(self, key, tuple(given))
        if not isinstance(self.name, str):
            raise KeyMistake("name", "must be text.")
        if not isinstance(self.body, str | os.PathLike | Body | None):
            raise KeyMistake("body", 'must be a name such as "moon", or a file.')
        if self.body is not None:
            object.__setattr__(self, "body", find_body(self.body))
        if not self.satellites:
            raise KeyMistake("satellites", "must hold at least one. Add a table [satellites.NAME].")
        names: list[str] = []
        for one in self.satellites:
            if one.name.casefold() in map(str.casefold, names):
                raise KeyMistake(f"satellites.{one.name}", "is there twice. Rename one.")
            if one.follows is not None and one.follows not in names:
                raise KeyMistake(
                    f"satellites.{one.name}.follows",
                    f"must name a satellite above it, not {one.follows!r}. "
                    f"Those are: {', '.join(names) or 'none'}.",
                )
            names.append(one.name)
        for number, instrument in enumerate(self.instruments, 1):
            own = instrument.satellites
            if {*own} - {*names} or len({*own}) < len(own):
                raise KeyMistake(
                    f"instruments[{number}].satellites",
                    f"must name different ones among {', '.join(names)}, not {', '.join(own)}.",
                )

    @property
    def central_body(self) -> Body:
        return find_body(self.body or "earth")

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.satellites]


def _check_number(key: str, value: Any, least: float, most: float, what: str) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not least <= float(value) <= most
        or value == math.inf
    ):
        limits = f"from {least:g}" + f" to {most:g}" * (most < math.inf)
        raise KeyMistake(
            key,
            f"must be {what} {limits}, not {value!r}."
            if value is not None
            else f"is needed. Give {what}.",
        )
