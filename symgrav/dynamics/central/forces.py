"""Which standard forces act about another body than the Earth, and with which kernels."""

from collections.abc import Iterable
from dataclasses import replace

from symgrav.bodies.body import Body
from symgrav.dynamics.central import kernels
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.parameters import parameters_of

_EARTHS_ALONE = ("pole-tide", "ocean-pole-tide", "ocean-tides", "earth-radiation")
_WITH_CONSTANTS = (
    "schwarzschild", "lense_thirring", "drag", "msis_drag", "radiation", "box_wing", "ecom2",
)  # fmt: skip


def groups(body: Body) -> dict[str, tuple[str, ...]]:
    """The names that stand for several forces."""
    return {
        "default": (*body.third_bodies, *["solid-tides"] * body.located, "schwarzschild"),
        "planets": tuple(name for name in body.third_bodies if name not in ("sun", "moon")),
    }


def third_body(name: str) -> Force:
    return Force.of(kernels.third_body(name))


def about(force: Force, body: Body) -> Force:
    """A standard force with the body's constants. What was chosen for its parameters stays."""
    earths = force.kernel
    if body.is_earth or (kernel := _kernel(earths, body)) is earths:
        return force
    plain, parameters = parameters_of(earths), parameters_of(kernel)
    for name, chosen in force.parameters.items():
        changed = chosen.value != plain[name].value
        parameters[name] = chosen if changed else replace(chosen, value=parameters[name].value)
    sources = {k: s for k, s in force.sources.items() if k in kernel.signature["shapes"]}
    return replace(
        force, kernel=kernel, parameters=parameters, sources=sources, permanent_tide=False
    )


def strangers(forces: Iterable[Force], body: Body) -> list[str]:
    """Why some of these standard forces make no sense about the body."""
    standard = [force for force in forces if force.kernel.module and not body.is_earth]
    return [
        f"The force {force.name} is the Earth's, and does not act about {body.title}."
        if force.name != body.name
        else f"The orbits are about {body.title}, which {force.name} takes for a third body."
        for force in standard
        if force.name in (*_EARTHS_ALONE, body.name)
        or (force.name == "planets" and body.name in force.inputs)
    ]


def without_air(forces: Iterable[Force], body: Body) -> list[str]:
    return [
        f"No atmosphere of {body.title} is known, so {force.name} is zero. Give the body "
        "one, or the parameters base_density, base_height and scale_height."
        for force in forces
        if force.kernel.module and not body.atmosphere and "base_density" in force.parameters
        if not force.parameters["base_density"].value
    ]


def _kernel(earths: Kernel, body: Body) -> Kernel:
    if earths.source:  # a user's own, or one that is for a body already
        return earths
    if earths.name == "solid_tides":
        return kernels.tides(body)
    return kernels.with_constants(earths.name, body) if earths.name in _WITH_CONSTANTS else earths
