"""Self-contained modules: one for a user's kernel, and the one that `symgrav generate` writes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symgrav.codegen import harmonics
from symgrav.codegen.kernel import Kernel, build_kernel
from symgrav.codegen.render import render
from symgrav.constants import EARTH_RATE
from symgrav.theory.forces.third_body import central_body
from symgrav.theory.model import Model


@dataclass(frozen=True)
class Gravity:
    """The field of a module. Without `coefficients`, its functions take them as arguments."""

    degree: int
    gm: float
    radius: float
    coefficients: Sequence[float] = ()
    about: str = ""


def kernel_source(model: Model) -> tuple[str, str]:
    """The name of a model's function, and the text of a module that holds it alone."""
    kernel = _kernels([model], "kernels.py.jinja", title="")[0]
    return kernel.name, render("kernels.py.jinja", title="A user's kernel.", kernels=[kernel])


def module_source(gravity: Gravity | None, forces: Sequence[Model] = ()) -> str:
    """The module's text. Equal arguments give equal bytes."""
    context = {"gravity": gravity, "earth_rate": EARTH_RATE}
    context |= {} if gravity is None else harmonics.context()
    models = [*forces, *([central_body.model] if gravity is None else [])]
    kernels = _kernels(models, "standalone.py.jinja", **context)
    return render("standalone.py.jinja", kernels=kernels, **context)


def _kernels(models: Sequence[Model], template: str, **context: Any) -> list[Kernel]:
    """Kernels whose names clash neither with the rest of the module nor with each other."""
    frame = render(template, kernels=[], **context) if models else ""
    defined = re.findall(r"^(?:def |import |from \S+ import )?(\w[\w, ]*)", frame, re.MULTILINE)
    taken = {name for names in defined for name in names.split(", ")}
    taken, kernels = {name.strip() for name in taken}, []
    for model in models:
        kernels.append(
            kernel := build_kernel(model, {*taken, *(n.removesuffix("_point") for n in taken)})
        )
        taken |= {kernel.name, f"{kernel.name}_point"}
    return kernels
