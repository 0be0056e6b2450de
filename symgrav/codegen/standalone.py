"""Self-contained modules: one for a user's kernel, and the one that `symgrav generate` writes."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from symgrav.codegen import harmonics, methods
from symgrav.codegen.kernel import Kernel, Slot, build_kernel, kernels_context
from symgrav.codegen.render import render
from symgrav.codegen.stencils import WIDTH
from symgrav.constants import EARTH_RATE
from symgrav.errors import InputError
from symgrav.theory.forces.third_body import central_body
from symgrav.theory.model import Model, Shape

# The inputs that the compiled motion can fill in itself, in the order in which it does.
_SUPPLIED: dict[str, Shape] = {"x": (3,), "v": (3,), "t": (), "arc_time": (), "rotation": (3, 3)}


@dataclass(frozen=True)
class Gravity:
    """The field of a module. Without `coefficients`, its functions take them as arguments."""

    degree: int
    gm: float
    radius: float
    coefficients: Sequence[float] = ()
    about: str = ""
    counted_twice: float = 0.0  # the part of C20 that the forces also hold: the permanent tide


class Layout(NamedTuple):
    """The vector that a module's compiled motion reads: so many `inputs`, then the `parameters`.

    `places` holds each one's key, start and shape. `calls` holds each kernel, where its arguments
    start, and the first and the number of its parameters' columns.
    """

    places: list[tuple[str, int, Shape]]
    inputs: int
    parameters: int
    calls: list[tuple[Kernel, list[int], int, int]]


def kernel_source(model: Model) -> str:
    """The text of a module that holds one model's function alone."""
    kernels = _kernels(
        [model], _defined(render("kernels.py.jinja", title="", **kernels_context([])))
    )
    return render("kernels.py.jinja", title="A user's kernel.", **kernels_context(kernels))


def module_source(
    gravity: Gravity | None, forces: Sequence[Model] = (), chosen: Sequence[methods.Choice] = (),
    spin: float = EARTH_RATE,
) -> str:  # fmt: skip
    """The module's text. Equal arguments give equal bytes."""
    context: dict[str, Any] = {"gravity": gravity, "spin": spin, "interpolation": WIDTH - 1}
    context |= {} if gravity is None else harmonics.context()

    def text(kernels: list[Kernel], own: Sequence[methods.Choice]) -> str:
        more = methods.context(own) | kernels_context(kernels)
        return render("standalone.py.jinja", layout=_layout(kernels), **context, **more)

    names, taken = [one.function for one in chosen], _defined(text([], []))
    if clash := [name for name in names if name in taken or names.count(name) > 1]:
        raise InputError(f"The module already has a {clash[0]!r}. Give that method another name.")
    models = [*forces, *([central_body.model] if gravity is None else [])]
    return text(_kernels(models, _defined(text([], chosen))), chosen)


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
        taken = taken | {kernel.name, f"{kernel.name}_point", f"{kernel.name}_switches"}
    return kernels


def _layout(kernels: Sequence[Kernel]) -> Layout:
    def key(kernel: Kernel, slot: Slot) -> tuple[str, Shape]:
        return slot.written if slot.value is None else f"{kernel.name}.{slot.written}", slot.shape

    slots = [
        (key(kernel, slot), slot.value is None) for kernel in kernels for slot in kernel.arguments
    ]
    inputs = dict.fromkeys([*_SUPPLIED.items(), *(own for own, given in slots if given)])
    keys = [*inputs, *(own for own, given in slots if not given)]
    edges = [0, *itertools.accumulate(math.prod(shape) for _, shape in keys)]
    starts, first, calls = dict(zip(keys, edges, strict=False)), edges[len(inputs)], []
    column = 0
    for kernel in kernels:
        count = sum(slot.size for slot in kernel.arguments if slot.value is not None)
        calls.append(
            (kernel, [starts[key(kernel, slot)] for slot in kernel.arguments], column, count)
        )
        column += count
    return Layout(
        [(name, starts[name, shape], shape) for name, shape in keys], first, column, calls
    )
