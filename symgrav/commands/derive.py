"""Derivations by topic, with the code that each one led to."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from symgrav.codegen import recursions, shipped, stencils
from symgrav.errors import InputError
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
from symgrav.theory.derivation import Derivation
from symgrav.theory.runge_kutta import Tableau


@takes(DeriveSettings)
def derive(settings: DeriveSettings) -> Derivation:
    """A derivation, step by step, with the code that it led to."""
    topic = settings.topic
    if isinstance(topic, Tableau):
        return _tableau(topic)
    known = topics()
    if topic not in known:
        raise InputError(f"Unknown topic {topic!r}. Use one of {', '.join(known)}.")
    return known[topic]()


def topics() -> dict[str, Callable[[], Derivation]]:
    """What can be derived, by name."""
    return {
        "harmonics": partial(_shipped, harmonics.derivation, "harmonics.py"),
        "initial-partials": initial_partials.derivation,
        "variational": partial(_shipped, volterra.variational_derivation, "integrals.py"),
        **{t.name.replace("_", "-"): partial(_tableau, t) for t in runge_kutta.STANDARD},
        **{
            name: partial(_shipped, partial(volterra.derivation, name), "integrals.py")
            for name in volterra.SOLUTIONS
        },
        "condition": partial(
            _shipped, partial(conditions.derivation, stencils.WIDTH), "condition.py"
        ),
        "short-arc": partial(_shipped, classical.short_arc, "integrals.py"),
        "acceleration": partial(
            _shipped, partial(classical.acceleration, stencils.WIDTH), "condition.py"
        ),
        "energy": partial(_shipped, classical.energy, "functionals.py"),
        "kaula": partial(_shipped, kaula.derivation, "kaula.py"),
    }


def _shipped(derivation: Callable[[], Derivation], module: str) -> Derivation:
    return replace(derivation(), source=shipped.MODULES[module]())


def _tableau(tableau: Tableau) -> Derivation:
    return replace(runge_kutta.derivation(tableau), source=recursions.runge_kutta_source([tableau]))
