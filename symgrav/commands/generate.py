"""Write a field, forces and methods as code for Numba, C or JAX that does not need symgrav."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import body_with_gm, find_body
from symgrav.bodies.earth import EARTH, MeasuredRotation
from symgrav.codegen.cache import load_source
from symgrav.dynamics.authoring import load
from symgrav.dynamics.catalogue import choose_forces, without_double_tide
from symgrav.dynamics.central.forces import strangers, without_air
from symgrav.dynamics.force import Force
from symgrav.dynamics.remembering import frozen, remembered
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.errors import InputError, optional
from symgrav.files import PathLike, check_suffix, write_files, write_text
from symgrav.jobs.assumptions import check_field, warn
from symgrav.jobs.contents import digest
from symgrav.jobs.gravity import load_gravity
from symgrav.jobs.hints import hints_of
from symgrav.methods.interface import Method
from symgrav.methods.picard import Series
from symgrav.methods.runge_kutta import Recursion
from symgrav.model.field import GravityField
from symgrav.model.synthesis import check_degree
from symgrav.settings.declaration import takes
from symgrav.settings.tools import GenerateSettings


@takes(GenerateSettings)
def generate(settings: GenerateSettings) -> ModuleType | tuple[Path, Path]:
    """Derive the kernels for a degree, a built-in model and forces, and return them as a module.

    For the target C, the result is the paths of the source and its header.
    """
    if _target(settings) == "c":
        return _write_c(settings)
    if settings.target == "jax":
        optional("jax", "jax")
    return load_source(_write_python(settings))


@takes(GenerateSettings, "generate")
def write(settings: GenerateSettings) -> tuple[PathLike, ...]:
    """The files of `generate`. Nothing is imported, so the target need not be installed."""
    assert settings.out is not None
    if _target(settings) == "c":
        return _write_c(settings)
    _write_python(settings)
    return (settings.out,)


def _target(settings: GenerateSettings) -> str:
    return settings.target or ("c" if Path(settings.out or "").suffix.lower() == ".c" else "numba")


def _write_python(settings: GenerateSettings) -> str:
    """The module's source, which also goes to the file if one is named."""
    if settings.out is not None:
        check_suffix(settings.out, "Python")
    source = _text(settings, _target(settings), lambda writer, what: writer.module_source(what))
    if settings.out is not None:
        write_text(settings.out, source)
    return source


def _write_c(settings: GenerateSettings) -> tuple[Path, Path]:
    out = Path(settings.out or "")
    check_suffix(out, "C")
    if out.suffix != ".c":
        raise InputError("C is written to a file and its header. Give --out FILE.c.")
    paths, name = (out, out.with_suffix(".h")), out.stem
    both = _text(settings, "c", lambda writer, what: "\0".join(writer.sources(what, name)), name)
    write_files(dict(zip(paths, both.split("\0"), strict=True)))
    return paths


def _text(
    settings: GenerateSettings, target: str, emit: Callable[[Any, Any], str], name: str = ""
) -> str:
    """What `emit` makes of the target's writer and the module's contents, or once made of them."""
    given = settings.field
    model = None if given is None else load_gravity(given, hints_of(settings), settings.body)
    body = _body(settings, model)
    forces = choose_forces(settings.force, body)
    warn(strangers(forces, body) + without_air(forces, body))
    if settings.gm and not body.owns(settings.gm) and any(f.kernel.module for f in forces):
        warn([f"The standard forces keep the constants of {body.title}. For others, give --body."])
    if settings.degree is None and settings.field is None and not forces:
        raise InputError("There is nothing to generate. Give a degree, a field or a force.")
    solid = _solid(model) if isinstance(model, ShapeField) and settings.degree is None else None
    gravity = None if solid else _gravity(settings, model, body, forces)
    gm = float(solid[-1] if solid else settings.gm or body.gm)
    methods = [_described(method) for method in _listed(settings.method)]
    events = [_event(given) for given in _listed(settings.event)]
    spin = body.rotation.rate if settings.spin is None else float(settings.spin)

    def make() -> str:
        from symgrav.codegen.methods import choose  # SymPy loads only if the module is new
        from symgrav.codegen.targets.contents import Contents, Gravity, Solid

        models = [_with_current_values(force) for force in forces]
        chosen = [choose(*method) for method in methods]
        field = Gravity(*gravity) if gravity else None
        contents = Contents(
            field, models, chosen, spin, events, gm, Solid(*solid) if solid else None
        )
        return emit(import_module(f"symgrav.codegen.targets.{target}"), contents)

    kernels = [
        (f.kernel.name, f.kernel.source, [p.value for p in f.parameters.values()]) for f in forces
    ]
    described = target, name, gravity, gm, kernels, methods, spin, events
    return remembered((*described, digest(solid)), make)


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


def _event(given: Any) -> Any:
    if not hasattr(given, "__code__"):
        raise InputError(f"{given!r:.80} is no event. Give a function, or FILE.py:NAME.")
    return frozen(given)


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


def _body(settings: GenerateSettings, field: GravityField | None) -> Body:
    """The one that is named or that has the module's GM, or else a sphere with its GM and radius."""
    gm = field.gm if field else settings.gm
    if (known := settings.body or (body_with_gm(gm) if gm else EARTH)) is not None:
        body = find_body(known)
        if field is not None and not body.owns(field.gm):
            check_field(field, body)
    elif field is not None and isinstance(field.body, Body):
        body = field.body
    elif radius := field.radius if field else settings.radius:
        body = Body("this body", gm or 0.0, radius, EARTH.rotation)
    else:
        body = EARTH
    if settings.spin is None or body.is_earth:
        return body
    return replace(body, rotation=MeasuredRotation(float(settings.spin)))


def _solid(field: ShapeField) -> tuple[Any, ...]:
    """The arguments of a `Solid`."""
    shape, (masses, centre, reach) = field.shape, field.shape.far_field
    if abs(field.beside.synthesis.vector).max() > 1e-15:
        raise InputError(f"{field.name} is a shape with further harmonics. Give --degree for all.")
    gm = float(field.gm * field.c[0, 0])
    return shape.vertices, shape.faces, masses, centre.tolist(), reach, shape.volume, gm


def _gravity(
    settings: GenerateSettings, field: GravityField | None, body: Body, forces: Sequence[Force]
) -> tuple[Any, ...] | None:
    """The arguments of a `Gravity`, if the module has a field."""
    degree = settings.degree
    if field is None:
        unused = ["tide_system", "epoch", *["radius"] * (degree is None)]
        for name in (name for name in unused if getattr(settings, name) is not None):
            warn([f"--{name.replace('_', '-')} has no effect without --field."])
        if degree is None:
            return None
        check_degree(degree)
        return degree, float(settings.gm or body.gm), float(settings.radius or body.radius)
    field = field if degree is None else field.truncate(degree)
    twice = (
        field.c[2, 0] - without_double_tide(field, forces).c[2, 0] if field.max_degree > 1 else 0.0
    )
    about = f"{field.name} ({field.tide_system})"
    return field.max_degree, field.gm, field.radius, field.synthesis.vector.tolist(), about, twice
