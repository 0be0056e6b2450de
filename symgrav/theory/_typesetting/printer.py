"""SymPy's LaTeX, in a derivation's own notation and with scalar factors before vectors."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symgrav.theory._typesetting.characters import commands, identifier
from symgrav.theory._typesetting.lines import LINE, width

_BOX = LINE / 2  # of a fraction, a root or an exponent, within which no line can break


class Printer(LatexPrinter):
    """`notation` gives the LaTeX of symbols and undefined functions by name."""

    def __init__(self, notation: Mapping[str, str]) -> None:
        super().__init__({"inv_trig_style": "full", "ln_notation": True, "min": -4, "max": 10})
        self._notation = notation
        self._printed: dict[sp.Basic, str] = {}

    def _print(self, expression: Any, **options: Any) -> str:
        """Each part is measured before it is placed, so its text is kept."""
        if options or not isinstance(expression, sp.Basic):
            return super()._print(expression, **options)
        if expression not in self._printed:
            self._printed[expression] = super()._print(expression)
        return self._printed[expression]

    def letter(self, name: str) -> str:
        """An array's entry, such as x[2], gets its index below."""
        if name in self._notation:
            return self._notation[name]
        if entry := re.fullmatch(r"(\w+)\[([\d, ]+)\]", name):
            return self.entry(entry[1], entry[2])
        if name.isidentifier() and name.isascii() and name.count("_") < 2:
            return identifier(name)
        return self._deal_with_super_sub(commands(name)) if _is_formula(name) else identifier(name)

    def entry(self, name: str, index: object) -> str:
        return indexed(light(self.letter(name)), str(index))

    def column(self, entries: Sequence[Any]) -> str:
        """A long one is written as a row, which can break."""
        printed = [self._print(entry) for entry in entries]
        if max(map(width, printed)) <= _BOX:
            return r"\left(\begin{matrix}" + r" \\ ".join(printed) + r"\end{matrix}\right)"
        return r"\left(" + r", \, ".join(printed) + r"\right)^{\mathsf{T}}"

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return self.letter(symbol.name)

    _print_MatrixSymbol = _print_Dummy = _print_Symbol

    def _print_Function(self, call: Any, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        letter, arguments = self.letter(call.name), ", ".join(map(self._print, call.args))
        tall = re.search(r"\\(frac|int|sum)", arguments)
        applied = letter + (rf"\left({arguments}\right)" if tall else f"({arguments})")
        return applied if exp is None else f"{applied}^{{{exp}}}"

    def _print_Add(self, total: Any, order: Any = None) -> str:
        """A sum begins with a positive term if it has one."""
        terms = [self._print(term) for term in self._as_ordered_terms(total, order=order)]
        terms.insert(0, terms.pop(next((i for i, t in enumerate(terms) if t[0] != "-"), 0)))
        return terms[0] + "".join(
            f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in terms[1:]
        )

    def _print_Mul(self, product: Any) -> str:
        """The scalars as one fraction, then those too long for it, then vectors and matrices."""
        factors = [part for factor in product.args for part in _unnested(factor)]
        number = sp.Mul(*(f for f in factors if f.is_Number))
        scalars = [f for f in factors if f.is_commutative and not f.is_Number]
        scalars.sort(
            key=lambda f: (f.is_Add, not f.as_base_exp()[0].is_Atom, sp.default_sort_key(f))
        )
        after = [
            f
            for f in scalars
            if width(self._print(f)) > _BOX or f.has(sp.Sum, sp.Integral, sp.Derivative)
        ]
        top, bottom = sp.fraction(abs(number))
        above, below = [top] * (top != 1), [bottom] * (bottom != 1)
        for factor in (f for f in scalars if f not in after):
            base, exponent = factor.as_base_exp()
            if factor.is_Pow and exponent.is_Number and exponent < 0:
                below.append(base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False))
            else:
                above.append(factor)
        after += [f for f in factors if not f.is_commutative]
        while below and above and width(self._row(above, False)) > _BOX:
            after.insert(0, above.pop())
        if below and not above and len(after) == 1 and _is_low(self._print(after[0])):
            above, after = after, []
        if below:
            fraction = rf"\frac{{{self._row(above, True) or 1}}}{{{self._row(below, True)}}}"
            row = f"{fraction} {self._row(after, False)}".strip()
        else:
            row = self._row(above + after, False)
        return "-" * bool(number < 0) + (row or "1")

    def _row(self, factors: list[Any], enclosed: bool) -> str:
        """Factors side by side. A lone one needs no brackets if it is `enclosed` anyway."""
        if enclosed and len(factors) == 1:
            return self._print(factors[0])
        printed = [
            rf"\left({self._print(f)}\right)"
            if f.is_Add or getattr(f, "infix", False) or (_open_ended(f) and i + 1 < len(factors))
            else self._print(f)
            for i, f in enumerate(factors)
        ]
        return r" \, ".join(printed)

    def _print_Pow(self, power: Any) -> str:
        base = self._print(power.base)
        if power.exp.is_Rational and power.exp < 0 and power.is_commutative and width(base) <= _BOX:
            return rf"\frac{{1}}{{{self._print(sp.Pow(power.base, -power.exp))}}}"
        if power.exp == sp.S.Half and width(base) <= _BOX:
            return rf"\sqrt{{{base}}}"
        if isinstance(power.base, sp.functions.elementary.trigonometric.TrigonometricFunction):
            return super()._print_Pow(power)
        whole = power.base.is_Symbol or isinstance(
            power.base, AppliedUndef | sp.Abs | sp.NumberSymbol
        )
        whole |= getattr(power.base, "bracketed", False) or (
            power.base.is_Integer and power.base > 0
        )
        if not whole or "^" in re.sub(r"\{.*\}|\(.*\)", "", base):
            base = rf"\left({base}\right)"
        exponent = str(power.exp) if power.exp.is_Rational else self._print(power.exp)
        return f"{base}^{{{exponent}}}"

    def _print_Sum(self, total: Any) -> str:
        """Each index has a sign of its own, and the last is the outermost."""
        signs = (
            rf"\sum_{{{self._print(index)}={self._print(first)}}}^{{{self._print(last)}}} "
            for index, first, last in total.limits[::-1]
        )
        return "".join(signs) + self._row([total.function], False)

    def _print_Derivative(self, slope: Any) -> str:
        """An undefined function stands above the line, without its arguments."""
        if not isinstance(slope.expr, AppliedUndef | sp.Symbol):
            return super()._print_Derivative(slope)
        sign = "d" if len(slope.expr.args) == 1 else r"\partial"
        order = f"^{{{slope.derivative_count}}}" * (slope.derivative_count != 1)
        below = r" \, ".join(f"{sign} {self._print(s**k)}" for s, k in slope.variable_count)
        return rf"\frac{{{sign}{order} {self.letter(slope.expr.name)}}}{{{below}}}"

    def _print_ExpBase(self, call: Any, exp: str | None = None) -> str:
        return rf"\exp\left({self._print(call.args[0] * sp.sympify(exp or 1))}\right)"


def indexed(letter: str, index: str) -> str:
    """LaTeX with a further subscript."""
    if last := re.fullmatch(r"(.*)_(?:\{([^{}]*(?:\{[^{}]*\})?)\}|(\\\w+|\w))", letter):
        return f"{last[1]}_{{{last[2] or last[3]},{index}}}"
    return (
        f"{{{letter}}}_{{{index}}}" if "_" in letter.replace(r"\_", "") else f"{letter}_{{{index}}}"
    )


def light(letter: str) -> str:
    """A vector's letter as its components have it, which is not bold."""
    letter = re.sub(r"\\mathbf\{(\w)\}|\\boldsymbol\{(\\\w+)\}", r"\1\2", letter)
    return letter.replace("mathbf", "mathrm")


def _is_low(latex: str) -> bool:
    """Whether it can stand above a fraction's line."""
    return width(latex) <= _BOX and not re.search(r"\\(frac|sum|i?int|begin)", latex)


def _unnested(factor: Any) -> list[Any]:
    return [p for f in factor.args for p in _unnested(f)] if factor.is_Mul else [factor]


def _open_ended(factor: Any) -> bool:
    """Whether a factor after it would seem to belong to it."""
    return isinstance(factor, sp.Sum | sp.Product | sp.Piecewise | sp.Mod)


def _is_formula(name: str) -> bool:
    """Whether the name is one of the paper's, such as Δx_0, z^0 or C_2_0."""
    return bool(re.fullmatch(r"[Δδξμ]?\\?[A-Za-z\\]*([_^]-?\w{1,3})*'?", name))
