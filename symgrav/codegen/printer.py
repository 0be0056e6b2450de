"""Print SymPy expressions as Python that Numba evaluates exactly as SymPy means them."""

import math
import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symgrav.errors import InputError
from symgrav.theory.graph.conversion import ELEMENTARY
from symgrav.theory.graph.special import BESSEL

# The call in generated code for each function, and for the graph's own operations.
CALLS = {name: f"math.{name}" for name in (*ELEMENTARY, "sqrt")} | {
    "loggamma": "math.lgamma",
    "Abs": "abs",
    "Max": "max",
    "Min": "min",
    "sign": "np.sign",
    "floor": "np.floor",
    "ceiling": "np.ceil",
    "table": "_interpolate",
    **{name: f"_{name}" for name in ("where", "chain", "finite", *BESSEL)},
}


def number(value: Any) -> str:
    """The shortest text that reads back as the nearest double."""
    rounded = float(value)
    if not math.isfinite(rounded):
        raise InputError(f"The number {value} is beyond the range of a double.")
    return repr(rounded)


def numerals(array: Any, width: int = 8) -> str:
    """An array's numbers with spaces between them, which Python reads far faster than a list."""
    texts = [*map(repr, array.ravel().tolist())]
    return "\n".join(" ".join(texts[i : i + width]) for i in range(0, len(texts), width))


def code(expression: Any, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """Python source for `expression`, with symbols replaced by `names`."""
    return _Printer(names or {}).doprint(sp.sympify(expression, strict=True))


def lanes(expression: Any, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """`code` for the vectors of lanes.jinja, which have a root of their own and no powers."""
    return re.sub(r"(\w+)\*\*2\b", r"(\1*\1)", code(expression, names)).replace(
        "math.sqrt", "_root_lanes"
    )


class _Printer(StrPrinter):
    """Every number is printed as a float, because Numba's integers overflow and round to 0."""

    printmethod = "_symgrav_code"

    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__()
        self.names = names

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def _print_Float(self, value: sp.Expr) -> str:
        return number(value)

    _print_Integer = _print_Rational = _print_Zero = _print_Float
    _print_Pi = _print_Exp1 = _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        base, exponent = power.args
        if power.is_number:
            return number(power.evalf(30))
        if exponent.is_Float and float(2 * exponent).is_integer():
            exponent = sp.Rational(exponent)
        text = self.parenthesize(base, PRECEDENCE["Pow"])
        if not exponent.is_Rational or exponent.q > 2:
            return f"{text}**({self._print(exponent)})"
        if exponent.q == 2:
            text = f"math.sqrt({self._print(base)})"
        if abs(exponent.p) != 1:
            text = f"{text}**{abs(exponent.p)}"
        return text if exponent > 0 else f"(1.0/{text})"

    def _print_Function(self, call: sp.Expr) -> str:
        return f"{CALLS[type(call).__name__]}({self.stringify(call.args, ', ')})"

    _print_Max = _print_Min = _print_Function

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        text = "math.nan"
        for value, condition in reversed(cases.args):
            chosen = self._print(value)
            text = (
                chosen
                if condition is sp.true
                else f"{chosen} if {self._print(condition)} else {text}"
            )
        return f"({text})"

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"({self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)})"

    def _print_And(self, both: sp.And) -> str:
        return f"({' and '.join(sorted(map(self._print, both.args)))})"

    def _print_Or(self, either: sp.Or) -> str:
        return f"({' or '.join(sorted(map(self._print, either.args)))})"

    def _print_Not(self, negation: sp.Not) -> str:
        return f"(not {self._print(negation.args[0])})"
