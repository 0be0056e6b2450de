"""Users' own forces and observation types: from a Python function to a generated kernel."""

from __future__ import annotations

import runpy
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from symgrav.codegen.cache import load_source
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.observables import ObservationType, type_name
from symgrav.dynamics.parameters import Parameter, parameters_of
from symgrav.dynamics.remembering import frozen, remembered
from symgrav.errors import FormatError, InputError, SymgravWarning
from symgrav.model.series import Series

if TYPE_CHECKING:
    from symgrav.theory.model import Model

Function = Callable[..., Any]
Inputs = Mapping[str, Series | tuple[int, ...]] | None
States = str | Sequence[str] | ArrayLike  # numbers are a parameter of that name
Types = str | ObservationType | Iterable[str | ObservationType] | None


@overload
def force(
    function: Function,
    /,
    *,
    inputs: Inputs = None,
    states: States = (),
    **parameters: ArrayLike | Parameter,
) -> Force: ...


@overload
def force(
    function: None = None,
    /,
    *,
    inputs: Inputs = None,
    states: States = (),
    **parameters: ArrayLike | Parameter,
) -> Callable[[Function], Force]: ...


def force(
    function: Function | None = None,
    /,
    *,
    inputs: Inputs = None,
    states: States = (),
    **parameters: ArrayLike | Parameter,
) -> Force | Callable[[Function], Force]:
    """Turn a function into a force. It returns a SymPy 3-vector (inertial) or a potential.

    Its arguments are matched by name with `parameters`, with the standard inputs (t, x, v, sun,
    moon, rotation, attitude, density and more: see docs/forces.md) and with `inputs`. Each of
    those is a `Series`, or the shape of a value that `Force.given` supplies later.

    With the names of further `states`, such as a mass, it returns the acceleration and a
    dictionary of their rates. A generated module propagates them.
    """
    names = (states,) if isinstance(states, str) else states
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        parameters, names = parameters | {"states": states}, ()

    def decorate(function: Function) -> Force:
        shapes = _shapes(inputs)
        kernel = _generate(_checked(function), _values(parameters), shapes, tuple(map(str, names)))
        made = Force(function.__name__, kernel, _settings(kernel, parameters, "fixed"))
        return made.given(**_series(inputs))

    return decorate if function is None else decorate(function)


@overload
def observation(
    function: Function, /, *, inputs: Inputs | ArrayLike | Parameter = None,
    **parameters: ArrayLike | Parameter,
) -> ObservationType: ...  # fmt: skip


@overload
def observation(
    function: None = None, /, *, inputs: Inputs | ArrayLike | Parameter = None,
    **parameters: ArrayLike | Parameter,
) -> Callable[[Function], ObservationType]: ...  # fmt: skip


def observation(
    function: Function | None = None, /, *, inputs: Inputs | ArrayLike | Parameter = None,
    **parameters: ArrayLike | Parameter,
) -> ObservationType | Callable[[Function], ObservationType]:  # fmt: skip
    """Turn a function into an observation type. It returns a SymPy scalar or vector.

    It asks by name for x, v and a of one satellite, or x1 to a2 of two, and perhaps for station,
    station_velocity, gravity_gradient, a force's standard inputs, or `inputs` of its own as a
    force has them. A parameter is estimated for each continuous stretch of an arc, unless it is
    given as a `Parameter`.
    """
    if inputs is not None and not isinstance(inputs, Mapping):  # a parameter of that name
        parameters, inputs = parameters | {"inputs": inputs}, None

    def decorate(function: Function) -> ObservationType:
        kernel = _generate(_checked(function), _values(parameters), _shapes(inputs), None)
        name, settings = type_name(function.__name__), _settings(kernel, parameters, "arc")
        return ObservationType(name, kernel, settings).given(**_series(inputs))

    return decorate if function is None else decorate(function)


def own_types(choice: Types) -> dict[str, ObservationType]:
    """Types from objects and `FILE.py:NAME`, by name."""
    single = isinstance(choice, str) or not isinstance(choice, Iterable)
    types = []
    for item in [] if choice is None else [choice] if single else choice:  # type: ignore[union-attr]
        found = load(item) if isinstance(item, str) else item
        found = found if isinstance(found, ObservationType) else observation(found)  # type: ignore[arg-type]
        types.append(found)
    warn_of_namesakes((kind.name, kind.kernel) for kind in types)
    return {kind.name: kind for kind in types}


def warn_of_namesakes(kernels: Iterable[tuple[str, Kernel]]) -> None:
    """A user's formula may replace a standard one, but hardly on purpose another of the user's."""
    sources: dict[str, str] = {}
    for name, kernel in kernels:
        if not kernel.module and sources.setdefault(name, kernel.source) != kernel.source:
            note = f"Two formulas are named {name}, and only the last counts. Rename one."
            warnings.warn(note, SymgravWarning, stacklevel=2)


def load(reference: str) -> Any:
    """The object that `FILE.py:NAME` names. The file is run, as an import would run it."""
    path, _, name = reference.rpartition(":")
    if not Path(path).is_file():
        raise FormatError(path or reference, "is no file. Write it as FILE.py:NAME.")
    sys.path.insert(0, str(Path(path).absolute().parent))
    try:
        found = runpy.run_path(path)
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise FormatError(path, str(cause), line) from error
    finally:
        sys.path.pop(0)
    if name not in found:
        others = [key for key, value in found.items() if hasattr(value, "kernel")]
        raise FormatError(
            path, f"defines no {name!r}. It has: {', '.join(others) or 'nothing of the kind'}."
        )
    return found[name]


def _checked(function: Function) -> Function:
    if not hasattr(function, "__code__"):
        raise InputError(f"{function!r} is no function. Give parameters by name, as in scale=1.0.")
    return function


def _generate(
    function: Function,
    values: dict[str, Any],
    inputs: dict[str, Any],
    states: tuple[str, ...] | None,
) -> Kernel:
    """The kernel of a force with these further `states`, or with None of an observation type."""
    function = frozen(function)

    @cache
    def derived() -> tuple[Model, str]:
        from symgrav.codegen.targets.numba import kernel_source  # SymPy loads only now
        from symgrav.theory import observations
        from symgrav.theory.forces.definition import Definition

        kind = (
            observations.Definition(function, values, inputs)
            if states is None
            else Definition(function, values, inputs, states)
        )
        return kind.model, kernel_source(kind.model)

    def model() -> Model:
        if derived()[1] != source:
            raise InputError(
                f"What {function.__name__} uses has changed since it was defined. Define it again."
            )
        return derived()[0]

    source = remembered((function, values, inputs, states), lambda: derived()[1])
    (name,) = load_source(source).SIGNATURES
    return Kernel(name, source=source, origin=model)


def _values(parameters: Mapping[str, ArrayLike | Parameter]) -> dict[str, Any]:
    return {
        name: deepcopy(p.value if isinstance(p, Parameter) else p) for name, p in parameters.items()
    }


def _settings(
    kernel: Kernel, parameters: Mapping[str, ArrayLike | Parameter], scope: str
) -> dict[str, Parameter]:
    return {
        name: replace(given, value=plain.value, linear=plain.linear)
        if isinstance(given := parameters[name.partition("[")[0]], Parameter)
        else plain
        for name, plain in parameters_of(kernel, scope).items()
    }


def _series(inputs: Inputs) -> dict[str, Series]:
    return {name: given for name, given in (inputs or {}).items() if isinstance(given, Series)}


def _shapes(inputs: Inputs) -> dict[str, tuple[int, ...]]:
    return {name: _shape(name, given) for name, given in (inputs or {}).items()}


def _shape(name: str, given: Series | tuple[int, ...]) -> tuple[int, ...]:
    shape = given.shape if isinstance(given, Series) else given
    if (
        not isinstance(shape, tuple)
        or len(shape) > 2
        or not all(isinstance(n, int) and n > 0 for n in shape)
    ):
        raise InputError(
            f"The input {name!r} must be a symgrav.Series, or a shape such as () or (3,)."
        )
    return shape
