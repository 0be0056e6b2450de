"""The settings of `simulate`, `demo` and `propagate`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symgrav.files import PathLike
from symgrav.settings import kinds
from symgrav.settings.common import BodySettings, ForceSettings
from symgrav.settings.declaration import Settings, setting
from symgrav.units import Duration, unquoted

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from symgrav.dynamics.authoring import Types
    from symgrav.dynamics.catalogue import Choice
    from symgrav.formats.inputs import Model
    from symgrav.missions.description import Mission
    from symgrav.model.epochs import Epochs
    from symgrav.model.tracking import Station

_MISSION = (
    "The mission to fly: champ (positions), grace (a pair with range rates and accelerometers), "
    "bender (two such pairs), goce (gravity gradients), stations (ranges from a network), grail (a "
    "pair about the Moon), or a file."
)
_OWN = "the mission's"


def _are_stations(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(hasattr(station, "position") for station in value)
    return isinstance(value, str | os.PathLike) or kinds.whole(1).accepts(value)


_STATIONS = kinds.Kind(
    "N|FILE[:NAMES]",
    "a whole number from 1, a file or a list of symgrav.Station",
    _are_stations,
    parse=lambda given, flag: unquoted(given),
    paths="if-present",
)


class MissionSettings(Settings, topic="The mission"):
    mission: PathLike | Mission = setting(kinds.MISSION, _MISSION, default="champ")
    start: str = setting(kinds.DATE, "The first epoch, in GPS time.", default="2020-01-01")
    duration: Duration = setting(kinds.DURATION, "How long to fly.", default="1d")
    altitude: float | None = setting(
        kinds.number("METRES"), "The height of the perigee.", default=None, otherwise=_OWN
    )
    inclination: float | None = setting(
        kinds.number("DEGREES"), "The inclination of the orbit.", default=None, otherwise=_OWN
    )
    eccentricity: float | None = setting(
        kinds.number("E"), "The eccentricity of the orbit.", default=None, otherwise=_OWN
    )


class MeasurementSettings(Settings, topic="Measurements"):
    observe: str | Sequence[str] | None = setting(
        kinds.texts("TYPES"),
        "The types that are measured besides positions, such as range,doppler. Beside "
        "two_way_doppler, positions are only a starting orbit unless they are named too.",
        default=None,
        otherwise=_OWN,
    )
    observation: Types = setting(
        kinds.names("FILE.py:NAME"),
        "Also measure an observation type of your own. May be repeated.",
        default=None,
    )
    sampling: Duration | None = setting(
        kinds.DURATION, "The time between positions.", default=None, otherwise=f"{_OWN}, or 10s"
    )
    tracking_sampling: Duration | None = setting(
        kinds.DURATION,
        "The time between the measurements of every other type, and the count time of Doppler.",
        default=None,
        otherwise=f"{_OWN}, or 5s, and 10s for two-way Doppler",
    )
    stations: int | PathLike | Sequence[Station] = setting(
        _STATIONS,
        "The number of stations in a network on the body. Or a SPICE kernel or a table of stations "
        "on the Earth, which for two-way Doppler take the place of DSS-14, DSS-43 and DSS-63.",
        default=40,
    )


class NoiseSettings(Settings, topic="Noise"):
    noise: float | None = setting(
        kinds.not_negative("METRES"),
        "The noise of each coordinate of a position.",
        default=None,
        otherwise=f"{_OWN}, or 0.01",
    )
    sigma: float | Mapping[str, float] | None = setting(
        kinds.SIGMAS,
        "The noise of another type, such as range_rate=1e-7. May be repeated.",
        default=None,
    )
    density: Mapping[str, Any] | None = setting(
        kinds.DENSITIES,
        "A type's noise as an amplitude spectral density, such as range_rate=microwave, "
        "range_rate=laser or accelerometer=grace. May be repeated.",
        default=None,
    )
    autoregression: Mapping[str, int | float | Sequence[float]] | None = setting(
        kinds.COLOURS,
        "Correlate a type's noise in time, by autoregressive coefficients such as 0.9.",
        default=None,
    )
    accelerometer_noise: float = setting(
        kinds.not_negative("DENSITY"),
        "Coloured noise of the accelerometers, in m/s^2 for each root of a hertz. GRACE's is about "
        "1e-10. Its power rises as 1/f below 5 mHz.",
        default=0.0,
    )
    unmodelled: Choice = setting(
        kinds.names("NAME|FILE.py:NAME"),
        "A force that acts on the satellites, but that no accelerometer senses and that the "
        "recovery in the written job.toml leaves out. May be repeated.",
        default=None,
    )
    station_sigma: float = setting(
        kinds.not_negative("METRES"), "The error of the stations' stated coordinates.", default=0.0
    )
    seed: int = setting(kinds.whole(0), "The seed of the random field and the noise.", default=0)


class SimulateSettings(
    MissionSettings, MeasurementSettings, NoiseSettings, ForceSettings, topic="The simulation"
):
    out: PathLike | None = setting(
        kinds.path("DIR"),
        "The folder to write the tracking files and truth.gfc to. A field, a mission or a body "
        "that is read from there and written over is kept under another name.",
        default=None,
        needed_on_command_line=True,
    )
    field: Model | None = setting(
        kinds.MODEL,
        "The true gravity field.",
        default=None,
        otherwise="a random one that follows Kaula's rule",
    )
    degree: int | None = setting(
        kinds.whole(0),
        "The highest degree of the true field.",
        default=None,
        otherwise="the model's, or 20",
    )


class DemoSettings(BodySettings, topic="The demonstration"):
    out: PathLike | None = setting(
        kinds.path("DIR"),
        "A folder in which to keep the result, and the simulated files under data.",
        default=None,
        kw_only=False,
    )
    mission: PathLike | Mission = setting(kinds.MISSION, _MISSION, default="champ", kw_only=False)


class PropagateSettings(ForceSettings, topic="The orbit"):
    field: Model = setting(kinds.MODEL, "The gravity field.", kw_only=False)
    state: ArrayLike = setting(
        kinds.Kind("", "six numbers", lambda value: not isinstance(value, str)),
        "The inertial position and velocity at the first epoch, in m and m/s.",
        kw_only=False,
    )
    epochs: Epochs = setting(
        kinds.Kind("", "an Epochs object", lambda value: hasattr(value, "nanoseconds")),
        "The increasing epochs at which the orbit is wanted.",
        kw_only=False,
    )
    satellite: str = setting(kinds.text("NAME"), "The name of the satellite.", default="")
    forces: Choice = setting(
        kinds.names("NAMES"),
        "The forces that act besides the field: none, default, names or objects.",
        default="none",
    )
