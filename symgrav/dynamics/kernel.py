"""A handle on one generated function, which can be sent to another process."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

from symgrav.arrays import Floats
from symgrav.codegen.cache import load_source


@dataclass(frozen=True)
class Kernel:
    """The function `name` of a shipped `module`, or of the module whose text is `source`."""

    name: str
    module: str = ""
    source: str = field(default="", repr=False)
    model: Any = field(default=None, repr=False, compare=False)  # what `source` was made from

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"model": None}  # another process needs no SymPy

    def __call__(self, value_of: Callable[[str], Any]) -> tuple[Floats, ...]:
        """Evaluate, with `value_of` supplying each argument by name."""
        module = self.load()
        return getattr(module, self.name)(*map(value_of, module.SIGNATURES[self.name]["shapes"]))

    @property
    def signature(self) -> dict[str, Any]:
        """Its entry in the module's `SIGNATURES`."""
        return self.load().SIGNATURES[self.name]

    def load(self) -> ModuleType:
        if self.source:
            return load_source(self.source)
        return importlib.import_module(f"symgrav.generated.{self.module}")
