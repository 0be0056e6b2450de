"""What a job's settings say of laser ranging: the user's spheres, and what is estimated of stations."""

import math
from contextlib import suppress
from dataclasses import replace

from symgrav.dynamics.laser.spheres import Sphere
from symgrav.dynamics.observables import ObservationType
from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats.source import open_toml

_NUMBERS = ("mass", "area", "reflectivity", "centre_of_mass")
_LARGEST = 10.0  # m: an offset beyond any sphere's radius is in another unit


def read_spheres(path: PathLike | None) -> tuple[Sphere, ...]:
    """One table for each sphere, under its name."""
    if path is None:
        return ()
    tables = open_toml(path)[1]
    if str(tables.pop("version", 1)) != "1":
        raise FormatError(path, "is of a later version than 1. Update symgrav.")
    for name, table in tables.items():
        keys = table.keys() - {"names"} if isinstance(table, dict) else set()
        faults = [f"lacks {key}" for key in _NUMBERS if key not in keys]
        if faults := [f"has the unknown key {key}" for key in sorted(keys - {*_NUMBERS})] + faults:
            raise FormatError(
                path,
                f"[{name}] {faults[0]}. It must have the keys {', '.join(_NUMBERS)}, and may have names.",
            )
        for key in _NUMBERS:
            if isinstance(table[key], str):
                with suppress(ValueError):
                    table[key] = float(table[key])
            offset = key == "centre_of_mass"
            low, high = (-_LARGEST, _LARGEST) if offset else (0, math.inf)
            if type(table[key]) not in (int, float) or not low < table[key] < high:
                wanted = (
                    "a length in m, such as 0.245" if offset else "a positive number in SI units"
                )
                raise FormatError(path, f"{name}.{key} must be {wanted}.")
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
