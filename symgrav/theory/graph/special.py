"""Functions that Numba lacks: tables to interpolate, Bessel's, and the derivatives of gamma."""

from functools import cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from symgrav.theory.graph._rows import Named
from symgrav.theory.graph._splines import short


class Pieces(NamedTuple):
    """Polynomials in the distance from each of the `starts`, with their highest power first.

    The first also serves before its start.
    """

    starts: tuple[float, ...]
    polynomials: tuple[tuple[float, ...], ...]


class Interpolated(Named):
    """A piecewise polynomial, as a SymPy function of one real argument."""

    pieces: ClassVar[Pieces]

    def fdiff(self, argindex: int = 1) -> Any:
        return interpolated(differentiated(self.pieces), self.label, self.orders[0] + 1)(
            self.args[0]
        )

    def _eval_evalf(self, precision: int) -> Any:
        if not self.args[0].is_number:
            return None
        at, (starts, polynomials) = float(self.args[0]), self.pieces
        place = max(sum(start <= at for start in starts) - 1, 0)
        return sp.Float(
            sum(c * (at - starts[place]) ** k for k, c in enumerate(polynomials[place][::-1]))
        )


def interpolated(pieces: Pieces, label: str = "", derivative: int = 0) -> Any:
    """The function of these `pieces`. It is shown as that `derivative` of `label`."""
    return _interpolated(pieces, label, derivative)


@cache
def _interpolated(pieces: Pieces, label: str, derivative: int) -> Any:
    """SymPy orders functions by their names, so each table's name is made of its numbers."""
    name = f"table_{hash(pieces) % 16**6:06x}"
    members = {"pieces": pieces, "label": label or short(name), "orders": (derivative,)}
    return type(name, (Interpolated,), members | {"__module__": __name__})


def differentiated(pieces: Pieces) -> Pieces:
    rows = (
        tuple(c * (len(row) - 1 - k) for k, c in enumerate(row[:-1])) or (0.0,)
        for row in pieces.polynomials
    )
    return Pieces(pieces.starts, tuple(rows))


_SHIFT, _STIRLING = 12, 7  # the first term that this series leaves out is below 3e-18


def _polygamma(derivative: int, at: sp.Expr) -> sp.Expr:
    """A derivative of the digamma function, by Stirling's series at |at| + 12 and by reflection."""
    size = sp.Dummy(positive=True)
    far = size + _SHIFT
    series = sum(sp.bernoulli(2 * j) / (2 * j) / far ** (2 * j) for j in range(1, _STIRLING + 1))
    digamma = sp.log(far) - 1 / far / 2 - series - sum(1 / (size + j) for j in range(_SHIFT))
    reflection = (-1 / at - sp.pi * sp.cos(sp.pi * at) / sp.sin(sp.pi * at)).diff(at, derivative)
    mirrored = digamma.diff(size, derivative).xreplace({size: abs(at)})
    return mirrored * sp.sign(at) ** (derivative % 2) + sp.Piecewise(
        (reflection, at < 0), (0, True)
    )


class Integrals(NamedTuple):
    """A function of `order` and `u` > 0: `angle` integrated over s from 0 to pi, plus `tail` from 0 on.

    Where these cancel, the power series that begins with `first` and whose term k is `ratio` times
    the one before takes over. `mirrored` is the factor on the value at -u, for a whole order.
    """

    angle: sp.Expr
    tail: sp.Expr
    first: sp.Expr | None = None
    ratio: sp.Expr | None = None
    mirrored: sp.Expr | None = None


order, u, s, k = sp.symbols("order u s k", real=True)
_FIRST, _RATIO = (u / 2) ** order / sp.gamma(order + 1), u**2 / (4 * k * (k + order))
_SIN, _COS = sp.sin(sp.pi * order), sp.cos(sp.pi * order)

# Schlaefli's integrals.
BESSEL = {
    "besselj": Integrals(
        sp.cos(order * s - u * sp.sin(s)) / sp.pi,
        -_SIN * sp.exp(-u * sp.sinh(s) - order * s) / sp.pi,
        _FIRST, -_RATIO, _COS,
    ),
    "bessely": Integrals(
        sp.sin(u * sp.sin(s) - order * s) / sp.pi,
        -(sp.exp(order * s - u * sp.sinh(s)) + _COS * sp.exp(-order * s - u * sp.sinh(s))) / sp.pi,
    ),
    "besseli": Integrals(
        sp.exp(u * sp.cos(s)) * sp.cos(order * s) / sp.pi,
        -_SIN * sp.exp(-u * sp.cosh(s) - order * s) / sp.pi,
        _FIRST, _RATIO, _COS,
    ),
    "besselk": Integrals(sp.S.Zero, sp.exp(-u * sp.cosh(s)) * sp.cosh(order * s)),
}  # fmt: skip
