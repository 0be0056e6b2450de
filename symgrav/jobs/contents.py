"""The content of a job's inputs as plain values, and its digest."""

import hashlib
import inspect
import json
import sys
from collections.abc import Mapping, Set
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from symgrav.bodies.body import Body
from symgrav.bodies.earth import MeasuredRotation
from symgrav.bodies.ephemeris import Ellipse, Sampled
from symgrav.bodies.rotation import ChebyshevSeries, IauSeries, PoleRotation
from symgrav.dynamics.environment import _Given
from symgrav.dynamics.force import Force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.laser.spheres import Sphere
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import Parameter
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.dynamics.shapes.polyhedron import Polyhedron, ShapeForce
from symgrav.methods import picard, runge_kutta
from symgrav.methods.interface import Method
from symgrav.missions.description import Instrument, Mission, Satellite
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.network import Network
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Station, Tracking
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites

# What counts of each class. An attribute that is None is left out, so one can be added here
# without changing the digest of an object that does not use it.
ATTRIBUTES: dict[type, str] = {
    Epochs: "nanoseconds",
    Orbit: "epochs positions velocities frame satellite covariances breaks subdaily other_centre",
    Body: "name gm radius rotation radii c20 k2 kaula third_bodies atmosphere orbit",
    MeasuredRotation: "rate",
    PoleRotation: "series tilt shifts spin_shift pivot",
    IauSeries: "pole_ra pole_dec meridian waves",
    ChebyshevSeries: "rows",
    Ellipse: "epoch a e i node periapsis anomaly about",
    Sampled: "rows about",
    Series: "epochs values kind satellite details",
    Tracking: "kind epochs values satellites station covariances breaks instrument conditions",
    Station: "name position sigma",
    Network: "coordinates eccentricities relaxations loadings starts domes",
    Ramps: "station starts ends frequencies rates",
    Sites: "sites",
    Sphere: "name mass area reflectivity centre_of_mass names",
    GravityField: "c s gm radius tide_system",
    ShapeField: "shape c s gm radius tide_system",
    Polyhedron: "vertices faces mass",
    OceanTides: "doodson cosine sine",
    Mission: "satellites instruments body",
    Satellite: "name altitude inclination eccentricity node perigee anomaly repeat follows separation",
    Instrument: "type satellites sampling noise density name",
    Kernel: "name module source",
    Parameter: "value estimate prior bounds",
    Force: "name kernel parameters sources satellites permanent_tide",
    ShapeForce: "name shape parameters sources satellites",
    _Given: "values",
    ObservationType: "name kernel parameters least_sigma constraints sources_if_any",
    Method: "name solve reference gradient_degree longest_arc adjoint partials observes unused",
    picard.Series: "order measured",
    runge_kutta.Recursion: "kernel",
}
_LIBRARIES = {"symgrav", "numpy", "scipy", "sympy", "numba", *sys.stdlib_module_names}
_SHORT = 256  # entries, up to which an array counts as the list that a job file makes of it


class Reading(NamedTuple):
    """Tracking data as they were read: their digest, and their first and last nanosecond, if any."""

    digest: str
    ends: tuple[int, ...]

    @classmethod
    def of(cls, data: Orbit | Series | Tracking | Network | Ramps | Sites) -> "Reading":
        ends = (
            ()
            if isinstance(data, Network | Ramps | Sites)
            else data.epochs.nanoseconds[[0, -1]].tolist()
        )
        return cls(digest(data), tuple(ends))


def digest(value: object) -> str:
    """Equal for equal content, in any process and with any version of Python."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()[:32]


def plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """What JSON can hold. `within` are the identities of the objects that led to this one."""
    if isinstance(value, np.ndarray | np.generic):
        return (
            _array(value)
            if value.size > _SHORT and value.dtype != object
            else (plain(value.tolist(), within))
        )
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, str | int | None):
        return value
    if id(value) in within:
        return {"repeats": within.index(id(value))}
    inner = partial(plain, within=(*within, id(value)))
    if names := ATTRIBUTES.get(type(value)):
        attributes = ((name, getattr(value, name)) for name in names.split())
        return {name: inner(part) for name, part in attributes if part is not None}
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, Set):
        return sorted(map(inner, value), key=repr)
    return inner(_foreign(value))


def _array(values: Any) -> list[Any]:
    ordered = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return [ordered.dtype.str, list(ordered.shape), hashlib.sha256(ordered.tobytes()).hexdigest()]


def _foreign(value: Any) -> Any:
    """What can be told of a user's own function or object, such as the source of a force's input."""
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if inspect.isroutine(unwrapped := inspect.unwrap(value)) or inspect.isclass(unwrapped):
        return _definition(unwrapped)
    if hasattr(value, "__array__"):
        return np.asarray(value)
    if type(value).__module__.partition(".")[0] in sys.stdlib_module_names:
        # The state of such an object leads to all of the interpreter's, and an address is no content.
        return type(value).__name__ if " at 0x" in repr(value) else repr(value)
    with suppress(TypeError):  # it cannot be pickled
        return [type(value), value.__reduce_ex__(2)[1:3]]
    return type(value)


def _definition(defined: Any) -> Any:
    """A library's function or class counts by its name, and a user's by its text and what it reads."""
    module = getattr(defined, "__module__", None) or "builtins"
    if module.partition(".")[0] in _LIBRARIES:
        return [module.rpartition(".")[2] * module.startswith("symgrav"), defined.__qualname__]
    if not isinstance(defined, FunctionType):
        members = getattr(defined, "__dict__", {}).values()
        return [defined.__name__, [part for part in members if isinstance(part, FunctionType)]]
    codes = [defined.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    try:
        text: Any = inspect.getsource(defined).split()
    except OSError:  # it was typed at a prompt
        text = [
            (code.co_code, code.co_names, [c for c in code.co_consts if c not in codes])
            for code in codes
        ]
    names = {name for code in codes for name in code.co_names} & defined.__globals__.keys()
    read = {name: defined.__globals__[name] for name in names}
    for name, cell in zip(defined.__code__.co_freevars, defined.__closure__ or (), strict=True):
        with suppress(ValueError):  # it is still empty
            read[name] = cell.cell_contents
    return [text, read, defined.__defaults__, defined.__kwdefaults__]
