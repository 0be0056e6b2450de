"""Satellite gravimetry from SymPy derivations to Numba kernels to gravity fields.

Names load on first use, so that importing the package costs nothing and a recovery never imports
SymPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symgrav.dynamics.authoring import force, observation
    from symgrav.dynamics.catalogue import standard_force
    from symgrav.dynamics.elements import Elements
    from symgrav.dynamics.force import Parameter
    from symgrav.dynamics.perturbations import Kaula
    from symgrav.errors import SymgravError, SymgravWarning
    from symgrav.formats import read_field, read_orbit, write_field, write_orbit
    from symgrav.model.epochs import Epochs
    from symgrav.model.field import GravityField
    from symgrav.model.orbit import Orbit
    from symgrav.model.series import Series
    from symgrav.model.tracking import Station, Tracking
    from symgrav.workflows.cache import cache
    from symgrav.workflows.combine import combine
    from symgrav.workflows.compare import compare
    from symgrav.workflows.demo import demo
    from symgrav.workflows.derive import derive
    from symgrav.workflows.generate import generate
    from symgrav.workflows.info import info
    from symgrav.workflows.inputs import File
    from symgrav.workflows.jobfile import run
    from symgrav.workflows.own_methods import picard, runge_kutta
    from symgrav.workflows.propagate import force_inputs, propagate
    from symgrav.workflows.recover import condition_equations, fit, recover
    from symgrav.workflows.simulate import simulate
    from symgrav.workflows.solution import Solution

__version__ = "0.1.0"

_HOMES = {
    "errors": ("SymgravError", "SymgravWarning"),
    "formats": ("read_field", "read_orbit", "write_field", "write_orbit"),
    "model.epochs": ("Epochs",),
    "model.field": ("GravityField",),
    "model.orbit": ("Orbit",),
    "workflows.compare": ("compare",),
    "workflows.demo": ("demo",),
    "workflows.generate": ("generate",),
    "workflows.info": ("info",),
    "workflows.derive": ("derive",),
    "workflows.own_methods": ("picard", "runge_kutta"),
    "workflows.recover": ("fit", "condition_equations", "recover"),
    "workflows.solution": ("Solution",),
    "dynamics.authoring": (
        "observation",
        "force",
    ),
    "dynamics.catalogue": ("standard_force",),
    "dynamics.force": ("Parameter",),
    "model.series": ("Series",),
    "workflows.cache": ("cache",),
    "model.tracking": (
        "Station",
        "Tracking",
    ),
    "workflows.simulate": ("simulate",),
    "workflows.propagate": (
        "force_inputs",
        "propagate",
    ),
    "workflows.inputs": ("File",),
    "workflows.combine": ("combine",),
    "workflows.jobfile": ("run",),
    "dynamics.perturbations": ("Kaula",),
    "dynamics.elements": ("Elements",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module(f"{__name__}.plots")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "plots", "__version__"])
