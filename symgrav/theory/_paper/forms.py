"""The forms in which the paper writes its equations: limits, subscripts and matrices of partials."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symgrav.theory._typesetting.printer import indexed
from symgrav.theory.operators import Int, coefficients, elapsed, symbols

t, t_0 = sp.symbols("t t_0", real=True)
IDENTITY = symbols("I")
# The names of what changes along an arc.
_VARYING = {
    *("x", "v", "r", "x_r", "v_r", "Δx", "Δv", "δx", "δv", "xi_x", "xi_v", "Δx_1", "Δx_last"),
    *("G", "H", "P", "A", "A_20", "p^c", "p^s", "F_axx", "F_axp"),
    *("z", "z_r", "Δz", "F", "F_p", "Phi", "Phi^-1", "c", "S_p"),
    *(f"{factor}^{axis}" for factor in ("D_x", "D_v", "d", "l") for axis in "xv"),
}


class Integral(sp.Integral):
    """An integral whose limits stand beside its sign."""

    def _latex(self, printer: Any) -> str:
        signs = "".join(
            rf"\int_{{{printer._print(low)}}}^{{{printer._print(high)}}}\!"
            for _, low, high in reversed(self.limits)
        )
        body = printer._print(self.function)
        body = rf"\left[{body}\right]" if self.function.is_Add else body
        return f"{signs} {body}" + "".join(rf"\, d{printer._print(v)}" for v in self.variables)


class Partial(sp.Expr):
    """The derivative of one letter to another. To a vector it is a matrix, with a column for each."""

    def _eval_is_commutative(self) -> bool:
        return all(letter.is_commutative for letter in self.args)

    def _latex(self, printer: Any) -> str:
        above, below = map(printer._print, self.args)
        below = below if self.args[1].is_commutative else f"{{{below}}}^T"
        return rf"\frac{{\partial {above}}}{{\partial {below}}}"


class Bilinear(sp.Expr):
    """An array of second derivatives, applied to two vectors."""

    is_commutative = False

    def _latex(self, printer: Any) -> str:
        return r"{}\left[{},\, {}\right]".format(*map(printer._print, self.args))


class Apart(sp.Expr):
    """A scalar that is written after the fraction of its product, and not above the line."""

    is_commutative = False

    def _latex(self, printer: Any) -> str:
        return printer._print(self.args[0])


class _Subscripted(AppliedUndef):
    indices: int

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        texts = [printer._print(argument) for argument in self.args]
        indices, arguments = texts[: self.indices], ", ".join(texts[self.indices :])
        below = ("" if all(len(index) == 1 for index in indices) else ",").join(indices)
        text = indexed(printer._print(sp.Symbol(self.name)), below)
        text += f"({arguments})" if arguments else ""
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def subscripted(name: str, indices: int = 1, commutative: bool = False) -> Any:
    """A function whose first arguments are written as subscripts."""
    return UndefinedFunction(name, bases=(_Subscripted,), commutative=commutative, indices=indices)


def timed(expression: Any, now: sp.Expr = t, depth: int = 0) -> Any:
    """`expression` at the time `now`, with limits and a variable of its own for each integral."""
    if isinstance(expression, sp.MatrixBase):
        return expression.applyfunc(lambda entry: timed(entry, now, depth))
    if isinstance(expression, Int):
        return _with_limits(expression, now, depth)
    if expression in (t, elapsed):
        return now if expression == t else now - t_0
    if getattr(expression, "name", "") in _VARYING:
        if isinstance(expression, _Subscripted):
            return expression.func(*expression.args, now)
        return sp.Function(expression.name, commutative=expression.is_commutative)(now)
    if isinstance(expression, Partial) or not expression.args:
        return expression
    return expression.func(*(timed(part, now, depth) for part in expression.args))


def _with_limits(integral: Int, now: sp.Expr, depth: int) -> sp.Expr:
    names = f"t_{2 * depth - 1} t_{2 * depth}" if depth else "eta tau"
    outer, inner = sp.symbols(names, real=True)
    integrand, limits = integral.args[0], [(inner, t_0, now)]
    if isinstance(integrand, Int):
        integrand, limits = integrand.args[0], [(inner, t_0, outer), (outer, t_0, now)]
    return Integral(timed(integrand, inner, depth + 1), *limits)


def spaced(expression: Any) -> Any:
    """With the functions of a series' term after their fraction, as a book has them."""

    def has_fraction(part: sp.Basic) -> bool:
        subscripts = any(isinstance(factor, _Subscripted) for factor in part.args)
        return part.is_Mul and part.is_commutative and subscripts and sp.denom(part) != 1

    def apart(product: sp.Expr) -> sp.Expr:
        later = [f for f in product.args if f.is_Function or not f.as_base_exp()[1].is_Number]
        later.sort(key=lambda f: (isinstance(f, _Subscripted), f.is_Function))
        return sp.Mul(*(f for f in product.args if f not in later), *map(Apart, later))

    return expression.replace(has_fraction, apart)


def as_matrix(factor: sp.Expr) -> sp.Expr:
    """A sum of matrices, with the identity written beside each term that is a mere number."""
    terms = sp.Add.make_args(factor)
    return sp.Add(*(term * IDENTITY if term.is_commutative else term for term in terms))


def collected(expression: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Expr:
    """An affine expression with each unknown once, and its matrix before it."""
    *factors, constant = coefficients(expression, unknowns)
    pairs = zip(factors, unknowns, strict=True)
    return constant + sp.Add(*((as_matrix(f) if f.is_Add else f) * unknown for f, unknown in pairs))


def linearised(call: sp.Expr, about: sp.Expr, slopes: Sequence[Any]) -> sp.Expr:
    """Taylor's series of a function of vectors to the first order, given its slope to each."""
    pairs = zip(slopes, call.args, about.args, strict=True)
    return about + sp.Add(*(slope * (there - here) for slope, there, here in pairs))
