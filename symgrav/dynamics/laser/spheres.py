"""The geodetic spheres, and the forces that act on one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from symgrav.constants import EQUATOR
from symgrav.dynamics.catalogue import standard_force
from symgrav.dynamics.force import Force
from symgrav.dynamics.parameters import Parameter

LOW = 2000e3  # m of height, below which a sphere feels drag
# From each height in m: the mean density and its scale height (Vallado 2013, table 8-4).
_ATMOSPHERE = {
    400e3: (3.725e-12, 58515), 500e3: (6.967e-13, 63822), 600e3: (1.454e-13, 71835),
    700e3: (3.614e-14, 88667), 800e3: (1.170e-14, 124640), 900e3: (5.245e-15, 181050),
    1000e3: (3.019e-15, 268000),
}  # fmt: skip


@dataclass(frozen=True)
class Sphere:
    """`mass` in kg, the cross-section `area` in m^2, and how far the `centre_of_mass` lies behind
    the reflecting surface in m. `names` are its other names and numbers."""

    name: str
    mass: float
    area: float
    reflectivity: float
    centre_of_mass: float
    names: tuple[str, ...] = ()

    @property
    def area_to_mass(self) -> float:
        return self.area / self.mass


def _sphere(
    name: str, names: str, mass: float, diameter: float, reflectivity: float, offset: float
) -> Sphere:
    return Sphere(name, mass, math.pi * diameter**2 / 4, reflectivity, offset, tuple(names.split()))


# The SP3 code, the ILRS and NORAD numbers, the mass and the diameter are those of the ILRS mission
# pages. Each offset is one rounded value for all stations, and that of Larets is one that the ILRS
# recommends. The reflectivity is only where an estimate starts.
CATALOGUE = (
    _sphere("lageos1", "L51 7603901 8820 lageos", 406.965, 0.60, 1.13, 0.245),
    _sphere("lageos2", "L52 9207002 22195", 405.38, 0.60, 1.12, 0.245),
    _sphere("etalon1", "L53 8900103 19751", 1415.0, 1.294, 1.24, 0.570),
    _sphere("etalon2", "L54 8903903 20026", 1415.0, 1.294, 1.28, 0.570),
    _sphere("ajisai", "L50 8606101 16908", 685.0, 2.15, 1.03, 0.990),
    _sphere("starlette", "L55 7501001 7646", 47.295, 0.24, 1.13, 0.077),
    _sphere("stella", "L56 9306102 22824", 48.0, 0.24, 1.13, 0.077),
    _sphere("larets", "L59 0304206 27944", 23.28, 0.24, 1.07, 0.0631),
    _sphere("lares", "L60 1200601 38077", 386.8, 0.364, 1.07, 0.131),
    _sphere("lares2", "L67 2208001 53105", 294.8, 0.424, 1.07, 0.174),
)


def find_sphere(name: str, own: Iterable[Sphere] = ()) -> Sphere | None:
    """By any of its names, whatever their case and their hyphens.

    One of the user's `own` that shares a name with a sphere of the catalogue takes its place, under
    all its names.
    """
    given = tuple(own)
    sphere = next((s for s in (*given, *CATALOGUE) if _plain(name) in _names(s)), None)
    if sphere is None:
        return None
    names = _names(sphere).union(*(_names(s) for s in CATALOGUE if _names(s) & _names(sphere)))
    return next((s for s in given if _names(s) & names), sphere)


def surface_forces(sphere: Sphere, distance: float, inputs: dict[str, Any]) -> list[Force]:
    """Sunlight, the Earth's radiation and, if the mean `distance` is low, drag."""
    shape = {"area_to_mass": sphere.area_to_mass}
    lit = [
        standard_force(name).using(reflectivity=sphere.reflectivity, **shape)
        for name in ("radiation", "earth-radiation")
    ]
    forces, height = (
        [scaled(lit[0], "reflectivity", 0.1), lit[1]],
        distance - EQUATOR,
    )
    if height < LOW:
        base = max(start for start in (min(_ATMOSPHERE), *(h for h in _ATMOSPHERE if h < height)))
        drag = standard_force("msis-drag" if "density" in inputs else "drag").using(**shape)
        if "density" not in inputs:
            drag = drag.using(
                base_height=base,
                base_density=_ATMOSPHERE[base][0],
                scale_height=_ATMOSPHERE[base][1],
            )
        forces.append(scaled(drag, "coefficient", 5.0))
    return [force.offered(inputs).on(sphere.name) for force in forces]


def empirical_terms(sphere: Sphere, with_field: bool) -> Force:
    """A constant and once a revolution along the track. Across it, such terms turn the node as C20
    does, so they are estimated only while the field is not."""
    names = ["along", "along_cos", "along_sin", *["cross_cos", "cross_sin"] * (not with_field)]
    force = Force.of(standard_force("empirical-once-per-rev").kernel, "empirical")
    return force.estimate(*names, per="arc", prior=1e-8).on(sphere.name)


def scaled(force: Force, name: str, prior: float) -> Force:
    """With one factor estimated for each arc. It is linear, as the other factors are held."""
    factor = Parameter(force.parameters[name].value, "arc", prior)
    return replace(force, parameters={**force.parameters, name: factor})


@cache
def _names(sphere: Sphere) -> frozenset[str]:
    return frozenset(map(_plain, (sphere.name, *sphere.names)))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower())).lstrip("0")
