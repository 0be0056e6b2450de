"""Where a module's motion finds each kernel's arguments, and where its derivatives go."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from symgrav.codegen.kernel import Kernel, Slot
from symgrav.errors import InputError
from symgrav.theory.model import Shape

# The inputs that the compiled motion can fill in itself, in the order in which it does.
_SUPPLIED: dict[str, Shape] = {"x": (3,), "v": (3,), "t": (), "arc_time": (), "rotation": (3, 3)}


class Call(NamedTuple):
    """A kernel, where its arguments start, and the first and the number of its parameters' columns."""

    kernel: Kernel
    starts: list[int]
    column: int
    width: int


class Layout(NamedTuple):
    """The vector that a module's compiled motion reads: so many `inputs`, then the `parameters`.

    `places` holds each one's key, start and shape. The motion has `supplied` the first entries
    itself, of which the further `states` are the last. There is one of the `calls` for each force.
    """

    places: list[tuple[str, int, Shape]]
    supplied: int
    inputs: int
    parameters: int
    states: list[str]
    calls: list[Call]

    def reading(self, kernel: Kernel) -> Call:
        """The call of a kernel that takes inputs alone."""
        starts = {(key, shape): start for key, start, shape in self.places}
        return Call(kernel, [starts[slot.written, slot.shape] for slot in kernel.arguments], 0, 0)


def states_of(forces: Sequence[Kernel]) -> list[str]:
    return list(dict.fromkeys(name for kernel in forces for name in kernel.model.rates))


def layout_of(forces: Sequence[Kernel], events: Sequence[Kernel] = ()) -> Layout:
    def key(kernel: Kernel, slot: Slot) -> tuple[str, Shape]:
        return slot.written if slot.value is None else f"{kernel.name}.{slot.written}", slot.shape

    states = states_of(forces)
    supplied = [*_SUPPLIED.items(), *((name, ()) for name in states)]
    slots = [(key(k, slot), slot.value is None) for k in (*forces, *events) for slot in k.arguments]
    inputs = dict.fromkeys([*supplied, *(place for place, given in slots if given)])
    for name in (name for name, shape in inputs if name in states and shape):
        raise InputError(f"{name} is the name of a state, and also of an array. Rename one.")
    keys = [*inputs, *(place for place, given in slots if not given)]
    edges = [0, *itertools.accumulate(math.prod(shape) for _, shape in keys)]
    starts, calls, column = dict(zip(keys, edges, strict=False)), [], 0
    for kernel in forces:
        count = sum(slot.size for slot in kernel.arguments if slot.value is not None)
        own = [starts[key(kernel, slot)] for slot in kernel.arguments]
        calls.append(Call(kernel, own, column, count))
        column += count
    places = [(name, starts[name, shape], shape) for name, shape in keys]
    return Layout(places, edges[len(supplied)], edges[len(inputs)], column, states, calls)
