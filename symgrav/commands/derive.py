"""Derivations by topic, with the code that each one led to."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from symgrav.codegen import recursions, stencils
from symgrav.codegen.targets.contents import Contents, Gravity
from symgrav.codegen.targets.numba import kernel_source, module_source
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.dynamics import authoring
from symgrav.dynamics.catalogue import STANDARD, standard_force
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.observables import standard_types
from symgrav.dynamics.shapes.polyhedron import Polyhedron, ShapeForce
from symgrav.errors import InputError
from symgrav.methods import sources
from symgrav.methods.interface import Method
from symgrav.methods.runge_kutta import Recursion
from symgrav.settings.declaration import takes
from symgrav.settings.tools import DeriveSettings
from symgrav.theory import (
    classical,
    conditions,
    harmonics,
    initial_partials,
    kaula,
    runge_kutta,
    volterra,
)
from symgrav.theory._kepler import ellipse
from symgrav.theory._paper import adjustment, motion, newton_cotes, second_order, tracking
from symgrav.theory._polyhedron import field as polyhedron
from symgrav.theory._vectors.exposition import describe
from symgrav.theory.derivation import Derivation
from symgrav.theory.runge_kutta import Tableau

_LONGEST = 8  # degree whose acceleration is written out


@takes(DeriveSettings)
def derive(settings: DeriveSettings) -> Derivation:
    """A derivation, step by step, with the code that it led to."""
    topic: Any = settings.topic
    if settings.degree is not None:
        if topic != "harmonics" or settings.degree > _LONGEST:
            raise InputError(f"--degree goes with the topic harmonics, and is at most {_LONGEST}.")
        source = module_source(Contents(Gravity(settings.degree, EARTH_GM, EARTH_RADIUS)))
        return replace(harmonics.explicit(settings.degree), source=source)
    if isinstance(topic, str) and ":" in topic:
        topic = authoring.load(topic)
    if isinstance(topic, Method):
        own = isinstance(topic.solve, Recursion) and topic.solve.kernel.source
        topic = topic.solve.kernel.model if own else topic.name  # type: ignore[attr-defined]
    if isinstance(topic, Polyhedron | ShapeForce):
        topic = "polyhedron"
    if isinstance(topic, Tableau):
        return _tableau(topic)
    if not isinstance(topic, str):
        return _kernel((topic if hasattr(topic, "kernel") else authoring.force(topic)).kernel)
    name, known = topic.lower().replace("_", "-"), topics()
    kernels = {key: standard_force(key).kernel for key in STANDARD}
    kernels |= {key.replace("_", "-"): kind.kernel for key, kind in standard_types().items()}
    if name in kernels:
        return _kernel(kernels[name])
    if series := re.fullmatch(r"(local-)?picard-([0-4])", name):
        iterate = _series(f"{series[1] or ''}linear", int(series[2]))
        remark = "A series of your own keeps the gradient up to its gradient_degree instead."
        title = f"Picard's iterate of order {series[2]}"
        return replace(iterate, title=title, remark=f"{remark} {iterate.remark}")
    if name not in known:
        names = ", ".join([*known, "picard-0 to picard-4", *kernels])
        raise InputError(f"Unknown topic {topic!r}. Use FILE.py:NAME, or one of {names}.")
    return known[name]()


def topics() -> dict[str, Callable[[], Derivation]]:
    """What can be derived by name, beside the forces and the observation types."""
    with_code: dict[str, Callable[[], Derivation]] = {
        "harmonics": harmonics.derivation,
        "variational": volterra.variational_derivation,
        "condition": partial(conditions.derivation, stencils.WIDTH),
        "newton-cotes": partial(newton_cotes.derivation, stencils.WIDTH),
        "short-arc": classical.short_arc,
        "acceleration": partial(classical.acceleration, stencils.WIDTH),
        "energy": classical.energy,
        "kaula": kaula.derivation,
    }
    return {
        "inertial-potential": motion.inertial_potential,
        "motion": motion.equation_of_motion,
        "initial-partials": initial_partials.derivation,
        **{name: partial(_with_code, name, steps) for name, steps in with_code.items()},
        **{t.name.replace("_", "-"): partial(_tableau, t) for t in runge_kutta.STANDARD},
        **{name: partial(_series, name, kind.order) for name, kind in volterra.SOLUTIONS.items()},
        "kepler": lambda: replace(ellipse.derivation(), source=sources.whole("_kepler")),
        "polyhedron": lambda: replace(polyhedron.derivation(), source=sources.whole("_polyhedron")),
        "second-order": second_order.derivation,
        "tracking-conditions": tracking.derivation,
        "adjustment": adjustment.derivation,
    }


def _with_code(name: str, derivation: Callable[[], Derivation]) -> Derivation:
    return replace(derivation(), source=sources.of_topic(name))


def _series(name: str, order: int) -> Derivation:
    source = sources.of_series(order, volterra.SOLUTIONS[name].measured)
    return replace(volterra.derivation(name, order), source=source)


def _tableau(tableau: Tableau) -> Derivation:
    module = recursions.runge_kutta_source([tableau])
    source = sources.of_recursion(module, recursions.function_name(tableau))
    return replace(runge_kutta.derivation(tableau), source=source)


def _kernel(kernel: Kernel) -> Derivation:
    return describe(kernel.model, kernel.source or kernel_source(kernel.model))
