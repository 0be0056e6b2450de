"""The cases of a prediction: each mission, with each combination of the swept values."""

from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import product
from typing import Any

from symgrav.errors import InputError, suggestion
from symgrav.missions.description import Satellite
from symgrav.missions.mission_file import read_mission
from symgrav.settings.declaration import declared
from symgrav.settings.prediction import PredictSettings

_TABLES = ("sigma", "density", "autoregression", "parameters")  # settings that hold values by name


def cases(settings: PredictSettings) -> dict[str, PredictSettings]:
    """By name, the settings of each."""
    found: dict[str, PredictSettings] = {}
    for name, case in _cases(settings):
        found[f"{name} ({len(found) + 1})" if name in found else name] = case
    return found


def _cases(settings: PredictSettings) -> Iterator[tuple[str, PredictSettings]]:
    given, sweep = settings.mission, settings.sweep or {}
    alone = replace(settings, sweep=None, out=None, workers=None, scheduler=None, client=None)
    for mission in map(read_mission, given if isinstance(given, list | tuple) else [given]):  # type: ignore[arg-type]
        for values in product(*sweep.values()):
            case, labels = replace(alone, mission=mission), [mission.name]
            for key, value in zip(sweep, values, strict=True):
                case = _changed(case, key, value)
                labels.append(f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}")
            yield ", ".join(labels), case


def _changed(case: Any, key: str, value: Any) -> PredictSettings:
    owner, _, part = key.rpartition(".")
    if owner in case.mission.names:
        if part not in (keys := [f.name for f in fields(Satellite)[1:]]):
            raise InputError(f"A satellite has no key {part!r} to sweep. {suggestion(part, keys)}")
        changes = {"repeat": None} if part == "altitude" else {}
        satellites = [
            replace(one, **changes | {part: value}) if one.name == owner else one
            for one in case.mission.satellites
        ]
        return replace(case, mission=replace(case.mission, satellites=satellites))
    name, _, part = key.partition(".")
    known = [
        one.name
        for one in declared(PredictSettings)
        if one.recorded and one.name not in ("mission", "sweep")
    ]
    if name in _TABLES and part:
        table = getattr(case, name) or {}
        return replace(
            case,
            **{name: {**(table if hasattr(table, "keys") else {"position": table}), part: value}},
        )
    if (name := key.replace("-", "_")) not in known:
        keys = [*known, *(f"{one}.altitude" for one in case.mission.names)]
        raise InputError(f"{case.mission.name} has no {key!r} to sweep. {suggestion(name, keys)}")
    return replace(case, **{name: value})
