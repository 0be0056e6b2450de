"""Remember what was generated from a function, so that a second process does not derive it again.

The key holds the function's code and every value that it can reach. A function that may read
anything else, such as a file, a clock or an object of an unknown class, is derived each time.
"""

import dis
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata, resources
from numbers import Number
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from symgrav.codegen.cache import cache_folder
from symgrav.errors import ResourceError
from symgrav.files import write_text
from symgrav.version import __version__

_LIBRARIES = {
    "sympy",
    "numpy",
    "math",
    "symgrav",
    "itertools",
    "functools",
    "operator",
    "fractions",
}
# Parts of the names through which those libraries, or Python itself, reach the world outside.
_OUTSIDE = ("load", "rand", "rng", "read_", "file", "genfrom", "fromregex", "memmap", "__import__")
_BUILT_IN = {"open", "input", "eval", "exec", "getattr", "globals", "vars", "id", "hash"}


class _Unknown(Exception):
    """A value whose content cannot be told."""


def remembered(inputs: Any, make: Callable[[], str]) -> str:
    """What `make` gives, or gave before for equal `inputs` and the same symgrav."""
    try:
        key = _digest(repr([_generator(), *_described(inputs, {})]))
    except _Unknown:
        return make()
    path = cache_folder() / "__pycache__" / f"symgrav_{key}.derived"
    with suppress(OSError, UnicodeError):
        check, _, text = path.read_text(encoding="utf-8").partition("\n")
        if check == _digest(text):
            return text
    text = make()
    with suppress(ResourceError):
        write_text(path, f"{_digest(text)}\n{text}")
    return text


def frozen(function: Any) -> Any:
    """The function with the variables around it as they are now."""
    if not isinstance(function, FunctionType) or hasattr(function, "__wrapped__"):
        return function
    cells = tuple(map(_copied, function.__closure__ or ()))
    copy = FunctionType(
        function.__code__,
        dict(function.__globals__),
        function.__name__,
        function.__defaults__,
        cells,
    )
    copy.__doc__, copy.__kwdefaults__ = function.__doc__, function.__kwdefaults__
    return copy


def _copied(cell: CellType) -> CellType:
    return cell if cell == CellType() else CellType(cell.cell_contents)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


@cache
def _generator() -> str:
    """Changes with anything that could change the generated text."""
    home = Path(__file__).parents[1]
    files = [
        home / "constants.py",
        *Path(str(resources.files("symgrav.templates"))).glob("*.jinja"),
    ]
    files += [path for folder in ("theory", "codegen") for path in (home / folder).rglob("*.py")]
    contents = [path.read_bytes() for path in sorted(files)]
    return _digest(repr([sys.version, __version__, metadata.version("sympy"), contents]))


def _described(value: Any, seen: dict[int, int]) -> Iterator[Any]:
    library = str(getattr(value, "__module__", type(value).__module__)).partition(".")[0]
    if hasattr(value, "free_symbols") and not isinstance(value, type):
        yield from _symbolic(value)
    elif (
        isinstance(value, str | bytes | Number | np.generic | range | slice | None)
        or value is Ellipsis
    ):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, list) and {*map(type, value)} == {float}:
        yield _digest(repr(value))
    elif isinstance(value, tuple | list | Mapping | frozenset):
        yield type(value).__name__, len(value), getattr(value, "_fields", ())
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _described(item, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            raise _Unknown
    elif library in _LIBRARIES and hasattr(value, "__name__") and not _bound(value):
        yield library, value.__name__, getattr(value, "pieces", None)
        _refuse_outside({value.__name__})
    elif isinstance(value, FunctionType):
        yield from _function(value, seen)
    else:
        raise _Unknown


def _bound(value: Any) -> bool:
    """Whether a library's callable carries data or a function of the user's."""
    return not isinstance(
        getattr(value, "__self__", None), ModuleType | None
    ) or "<locals>" in getattr(value, "__qualname__", "")


def _symbolic(value: Any) -> Iterator[Any]:
    import sympy as sp  # the value shows that it is loaded

    for call in value.atoms(sp.Function):
        if not type(call).__module__.startswith(("sympy", "symgrav")):
            raise _Unknown
    yield sp.srepr(value)


def _function(function: FunctionType, seen: dict[int, int]) -> Iterator[Any]:
    if id(function) in seen:
        yield seen[id(function)]
        return
    seen[id(function)] = len(seen)
    yield function.__name__, function.__doc__
    codes = [function.__code__]
    for code in codes:
        codes += [one for one in code.co_consts if isinstance(one, CodeType)]
        yield (
            code.co_code,
            code.co_names,
            code.co_varnames,
            code.co_argcount,
            code.co_posonlyargcount,
        )
        yield from _described(
            [one for one in code.co_consts if not isinstance(one, CodeType)], seen
        )
        _refuse_outside({*code.co_names})
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME" and step.argval.partition(".")[0] not in _LIBRARIES:
                raise _Unknown
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                yield from _described(function.__globals__[step.argval], seen)
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell != CellType()]
    yield from _described(
        (cells, function.__defaults__, function.__kwdefaults__, vars(function)), seen
    )


def _refuse_outside(names: set[str]) -> None:
    if names & _BUILT_IN or any(part in name for name in names for part in _OUTSIDE):
        raise _Unknown
