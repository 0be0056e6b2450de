"""Write a module of kernels that needs only NumPy and Numba."""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType
from typing import Any

from symgrav.codegen.cache import load_source
from symgrav.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE
from symgrav.dynamics.authoring import load
from symgrav.dynamics.catalogue import choose_forces, without_double_tide
from symgrav.dynamics.force import Force
from symgrav.dynamics.remembering import remembered
from symgrav.errors import InputError
from symgrav.files import check_suffix, write_text
from symgrav.formats.inputs import Model, load_field
from symgrav.jobs.hints import hints_of
from symgrav.methods.interface import Method
from symgrav.methods.picard import Series
from symgrav.methods.runge_kutta import Recursion
from symgrav.model.synthesis import check_degree
from symgrav.settings.declaration import takes
from symgrav.settings.tools import GenerateSettings


@takes(GenerateSettings)
def generate(settings: GenerateSettings) -> ModuleType:
    """Derive the kernels for a degree, a built-in model and forces, and return them as a module."""
    degree, field, out = settings.degree, settings.field, settings.out
    if out is not None:
        check_suffix(out, "Python")
    forces = choose_forces(settings.force)
    if degree is None and field is None and not forces:
        raise InputError("There is nothing to generate. Give a degree, a field or a force.")
    field = None if field is None else load_field(field, hints_of(settings))
    gravity = None if degree is None and field is None else _gravity(degree, field, forces)
    methods = [_described(one) for one in _listed(settings.method)]
    spin = EARTH_RATE if settings.spin is None else float(settings.spin)

    def make() -> str:
        from symgrav.codegen import standalone  # SymPy loads only if the module is new
        from symgrav.codegen.methods import choose

        models = [_with_current_values(one) for one in forces]
        built_in = None if gravity is None else standalone.Gravity(*gravity)
        return standalone.module_source(built_in, models, [choose(*one) for one in methods], spin)

    kernels = [
        (f.kernel.name, f.kernel.source, [p.value for p in f.parameters.values()]) for f in forces
    ]
    source = remembered((gravity, kernels, methods, spin), make)
    if out is not None:
        write_text(out, source)
    return load_source(source)


def _listed(given: Any) -> list[Any]:
    items: list[Any] = []
    for item in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        items += (
            [item]
            if not isinstance(item, str)
            else [load(item)]
            if ":" in item
            else item.split(",")
        )
    return items


def _described(method: Any) -> tuple[str, Any, Any]:
    """A method's name, and the Butcher tableau or the Picard series of a user's own."""
    if isinstance(method, Method) and isinstance(method.solve, Series):
        return (
            method.name,
            None,
            (method.solve.order, method.solve.measured, method.gradient_degree),
        )
    if isinstance(method, Method):
        own = isinstance(method.solve, Recursion) and method.solve.kernel.source
        method = method.solve.kernel.model if own else method.name  # type: ignore[attr-defined]
    if isinstance(method, str):
        return method, None, None
    if not hasattr(method, "stages"):
        raise InputError(
            f"{method!r:.80} is no method. Give a name, or use symgrav.runge_kutta or symgrav.picard."
        )
    return method.name, (method.a, method.b), None


def _with_current_values(force: Force) -> Any:
    def current(argument: Any) -> Any:
        values = tuple(float(force.parameters[e].value) for e in force.entries(argument.name))
        return replace(argument, value=values if argument.shape else values[0])

    arguments = tuple(a if a.value is None else current(a) for a in force.model.arguments)
    return replace(force.model, arguments=arguments)


def _gravity(degree: int | None, model: Model | None, forces: Sequence[Force]) -> tuple[Any, ...]:
    """The arguments of a `standalone.Gravity`."""
    if model is None:
        assert degree is not None
        check_degree(degree)
        return degree, EARTH_GM, EARTH_RADIUS
    field = load_field(model)
    field = field if degree is None else field.truncate(degree)
    twice = (
        field.c[2, 0] - without_double_tide(field, forces).c[2, 0] if field.max_degree > 1 else 0.0
    )
    about = f"{field.name} ({field.tide_system})"
    return field.max_degree, field.gm, field.radius, field.synthesis.vector.tolist(), about, twice
