"""Against Kaula (1966), eq. 3.62, 3.66 and 3.74 and his table 2, and against numerical orbits."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp
from sympy import binomial, cos, factorial, sin

import symgrav
from symgrav import Elements, GravityField, Kaula
from symgrav.dynamics.analytic.elements import elements_of, states_of
from symgrav.model.field import flattened_earth
from symgrav.theory import kaula
from symgrav.theory.kaula import a, e, i

ORBIT = Elements(7.4e6, 0.03, 1.0, 0.3, 0.7, 0.2)
EARTH = flattened_earth()


def test_eq_1():
    potential, n, root = sp.Function("T")(*kaula.ELEMENTS), kaula.MEAN_MOTION, sp.sqrt(1 - e**2)
    da, de, di, dnode, dperigee, dm = (potential.diff(element) for element in kaula.ELEMENTS)
    tilt = n * a**2 * root * sin(i)
    printed = [
        2 / (n * a) * dm,
        (1 - e**2) / (n * a**2 * e) * dm - root / (n * a**2 * e) * dperigee,
        cos(i) / tilt * dperigee - dnode / tilt,
        di / tilt,
        -cos(i) / tilt * di + root / (n * a**2 * e) * de,
        n - (1 - e**2) / (n * a**2 * e) * de - 2 / (n * a) * da,
    ]
    positive = dict(zip((kaula.gm, a), sp.symbols("mu alpha", positive=True), strict=True))
    difference = kaula.planetary_equations(potential) - sp.Matrix(printed)
    slopes = dict(zip((da, de, di, dnode, dperigee, dm), sp.symbols("t:6"), strict=True))
    assert sp.simplify(difference.subs(slopes).subs(positive)) == sp.zeros(6, 1)


def closed_form(n, m, p):
    k, total = (n - m) // 2, 0
    for t in range(min(p, k) + 1):
        factor = factorial(2 * n - 2 * t) / (
            factorial(t) * factorial(n - t) * factorial(n - m - 2 * t) * 2 ** (2 * n - 2 * t)
        )
        inner = sum(
            binomial(m, s)
            * cos(i) ** s
            * binomial(n - m - 2 * t + s, c)
            * binomial(m - s, p - t - c)
            * (-1) ** ((c - k) % 2)
            for s, c in product(range(m + 1), range(p - t + 1))
        )
        total += factor * sin(i) ** (n - m - 2 * t) * inner
    return total


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_inclination_functions_are_kaulas(n):
    for m, p in product(range(n + 1), repeat=2):
        difference = kaula.inclination_functions(n, m)[p] - closed_form(n, m, p)
        assert sp.expand(difference.rewrite(sp.exp)) == 0


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_long_periodic_eccentricity_functions_are_kaulas(n):
    for p in range(n + 1):
        low = min(p, n - p)
        terms = (
            binomial(n - 1, 2 * d + n - 2 * low)
            * binomial(2 * d + n - 2 * low, d)
            * (e / 2) ** (2 * d + n - 2 * low)
            for d in range(low)
        )
        exact = sum(terms) / (1 - e**2) ** (n - sp.S.Half)
        assert (
            sp.expand(
                kaula.eccentricity_function(n, p, 2 * p - n, 6)
                - sp.series(exact, e, 0, 7).removeO()
            )
            == 0
        )


def test_all_eccentricity_functions_are_hansens_integrals():
    assert kaula.eccentricity_function(2, 0, 1, 3) == 7 * e / 2 - 123 * e**3 / 16

    def integrand(eccentric, n, k, q):
        true = 2 * np.arctan2(
            np.sqrt(1.05) * np.sin(eccentric / 2), np.sqrt(0.95) * np.cos(eccentric / 2)
        )
        return (
            np.cos(k * true - (k + q) * (eccentric - 0.05 * np.sin(eccentric)))
            / (1 - 0.05 * np.cos(eccentric)) ** n
        )

    for n, p, q in product((2, 3, 4), range(5), range(-2, 3)):
        if p <= n:
            expected = quad(integrand, 0, np.pi, (n, n - 2 * p, q))[0] / np.pi
            assert float(kaula.eccentricity_function(n, p, q, 9).subs(e, 0.05)) == pytest.approx(
                expected, abs=1e-8
            )


def flown(field, elements, times):
    """The osculating elements of SciPy's orbit about an evenly turning Earth."""
    module, start = symgrav.generate(field=field), states_of(np.array(elements), field.gm)[0][0]
    z = solve_ivp(module.rhs, (0, times[-1]), start, "DOP853", times, rtol=1e-12, atol=1e-9).y.T
    found = elements_of(z[:, :3], z[:, 3:], field.gm)
    return np.c_[found[:, :3], np.unwrap(found[:, 3:], axis=0)]


def test_c20_moves_a_numerical_orbit_as_the_theory_says():
    times, theory = np.arange(0, 2 * 86400, 120.0), Kaula(EARTH, ORBIT)
    periodic = theory.perturbations(times, "short-periodic")
    found = flown(EARTH, ORBIT + periodic[0], times)
    slopes = np.polyfit(times, found - periodic, 1)[0]
    motion = np.sqrt(EARTH.gm / ORBIT.a**3) * np.eye(6)[5]
    np.testing.assert_allclose((slopes - motion)[3:5], theory.secular_rates[3:5], rtol=3e-3)
    assert slopes[5] == pytest.approx(theory.secular_rates.anomaly, rel=3e-6)
    assert np.std(found[:, 0] - periodic[:, 0]) < 0.01 * np.std(found[:, 0])
    np.testing.assert_allclose(
        theory.perturbations([1.0], "secular")[0],
        theory.secular_rates - motion,
        rtol=1e-6,
        atol=1e-20,
    )


@pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 2), (4, 1)])
def test_a_tesseral_perturbation_matches_a_numerical_orbit(n, m):
    c, s = np.zeros((2, 5, 5))
    c[0, 0], c[n, m], s[n, m] = 1.0, 1e-6, -2e-6
    times, field = np.arange(0, 43200, 120.0), GravityField(c, s)
    changes = Kaula(field, ORBIT).perturbations(times)
    mean = ORBIT + np.outer(times, np.sqrt(field.gm / ORBIT.a**3) * np.eye(6)[5])
    missed = flown(field, ORBIT + changes[0], times) - mean - changes
    assert (np.abs(missed).max(axis=0) < 0.005 * np.abs(changes).max(axis=0)).all()


def test_resonances():
    gps = Kaula(EARTH, Elements(26_560e3, 0.01, np.radians(55)))
    assert gps.resonances(4)[0][:2] == (2, 1)
    assert {r.order for r in Kaula(EARTH, Elements(6_848e3, 0.002, 1.55)).resonances(50, "1d")} >= {
        15,
        31,
        46,
    }


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        (ORBIT._replace(e=0.0), "circular"),
        (ORBIT._replace(e=2e-4), "too nearly circular"),
        (ORBIT._replace(i=0.0), "equatorial"),
        (Elements(42_164.7e3, 0.01, 0.3), "small divisor.*resonance"),
        (ORBIT._replace(i=np.arccos(0.2**0.5)), "small divisor.*critical inclination"),
    ],
)
def test_what_is_wrong_is_said(elements, words):
    c = EARTH.resize(5).c.copy()
    c[2, 2], c[5, 0] = 2.4e-6, 7e-8
    with pytest.raises(symgrav.SymgravError, match=words):
        Kaula(replace(EARTH, c=c, s=0 * c), elements).perturbations([0.0])
