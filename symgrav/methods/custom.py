"""Methods beyond the named ones: any explicit tableau, and a Picard series of any order."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from symgrav.dynamics.kernel import Kernel
from symgrav.errors import InputError
from symgrav.methods import picard as series
from symgrav.methods import runge_kutta as recursion
from symgrav.methods.interface import Method


def runge_kutta(a: Sequence[Sequence[Any]], b: Sequence[Any], name: str = "runge-kutta") -> Method:
    """The method of an explicit Butcher tableau, derived and generated now."""
    from symgrav.codegen import recursions  # SymPy loads only when it is needed
    from symgrav.theory.runge_kutta import Tableau

    tableau = Tableau(name, a, b)
    source = recursions.runge_kutta_source([tableau])
    longest = (recursion.EULER if len(b) == 1 else recursion.RK4).longest_arc
    return recursion.method(
        name,
        Kernel(recursions.function_name(tableau), source=source, origin=lambda: tableau),
        longest,
    )


def picard(order: int, *, measured: bool = True, gradient_degree: int = 2) -> Method:
    """The Picard series that applies the gradient `order` times, about the measured orbit or not."""
    if not isinstance(order, Integral) or not 0 <= order <= 20 or gradient_degree < 0:
        raise InputError(
            f"The order ({order!r}) is a whole number up to 20, and no degree is negative."
        )
    name = f"{'' if measured else 'local-'}picard-{order}"
    return series.method(name, int(order), measured, gradient_degree)
