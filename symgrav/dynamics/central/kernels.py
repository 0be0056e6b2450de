"""Kernels that are generated for a body's own constants, once, and then kept in the cache."""

from functools import cache
from typing import Any

from symgrav.bodies.body import Atmosphere, Body
from symgrav.codegen.cache import load_source
from symgrav.constants import THIRD_BODIES
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.remembering import remembered

_VACUUM = Atmosphere(0.0, 0.0, 1e5)
_UNIFORM = 0.4  # a uniform sphere's moment of inertia, over its mass and its radius squared


@cache
def with_constants(name: str, body: Body) -> Kernel:
    """A standard force's, or that of the input `density`."""
    equator, rate = max(body.radii), body.rotation.rate
    constants = {
        "body_gm": body.gm,
        "equator": equator,
        "flattening": 1 - min(body.radii) / equator,
        "spin": rate,
        "momentum": _UNIFORM * equator**2 * rate,
        **(body.atmosphere or _VACUUM)._asdict(),
    }
    return _generated("with_constants", name, constants)


@cache
def third_body(name: str) -> Kernel:
    return _generated("third_body", name, THIRD_BODIES[name])


@cache
def tides(body: Body) -> Kernel:
    raisers = {name: THIRD_BODIES[name] for name in body.third_bodies or ["sun"]}
    return _generated("tides", body.radius, body.k2, raisers)


@cache
def turning() -> Kernel:
    return _generated("turning")


def _generated(maker: str, *arguments: Any) -> Kernel:
    @cache
    def model() -> Any:
        from symgrav.theory.forces import _bodies  # SymPy loads only if the kernel is new

        return getattr(_bodies, maker)(*arguments)

    def make() -> str:
        from symgrav.codegen.targets.numba import kernel_source

        return kernel_source(model())

    source = remembered((maker, arguments), make)
    (name,) = load_source(source).SIGNATURES
    return Kernel(name, "forces", source, model)
