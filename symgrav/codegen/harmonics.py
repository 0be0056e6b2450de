"""What the spherical-harmonic templates are filled with."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symgrav.codegen.printer import code
from symgrav.theory import harmonics as theory

BLOCK = 64  # points in the innermost loop, which the compiler turns into SIMD instructions
UNROLL = 4  # each order's rows in a table are a multiple of this
PLAIN_DEGREE = 1402  # above it the scale that the coefficients take on overflows
MAX_DEGREE = 5540  # of any published model of the Earth


@dataclass(frozen=True)
class LadderCase:
    """The ladder relations of one kind of order, with their distinct factors named."""

    orders: str  # the comparison that picks them
    factors: list[tuple[str, str]]
    rungs: list[theory.Rung]

    @property
    def parts(self) -> list[int]:
        return sorted({rung.part for rung in self.rungs})

    def of(self, part: int, axis: int) -> list[theory.Rung]:
        return [rung for rung in self.rungs if (rung.part, rung.axis) == (part, axis)]


def context() -> dict[str, Any]:
    """The derived recursions, and the constants of their blocking."""
    cases = [("== 0", 0), ("== 1", 1), ("> 1", theory.m)]
    sizes = {theory.GM: "gm", theory.R: "radius"}
    return {
        "theory": theory,
        "recurrence": theory.recurrence(),
        "cylindrical": theory.cylindrical(),
        "ladder": [_case(orders, theory.ladder(order)) for orders, order in cases],
        "scales": [code(theory.derivative_scale(count), sizes) for count in range(3)],
        "block": BLOCK,
        "unroll": UNROLL,
        "plain_degree": PLAIN_DEGREE,
        "max_degree": MAX_DEGREE,
    }


def _case(orders: str, rungs: tuple[theory.Rung, ...]) -> LadderCase:
    symbols: dict[sp.Expr, sp.Symbol] = {}
    named = []
    for rung in rungs:
        sign = -1 if rung.factor.could_extract_minus_sign() else 1
        name = ("down", "same", "up")[rung.shift + 1]
        symbol = symbols.setdefault(sign * rung.factor, sp.Symbol(name))
        named.append(rung._replace(factor=sign * symbol))
    return LadderCase(orders, [(s.name, code(value)) for value, s in symbols.items()], named)
