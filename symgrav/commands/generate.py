"""Write a module of kernels that needs only NumPy and Numba."""

from dataclasses import replace
from types import ModuleType
from typing import Any

from symgrav.codegen.cache import load_source
from symgrav.codegen.standalone import Gravity, module_source
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.dynamics.catalogue import choose_forces
from symgrav.dynamics.force import Force
from symgrav.errors import InputError
from symgrav.files import write_text
from symgrav.formats.inputs import Model, load_field
from symgrav.jobs.hints import hints_of
from symgrav.model.synthesis import check_degree
from symgrav.settings.declaration import takes
from symgrav.settings.tools import GenerateSettings


@takes(GenerateSettings)
def generate(settings: GenerateSettings) -> ModuleType:
    """Derive the kernels for a degree, a built-in model and forces, and return them as a module."""
    degree, field, out = settings.degree, settings.field, settings.out
    forces = choose_forces(settings.force)
    if degree is None and field is None and not forces:
        raise InputError("There is nothing to generate. Give a degree, a field or a force.")
    field = None if field is None else load_field(field, hints_of(settings))
    gravity = None if degree is None and field is None else _gravity(degree, field)
    source = module_source(gravity, [_with_current_values(one) for one in forces])
    if out is not None:
        write_text(out, source)
    return load_source(source)


def _with_current_values(force: Force) -> Any:
    arguments = tuple(
        replace(a, value=force.parameters[a.name].value) if a.name in force.parameters else a
        for a in force.model.arguments
    )
    return replace(force.model, arguments=arguments)


def _gravity(degree: int | None, model: Model | None) -> Gravity:
    if model is None:
        assert degree is not None
        check_degree(degree)
        return Gravity(degree, EARTH_GM, EARTH_RADIUS)
    field = load_field(model)
    field = field if degree is None else field.truncate(degree)
    about = f"{field.name} ({field.tide_system})"
    return Gravity(field.max_degree, field.gm, field.radius, field.synthesis.vector.tolist(), about)
