"""The standard forces by name, and the defaults."""

from collections.abc import Callable, Iterable, Sequence

from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.errors import InputError
from symgrav.model.field import GravityField

Choice = str | Force | Iterable[str | Force] | None


def shipped(kernel: str, name: str = "", **settings: object) -> Force:
    """The force of a kernel in `generated/forces.py`."""
    return Force.of(Kernel(kernel, "forces"), name, **settings)


STANDARD: dict[str, Callable[[], Force]] = {
    "sun": lambda: shipped("sun"),
    "moon": lambda: shipped("moon"),
    "solid-tides": lambda: shipped("degree_two_tide", "solid-tides", permanent_tide=True),
}
DEFAULT = ("sun", "moon", "solid-tides")
EMPIRICAL = ("none", "constant", "linear", "once-per-rev")


def choose_forces(choice: Choice) -> tuple[Force, ...]:
    """Forces from names, objects, "default" or "none". Names can be joined by commas."""
    items = (
        ["default"] if choice is None else [choice] if isinstance(choice, str | Force) else choice
    )
    forces: list[Force] = []
    for item in items:
        if isinstance(item, Force):
            forces.append(item)
        elif isinstance(item, str):
            forces += [force for name in item.split(",") for force in _named(name.strip())]
        else:
            raise InputError(f"{item!r} is no force. Give a name, or use @symgrav.force.")
    return tuple({force.label(""): force for force in forces}.values())


def empirical_force(kind: str) -> Force | None:
    """Empirical accelerations of this kind, estimated for each arc."""
    if kind not in EMPIRICAL:
        raise InputError(f"Unknown empirical terms {kind!r}. Use one of {', '.join(EMPIRICAL)}.")
    if kind == "none":
        return None
    return shipped(f"empirical_{kind.replace('-', '_')}", "empirical").estimate(per="arc")


def without_double_tide(field: GravityField, forces: Sequence[Force]) -> GravityField:
    """The field in the tide system that goes with `forces`, if it says which it is in."""
    if field.tide_system != "unknown" and any(force.permanent_tide for force in forces):
        return field.to_tide_system("tide_free")
    return field


def _named(name: str) -> list[Force]:
    names = {"none": (), "default": DEFAULT}.get(name, (name,))
    if any(one not in STANDARD for one in names):
        raise InputError(f"Unknown force {name!r}. Use none, default or {', '.join(STANDARD)}.")
    return [STANDARD[one]() for one in names]
