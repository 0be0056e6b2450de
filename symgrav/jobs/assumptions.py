"""What a job has to assume where its inputs are silent, and what it must not."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import body_with_gm, find_body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.central.forces import without_air
from symgrav.dynamics.environment import Formula
from symgrav.dynamics.force import Force
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.earth import eop
from symgrav.errors import InputError, SymgravWarning
from symgrav.files import PathLike
from symgrav.model.field import GravityField


def body_of_field(given: Body | PathLike | None, field: GravityField) -> Body:
    """The body that is `given`, or else the one whose field this is."""
    if (body := given or field.body or body_with_gm(field.gm)) is None:
        raise InputError(
            f"{field.name} has GM = {field.gm:.6g}, which is that of no built-in body. Give --body."
        )
    return find_body(body)


def diverging(field: GravityField, body: Body, x: Floats) -> list[str]:
    """Harmonics converge only outside the sphere that holds the whole body."""
    lowest, enclosing = np.linalg.norm(x, axis=1).min(), max(body.radii)
    if isinstance(field, ShapeField):
        return []
    if lowest >= min(enclosing, enclosing * field.radius / body.radius) or field.max_degree <= 2:
        return []
    return [
        f"The orbit comes within {lowest:.6g} m of the centre, inside the sphere that encloses "
        f"{body.title}, where harmonics can diverge. Give a shape as the field."
    ]


def check_field(field: GravityField, body: Body = EARTH) -> None:
    """Orbits are computed in the whole field of their own body."""
    if not body.owns(field.gm):
        raise InputError(
            f"{field.name} has GM = {field.gm:.6g}, and the orbits are about {body.title}, "
            f"which has {body.gm:.6g}. Give a field of that body, or the right one as --body."
        )
    if abs(field.c[0, 0]) < 0.5 or field.name.upper().startswith(("GAA-", "GAB-", "GAC-", "GAD-")):
        raise InputError(
            f"{field.name} holds changes of the field, and not the whole of it. Give it as "
            "--background, beside a model such as a GSM."
        )


def assumptions(
    field: GravityField, forces: Sequence[Force], spans: Sequence[Sequence[int]],
    types: Iterable[Formula] = (), body: Body = EARTH,
) -> list[str]:  # fmt: skip
    """For a `field` as it was given, and data from the first to the last nanosecond of each span."""
    found = []
    if (
        field.tide_system == "unknown"
        and field.max_degree > 1
        and any(f.permanent_tide for f in forces)
    ):
        found.append(
            f"{field.name} states no tide system, and is taken as tide-free. If it is zero-tide, a low "
            "orbit is metres off within a day. Give --tide-system, or the field's tide_system."
        )
    needed = np.array(spans, dtype=np.int64)
    for source in (source for formula in (*forces, *types) for source in formula.sources.values()):
        found += source.doubts(needed) if hasattr(source, "doubts") else []
    found += without_air(forces, body)
    return list(dict.fromkeys(found)) + (eop.doubts(int(needed.max())) if body.is_earth else [])


def warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(text, SymgravWarning, stacklevel=4)


@contextmanager
def noting(texts: list[str]) -> Iterator[None]:
    """Add the block's warnings to `texts` in place of showing them, with those of many files as one.

    If the block fails they are shown, since they may say why.
    """
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(
            record=True, action="always", category=SymgravWarning
        ) as caught:
            yield
    except BaseException:
        warn(_merged(caught))
        raise
    texts += _merged(caught)


def _merged(caught: list[warnings.WarningMessage]) -> list[str]:
    files: dict[str, list[str]] = {}
    for one in caught:
        if not issubclass(one.category, SymgravWarning):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
        elif str(one.message) not in (
            same := files.setdefault(str(one.message).split(": ", 1)[-1], [])
        ):
            same.append(str(one.message))
    return [
        first + f" The same holds for {len(more)} more." * bool(more)
        for first, *more in files.values()
    ]
