"""Write a module of kernels that needs only NumPy and Numba."""

from types import ModuleType

from symgrav.codegen.cache import load_source
from symgrav.codegen.standalone import Gravity, module_source
from symgrav.errors import InputError
from symgrav.files import PathLike, write_text
from symgrav.model.field import EARTH_GM, EARTH_RADIUS
from symgrav.model.synthesis import check_degree
from symgrav.workflows.inputs import Model, load_field


def generate(
    degree: int | None = None, *, field: Model | None = None, out: PathLike | None = None
) -> ModuleType:
    """Derive the kernels for a degree, or with a model built in, and return them as a module.

    `out` names a Python file to write the module's source to.
    """
    if degree is None and field is None:
        raise InputError("There is nothing to generate. Give a degree or a field.")
    source = module_source(_gravity(degree, field))
    if out is not None:
        write_text(out, source)
    return load_source(source)


def _gravity(degree: int | None, model: Model | None) -> Gravity:
    if degree is not None and degree < 0:
        raise InputError(f"The degree cannot be negative, and {degree} is.")
    if model is None:
        assert degree is not None
        check_degree(degree)
        return Gravity(degree, EARTH_GM, EARTH_RADIUS)
    field = load_field(model)
    field = field if degree is None else field.truncate(degree)
    about = f"{field.name} ({field.tide_system})"
    return Gravity(field.max_degree, field.gm, field.radius, field.synthesis.vector.tolist(), about)
