"""The standard forces by name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.bodies.earth import EARTH
from symgrav.constants import THIRD_BODIES
from symgrav.dynamics import authoring
from symgrav.dynamics.central import forces as central
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.shapes.polyhedron import Polyhedron
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.model.field import GravityField
from symgrav.units import DAY

Choice = str | Force | Iterable[str | Force] | None

# These need neither a file nor anything about the satellite.
DEFAULT = (
    "sun", "moon", "planets", "solid-tides", "pole-tide", "ocean-pole-tide",
    "schwarzschild", "lense-thirring", "de-sitter",
)  # fmt: skip
# What an accelerometer measures.
SURFACE = ("drag", "msis-drag", "radiation", "box-wing", "ecom2", "earth-radiation")
EMPIRICAL = ("none", "constant", "linear", "once-per-rev")
STANDARD = (
    *DEFAULT, "ocean-tides", "background", *SURFACE, "accelerometer", "accelerometer-splines",
    *(f"empirical-{kind}" for kind in EMPIRICAL[1:]),
)  # fmt: skip
_GROUPS = {
    "none": (),
    "default": DEFAULT,
    "relativity": ("schwarzschild", "lense-thirring", "de-sitter"),
}


def standard_force(name: str, body: Body | PathLike = EARTH) -> Force:
    """A standard force by name, to be adjusted with `using`, `estimate`, `given` or `on`.

    It takes the constants of the `body`, or else of the one that a job is about.
    """
    name, body = name.replace("_", "-").lower(), find_body(body)
    if not body.is_earth and name in THIRD_BODIES.keys() - {*STANDARD}:
        return central.third_body(name)
    if name not in STANDARD:
        raise InputError(
            f"Unknown force {name!r}. Use FILE.py:NAME, or {', '.join([*_GROUPS, *STANDARD])}."
        )
    kernel = Kernel("ocean_tides" if name == "background" else name.replace("-", "_"), "forces")
    return central.about(Force.of(kernel, name, permanent_tide=name == "solid-tides"), body)


def empirical_force(kind: str) -> Force | None:
    """Empirical accelerations of this kind, estimated for each arc."""
    if kind == "none":
        return None
    return Force.of(standard_force(f"empirical-{kind}").kernel, "empirical").estimate(per="arc")


def orbital_axes(x: Floats, v: Floats) -> Floats:
    """The radial, along-track and cross-track unit vectors `(k, 3, 3)`, as columns."""
    return standard_force("empirical-constant")(x, v).da_dp


def calibrated_accelerometer(satellite: str) -> Force:
    """One satellite's readings, with a bias for each arc and one scale on each axis."""
    force = (
        standard_force("accelerometer")
        .on(satellite)
        .estimate("bias_x", "bias_y", "bias_z", per="arc")
    )
    return force.estimate("scale_x", "scale_y", "scale_z", prior=0.1)


def spline_accelerometer(satellite: str, arc: float) -> Force:
    """One satellite's readings, with biases that are splines in time and a full scale matrix.

    All are estimated for each `arc`, which is so many seconds long, or a third more.
    """
    force = standard_force("accelerometer-splines").on(satellite).using(spacing=max(arc, DAY) / 4)
    force = force.estimate("bias", per="arc", prior=1e-4).estimate("scale", per="arc", prior=0.1)
    return replace(
        force, parameters={k: replace(p, linear=True) for k, p in force.parameters.items()}
    )


def as_list(choice: Choice) -> list[str | Force]:
    """The entries of a choice. Names can be joined by commas."""
    single = isinstance(choice, str) or not isinstance(choice, Iterable)
    items: list[str | Force] = []
    for item in [] if choice is None else [choice] if single else choice:  # type: ignore[union-attr]
        item = item.force() if isinstance(item, Polyhedron) else item
        if not isinstance(item, str | Force):
            raise InputError(f"{item!r} is no force. Give a name, or use @symgrav.force.")
        if isinstance(item, str) and ":" not in item:
            items += [name.strip() for name in item.split(",")]
        else:
            items.append(item)
    return items


def choose_forces(choice: Choice, body: Body = EARTH) -> tuple[Force, ...]:
    """Forces from names, objects and `FILE.py:NAME`. Of two with one name, the later counts."""
    forces: list[Force] = []
    groups = _GROUPS if body.is_earth else _GROUPS | central.groups(body)
    for item in as_list(choice):
        if isinstance(item, Force):
            forces.append(central.about(item, body))
        elif ":" in item:
            found = authoring.load(item)
            loaded = found if isinstance(found, Force) else authoring.force(found)
            forces.append(central.about(loaded, body))
        else:
            forces += [standard_force(name, body) for name in groups.get(item.lower(), [item])]
    authoring.warn_of_namesakes((force.label("")[:-1], force.kernel) for force in forces)
    return tuple({force.label(""): force for force in forces}.values())


def tide_system_beside(forces: Sequence[Force]) -> str:
    """What a field must hold of the permanent tide, given what these forces take out."""
    if any(force.permanent_tide for force in forces):
        return "tide_free"
    return "zero_tide" if {"sun", "moon"} <= {force.name for force in forces} else "unknown"


def without_double_tide(field: GravityField, forces: Sequence[Force]) -> GravityField:
    """The field in the tide system that goes with `forces`, if it says which it is in."""
    if field.tide_system != "unknown" and any(force.permanent_tide for force in forces):
        return field.to_tide_system("tide_free")
    return field


def find_parameter(forces: Sequence[Force], label: str) -> list[tuple[int, str]]:
    """The forces and names that `FORCE.NAME`, `FORCE[SATELLITE].NAME` or a unique `NAME` means."""
    wanted = label.strip().replace("-", "_")
    found = [
        (i, name)
        for i, force in enumerate(forces)
        for name in force.parameters
        if wanted
        in (
            text.replace("-", "_")
            for own in (name, name.partition("[")[0])
            for text in (own, f"{force.name}.{own}", force.label(own))
        )
    ]
    if len({forces[i].name for i, _ in found}) != 1:
        known = ", ".join(
            force.label(name) for force in forces for name in force.kernel.signature["parameters"]
        )
        raise InputError(
            f"{label!r} does not name one parameter. The forces have: {known or 'none'}."
        )
    return found
