"""What a command can be given as data and as models: files or objects."""

import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real

from symgrav import formats
from symgrav.errors import InputError, SymgravWarning
from symgrav.files import PathLike
from symgrav.formats.source import Hints
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking


@dataclass(frozen=True)
class File:
    """A tracking file with settings of its own.

    `satellite` chooses one of those that it holds, and `name` renames it. `sigma` stands in for
    the errors that the file states. The others say what the file leaves open.
    """

    path: PathLike
    satellite: str | None = None
    name: str | None = None
    sigma: float | None = None
    frame: str | None = None
    time_scale: str | None = None
    units: str | None = None

    def __post_init__(self) -> None:
        texts = (self.satellite, self.name, self.frame, self.time_scale, self.units)
        if not all(isinstance(text, str | None) for text in texts):
            raise InputError(f"The names, frame, time scale and units of {self.path} are text.")
        number = isinstance(self.sigma, Real)
        if self.sigma is not None and not (number and 0 < self.sigma < math.inf):
            raise InputError(
                f"The sigma of {self.path} must be a positive number, not {self.sigma}."
            )

    def hints(self, others: Hints) -> Hints:
        own = {name: getattr(self, name) for name in ("frame", "time_scale", "units")}
        return replace(others, **{name: value for name, value in own.items() if value is not None})


Item = PathLike | File | Orbit | Series | Tracking
Data = Item | Iterable[Item]
Model = PathLike | GravityField
_ITEMS = (str, os.PathLike, File, Orbit, Series, Tracking)


def as_items(data: Data) -> list[Item]:
    """One file or object, or any collection of them, as a list."""
    items = [data] if isinstance(data, _ITEMS) or not isinstance(data, Iterable) else list(data)
    for item in items:
        if not isinstance(item, _ITEMS):
            raise InputError(f"A {type(item).__name__} is no tracking data. Give files or orbits.")
    if not items:
        raise InputError("No tracking data were given. Name at least one orbit file.")
    return items


def load_field(model: Model, hints: Hints | None = None) -> GravityField:
    """A field as it is, or read from a file."""
    if isinstance(model, str | os.PathLike):
        return formats.read_one(model, GravityField, hints)
    if not isinstance(model, GravityField):
        remedy = "its to_field(degree)" if hasattr(model, "to_field") else "one, or its file"
        raise InputError(f"A {type(model).__name__} is no gravity model. Give {remedy}.")
    for problem in formats.overruled(model, hints or Hints()):
        warnings.warn(f"The field {model.name} {problem}", SymgravWarning, stacklevel=2)
    return model
