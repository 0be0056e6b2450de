"""The field in which orbits move: a gravity model or a shape, as an object or in a file."""

import math
import os

from symgrav import formats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import find_body
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.dynamics.shapes.polyhedron import Polyhedron, in_metres
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats.inputs import Model, load_field
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.source import Hints
from symgrav.jobs.assumptions import warn
from symgrav.model.field import GravityField

_ALIKE = 10  # the most by which a shape's size may differ from its body's, as a factor


def load_gravity(
    model: Model | Polyhedron, hints: Hints, named: Body | PathLike | None
) -> GravityField:
    """A shape's file takes its mass and its unit from the body that is `named`, if there is one."""
    body = None if named is None else find_body(named)
    body = None if body is None or body.is_earth else body
    if isinstance(model, str | os.PathLike):
        contents = formats.read(model, hints)
        if not isinstance(contents[0], Mesh):
            return formats.the_one(model, contents, GravityField)
        model = _solid(formats.the_one(model, contents, Mesh), hints, body)
    if not isinstance(model, Polyhedron):
        return load_field(model, hints)
    if body is None:
        return ShapeField.of(model)
    if not _fits(model.mesh, body):
        raise InputError(
            f"The shape {model.name} is {model.mesh.extent.max():.4g} m long, and {body.name.title()} "
            f"{2 * max(body.radii):.4g} m. Correct the shape's units, or name its own body."
        )
    return ShapeField.of(model, body.radius, body=body)


def _solid(mesh: Mesh, hints: Hints, body: Body | None) -> Polyhedron:
    if body is None:
        if hints.gm is None:
            raise InputError(
                f"The shape {mesh.name} has no mass. Name its body with --body, or give what "
                "read_shape returns."
            )
        return Polyhedron.of(in_metres(mesh, hints.units), None, hints.gm)
    units = "km" if _fits(in_metres(mesh, "km"), body) else "m"
    metric = in_metres(mesh, units)
    shape = Polyhedron.of(metric, None, hints.gm or body.gm)
    if _fits(metric, body) and (hints.units or "").lower() != units:
        note = (
            f"The shape {mesh.name} is taken to be in {units}, which fits {body.name.title()}. With "
            f"GM = {shape.gm:.6g} it has a density of {shape.density:.0f} kg/m^3."
        )
        warn([note])
    return shape


def _fits(mesh: Mesh, body: Body) -> bool:
    return abs(math.log(mesh.extent.max() / 2 / max(body.radii))) < math.log(_ALIKE)
