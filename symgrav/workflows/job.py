"""The settings of a recovery or a fit: checked once, and kept with the result to repeat it."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from pathlib import Path
from typing import Any

from symgrav.dynamics.catalogue import ForceSettings, as_list, empirical_force, find_parameter
from symgrav.dynamics.force import Force
from symgrav.errors import InputError
from symgrav.methods import choose_method
from symgrav.methods.interface import Method
from symgrav.units import Duration, seconds
from symgrav.workflows.inputs import Item, Model


@dataclass(frozen=True, eq=False)
class Job(ForceSettings):
    """The arguments of `recover`. A `degree` of None holds the field fixed."""

    files: list[Item]
    degree: int | None
    method: str | Method = "condition"
    arc: Duration = "30m"
    reference: Model | None = None
    reference_degree: int | None = None
    empirical: str | None = None
    sigma: float | Mapping[str, float] | None = None
    velocities: bool = False
    max_gap: Duration = "5m"
    robust: bool = True
    estimate: str | Sequence[str] = ()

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
        bare = self.forces is not None and as_list(self.forces) in ([], ["none"])
        empirical = empirical_force(self.empirical or ("none" if bare else "constant"))
        forces = list(self.with_values([*self.chosen, *([empirical] if empirical else [])]))
        for text in [self.estimate] if isinstance(self.estimate, str) else self.estimate:
            label, per, prior = _estimated(text)
            for i, name in find_parameter(forces, label):
                forces[i] = forces[i].estimate(name, per=per, prior=prior)
        return tuple(forces)

    def record(self) -> dict[str, Any]:
        """The settings as plain values. Files get absolute paths, and objects are described."""
        record = {entry.name: _plain(getattr(self, entry.name)) for entry in fields(self)}
        record["files"] = [_place(item) for item in self.files]
        for name in ("reference", "ocean_tides", "ephemeris"):
            record[name] = None if (item := getattr(self, name)) is None else _place(item)
        return record


def _estimated(text: str) -> tuple[str, str, float | None]:
    label, *rest = text.split(":")
    try:
        (prior,) = map(float, rest[1:]) if rest[1:] else [None]
    except ValueError:
        raise InputError(f"Write {text!r} as NAME, NAME:arc or NAME:global:PRIOR.") from None
    return label, rest[0] if rest else "global", prior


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
