"""Derivatives of whole vectors, by the chain rule through a formula's named parts."""

from collections.abc import Collection
from functools import cache
from typing import Any

import sympy as sp

from symgrav.theory._vectors.algebra import (
    IDENTITY,
    UNITS,
    Column,
    Cross,
    Dot,
    Norm,
    Product,
    Skew,
    pulled,
    rank_of,
    size,
    split,
    symbol,
    times,
)

_SHORT = 8  # symbols and operations of a derivative that reads better without a name


class Slopes:
    """Derivatives to one `variable`. That of a scalar to a vector is its gradient.

    A long derivative of a named part gets a name too, which is added to `definitions`, and to
    `origins` with that part. With `vectors_only`, no matrix is named, so the result can be
    differentiated again. The `nonzero` symbols may be divided by.
    """

    def __init__(
        self, definitions: dict[sp.Symbol, sp.Expr], variable: sp.Symbol,
        nonzero: Collection[sp.Symbol], vectors_only: bool = False,
    ) -> None:  # fmt: skip
        self.definitions, self.variable, self.nonzero = definitions, variable, nonzero
        self.origins: dict[sp.Symbol, sp.Symbol] = {}
        self._highest = 1 if vectors_only else 2
        self._names = {value: name for name, value in definitions.items() if value.args}
        self._slope = cache(self._differentiated)

    def of(self, name: sp.Symbol) -> sp.Expr:
        """The derivative of a named part, written out."""
        definition = self.definitions[name]
        slope = self._product(definition, name) if definition.is_Mul else self._slope(definition)
        return slope.xreplace(self._names)

    def _differentiated(self, expression: Any) -> sp.Expr:
        slope, args = self._slope, expression.args
        if expression in self.definitions:
            return self._named(expression)
        if not args:
            return (IDENTITY if rank_of(expression) else sp.S.One) * int(
                expression == self.variable
            )
        if expression.is_Add:
            return _collected(sp.Add(*map(slope, args)))
        if expression.is_Mul:
            return self._product(expression)
        if isinstance(expression, sp.Piecewise):
            cases = [(slope(value), condition) for value, condition in args]
            return sp.Piecewise(*cases) if any(value != 0 for value, _ in cases) else sp.S.Zero
        if isinstance(expression, Dot):
            return _collected(pulled(slope(args[0]), args[1]) + pulled(slope(args[1]), args[0]))
        if isinstance(expression, Norm):
            return pulled(slope(args[0]), args[0]) / expression
        if isinstance(expression, Cross):
            return Product(Skew(args[0]), slope(args[1])) - Product(Skew(args[1]), slope(args[0]))
        if isinstance(expression, Product):  # whose matrix is an input
            return Product(args[0], slope(args[1]))
        if isinstance(expression, Column):
            return sp.Add(*(times(unit, slope(arg)) for unit, arg in zip(UNITS, args, strict=True)))
        return _collected(
            sp.Add(
                *(_partial(expression, i) * slope(a) for i, a in enumerate(args) if slope(a) != 0)
            )
        )

    def _named(self, part: sp.Symbol) -> sp.Expr:
        slope, rank = self.of(part), rank_of(part) + rank_of(self.variable)
        if rank > self._highest or (size(slope) <= _SHORT and not slope.has(sp.Piecewise)):
            return slope
        name = symbol(f"d{part.name}/d{self.variable.name}", rank)
        self.definitions[name], self.origins[name] = slope, part
        return name

    def _product(self, product: sp.Expr, name: sp.Symbol | None = None) -> sp.Expr:
        """The product rule. A factor that cannot vanish changes the whole by its relative change."""
        scalars, core = split(product)
        relative, constant, varying = [], [], []
        for factor in sp.Mul.make_args(scalars):
            if self._slope(factor) == 0:
                constant.append(factor)
            elif name is not None and self._never_zero(factor):
                relative.append(self._slope(factor) / factor)
                constant.append(factor)
            else:
                varying.append(factor)
        terms = [sp.Mul(*varying) * self._slope(core)]
        for i, factor in enumerate(varying):
            terms.append(times(sp.Mul(*varying[:i], *varying[i + 1 :]) * core, self._slope(factor)))
        rest = sp.Mul(*constant) * _collected(sp.Add(*terms))
        return rest + times(name, _collected(sp.Add(*relative))) if relative else rest

    def _never_zero(self, factor: sp.Expr) -> bool:
        base, exponent = factor.as_base_exp()
        if base in self.definitions and not exponent.is_negative:
            return all(map(self._never_zero, sp.Mul.make_args(self.definitions[base])))
        return bool(exponent.is_negative or base == sp.E or base in self.nonzero)


def _partial(call: Any, i: int) -> sp.Expr:
    """A scalar function's derivative to one operand. A step has the slope zero almost everywhere."""
    if call.is_Pow:
        base, exponent = call.args
        return call * sp.log(base) if i else exponent * base ** (exponent - 1)
    if isinstance(call, sp.sign | sp.floor | sp.ceiling | sp.Heaviside):
        return sp.S.Zero
    if isinstance(call, sp.Mod):
        return -sp.floor(call.args[0] / call.args[1]) if i else sp.S.One
    operands = [arg if arg.is_Number else sp.Dummy(real=True) for arg in call.args]
    return (
        call.func(*operands).diff(operands[i]).xreplace(dict(zip(operands, call.args, strict=True)))
    )


def _collected(total: sp.Expr) -> sp.Expr:
    """With each vector or matrix once, and the factors that all terms share in front."""
    by_core: dict[sp.Expr, sp.Expr] = {}
    for scalar, core in map(split, sp.Add.make_args(total)):
        opened = core.args if core.is_Add and scalar.is_Number else [core]
        for factor, inner in map(split, opened):
            by_core[inner] = by_core.get(inner, 0) + scalar * factor
    terms = [(_signed(scalar), core) for core, scalar in by_core.items() if scalar != 0]
    if len(terms) < 2:
        return sp.Add(*(scalar * core for scalar, core in terms))
    factors = [{*sp.Mul.make_args(scalar)} for scalar, _ in terms]
    shared = set.intersection(*factors)
    rests = (
        sp.Mul(*every - shared) * core for every, (_, core) in zip(factors, terms, strict=True)
    )
    return sp.Mul(*shared) * sp.Add(*rests)


def _signed(scalar: sp.Expr) -> sp.Expr:
    """A sum of negative terms has its sign in front."""
    if scalar.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in scalar.args):
        return sp.Mul(-1, sp.Add(*(-term for term in scalar.args)))
    return scalar
