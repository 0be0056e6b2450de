"""Stencils on equally spaced nodes, as exact rationals.

Each stencil applies a linear functional to the polynomial through the nodes. Time is in steps.
"""

from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp

s = sp.Symbol("s")
Weights = tuple[sp.Rational, ...]


@cache
def lagrange_basis(nodes: tuple[int, ...]) -> tuple[sp.Poly, ...]:
    """The polynomials in `s` that are 1 at one node and 0 at the others."""
    whole = sp.Poly(sp.prod(s - node for node in nodes), s, domain=sp.QQ)
    quotients = [whole.quo(sp.Poly(s - node, s, domain=sp.QQ)) for node in nodes]
    return tuple(q.quo_ground(q.eval(node)) for q, node in zip(quotients, nodes, strict=True))


def stencil(nodes: Sequence[int], functional: Callable[[sp.Poly], sp.Rational]) -> Weights:
    """The weights that give `functional` exactly for polynomials through `nodes`."""
    return tuple(functional(basis) for basis in lagrange_basis(tuple(nodes)))


def derivative(nodes: Sequence[int]) -> Weights:
    """`h f'(0) = sum(w f)`."""
    return stencil(nodes, lambda f: f.diff().eval(0))


def single_integral(nodes: Sequence[int], end: int) -> Weights:
    """`v(end) - v(0) = h sum(w a)`."""
    return stencil(nodes, lambda a: a.integrate().eval(end))


def double_integral(nodes: Sequence[int], end: int) -> Weights:
    """`x(end) - x(0) - end h v(0) = h^2 sum(w a)`: the double integral of eq. 37."""
    return stencil(nodes, lambda a: a.integrate().integrate().eval(end))


def cowell(nodes: Sequence[int]) -> Weights:
    """`x(1) - 2 x(0) + x(-1) = h^2 sum(w a)`: eq. 60, differenced twice."""
    pairs = zip(double_integral(nodes, 1), double_integral(nodes, -1), strict=True)
    return tuple(forward + backward for forward, backward in pairs)


def windows(width: int) -> list[range]:
    """The nodes of a window, counted from each of them in turn."""
    return [range(-place, width - place) for place in range(width)]
