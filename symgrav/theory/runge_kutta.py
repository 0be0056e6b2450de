"""The step of any explicit Runge-Kutta method, linearised about a nominal orbit (eq. 24-33).

The equation is `z' = g(t, z, p)`. Functions of `j` are values on the nominal orbit, `j` steps after
the start of the arc.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symgrav.errors import InputError
from symgrav.theory._paper import recursions
from symgrav.theory._paper.recursions import G_p, G_z, dp, drift, dz, dz0, h, j, nominal, slope
from symgrav.theory._paper.recursions import m as m
from symgrav.theory.derivation import Derivation
from symgrav.theory.operators import symbols


@dataclass(frozen=True)
class Tableau:
    """An explicit Butcher tableau. Row `i` of `a` weighs the stages before stage `i`.

    Rows may be short or filled with zeros. Numbers such as 1/6 are taken as the fractions that
    they stand for.
    """

    name: str
    a: Sequence[Sequence[Any]]
    b: Sequence[Any]

    def __post_init__(self) -> None:
        try:
            rows = [tuple(map(_exact, row)) for row in self.a]
            weights = tuple(map(_exact, self.b))
        except (TypeError, ValueError) as error:
            raise InputError(f"The tableau {self.name} must hold rows of real numbers.") from error
        if len(rows) == len(weights) - 1:  # the first row is empty anyway
            rows.insert(0, ())
        if len(rows) != len(weights) or any(any(row[i:]) for i, row in enumerate(rows)):
            raise InputError(
                f"The tableau {self.name} must be explicit: one row for each weight, with zeros "
                "on and above the diagonal."
            )
        if abs(sum(weights) - 1) > 1e-12:
            raise InputError(f"The weights of {self.name} must add up to 1, not {sum(weights)}.")
        object.__setattr__(self, "a", tuple(row[:i] for i, row in enumerate(rows)))
        object.__setattr__(self, "b", weights)

    @property
    def c(self) -> tuple[sp.Expr, ...]:
        """When each stage is evaluated, in steps."""
        return tuple(sp.Add(*row) for row in self.a)

    @cached_property
    def step(self) -> sp.Expr:
        """The state after one step from `z^0(j) + Δz`."""
        start = nominal(j) + dz
        slopes: list[sp.Expr] = []
        for row, c in zip(self.a, self.c, strict=True):
            slopes.append(slope(j + c, start + _weighed(row, slopes)))
        return start + _weighed(self.b, slopes)

    @cached_property
    def defects(self) -> dict[sp.Expr, sp.Expr]:
        """By how much each later stage, and last the whole step, misses the nominal orbit."""
        slopes = [slope(j + c) for c in self.c]
        ends = [*zip(self.a, self.c, strict=True), (self.b, 1)]
        names = [f"δ_{i + 1}" for i in range(len(self.b))] + ["δ"]
        return {
            sp.Function(name, commutative=False)(j): defect
            for name, (row, c) in zip(names, ends, strict=True)
            if (defect := nominal(j) + _weighed(row, slopes) - nominal(j + c)) != 0
        }

    @cached_property
    def stages(self) -> dict[sp.Symbol, sp.Expr]:
        """The change of each stage's slope, and last, under `Δz`, the correction a step later."""
        found: dict[sp.Symbol, sp.Expr] = {}
        slopes: list[sp.Expr] = []
        for i, (row, c) in enumerate(zip(self.a, self.c, strict=True), 1):
            away = self._named(nominal(j) + dz + _weighed(row, slopes) - nominal(j + c), i)
            change = symbols(f"Δk_{i}")
            found[change] = _taylor(j + c, away) - slope(j + c)
            slopes.append(slope(j + c) + change)
        end = nominal(j) + dz + _weighed(self.b, slopes) - nominal(j + 1)
        return found | {dz: self._named(end, None)}

    @cached_property
    def recursion(self) -> sp.Expr:
        """The correction after the step, with every product kept (eq. 26 and 29)."""
        *changes, (_, result) = self.stages.items()
        for change, value in reversed(changes):
            result = result.xreplace({change: value})
        return sp.expand(result)

    @cached_property
    def summand(self) -> sp.Expr:
        """What a step adds once all products of two steps are dropped."""
        added = sp.expand(self.recursion - dz)
        first_order = sp.Add(*(t for t in added.args if t.as_coeff_exponent(h)[1] < 2))
        # To order zero in h, the correction is its initial value plus the defects so far.
        return sp.expand(first_order.xreplace({dz: dz0 + drift(j)}))

    def closed_form(self, steps: int) -> sp.Expr:
        """The truncated solution after a literal number of steps (eq. 31 and 33)."""
        whole = list(self.defects)[-1]
        terms = (
            self.summand.xreplace({drift(j): sum(whole.subs(j, k) for k in range(i))}).subs(j, i)
            for i in range(steps)
        )
        return sp.expand(dz0 + sp.Add(*terms))

    def spelled_out(self, expression: sp.Expr) -> sp.Expr:
        """`expression`, with the defects replaced by their definitions."""
        for name, value in self.defects.items():
            expression = expression.replace(name.func, lambda at, v=value: v.subs(j, at))
        return sp.expand(expression)

    def _named(self, departure: sp.Expr, stage: int | None) -> sp.Expr:
        label = "δ" if stage is None else f"δ_{stage}"
        for name, value in self.defects.items():
            if name.func.__name__ == label:
                departure = departure - value + name
        return sp.expand(departure)


def derivation(tableau: Tableau) -> Derivation:
    """From the integrator's step to its recursion and its truncated closed form."""
    return recursions.derivation(tableau)


def _taylor(at: sp.Expr, departure: sp.Expr) -> sp.Expr:
    return slope(at) + G_z(at) * departure + G_p(at) * dp


def _weighed(weights: Sequence[sp.Expr], slopes: Sequence[sp.Expr]) -> sp.Expr:
    return h * sp.Add(*(w * k for w, k in zip(weights, slopes, strict=False)))


def _exact(value: Any) -> sp.Expr:
    number = sp.Rational(value) if isinstance(value, str) else sp.sympify(value, strict=True)
    if not number.is_real:
        raise ValueError(value)
    if number.is_Float:
        near = sp.Rational(number).limit_denominator(10**6)
        return near if abs(near - number) < 1e-15 else sp.Rational(number)
    return number


EULER = Tableau("euler", [[]], [1])
MODIFIED_EULER = Tableau("modified_euler", [[], [1]], ["1/2", "1/2"])
RK4 = Tableau("rk4", [[], ["1/2"], [0, "1/2"], [0, 0, 1]], ["1/6", "1/3", "1/3", "1/6"])
STANDARD = (EULER, MODIFIED_EULER, RK4)
