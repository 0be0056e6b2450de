"""Missions as TOML files. docs/missions.md describes them, and the built-in ones lie beside this file."""

import os
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import tomli_w

from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.errors import FormatError, InputError, suggestion
from symgrav.files import PathLike
from symgrav.formats.source import open_toml
from symgrav.missions.density import plain_density
from symgrav.missions.description import Instrument, KeyMistake, Mission, Satellite
from symgrav.missions.orbits import scaled_to
from symgrav.units import unquoted

VERSION = 2  # a file that names no body is written as one of version 1
BUILT_IN = ("champ", "grace", "goce", "stations", "bender", "grail")
_NUMBERS = {
    "altitude",
    "inclination",
    "eccentricity",
    "node",
    "perigee",
    "anomaly",
    "separation",
    "noise",
}


def read_mission(path: PathLike | Mission) -> Mission:
    """A mission from its TOML file, or a built-in one by its name."""
    if isinstance(path, Mission):
        return path
    if path in BUILT_IN:
        path = Path(__file__).with_name(f"{path}.toml")
    elif not Path(path).suffix and not Path(path).is_file():
        raise InputError(
            f"Unknown mission {os.fspath(path)!r}. Use one of {', '.join(BUILT_IN)}, or a TOML file."
        )
    try:
        return _mission(open_toml(path)[1], Path(path))
    except KeyMistake as error:
        raise FormatError(path, str(error)) from error


def mission_about(given: PathLike | Mission, body: PathLike | Body | None) -> Mission:
    """The mission about `body`, or else about its own. A built-in one's orbits are made to suit it."""
    mission = read_mission(given)
    body = mission.central_body if body is None else find_body(body)
    if body == mission.central_body:
        return mission
    built_in = isinstance(given, str) and given in BUILT_IN
    return scaled_to(mission, body) if built_in else replace(mission, body=body)


def mission_text(mission: Mission) -> str:
    def stated(one: Any) -> dict[str, Any]:
        return {
            f.name: getattr(one, f.name) for f in fields(one) if getattr(one, f.name) != f.default
        }

    satellites = {own.pop("name"): own for own in map(stated, mission.satellites)}
    tables = {"satellites": satellites, "instruments": list(map(stated, mission.instruments))}
    heading: dict[str, Any] = {"version": 1, "name": mission.name}
    if not mission.central_body.is_earth:
        heading |= {"version": VERSION, "body": mission.central_body.name}
    return tomli_w.dumps(heading | tables)


def _mission(given: dict[str, Any], path: Path) -> Mission:
    if str(version := given.pop("version", VERSION)) not in ("1", "2"):
        raise KeyMistake(
            "version", f"is {version!r}, and this symgrav reads up to {VERSION}. Upgrade it."
        )
    _check_keys("", given, ("name", "body", "satellites", "instruments"))
    satellites, instruments = given.get("satellites", {}), given.get("instruments", [])
    if not isinstance(satellites, dict):
        raise KeyMistake("satellites", "must be tables by name. Write each as [satellites.NAME].")
    if not isinstance(instruments, list):
        raise KeyMistake("instruments", "must be a list of tables. Write each as [[instruments]].")
    return Mission(
        [
            _made(Satellite, f"satellites.{name}", own, path, name=name)
            for name, own in satellites.items()
        ],
        [_made(Instrument, f"instruments[{k}]", own, path) for k, own in enumerate(instruments, 1)],
        given.get("name", path.stem),
        _body(given.get("body"), path.parent),
    )


def _body(given: Any, folder: Path) -> Any:
    if not isinstance(given, str):
        return given
    try:
        return find_body(folder / given if given.lower().endswith(".toml") else given)
    except InputError as error:
        raise KeyMistake("body", f"is wrong. {error}") from error


def _made(kind: type, key: str, table: Any, path: Path, **known: str) -> Any:
    if not isinstance(table, dict):
        raise KeyMistake(key, "must be a table of keys and values.")
    _check_keys(f"{key}.", table, [f.name for f in fields(kind) if f.name not in known])
    if kind is Instrument and "type" not in table:
        raise KeyMistake(f"{key}.type", 'is needed. Give one such as "position" or "range_rate".')
    table |= {name: unquoted(table[name]) for name in table.keys() & _NUMBERS}
    try:
        if "density" in table:  # its file counts from this one's folder
            kind_name = Instrument(table["type"]).type
            table["density"] = plain_density(table["density"], kind_name, path.parent)
        return kind(**table, **known)
    except KeyMistake as error:
        raise KeyMistake(f"{key}.{error.key}", error.problem) from error
    except InputError as error:
        raise KeyMistake(f"{key}.density", f"is wrong. {error}") from error


def _check_keys(prefix: str, table: Mapping[str, Any], known: Collection[str]) -> None:
    for key in (key for key in table if key not in known):
        raise KeyMistake(prefix + key, f"is no known key. {suggestion(key, known)}")
