"""What a job's settings say of laser ranging: the user's spheres, and what is estimated of stations."""

import math
from dataclasses import replace

from symgrav.dynamics.laser.spheres import Sphere
from symgrav.dynamics.observables import ObservationType
from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats.source import open_toml

_NUMBERS = ("mass", "area", "reflectivity", "centre_of_mass")


def read_spheres(path: PathLike | None) -> tuple[Sphere, ...]:
    """One table for each sphere, under its name."""
    if path is None:
        return ()
    tables = open_toml(path)[1]
    if str(tables.pop("version", 1)) != "1":
        raise FormatError(path, "is of a later version than 1. Update symgrav.")
    for name, table in tables.items():
        if not isinstance(table, dict) or table.keys() - {"names"} != {*_NUMBERS}:
            raise FormatError(
                path, f"[{name}] must have the keys {', '.join(_NUMBERS)}, and may have names."
            )
        for key in _NUMBERS:
            if type(table[key]) not in (int, float) or not (
                0 < table[key] < math.inf or (key == "centre_of_mass" and abs(table[key]) < 10)
            ):
                raise FormatError(path, f"{name}.{key} must be a positive number in SI units.")
        names = table.get("names", [])
        table["names"] = tuple(map(str, names if isinstance(names, list) else [names]))
    return tuple(Sphere(name, **table) for name, table in tables.items())


def with_geocentre(kind: ObservationType, prior: float | None) -> ObservationType:
    changed = {
        name: replace(one, estimate="global", prior=prior, linear=True)
        for name, one in kind.parameters.items()
        if name.startswith("geocentre")
    }
    return replace(kind, parameters={**kind.parameters, **changed})
