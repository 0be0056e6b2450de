"""Print SymPy expressions as Python that Numba evaluates exactly as SymPy means them."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symgrav.errors import InputError

_MATH = (
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh",
    "asinh", "acosh", "atanh", "exp", "log", "erf", "erfc", "gamma",
)  # fmt: skip
_FUNCTIONS = {name: f"math.{name}" for name in _MATH} | {
    "loggamma": "math.lgamma",
    "Abs": "abs",
    "Max": "max",
    "Min": "min",
    "sign": "np.sign",
    "floor": "np.floor",
    "ceiling": "np.ceil",
}
_REWRITTEN = (sp.cot, sp.sec, sp.csc, sp.coth, sp.sech, sp.csch, sp.sinc, sp.Heaviside)
_OPERATORS = (sp.Add, sp.Mul, sp.Pow, sp.Piecewise, sp.And, sp.Or, sp.Not, sp.Rel, sp.Tuple)


def number(value: Any) -> str:
    """The shortest text that reads back as the nearest double."""
    rounded = float(value)
    if not math.isfinite(rounded):
        raise InputError(f"The number {value} is beyond the range of a double.")
    return repr(rounded)


def code(expression: Any, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """Python source for `expression`, with symbols replaced by `names`."""
    return _Printer(names or {}).doprint(sp.sympify(expression, strict=True))


def compilable(expression: sp.Expr, owner: str) -> sp.Expr:
    """Rewrite `expression` in the functions that kernels have, or say what stands in the way."""
    if expression.has(*_REWRITTEN):
        expression = expression.replace(lambda e: isinstance(e, _REWRITTEN), _rewrite)
    pending, seen = [expression], set()
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            _check(node, owner)
            pending.extend(node.args)
    return expression


def _rewrite(call: sp.Expr) -> sp.Expr:
    u = call.args[0]
    reciprocals = {
        sp.cot: sp.tan, sp.sec: sp.cos, sp.csc: sp.sin,
        sp.coth: sp.tanh, sp.sech: sp.cosh, sp.csch: sp.sinh,
    }  # fmt: skip
    if call.func in reciprocals:
        return 1 / reciprocals[call.func](u)
    if call.func is sp.sinc:
        return sp.Piecewise((sp.sin(u) / u, sp.Ne(u, 0)), (1, True))
    return call.rewrite(sp.Piecewise, deep=False)


def _check(node: sp.Basic, owner: str) -> None:
    if node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"{owner} holds {node}, but a kernel computes finite real numbers only.")
    if not (node.is_Atom or isinstance(node, _OPERATORS) or type(node).__name__ in _FUNCTIONS):
        raise InputError(
            f"{owner} holds {str(node)[:80]}, which cannot be compiled or has no derivative that "
            f"can. Write it with arithmetic, Piecewise and these: {', '.join(_FUNCTIONS)}."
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
        return f"{_FUNCTIONS[type(call).__name__]}({self.stringify(call.args, ', ')})"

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
