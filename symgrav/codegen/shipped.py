"""The modules that ship in `generated/`. `make generate` runs this file."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from symgrav.codegen import conditions, harmonics, recursions, rotation, stencils
from symgrav.codegen.kernel import build_kernel, kernels_context
from symgrav.codegen.render import render
from symgrav.codegen.targets import polyhedron
from symgrav.files import write_text
from symgrav.theory import _bases, classical, forces, functionals, kaula, observations, runge_kutta
from symgrav.theory._kepler import kernels as kepler
from symgrav.theory._radio import doppler, paths
from symgrav.theory.laser import displacement, ranging
from symgrav.theory.model import Model


def _harmonics() -> str:
    return render("harmonics.py.jinja", **harmonics.context(), **stencils.propagator_context())


def _polyhedron() -> str:
    context = stencils.propagator_context()
    return render("polyhedron.py.jinja", _="", shape=polyhedron.context(), **context)


def _condition() -> str:
    return render("condition.py.jinja", _="", c=conditions.context())


def _kernels(title: str, models: Iterable[Model]) -> str:
    return render(
        "kernels.py.jinja", title=title, **kernels_context(list(map(build_kernel, models)))
    )


MODULES: dict[str, Callable[[], str]] = {
    "harmonics.py": _harmonics,
    "condition.py": _condition,
    "_bases.py": lambda: render("bases.py.jinja", theory=_bases),
    "algebra.py": lambda: render("algebra.py.jinja"),
    "tape.py": lambda: render("tape.py.jinja", calls={"chain", "finite"}),
    "numerals.py": lambda: render("numerals.py.jinja", letter={chr(n): n for n in range(128)}),
    "integrals.py": recursions.integrals_source,
    "runge_kutta.py": lambda: recursions.runge_kutta_source(runge_kutta.STANDARD),
    "forces.py": lambda: _kernels(
        "The standard forces.",
        [*(force.model for force in forces.STANDARD), *forces.default_inputs()],
    ),
    "observations.py": lambda: _kernels(
        "The standard observation types.", (kind.model for kind in observations.STANDARD)
    ),
    "laser.py": lambda: _kernels(
        "Laser ranging, and the tides of its stations.",
        [ranging.LASER_RANGE.model, *displacement.models()],
    ),
    "_radio.py": lambda: _kernels(
        "Two-way Doppler, and the light paths of its link.",
        [doppler.TWO_WAY_DOPPLER.model, *paths.models()],
    ),
    "functionals.py": lambda: _kernels(
        "Quantities that follow from a field or a state.",
        [*functionals.models(), classical.energy_model()],
    ),
    "kaula.py": lambda: _kernels(
        "Lagrange's planetary equations for Kaula's terms.", kaula.models()
    ),
    "_polyhedron.py": _polyhedron,
    "_kepler.py": lambda: _kernels("Keplerian motion, and that of a station.", kepler.models()),
    "_rotation.py": rotation.source,
}


def write_all(folder: Path, names: list[str]) -> None:
    """Write the named modules, or all. An unchanged one keeps its date, and so its compiled code."""
    for name in names or MODULES:
        path, source = folder / name, MODULES[name]()
        if not path.exists() or path.read_text(encoding="utf-8") != source:
            write_text(path, source)


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), sys.argv[2:])
