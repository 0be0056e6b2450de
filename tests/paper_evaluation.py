"""Numbers for what a derivation shows: its matrices, sums and integrals, as they are written."""

import functools

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symgrav.theory._paper.forms import Apart, Bilinear, Partial

NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def agree(first, second, tolerance=1e-10):
    miss = np.abs(first - second).max() / np.abs(second).max()
    assert miss <= tolerance, f"they differ by {miss:.1e} of the largest entry"


def shown(derivation, name):
    """The expression that a step displays."""
    (step,) = (step for step in derivation.steps if step.name == name)
    return step.expression


def evaluate(expression, values):
    """An array that ends in a matrix. `values` holds arrays and functions by name."""

    def parts(arguments):
        return [evaluate(part, values) for part in arguments]

    if isinstance(expression, sp.MatrixBase):
        return np.block([parts(row) for row in expression.tolist()])
    if isinstance(expression, Apart):
        return evaluate(expression.args[0], values)
    if isinstance(expression, Partial):
        return values["{}/{}".format(*expression.args)]
    if isinstance(expression, Bilinear):
        return np.einsum("...ijk,...jc,...kc->...ic", *parts(expression.args))
    if isinstance(expression, AppliedUndef):
        return np.atleast_2d(values[expression.name](*parts(expression.args)))
    if isinstance(expression, sp.Symbol | sp.MatrixSymbol):
        return np.atleast_2d(values[expression.name])
    if isinstance(expression, sp.Integral | sp.Sum):
        return _over_limits(expression, values)
    if expression.is_Add:
        return sum(parts(expression.args))
    if expression.is_Mul:
        return functools.reduce(_product, parts(expression.args))
    if isinstance(expression, sp.Transpose):
        return evaluate(expression.arg, values).T
    if isinstance(expression, sp.MatPow) or (expression.is_Pow and not expression.is_commutative):
        return np.linalg.matrix_power(evaluate(expression.base, values), int(expression.exp))
    if not expression.args:
        return np.atleast_2d(float(expression))
    arguments = sp.symbols(f"a:{len(expression.args)}")
    return _function(expression.func(*arguments), arguments)(*parts(expression.args))


def function(derivation, name, values, variable="t"):
    """A step as a function of its time."""
    return lambda at: evaluate(shown(derivation, name), values | {variable: at})


def polynomial(rng, *shape, degree=1):
    """A random matrix as a function of time, with its derivatives."""
    factors = rng.normal(size=(degree + 1, *shape))

    def value(t, derivative=0):
        derived = np.polynomial.polynomial.polyder(factors, derivative)
        return sum(factor * t**power for power, factor in enumerate(derived))

    return value


@functools.cache
def _function(call, arguments):
    return sp.lambdify(arguments, call, ["scipy", "numpy"])


def _product(left, right):
    return left * right if (1, 1) in (left.shape[-2:], right.shape[-2:]) else left @ right


def _over_limits(expression, values):
    *inner, (variable, low, high) = expression.limits
    body = expression.func(expression.function, *inner) if inner else expression.function
    low, high = evaluate(low, values), evaluate(high, values)
    if isinstance(expression, sp.Sum):
        indices = range(round(low.item()), round(high.item()) + 1)
        return sum((evaluate(body, values | {variable.name: k}) for k in indices), np.zeros((1, 1)))
    rank = max(2, *(getattr(value, "ndim", 0) for value in values.values()))
    nodes, weights = (part.reshape(-1, *[1] * rank) for part in (NODES, WEIGHTS))
    at = low + (high - low) * (nodes + 1) / 2
    return (weights * (high - low) / 2 * evaluate(body, values | {variable.name: at})).sum(axis=0)
