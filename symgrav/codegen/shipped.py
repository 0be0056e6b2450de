"""The modules that ship in `generated/`. `make generate` runs this file."""

import sys
from collections.abc import Callable
from pathlib import Path

from symgrav.codegen import harmonics, recursions, stencils
from symgrav.codegen.kernel import build_kernel
from symgrav.codegen.render import render
from symgrav.files import write_text
from symgrav.theory import forces, functionals, observations, runge_kutta


def _harmonics() -> str:
    return render("harmonics.py.jinja", **harmonics.context(), **stencils.propagator_context())


def _condition() -> str:
    return render("condition.py.jinja", **stencils.condition_context())


def _forces() -> str:
    models = [*(force.model for force in forces.STANDARD), *forces.default_inputs()]
    kernels = [build_kernel(model) for model in models]
    return render("kernels.py.jinja", title="The standard forces.", kernels=kernels)


def _observations() -> str:
    kernels = [build_kernel(kind.model) for kind in observations.STANDARD]
    return render("kernels.py.jinja", title="The standard observation types.", kernels=kernels)


def _functionals() -> str:
    kernels = list(map(build_kernel, functionals.models()))
    return render("kernels.py.jinja", title="Quantities on a sphere, by degree.", kernels=kernels)


MODULES: dict[str, Callable[[], str]] = {
    "harmonics.py": _harmonics,
    "condition.py": _condition,
    "integrals.py": recursions.integrals_source,
    "runge_kutta.py": lambda: recursions.runge_kutta_source(runge_kutta.STANDARD),
    "forces.py": _forces,
    "observations.py": _observations,
    "functionals.py": _functionals,
}


def write_all(folder: Path, names: list[str]) -> None:
    """Write the named modules, or all. An unchanged one keeps its date, and so its compiled code."""
    for name in names or MODULES:
        path, source = folder / name, MODULES[name]()
        if not path.exists() or path.read_text(encoding="utf-8") != source:
            write_text(path, source)


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), sys.argv[2:])
