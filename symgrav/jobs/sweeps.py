"""The cases of a prediction: each mission, with each combination of the swept values."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from itertools import product
from typing import Any

from symgrav.dynamics.observables import type_name
from symgrav.errors import InputError, suggestion
from symgrav.jobs.equipment import ACCELEROMETER, ELEMENTS, on_their_orbits
from symgrav.missions.description import Satellite
from symgrav.missions.mission_file import mission_about
from symgrav.settings.declaration import declared
from symgrav.settings.prediction import PredictSettings

_TABLES = ("sigma", "density", "autoregression", "parameters")  # settings that hold values by name
_NOISES = {"noise": "position", "accelerometer_noise": ACCELEROMETER}  # those of one type
_HEIGHTS = ("altitude", "repeat")  # a satellite has one of them


def cases(settings: PredictSettings) -> dict[str, PredictSettings]:
    """By name, the settings of each."""
    found: dict[str, PredictSettings] = {}
    for name, case in _cases(settings):
        found[f"{name} ({len(found) + 1})" if name in found else name] = case
    return found


def _cases(settings: PredictSettings) -> Iterator[tuple[str, PredictSettings]]:
    given, sweep = settings.mission, settings.sweep or {}
    alone = replace(settings, sweep=None, out=None, workers=None, scheduler=None, client=None)
    for named in given if isinstance(given, list | tuple) else [given]:
        for values in product(*sweep.values()):
            chosen = dict(zip(sweep, values, strict=True))
            mission = mission_about(named, chosen.get("body", settings.body))  # type: ignore[arg-type]
            case = replace(alone, mission=mission)
            # What is said of a part comes last, so that what is said of the whole cannot undo it.
            for key in sorted(chosen, key=lambda key: "." in key):
                case = _changed(case, key, chosen[key])
            labels = (
                f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}"
                for key, value in chosen.items()
            )
            yield ", ".join([mission.name, *labels]), case


def _changed(case: Any, key: str, value: Any) -> PredictSettings:
    """The case with a swept value, and without any other setting that says the same thing."""
    owner, _, part = key.rpartition(".")
    if owner in case.mission.names:
        return _with_satellite(case, owner, part, value)
    name, _, part = key.partition(".")
    if key == "sigma" and not isinstance(value, Mapping):  # a plain number is for positions
        case = _without_noise(case, "position")
        return replace(case, sigma={**case.sigma, "position": value} if case.sigma else value)
    if name in _TABLES and part:
        case = _without_noise(case, type_name(part)) if name in ("sigma", "density") else case
        return replace(case, **{name: _table_without(case, name, part) | {part: value}})
    known = [
        one.name
        for one in declared(PredictSettings)
        if one.recorded and one.name not in ("mission", "sweep")
    ]
    if (name := key.replace("-", "_")) not in known:
        keys = [*known, *(f"{one}.altitude" for one in case.mission.names)]
        raise InputError(f"{case.mission.name} has no {key!r} to sweep. {suggestion(name, keys)}")
    case = _without_noise(case, _NOISES[name]) if name in _NOISES else case
    return replace(case, **{name: value})


def _with_satellite(case: Any, name: str, key: str, value: Any) -> PredictSettings:
    if key not in (keys := [f.name for f in fields(Satellite)[1:]]):
        raise InputError(f"A satellite has no key {key!r} to sweep. {suggestion(key, keys)}")
    satellites = case.mission.satellites
    if key in (*ELEMENTS, "repeat"):
        satellites = on_their_orbits(case, case.mission)
        case = replace(case, **dict.fromkeys(ELEMENTS))
    changes = dict.fromkeys(_HEIGHTS if key in _HEIGHTS else ()) | {key: value}
    satellites = [
        replace(satellite, **changes) if satellite.name == name else satellite
        for satellite in satellites
    ]
    return replace(case, mission=replace(case.mission, satellites=satellites))


def _without_noise(case: Any, kind: str) -> PredictSettings:
    changes = {name: getattr(PredictSettings, name) for name in _NOISES if _NOISES[name] == kind}
    for name in ("sigma", "density"):
        if kind in map(type_name, _table(case, name)):
            changes[name] = _table_without(case, name, kind) or None
    return replace(case, **changes)


def _table(case: Any, name: str) -> Mapping[str, Any]:
    given = getattr(case, name)
    return given if isinstance(given, Mapping) else {} if given is None else {"position": given}


def _table_without(case: Any, name: str, key: str) -> dict[str, Any]:
    same = str if name == "parameters" else type_name
    return {other: value for other, value in _table(case, name).items() if same(other) != same(key)}
