"""Self-contained modules: one for a user's kernel, and the one that `symgrav generate` writes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, NamedTuple

from symgrav.codegen import harmonics, methods, stencils
from symgrav.codegen.kernel import Kernel, build_kernel, kernels_context, safe_name
from symgrav.codegen.render import render
from symgrav.codegen.stencils import WIDTH
from symgrav.codegen.targets import polyhedron
from symgrav.codegen.targets.contents import Contents
from symgrav.codegen.targets.layout import Call, Layout, layout_of, states_of
from symgrav.errors import InputError
from symgrav.theory import _motion as _theory
from symgrav.theory.forces.definition import INPUTS
from symgrav.theory.model import Model
from symgrav.version import __version__

_KINDS = (
    "point",
    "switches",
    "coupled",
    "curvature",
    "switching",
)  # of a force's further functions


class Motion(NamedTuple):
    """The calls that a module's motion makes. Each of the `forces` comes with whether it switches.

    `timed` says of each function of the `switches` whether it depends on time alone.
    """

    forces: list[tuple[Call, bool]]
    curvatures: list[Call]
    switches: list[Call]
    events: list[Call]
    timed: list[bool]

    @property
    def kernels(self) -> list[Kernel]:
        calls = [*(call for call, _ in self.forces), *self.curvatures, *self.switches, *self.events]
        return [call.kernel for call in calls]

    @property
    def longest(self) -> int:
        """Of their results."""
        return max((kernel.results[-1].stop for kernel in self.kernels), default=1)


def kernel_source(model: Model) -> str:
    """The text of a module that holds one model's function alone."""
    kernels = _kernels(
        [model], _defined(render("kernels.py.jinja", title="", **kernels_context([])))
    )
    return render("kernels.py.jinja", title="A user's kernel.", **kernels_context(kernels))


def module_source(contents: Contents) -> str:
    """The module's text. Equal contents give equal bytes."""
    gravity, chosen = contents.gravity, contents.methods
    context: dict[str, Any] = {
        "gravity": gravity,
        "solid": contents.solid,
        "shape": contents.solid and polyhedron.context(),
        "spin": contents.spin,
        "interpolation": WIDTH - 1,
    }
    context |= stencils.propagator_context() | stencils.control_context()
    context |= {"standard_inputs": list(INPUTS), "version": __version__} | (
        {} if gravity is None else harmonics.context()
    )

    def text(kernels: list[Kernel], own: Sequence[methods.Choice], stops: list[Kernel]) -> str:
        layout = layout_of(kernels, stops)
        motion, size = _motion(layout, stops), 6 + len(layout.states)
        inner = [kernel for kernel in motion.kernels if not any(kernel is k for k in kernels)]
        parts = ", ".join(
            ["the position", "the velocity", *map(safe_name, layout.states, repeat(set()))]
        )
        about = {
            "size": size,
            "about_a_state": f"a state is {'six' if size == 6 else size} numbers: {parts}",
        }
        more = methods.context(own) | kernels_context(kernels, inner) | about
        return render("standalone.py.jinja", layout=layout, motion=motion, **context, **more)

    names, taken = [one.function for one in chosen], _defined(text([], [], []))
    if clash := [name for name in names if name in taken or names.count(name) > 1]:
        raise InputError(f"The module already has a {clash[0]!r}. Give that method another name.")
    kernels = _kernels(contents.acting, _defined(text([], chosen, [])))
    if (states := states_of(kernels)) and chosen:
        raise InputError(f"The methods know no further state such as {states[0]}. Leave them out.")
    stops = [_event(function, place, states) for place, function in enumerate(contents.events)]
    return text(kernels, chosen, stops)


def _event(function: Callable[..., Any], place: int, states: Sequence[str]) -> Kernel:
    """Its function is named by its place, which clashes with no force's."""
    model = _theory.event(function, states)
    return replace(build_kernel(replace(model, name=f"{place}event")), model=model)


def _defined(source: str) -> set[str]:
    found = re.findall(
        r"^(?:def |class |import |from \S+ import )?(\w[\w, ]*)", source, re.MULTILINE
    )
    return {name.strip() for names in found for name in names.split(", ")} | {
        "SWITCHES",
        "find_switches",
    }


def _kernels(models: Sequence[Model], taken: set[str]) -> list[Kernel]:
    """Kernels whose names clash neither with the rest of the module nor with each other."""
    kernels = []
    for model in models:
        kernels.append(
            kernel := build_kernel(model, {*taken, *(n.removesuffix("_point") for n in taken)})
        )
        taken = taken | {kernel.name, *(f"{kernel.name}_{kind}" for kind in _KINDS)}
    return kernels


def _motion(layout: Layout, events: Sequence[Kernel]) -> Motion:
    motion = Motion([], [], [], [layout.reading(kernel) for kernel in events], [])
    for call in layout.calls:
        model = replace(call.kernel.model, name=call.kernel.name)
        switching = _theory.switching(model, layout.states)
        rates = _like(call, _theory.coupled(model, layout.states)) if layout.states else call
        motion.forces.append((rates, switching is not None))
        motion.curvatures.append(_like(call, _theory.curvature(model, layout.states)))
        if switching is not None:
            motion.switches.append(_like(call, switching[0]))
            motion.timed.extend(switching[1])
    return motion


def _like(call: Call, model: Model) -> Call:
    """The call of another model with the same arguments."""
    return call._replace(kernel=build_kernel(model))
