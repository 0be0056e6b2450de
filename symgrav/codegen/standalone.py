"""The one self-contained module that `symgrav generate` writes."""

from collections.abc import Sequence
from dataclasses import dataclass

from symgrav.codegen import harmonics
from symgrav.codegen.render import render


@dataclass(frozen=True)
class Gravity:
    """The field of a module. Without `coefficients`, its functions take them as arguments."""

    degree: int
    gm: float
    radius: float
    coefficients: Sequence[float] = ()
    about: str = ""


def module_source(gravity: Gravity) -> str:
    """The module's text. Equal arguments give equal bytes."""
    return render("standalone.py.jinja", gravity=gravity, **harmonics.context())
