"""The settings of a recovery or a fit: checked once, and kept with the result to repeat it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from pathlib import Path
from typing import Any

from symgrav.dynamics.catalogue import Choice, choose_forces, empirical_force
from symgrav.dynamics.force import Force
from symgrav.errors import InputError
from symgrav.methods import choose_method
from symgrav.methods.interface import Method
from symgrav.units import Duration, seconds
from symgrav.workflows.inputs import Item, Model


@dataclass(frozen=True, eq=False)
class Job:
    """The arguments of `recover`. A `degree` of None holds the field fixed."""

    files: list[Item]
    degree: int | None
    method: str | Method = "condition"
    arc: Duration = "30m"
    reference: Model | None = None
    reference_degree: int | None = None
    forces: Choice = None
    empirical: str | None = None
    sigma: float | Mapping[str, float] | None = None
    velocities: bool = False
    max_gap: Duration = "5m"
    robust: bool = True

    def __post_init__(self) -> None:
        for name, least in (("degree", 2), ("reference_degree", 0)):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, Integral) or value < least):
                what = name.replace("_", " ")
                raise InputError(f"The {what} must be a whole number from {least}, not {value!r}.")
        if self.reference is None and self.reference_degree is not None:
            raise InputError("A reference degree needs a reference model. Give --reference too.")
        for kind, value in self.sigmas.items():
            if not 0 < value < math.inf:
                raise InputError(f"The sigma of {kind} must be a positive number, not {value}.")
        choose_method(self.method)
        seconds(self.arc)
        seconds(self.max_gap)
        self.all_forces()

    @property
    def sigmas(self) -> dict[str, float]:
        """The noise that is fixed, by observation type."""
        if isinstance(self.sigma, Mapping):
            return dict(self.sigma)
        return {} if self.sigma is None else {"position": self.sigma}

    def all_forces(self) -> tuple[Force, ...]:
        """The chosen forces and the empirical terms. Without the standard forces there are none."""
        items = self.forces if isinstance(self.forces, list | tuple) else [self.forces]
        bare = not items or any(isinstance(item, str) and item.strip() == "none" for item in items)
        empirical = empirical_force(self.empirical or ("none" if bare else "constant"))
        return (*choose_forces(self.forces), *([empirical] if empirical else []))

    def record(self) -> dict[str, Any]:
        """The settings as plain values. Files get absolute paths, and objects are described."""
        record = {entry.name: _plain(getattr(self, entry.name)) for entry in fields(self)}
        record["files"] = [_place(item) for item in self.files]
        record["reference"] = None if self.reference is None else _place(self.reference)
        return record


def _place(item: object) -> str:
    return str(Path(item).absolute()) if isinstance(item, str | os.PathLike) else f"<{item!r}>"


def _plain(value: Any) -> Any:
    if isinstance(value, Force | Method):
        return value.name
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value
