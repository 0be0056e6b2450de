"""A handle on one generated function, which can be sent to another process."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.codegen.cache import load_source
from symgrav.errors import InputError


@dataclass(frozen=True)
class Kernel:
    """The function `name` of a shipped `module`, or of the module whose text is `source`.

    With both, it is a standard one that was generated for another body.
    """

    name: str
    module: str = ""
    source: str = field(default="", repr=False)
    # Gives what `source` was made from: a model or a tableau.
    origin: Callable[[], Any] | None = field(default=None, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"origin": None}  # another process needs no SymPy

    def __call__(self, value_of: Callable[[str], Any]) -> tuple[Floats, ...]:
        """Evaluate, with `value_of` supplying each argument by name."""
        return self.function(*map(value_of, self.signature["shapes"]))

    @property
    def function(self) -> Callable[..., tuple[Floats, ...]]:
        """The generated function for batches."""
        return _function(self.load(), self.name)

    def once(self, *arguments: Any) -> tuple[Any, ...]:
        """The results at one point. The code runs as plain Python, so nothing is compiled for it."""
        module = self.load()
        loop = getattr(module, f"_{self.name}_loop")
        plain = _rerouted(module, self.name, module._batch, getattr(loop, "py_func", loop))
        return tuple(result[0] for result in plain(*arguments))

    def first(self, value_of: Callable[[str], Any]) -> Floats:
        """The first result alone, without the cost of its derivatives."""
        signature, (batch, loop) = self.signature, _route(self.load(), self.name, False)
        count, arrays = batch(self.name, signature["shapes"], *map(value_of, signature["shapes"]))
        out = np.zeros((count, signature["components"]))
        loop(out, False, *arrays)
        return out

    @property
    def model(self) -> Any:
        """The SymPy `expression` of a force or an observation type, and what was derived from it."""
        from symgrav.theory import forces, observations  # SymPy loads only now
        from symgrav.theory._radio.doppler import TWO_WAY_DOPPLER
        from symgrav.theory.laser.ranging import LASER_RANGE

        if self.origin is not None:
            return self.origin()
        if self.source:
            raise InputError(f"{self.name} was copied without its expression. Define it again.")
        types = (*observations.STANDARD, LASER_RANGE, TWO_WAY_DOPPLER)
        standard: Any = forces.STANDARD if self.module == "forces" else types
        return next(one.model for one in standard if one.function.__name__ == self.name)

    def elements(self, name: str) -> list[str]:
        """The names of a parameter's entries, such as masses[3]. A number is its own only entry."""
        return _elements(name, self.signature["shapes"][name])

    def gather(self, name: str, value_of: Callable[[str], float]) -> Any:
        """A parameter as the kernel takes it, from the value of each entry."""
        shape = self.signature["shapes"][name]
        return np.reshape([*map(value_of, self.elements(name))], shape) if shape else value_of(name)

    @property
    def signature(self) -> dict[str, Any]:
        """Its entry in the module's `SIGNATURES`."""
        return self.load().SIGNATURES[self.name]

    def load(self) -> ModuleType:
        if self.source:
            return load_source(self.source)
        return _shipped(self.module)


@cache
def _shipped(module: str) -> ModuleType:
    return importlib.import_module(f"symgrav.generated.{module}")


@cache
def _route(
    module: ModuleType, name: str, derivatives: bool
) -> tuple[Callable[..., Any], Callable[..., None]]:
    """What readies the arguments, and the loop over the points: on a tape, or else compiled.

    The choice depends on the kernel's code alone, so results are the same on a first run.
    """
    loop, shapes = getattr(module, f"_{name}_loop"), module.SIGNATURES[name]["shapes"]
    tape = _shipped("tape").recorded(loop, derivatives, shapes.values())
    return (module._batch, loop) if tape is None else (module._checked, tape)


@cache
def _function(module: ModuleType, name: str) -> Callable[..., tuple[Floats, ...]]:
    """The module's function for batches, on its `_route`."""
    return _rerouted(module, name, *_route(module, name, True))


def _rerouted(
    module: ModuleType, name: str, batch: Callable[..., Any], loop: Callable[..., None]
) -> Callable[..., tuple[Floats, ...]]:
    names = vars(module) | {"_batch": batch, f"_{name}_loop": loop}
    written = getattr(module, name)
    return FunctionType(written.__code__, names, argdefs=written.__defaults__)


@cache
def _elements(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape)]
