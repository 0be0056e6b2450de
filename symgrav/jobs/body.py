"""Which body a job is about. Only the start of a data file is read for that."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import body_with_gm, centre_name, find_body
from symgrav.bodies.description import FILE
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.shapes.polyhedron import Polyhedron
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats import packing
from symgrav.formats.fields import coefficient_table
from symgrav.formats.inputs import File, Item, Model
from symgrav.formats.orbits import orbit_csv
from symgrav.formats.source import Source, Unused, open_sources
from symgrav.formats.spice import kernel, properties, spk
from symgrav.formats.spice.segments import segments_of
from symgrav.formats.spice.stations import sites_of
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking

# As an OEM, its XML form and Horizons state it.
_CENTRE = re.compile(r"center(?:_name\s*=|_name>| body name *:)[ \t]*([^<{\n\\]*[^<{\s\\])")


def body_of(
    given: Body | PathLike | None, files: Iterable[Item] = (), field: Model | None = None
) -> Body:
    """The body that is `given`, or that the orbits name, or that has the GM of the `field`.

    A simulation's body.toml among the `files` counts as given.
    It is the Earth if nothing tells. What SPICE kernels among the `files` say of it is applied.
    """
    items, named, kernels = list(files), list[str](), list[Source]()
    for start in _starts(items):
        if kernel.recognises(start):
            kernels += _usable(start.name)
        elif given is None and Path(start.name).name == FILE:
            given = start.name
        elif given is None:
            named += _centres(start)
    if given is None:
        named += [item.centre for item in items if isinstance(item, Orbit)]
        named += [name for s in kernels if kernel.kind_of(s) == "SPK" for name in spk.centres(s)]
        implied = None if field is None or named else _body_of_field(field)
        if implied not in (None, EARTH) and _centreless(items):
            given = implied
    return _informed(given or _one_of(named), kernels)


def _informed(given: Body | PathLike, kernels: Sequence[Source]) -> Body:
    try:
        body = find_body(given)
    except InputError as error:
        if type(error) is InputError and isinstance(given, str):
            if described := properties.informed(centre_name(given), kernels):
                return described
            raise InputError(
                f"{error} Give it as --body, or give PCKs of its GM and axes."
            ) from None
        raise
    if not body.is_earth:
        return properties.informed(body, kernels) or body
    for source in kernels:
        if (kind := kernel.kind_of(source)).endswith("PCK"):
            source.warn("has no effect, as the Earth follows the IERS Conventions.")
        elif kind == "SPK" and not (spk.flights(held := segments_of(source)) or sites_of(held)):
            source.warn("holds no spacecraft. To use its planets, give it as --ephemeris.")
    return body


def _starts(items: Sequence[Item]) -> Iterator[Source]:
    """The start of each file. One that cannot be opened is left to its reader to explain."""
    for item in items:
        if not isinstance(item, Orbit | Series | Tracking):
            path = Path(item.path if isinstance(item, File) else item)
            for name, data in packing.starts(path):
                yield Source(name, data)


def _usable(path: str) -> list[Source]:
    with suppress(Unused):
        return [source for source in open_sources(path) if kernel.kind_of(source)]
    return []


def _centres(start: Source) -> list[str]:
    return [*map(centre_name, _CENTRE.findall(start.head)), *orbit_csv.centres(start)]


def _centreless(items: Sequence[Item]) -> bool:
    """Of the orbits that name no centre, only a table can be about another body than the Earth."""
    data = [start for start in _starts(items) if not kernel.recognises(start)]
    return not data or any(map(orbit_csv.recognises, data))


def _one_of(named: list[str]) -> str:
    """A mission's file may also hold its way there, about the Sun or a barycentre."""
    names = sorted({name for name in named if not re.search("^sun$|barycent", name)} or {*named})
    if len(names) > 1:
        raise InputError(f"The orbits are about {' and '.join(names)}. Choose one with --body.")
    return names[0] if names else EARTH.name


def _body_of_field(field: Model | Polyhedron) -> Body | PathLike | None:
    if isinstance(field, GravityField):
        return field.body or body_with_gm(field.gm)
    if isinstance(field, Polyhedron):
        return body_with_gm(field.gm)
    for start in _starts([field]):
        with suppress(InputError):
            if stated := re.search(r"(?m)^\s*\w*gravity_constant\s+([-+.\ded]+)\s", start.head):
                return body_with_gm(start.number(stated[1]))
            if coefficient_table.recognises(start):
                return body_with_gm(coefficient_table.stated_gm(start))
    return None
