"""Simulated missions: a field, orbits in it, and noisy measurements of them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.model.field import GravityField, flattened_earth, kaula_rule
from symgrav.model.synthesis import check_degree, coefficient_arrays, coefficient_labels


@dataclass(frozen=True)
class Mission:
    """An orbit by its osculating elements at the start: metres above the equator, and degrees."""

    satellites: tuple[str, ...]
    altitude: float
    inclination: float
    eccentricity: float = 0.002
    separation: float = 220e3  # m by which each satellite follows the one before
    observe: tuple[str, ...] = ()  # besides positions
    accelerometers: bool = False

    def states(self, field: GravityField) -> dict[str, Floats]:
        """Each satellite's inertial position and velocity. The first starts at its perigee."""
        if (
            not 0 <= self.eccentricity < 1
            or not np.isfinite([self.altitude, self.inclination]).all()
        ):
            raise InputError("An orbit needs an eccentricity from 0 up to 1, and finite elements.")
        if self.altitude < 50e3:
            raise InputError(f"An altitude of {self.altitude:g} m is too low. Give it in metres.")
        perigee = field.radius + self.altitude
        e, states = self.eccentricity, {}
        plane = Rotation.from_euler("ZXZ", [40.0, self.inclination, 30.0], degrees=True)
        for place, name in enumerate(self.satellites):
            anomaly = -place * self.separation / perigee
            cos, sin = np.cos(anomaly), np.sin(anomaly)
            x = perigee * (1 + e) / (1 + e * cos) * np.array([cos, sin, 0])
            v = np.sqrt(field.gm / perigee / (1 + e)) * np.array([-sin, e + cos, 0])
            states[name] = plane.apply([x, v]).ravel()
        return states


MISSIONS = {
    "champ": Mission(("CHAMP",), 420e3, 87.3),
    "grace": Mission(
        ("GRACE-A", "GRACE-B"), 470e3, 89.0, observe=("range_rate",), accelerometers=True
    ),
    "goce": Mission(("GOCE",), 255e3, 96.7, observe=("gradient",)),
    "stations": Mission(("TARGET",), 800e3, 98.6, observe=("station_range",)),
}


def choose_mission(name: str, **changes: float | None) -> Mission:
    """A mission by name, with those of its elements replaced that are not None."""
    if name not in MISSIONS:
        raise InputError(f"Unknown mission {name!r}. Use one of {', '.join(MISSIONS)}.")
    return replace(MISSIONS[name], **{k: v for k, v in changes.items() if v is not None})  # type: ignore[arg-type]


def kaula_field(degree: int, seed: int) -> GravityField:
    """The Earth's GM, radius and C20, plus random coefficients that follow Kaula's rule."""
    if degree < 2:
        raise InputError(f"The degree must be at least 2, not {degree}.")
    check_degree(degree)
    n = coefficient_labels(degree)[0].astype(float)
    draws = np.random.default_rng([seed, 0]).normal(size=len(n))
    c, s = coefficient_arrays(np.where(n >= 2, draws * kaula_rule(np.maximum(n, 1)), 0.0))
    earth = flattened_earth().resize(degree)
    return replace(earth, c=earth.c + c, s=s, name=f"kaula_{degree}_seed_{seed}")
