"""A field and forces as a C99 source and its header."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from symgrav.codegen import harmonics, methods, recursions
from symgrav.codegen.kernel import Kernel, build_kernel, helpers_context
from symgrav.codegen.render import render
from symgrav.codegen.stencils import WIDTH
from symgrav.codegen.targets import c_printer
from symgrav.codegen.targets.c_printer import Body, Scalars, identifier, letters
from symgrav.codegen.targets.contents import Contents, Gravity
from symgrav.codegen.targets.layout import Call, Layout, layout_of
from symgrav.errors import InputError
from symgrav.generated.harmonics import prepare
from symgrav.theory.model import Model, Shape
from symgrav.version import __version__

# What follows the prefix in the header's own names.
_OFFERED = (
    "potential", "acceleration", "gradient", "coefficient_partials", "inputs", "default_inputs",
    "missing", "rhs", "jacobian",
)  # fmt: skip
# Where a function of `t`, `z` and their `frame` finds the inputs that it supplies itself.
_SUPPLIED = {
    "x": "z", "v": "z + 3", "t": "&t", "arc_time": "&frame->arc_time", "rotation": "frame->rotation",
}  # fmt: skip
_HIGHEST_DEGREE = harmonics.PLAIN_DEGREE - 2  # as the gradient's table is two degrees higher


class Member(NamedTuple):
    """One of the struct of inputs. A parameter has its a-priori `values` and its first `column`."""

    name: str
    shape: Shape
    values: tuple[float, ...] = ()
    column: int = 0

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def address(self) -> str:
        return f"{'' if self.shape else '&'}inputs->{self.name}"


class Force(NamedTuple):
    """A force's `call`, the addresses that it passes, and the inputs that it `needs` from the user."""

    call: Call
    body: Body
    addresses: list[str]
    needs: list[Member]


def sources(contents: Contents, stem: str) -> tuple[str, str]:
    """The texts of `stem`.c and `stem`.h. Equal contents give equal bytes."""
    contents.check_plain("c")
    if not stem.isprintable() or re.search(r'["\\]|\?\?', stem):
        raise InputError(f"C cannot include a header named {stem + '.h'!r}. Give another --out.")
    tableaus, tables, calls = _tableaus(contents.methods), _tables(contents.gravity), set[str]()
    layout = layout_of(_kernels(contents.acting, {*_OFFERED, *tableaus}))
    members, prefix = _members(layout), letters(stem, "model")
    context = {} if contents.gravity is None else harmonics.context()
    context |= helpers_context([call.kernel for call in layout.calls])
    context |= {
        "stem": stem, "p": prefix, "P": prefix.upper(), "version": __version__,
        "gravity": contents.gravity, "tables": tables, "spin": contents.spin,
        "layout": layout, "members": list(members.values()),
        "forces": [_force(i, call, members, calls) for i, call in enumerate(layout.calls)],
        "tableaus": tableaus, "interpolation": WIDTH - 1,
        "stages": max(len(tableau["fractions"]) for tableau in tableaus.values()),
        "gauss": np.polynomial.legendre.leggauss(16),
        "calls": calls, "c": Scalars(calls), "column": c_printer.column,
        "comment": c_printer.comment, "initialiser": c_printer.initialiser,
    }  # fmt: skip
    return render("c_source.jinja", **context), render("c_header.jinja", **context)


def _tableaus(chosen: Sequence[methods.Choice]) -> dict[str, dict[str, Any]]:
    """Each recursion's lines, by its function's name."""
    always = [methods.choose("euler"), methods.choose("modified-euler")]
    tableaus: dict[str, dict[str, Any]] = {}
    for method in [*always, *(method for method in chosen if method not in always)]:
        if method.kind != "recursion" or method.tableau is None:
            raise InputError(
                f"--target c holds Runge-Kutta recursions alone, and {method.name!r} is none. "
                "Use euler, modified-euler, rk4 or a tableau of your own, or --target numba."
            )
        if (name := identifier(method.name, ())) in (*_OFFERED, *tableaus):
            raise InputError(f"The module already has a {name!r}. Give that method another name.")
        tableaus[name] = recursions.tableau_context(method.tableau)
    return tableaus


def _tables(gravity: Gravity | None) -> dict[str, Any]:
    """What the field's sums read. The motion has `acting` tables if it counts a tide out."""
    if gravity is None:
        return {}
    if not len(gravity.coefficients):
        raise InputError(
            "--target c builds the coefficients into the code, so a degree alone is not enough. "
            "Give --field too, or leave out --degree for a point mass."
        )
    if gravity.degree > _HIGHEST_DEGREE:
        raise InputError(
            f"--target c holds a field up to degree {_HIGHEST_DEGREE}, not {gravity.degree}. "
            "Give a lower --degree, or use --target numba."
        )
    vector = np.array(gravity.coefficients)
    series = {"potential": (vector, 0), "acceleration": (vector, 1), "gradient": (vector, 2)}
    if gravity.counted_twice:
        acting = vector - gravity.counted_twice * np.eye(1, len(vector), 4)[0]
        series |= {"acting_acceleration": (acting, 1), "acting_gradient": (acting, 2)}
    return {
        name: prepare(coefficients, gravity.gm, gravity.radius, derivatives)[0]
        for name, (coefficients, derivatives) in series.items()
    }


def _kernels(models: Sequence[Model], taken: set[str]) -> list[Kernel]:
    kernels: list[Kernel] = []
    for model in models:
        name = identifier(model.name, {*taken, *(kernel.name for kernel in kernels)})
        kernels.append(replace(build_kernel(replace(model, switches=None)), name=name))
    return kernels


def _members(layout: Layout) -> dict[int, Member]:
    """The user's inputs and then the parameters, by their starts in the layout."""
    values = {
        start: tuple(np.ravel(slot.value).tolist())
        for call in layout.calls
        for start, slot in zip(call.starts, call.kernel.arguments, strict=True)
        if slot.value is not None
    }
    members: dict[int, Member] = {}
    for key, start, shape in layout.places:
        if start >= layout.supplied:
            name = identifier(key, {*_SUPPLIED, *(member.name for member in members.values())})
            members[start] = Member(name, shape, values.get(start, ()), start - layout.inputs)
    return members


def _force(place: int, call: Call, members: dict[int, Member], calls: set[str]) -> Force:
    addresses = [
        members[start].address if start in members else _SUPPLIED[slot.written]
        for start, slot in zip(call.starts, call.kernel.arguments, strict=True)
    ]
    read = [members[start] for start in call.starts if start in members]
    needs = [member for member in read if not member.values]
    return Force(call, Body(call.kernel, f"force{place}", calls), addresses, needs)
