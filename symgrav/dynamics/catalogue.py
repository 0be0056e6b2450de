"""The standard forces by name, and the settings that choose and adjust forces."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from symgrav import formats
from symgrav.dynamics import authoring
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.sources import Ephemeris, Msis, TideSeries
from symgrav.earth import bodies
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.model.field import GravityField
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.series import Series

Choice = str | Force | Iterable[str | Force] | None

# These need neither a file nor anything about the satellite.
DEFAULT = (
    "sun", "moon", "planets", "solid-tides", "pole-tide", "ocean-pole-tide",
    "schwarzschild", "lense-thirring", "de-sitter",
)  # fmt: skip
SURFACE = ("drag", "msis-drag", "radiation")  # what an accelerometer measures
EMPIRICAL = ("none", "constant", "linear", "once-per-rev")
STANDARD = (
    *DEFAULT, "ocean-tides", "drag", "msis-drag", "radiation", "accelerometer",
    *(f"empirical-{kind}" for kind in EMPIRICAL[1:]),
)  # fmt: skip
_GROUPS = {
    "none": (),
    "default": DEFAULT,
    "relativity": ("schwarzschild", "lense-thirring", "de-sitter"),
}


def standard_force(name: str) -> Force:
    """A standard force by name, to be adjusted with `using`, `estimate`, `given` or `on`."""
    name = name.replace("_", "-").lower()
    if name not in STANDARD:
        raise InputError(
            f"Unknown force {name!r}. Use FILE.py:NAME, or {', '.join([*_GROUPS, *STANDARD])}."
        )
    kernel = Kernel(name.replace("-", "_"), "forces")
    return Force.of(kernel, name, permanent_tide=name == "solid-tides")


def empirical_force(kind: str) -> Force | None:
    """Empirical accelerations of this kind, estimated for each arc."""
    if kind not in EMPIRICAL:
        raise InputError(f"Unknown empirical terms {kind!r}. Use one of {', '.join(EMPIRICAL)}.")
    if kind == "none":
        return None
    return Force.of(standard_force(f"empirical-{kind}").kernel, "empirical").estimate(per="arc")


def calibrated_accelerometer(satellite: str) -> Force:
    """One satellite's readings, with a bias for each arc and one scale on each axis."""
    force = (
        standard_force("accelerometer")
        .on(satellite)
        .estimate("bias_x", "bias_y", "bias_z", per="arc")
    )
    return force.estimate("scale_x", "scale_y", "scale_z", prior=0.1)


def as_list(choice: Choice) -> list[str | Force]:
    """The entries of a choice. Names can be joined by commas."""
    single = isinstance(choice, str) or not isinstance(choice, Iterable)
    items: list[str | Force] = []
    for item in [] if choice is None else [choice] if single else choice:  # type: ignore[union-attr]
        if not isinstance(item, str | Force):
            raise InputError(f"{item!r} is no force. Give a name, or use @symgrav.force.")
        if isinstance(item, str) and ":" not in item:
            items += [name.strip() for name in item.split(",")]
        else:
            items.append(item)
    return items


def choose_forces(choice: Choice) -> tuple[Force, ...]:
    """Forces from names, objects and `FILE.py:NAME`. Of two with one name, the later counts."""
    forces: list[Force] = []
    for item in as_list(choice):
        if isinstance(item, Force):
            forces.append(item)
        elif ":" in item:
            found = authoring.load(item)
            forces.append(found if isinstance(found, Force) else authoring.force(found))
        else:
            forces += map(standard_force, _GROUPS.get(item.lower(), (item,)))
    return tuple({force.label(""): force for force in forces}.values())


def without_double_tide(field: GravityField, forces: Sequence[Force]) -> GravityField:
    """The field in the tide system that goes with `forces`, if it says which it is in."""
    if field.tide_system != "unknown" and any(force.permanent_tide for force in forces):
        return field.to_tide_system("tide_free")
    return field


@dataclass(frozen=True, eq=False, kw_only=True)
class ForceSettings:
    """What acts besides the field. docs/forces.md describes each setting."""

    forces: Choice = None
    force: Choice = None
    parameters: Mapping[str, float] | None = None
    ocean_tides: PathLike | OceanTides | None = None
    ocean_tide_degree: int | None = None
    ephemeris: PathLike | None = None
    space_weather: Sequence[float] | Series | PathLike | None = None

    @cached_property
    def chosen(self) -> tuple[Force, ...]:
        """The forces, bound to their files. `parameters` are not yet applied."""
        names = as_list("default" if self.forces is None else self.forces) + as_list(self.force)
        if self.ocean_tides is not None:
            names.insert(0, "ocean-tides")
        elif self.ocean_tide_degree is not None:
            raise InputError("An ocean tide degree needs a model. Give --ocean-tides too.")
        forces, given = choose_forces(names), self._inputs()
        if self.space_weather is not None and not any("density" in f.inputs for f in forces):
            raise InputError("No force takes the space weather. Add --force msis-drag.")
        bound = tuple(force.offered(given) for force in forces)
        if any(force.name == "msis-drag" and "density" not in force.sources for force in bound):
            raise InputError("msis-drag needs indices. Give --space-weather F107,F107A,AP.")
        if any(force.name == "ocean-tides" and not force.sources for force in bound):
            raise InputError("The force ocean-tides needs a model. Give --ocean-tides FILE.")
        return bound

    def with_values(self, forces: Sequence[Force]) -> tuple[Force, ...]:
        """`forces`, with the a-priori values of `parameters`."""
        changed = list(forces)
        for label, value in (self.parameters or {}).items():
            for i, name in find_parameter(changed, label):
                changed[i] = changed[i].using(**{name: value})
        return tuple(changed)

    def _inputs(self) -> dict[str, object]:
        given: dict[str, object] = {}
        if self.ephemeris is not None:
            path = str(Path(self.ephemeris).absolute())
            bodies.from_file(path, "sun")
            given |= {
                name: Ephemeris(path, name, Path(path).stat().st_size) for name in bodies.NAMES
            }
        if (tides := self.ocean_tides) is not None:
            tides = tides if isinstance(tides, OceanTides) else formats.read_one(tides, OceanTides)
            degree = self.ocean_tide_degree
            given["tide_series"] = TideSeries(tides if degree is None else tides.truncate(degree))
        if self.space_weather is not None:
            given["density"] = Msis(_indices(self.space_weather))
        return given


def find_parameter(forces: Sequence[Force], label: str) -> list[tuple[int, str]]:
    """The forces and names that `FORCE.NAME`, `FORCE[SATELLITE].NAME` or a unique `NAME` means."""
    wanted = label.strip().replace("-", "_")
    found = [
        (i, name)
        for i, force in enumerate(forces)
        for name in force.parameters
        if wanted
        in (t.replace("-", "_") for t in (name, f"{force.name}.{name}", force.label(name)))
    ]
    if len({forces[i].name for i, _ in found}) != 1:
        known = ", ".join(force.label(name) for force in forces for name in force.parameters)
        raise InputError(
            f"{label!r} does not name one parameter. The forces have: {known or 'none'}."
        )
    return found


def _indices(given: Sequence[float] | Series | PathLike) -> Series | tuple[float, ...]:
    if isinstance(given, str | os.PathLike):
        try:
            given = [float(part) for part in str(given).split(",")]
        except ValueError:
            given = formats.read_one(given, Series)  # type: ignore[arg-type]
    if isinstance(given, Series) and given.shape == (3,):
        return given
    if isinstance(given, Series) or len(given) != 3 or not all(0 <= n < math.inf for n in given):
        raise InputError("The space weather is three numbers: F10.7, its 81-day mean, and Ap.")
    return tuple(given)
