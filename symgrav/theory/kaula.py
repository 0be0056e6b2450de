"""Kaula's linear perturbation theory, from Lagrange's planetary equations (eq. 1).

The elements are in the order of ELEMENTS. A term (l, m, p, q) of the potential is
`GM / a (R / a)^l F_lmp(i) G_lpq(e) S(psi)`, where `S` is a sinusoid of the angle
`psi = (l - 2p) omega + (l - 2p + q) M + m (Omega - theta)`.
"""

from functools import cache

import sympy as sp
from sympy.polys.ring_series import rs_exp, rs_mul, rs_pow

from symgrav.theory._kepler.ellipse import (
    ELEMENTS,
    MEAN_MOTION,
    a,
    anomaly,
    e,
    eccentric,
    gm,
    i,
    node,
    perigee,
    state,
)
from symgrav.theory._paper import lagrange
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.model import Argument, Model, Output, jacobian

_NAMES = "radius c20 l m p q F dF G dG"
radius, c20, l, m, p, q, F, dF, G, dG = (Argument(name, ()).symbols[0] for name in _NAMES.split())  # noqa: E741
_ANGLE = (l - 2 * p) * perigee + (l - 2 * p + q) * anomaly + m * node


def _amplitude(tilt: sp.Expr, shape: sp.Expr) -> sp.Expr:
    return gm / a * (radius / a) ** l * tilt * shape


def _momenta() -> sp.Matrix:
    along = sp.sqrt(gm * a)
    return sp.Matrix([along * sp.sqrt(1 - e**2) * sp.cos(i), along * sp.sqrt(1 - e**2), along])


@cache
def poisson_brackets() -> sp.Matrix:
    """The rates of the elements are these times the potential's derivatives to them (eq. 1).

    Delaunay's momenta L, G and H are canonical to the angles M, omega and Omega.
    """
    momentum, eta = sp.symbols("L eta", positive=True)  # sqrt(gm a); sqrt(1 - e^2)
    along = sp.sqrt(gm * a)
    slopes = _momenta().jacobian([a, e, i]).subs({along: momentum, sp.sqrt(1 - e**2): eta})
    inverse = sp.simplify(slopes.inv()).subs({momentum: along, eta: sp.sqrt(1 - e**2)})
    return sp.BlockMatrix([[sp.zeros(3), inverse], [-inverse.T, sp.zeros(3)]]).as_explicit()


def planetary_equations(potential: sp.Expr) -> sp.Matrix:
    """The rates of the elements under a disturbing potential."""
    gradient = sp.Matrix([potential.diff(element) for element in ELEMENTS])
    return poisson_brackets() * gradient + sp.Matrix([0, 0, 0, 0, 0, MEAN_MOTION])


@cache
def inclination_functions(degree: int, order: int) -> list[sp.Expr]:
    """F for each p: the Fourier coefficients of an unnormalised harmonic along an inclined circle.

    With `z = exp(j u)`, the circle has `x + j y = ((1 + c) z + (1 - c) / z) / 2`, and the height
    `s (z - 1 / z) / 2j`. Both are multiplied by `z` here, so that they are polynomials in `z^2`.
    """
    ring, square, c, s = sp.ring("square c s", sp.QQ)
    t, total = sp.Symbol("t"), ring.zero
    for (power,), factor in sp.Poly(sp.legendre(degree, t).diff(t, order), t).terms():
        height = (-1) ** (power // 2) * (s * (square - 1) / 2) ** power
        total += ring(factor) * height * square ** ((degree - order - power) // 2)
    total *= (((1 + c) * square + 1 - c) / 2) ** order
    return [
        total.coeff_wrt(square, degree - k).as_expr(1, sp.cos(i), sp.sin(i))
        for k in range(degree + 1)
    ]


@cache
def eccentricity_function(degree: int, p: int, q: int, order: int) -> sp.Expr:
    """G up to `e^order`: a Fourier coefficient of `(a / r)^(l + 1) exp(j (l - 2p) f)` in M.

    It is taken in the eccentric anomaly, as a series in `u = exp(j E)` and `w = 1 / u`.
    """
    k = degree - 2 * p
    if k < 0:
        return eccentricity_function(degree, degree - p, -q, order)
    ring, small, u, w = sp.ring("e u w", sp.QQ)
    distance = 1 - small * (u + w) / 2
    # The series of (1 - sqrt(1 - e^2)) / 2.
    half = sum(
        (
            -ring(sp.binomial(sp.S.Half, n)) * (-(small**2)) ** n / 2
            for n in range(1, order // 2 + 1)
        ),
        ring.zero,
    )
    position = 1 - half - small * w + half * w**2  # r exp(j f) / (a u)
    series = rs_pow(distance, -degree - k, small, order + 1)
    if k:
        series = rs_mul(series, rs_pow(position, k, small, order + 1), small, order + 1)
    if k + q:  # Kepler's equation
        series = rs_mul(
            series, rs_exp((k + q) * small * (u - w) / 2, small, order + 1), small, order + 1
        )
    return sp.Add(
        *(
            ring.domain.to_sympy(value) * e**n
            for (n, up, down), value in series.terms()
            if up - down == q
        )
    )


@cache
def term_rates() -> tuple[sp.Matrix, sp.Matrix]:
    """The factors of `S` and of its derivative in the rates that one term causes."""
    tilt, shape = sp.Function("F")(i), sp.Function("G")(e)
    wave, slope = sp.symbols("S S'")
    here = sp.Symbol("psi")
    potential = _amplitude(tilt, shape) * (wave + slope * (_ANGLE - here))
    rates = (planetary_equations(potential) - planetary_equations(sp.S.Zero)).subs(here, _ANGLE)
    rates = rates.subs({tilt.diff(i): dF, shape.diff(e): dG}).subs({tilt: F, shape: G})
    return rates.diff(wave), rates.diff(slope)


@cache
def secular_rates() -> sp.Matrix:
    """The rates under C20, averaged over the mean anomaly."""
    f = sp.Symbol("f")  # the true anomaly, with dM = (r / a)^2 df / sqrt(1 - e^2)
    mean_cube = sp.integrate(1 + e * sp.cos(f), (f, 0, 2 * sp.pi)) / (
        2 * sp.pi * (1 - e**2) ** sp.Rational(3, 2)
    )
    potential = (
        gm / a * (radius / a) ** 2 * sp.sqrt(5) * c20 * inclination_functions(2, 0)[1] * mean_cube
    )
    return planetary_equations(potential).applyfunc(
        lambda rate: sp.Add(*map(sp.factor, sp.Add.make_args(rate)))
    )


def models() -> list[Model]:
    """What does not depend on the degree."""

    def model(name: str, text: str, symbols: tuple[sp.Symbol, ...], *outputs: Output) -> Model:
        return Model(name, text, tuple(Argument(symbol.name, ()) for symbol in symbols), outputs)

    def vector(name: str, values: sp.Matrix) -> Output:
        return Output(name, (6,), tuple(values))

    z, slopes = state()
    return [
        model(
            "term_rates", "The factors of S and of S' in the elements' rates.",
            (gm, radius, a, e, i, l, m, p, q, F, dF, G, dG),
            *map(vector, ("with_value", "with_slope"), term_rates()),
        ),
        model(
            "secular_rates", "The elements' mean rates under C20, and their derivatives to them.",
            (gm, radius, c20, a, e, i),
            vector("rates", secular_rates()), jacobian("slopes", secular_rates(), ELEMENTS),
        ),
        model(
            "state", "Position and velocity, and their derivatives to the elements.",
            (gm, a, e, i, node, perigee, eccentric),
            vector("z", z), Output("dz_delements", (6, 6), tuple(slopes)),
        ),
    ]  # fmt: skip


def derivation() -> Derivation:
    psi, rate, turned = sp.Symbol("psi"), sp.Symbol(r"\dot\psi"), sp.Symbol("theta")
    wave = sp.cos(psi)
    waves = sp.Matrix([wave, wave.diff(psi)])
    factors = sp.Matrix.hstack(*term_rates()).applyfunc(sp.factor_terms)
    rates, once = factors * waves, factors * waves.integrate(psi) / rate
    twice = (factors * waves.integrate(psi, psi))[0] / rate**2
    perturbations = once + sp.Matrix([0, 0, 0, 0, 0, MEAN_MOTION.diff(a) * twice])
    degree_two = sp.Matrix([inclination_functions(2, order) for order in range(3)])
    series = sp.Matrix([[eccentricity_function(2, k, j, 4) for j in (-1, 0, 1)] for k in range(3)])
    steps = (
        line("momenta", "Delaunay's momenta are canonical to the node, the argument of perigee "
             "and the mean anomaly.", r"\mathbf{P}", _momenta(), form=lagrange.written),
        line("brackets", "Differentiate them by a, e and i, and invert: these are the Poisson "
             "brackets of those three with the three angles.", r"\mathbf{B}",
             poisson_brackets()[:3, 3:], form=lagrange.written),
        *lagrange.by_element("equations", "Hamilton's equations, carried over with that matrix, "
            "are Lagrange's.", "d@ / dt", planetary_equations(lagrange.POTENTIAL), numbered=True),
        Step("term",
             "Along an ellipse, eq. 2 is a sum of waves. Take one, with a unit coefficient.",
             "T_{lmpq}", _amplitude(F, G) * wave),
        Step("angle", "This is its angle.", r"\psi", _ANGLE - m * turned),
        Step("inclination", "The inclination functions are the Fourier coefficients of a harmonic "
             "along an inclined circle. These have degree 2, by m and p.", "F_{2mp}", degree_two),
        Step("eccentricity", "The eccentricity functions are those of a power of the distance, in "
             "the mean anomaly. These have degree 2, by p and q = -1, 0, 1.", "G_{2pq}", series),
        *lagrange.by_element("rates",
            "Put the term into Lagrange's equations. It adds these rates.", r"\Delta\dot{@}", rates),
        *lagrange.by_element("perturbations", "Integrate, with all but the angle held constant. "
            "The mean anomaly also follows the changed axis. The results fail as e, sin i or the "
            "angle's rate nears 0.", r"\Delta @", perturbations),
        *lagrange.by_element("secular", "The mean of the flattening's potential over a revolution "
            "has no angle. Lagrange's equations give steady rates for it.",
            r"\dot{@}_{\mathrm{sec}}", secular_rates()),
    )  # fmt: skip
    remark = "The inclination and eccentricity functions are generated for the degree of each job."
    return exposition("Kaula's linear perturbations (eq. 1)", steps, lagrange.LETTERS, remark)
