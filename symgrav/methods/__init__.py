"""The paper's solutions and the classical approaches, behind the interface of `interface.py`."""

from symgrav.errors import InputError
from symgrav.methods import (
    acceleration,
    condition,
    energy,
    kaula,
    picard,
    runge_kutta,
    short_arc,
    variational,
)
from symgrav.methods.interface import Method

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        condition.CONDITION,
        variational.VARIATIONAL,
        runge_kutta.EULER,
        runge_kutta.MODIFIED_EULER,
        runge_kutta.RK4,
        *picard.SERIES,
        short_arc.SHORT_ARC,
        acceleration.ACCELERATION,
        energy.ENERGY,
        kaula.KAULA,
    )
}


def choose_method(method: str | Method) -> Method:
    """A method by name, or the one given."""
    if isinstance(method, Method):
        return method
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    return METHODS[method]
