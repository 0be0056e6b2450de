"""Satellite gravimetry from SymPy derivations to Numba kernels to gravity fields.

Names load on first use, so that importing the package costs nothing and a recovery never imports
SymPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from symgrav.version import __version__ as __version__

if TYPE_CHECKING:
    from symgrav import plots as plots
    from symgrav.bases.mascons import Mascons as Mascons
    from symgrav.bases.radial import RadialFunctions as RadialFunctions
    from symgrav.bodies.body import Body as Body
    from symgrav.bodies.catalogue import find_body as find_body
    from symgrav.bodies.description import write_body as write_body
    from symgrav.bodies.rotation import uniform_rotation as uniform_rotation
    from symgrav.commands.cache import cache as cache
    from symgrav.commands.combine import combine as combine
    from symgrav.commands.compare import compare as compare
    from symgrav.commands.demo import demo as demo
    from symgrav.commands.derive import derive as derive
    from symgrav.commands.files import read_field as read_field
    from symgrav.commands.files import read_orbit as read_orbit
    from symgrav.commands.files import read_shape as read_shape
    from symgrav.commands.files import write_field as write_field
    from symgrav.commands.files import write_orbit as write_orbit
    from symgrav.commands.info import info as info
    from symgrav.commands.problem import Problem as Problem
    from symgrav.commands.propagate import force_inputs as force_inputs
    from symgrav.commands.propagate import propagate as propagate
    from symgrav.commands.recover import condition_equations as condition_equations
    from symgrav.commands.recover import fit as fit
    from symgrav.commands.run import run as run
    from symgrav.commands.simulate import simulate as simulate
    from symgrav.dynamics.analytic.elements import Elements as Elements
    from symgrav.dynamics.analytic.perturbations import Kaula as Kaula
    from symgrav.dynamics.authoring import force as force
    from symgrav.dynamics.authoring import observation as observation
    from symgrav.dynamics.catalogue import standard_force as standard_force
    from symgrav.dynamics.force import Force as Force
    from symgrav.dynamics.observables import ObservationType as ObservationType
    from symgrav.dynamics.parameters import Parameter as Parameter
    from symgrav.dynamics.shapes.polyhedron import Polyhedron as Polyhedron
    from symgrav.dynamics.tables import table as table
    from symgrav.errors import SymgravError as SymgravError
    from symgrav.errors import SymgravWarning as SymgravWarning
    from symgrav.formats.inputs import File as File
    from symgrav.methods.custom import picard as picard
    from symgrav.methods.custom import runge_kutta as runge_kutta
    from symgrav.missions.description import Instrument as Instrument
    from symgrav.missions.description import Mission as Mission
    from symgrav.missions.description import Satellite as Satellite
    from symgrav.missions.mission_file import read_mission as read_mission
    from symgrav.missions.orbits import repeat_altitude as repeat_altitude
    from symgrav.model.epochs import Epochs as Epochs
    from symgrav.model.field import GravityField as GravityField
    from symgrav.model.orbit import Orbit as Orbit
    from symgrav.model.series import Series as Series
    from symgrav.model.tracking import Station as Station
    from symgrav.model.tracking import Tracking as Tracking
    from symgrav.results.field_series import FieldSeries as FieldSeries
    from symgrav.results.field_series import read_series as read_series
    from symgrav.results.prediction import Prediction as Prediction
    from symgrav.results.solution import Solution as Solution
    from symgrav.results.solution.covariance import Covariance as Covariance
    from symgrav.results.solution.reading import read_solution as read_solution
    from symgrav.signatures import generate as generate
    from symgrav.signatures import predict as predict
    from symgrav.signatures import problem as problem
    from symgrav.signatures import recover as recover
    from symgrav.theory.graph._legendre import legendre as legendre

_HOMES = {
    "bases.mascons": ("Mascons",),
    "bases.radial": ("RadialFunctions",),
    "bodies.body": ("Body",),
    "bodies.catalogue": ("find_body",),
    "bodies.description": ("write_body",),
    "bodies.rotation": ("uniform_rotation",),
    "commands.cache": ("cache",),
    "commands.combine": ("combine",),
    "commands.compare": ("compare",),
    "commands.demo": ("demo",),
    "commands.derive": ("derive",),
    "commands.files": ("read_field", "read_orbit", "read_shape", "write_field", "write_orbit"),
    "commands.generate": ("generate",),
    "commands.info": ("info",),
    "commands.predict": ("predict",),
    "commands.problem": ("Problem", "problem"),
    "commands.propagate": ("force_inputs", "propagate"),
    "commands.recover": ("condition_equations", "fit", "recover"),
    "commands.run": ("run",),
    "commands.simulate": ("simulate",),
    "dynamics.authoring": ("force", "observation"),
    "dynamics.catalogue": ("standard_force",),
    "dynamics.force": ("Force",),
    "dynamics.observables": ("ObservationType",),
    "dynamics.analytic.elements": ("Elements",),
    "dynamics.parameters": ("Parameter",),
    "dynamics.analytic.perturbations": ("Kaula",),
    "dynamics.shapes.polyhedron": ("Polyhedron",),
    "dynamics.tables": ("table",),
    "errors": ("SymgravError", "SymgravWarning"),
    "formats.inputs": ("File",),
    "methods.custom": ("picard", "runge_kutta"),
    "missions.description": ("Instrument", "Mission", "Satellite"),
    "missions.mission_file": ("read_mission",),
    "missions.orbits": ("repeat_altitude",),
    "model.epochs": ("Epochs",),
    "model.field": ("GravityField",),
    "model.orbit": ("Orbit",),
    "model.series": ("Series",),
    "model.tracking": ("Station", "Tracking"),
    "results.field_series": ("FieldSeries", "read_series"),
    "results.prediction": ("Prediction",),
    "results.solution": ("Solution",),
    "results.solution.covariance": ("Covariance",),
    "results.solution.reading": ("read_solution",),
    "theory.graph._legendre": ("legendre",),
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
