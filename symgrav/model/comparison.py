"""The difference between two fields, by degree."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.model.display import surface_of
from symgrav.model.field import GravityField


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two fields with one degree, GM, radius and tide system. Amplitudes are metres of geoid
    height for the `degrees` from 2. `notes` says what was converted, and what could not be."""

    first: GravityField
    second: GravityField
    notes: tuple[str, ...] = ()

    @property
    def degrees(self) -> list[int]:
        return list(range(2, self.first.max_degree + 1))

    @property
    def surface(self) -> str:
        """What the body's geoid is called."""
        return surface_of(self.first.body_name)

    @property
    def residual(self) -> GravityField:
        """The first field less the second."""
        c, s = self.first.c - self.second.c, self.first.s - self.second.s
        return replace(self.first, c=c, s=s, name=f"{self.first.name} - {self.second.name}")

    @property
    def signal(self) -> Floats:
        """Of the second field."""
        return self.second.degree_amplitudes()[2:]

    @property
    def difference(self) -> Floats:
        return self.residual.degree_amplitudes()[2:]

    @property
    def cumulative(self) -> Floats:
        """The difference over all degrees from 2 up to each."""
        return np.sqrt(np.cumsum(self.difference**2))

    @property
    def error(self) -> Floats | None:
        """The stated error of the first field."""
        amplitudes = self.first.error_amplitudes()
        return None if amplitudes is None else amplitudes[2:]

    @property
    def mean_squared_ratio(self) -> float | None:
        """The mean of (difference / first's error)^2: near 1 if the errors are what they claim."""
        if self.first.c_error is None or self.first.s_error is None:
            return None
        errors = np.stack([self.first.c_error, self.first.s_error])[:, 2:]
        changes = np.stack([self.residual.c, self.residual.s])[:, 2:]
        stated = errors > 0
        return float(np.mean((changes[stated] / errors[stated]) ** 2)) if stated.any() else None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, as `symgrav compare --json` prints them."""
        return {
            "first": self.first.name,
            "second": self.second.name,
            "body": self.first.body_name,
            "unit": f"m of {self.surface} height",
            "gm": self.first.gm,
            "radius": self.first.radius,
            "tide_system": self.first.tide_system,
            "degrees": self.degrees,
            "signal": self.signal.tolist(),
            "difference": self.difference.tolist(),
            "cumulative": self.cumulative.tolist(),
            "error": None if self.error is None else self.error.tolist(),
            "total": float(self.cumulative[-1]),
            "mean_squared_ratio": self.mean_squared_ratio,
            "notes": list(self.notes),
        }


def match(first: GravityField, second: GravityField, degree: int | None = None) -> Comparison:
    """Cut both at `degree`, and give the second the first's GM, radius and tide system."""
    degree = min(first.max_degree, second.max_degree) if degree is None else degree
    if degree < 2:
        raise InputError(f"Fields are compared from degree 2, so degree {degree} leaves nothing.")
    first, second, notes = first.truncate(degree), second.truncate(degree), []
    if (first.gm, first.radius) != (second.gm, second.radius):
        notes.append(f"{second.name} was rescaled to the GM and radius of {first.name}.")
    if "unknown" in (first.tide_system, second.tide_system):
        notes.append("A tide system is unknown, so C20 is compared as it stands.")
    elif first.tide_system != second.tide_system and not first.of_earth:
        notes.append("The tide systems differ, and only the Earth's can be converted. C20 is kept.")
    elif first.tide_system != second.tide_system:
        notes.append(
            f"{second.name} was converted from {second.tide_system} to {first.tide_system}."
        )
    return Comparison(first, second.matched_to(first), tuple(notes))
