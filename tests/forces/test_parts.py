"""Legendre's polynomials, high powers and gamma in forces, against SciPy, mpmath and closed forms."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from helpers import derivatives
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special
from scipy.integrate import solve_ivp
from symgrav.generated import harmonics

import symgrav
from symgrav.codegen.targets.numba import kernel_source
from symgrav.theory.forces.definition import Definition

RADIUS, GM = 6378136.3, 3.986004415e14
POINTS = np.array([[3.1e6, -2.2e6, 5.2e6], [0, 0, 6.4e6], [0, 0, -6.45e6], [6.5e6, 0, 0]])


def assert_close(value, right, bound):
    assert np.abs(value - right).max() <= bound * np.abs(right).max()


def exact_legendre(n, t, order):
    with mpmath.workdps(60):
        return float(mpmath.diff(lambda u: mpmath.legendre(n, u), mpmath.mpf(t), order))


@settings(deadline=None, max_examples=8, derandomize=True, database=None)
@given(st.integers(0, 400), st.floats(-0.99, 0.99))
@example(1, 0.3)
@example(2000, 0.3)
def test_legendre_and_two_derivatives_are_right_to_rounding(n, t):
    a, da_dx, _, second = derivatives(lambda x: [symgrav.legendre(n, x[0]), 0, 0], [t, 0, 0])
    for order, value in enumerate([a.flat[0], da_dx.flat[0], second.flat[0]]):
        size = (n + 1) ** (order - 0.5) / (1 - t * t) ** (order / 2 + 0.25)  # of its waves
        assert abs(value - exact_legendre(n, t, order)) < 1e-13 * size


def test_legendre_has_its_closed_forms_at_the_poles():
    n, poles = 301, [[1.0, 0, 0], [-1.0, 0, 0]]
    a, da_dx, _, second = derivatives(lambda x: [symgrav.legendre(n, x[0]), 0, 0], poles)
    assert a[:, 0].tolist() == [1, -1]
    assert da_dx[:, 0, 0].tolist() == [n * (n + 1) / 2] * 2
    assert (second[:, 0, 0, 0] / ((n - 1) * n * (n + 1) * (n + 2) / 8)).tolist() == [1, -1]


def test_sympys_own_polynomials_are_stable_in_a_force():
    def shapes(x):
        t = sp.Symbol("t")
        slope = sp.legendre(60, t).diff(t).subs(t, x[0])
        leading = sp.Poly(sp.legendre(12, t), t).LC()
        return [
            sp.legendre(60, x[0]) + sp.legendre(60, 0.9),
            sp.assoc_legendre(70, 3, x[0]),
            slope * leading,
        ]

    a = derivatives(shapes, [0.95, 0, 0])[0][0]
    right = [
        special.eval_legendre(60, [0.95, 0.9]).sum(),
        special.lpmv(3, 70, 0.95),
        exact_legendre(60, 0.95, 1) * 676039 / 1024,
    ]
    assert a == pytest.approx(right, rel=1e-12)
    assert sp.legendre(12, sp.Symbol("t")).is_Add  # outside a force, SymPy is as it was


def test_what_sympy_did_with_its_polynomial_still_works_in_a_force():
    t = sp.Symbol("t")

    def figures(x=None):
        p = sp.legendre(12, t)
        area = sp.integrate(p * t, (t, 0, 1))
        return [p.coeff(t, 12) + p.subs(t, 0), sp.lambdify(t, p)(0.3), area]

    assert derivatives(figures, np.ones(3))[0][0] == pytest.approx([*map(float, figures())])


def zonal_sums(top):
    """One potential, in the ways that people write it."""

    def plain(x, zonals):
        r = x.norm()
        terms = (
            zonals[n] * (RADIUS / r) ** n * symgrav.legendre(n, x[2] / r) for n in range(top + 1)
        )
        return GM / r * sum(terms)

    def stepwise(x, zonals):
        r = x.norm()
        total, power = 0, GM / r
        for n in range(top + 1):
            total += zonals[n] * power * sp.legendre(n, x[2] / r)
            power *= RADIUS / r
        return total

    def symbolic(x, zonals):
        r, n = x.norm(), sp.Symbol("n", integer=True)
        term = zonals[n, 0] * (RADIUS / r) ** (n + 1) * sp.legendre(n, x[2] / r)
        return GM / RADIUS * sp.Sum(term, (n, 0, top))

    return {"plain": plain, "stepwise": stepwise, "symbolic": symbolic}


@pytest.mark.parametrize(
    ("form", "top"),
    [
        ("plain", 60),
        *(pytest.param(form, 120, marks=pytest.mark.long) for form in ("stepwise", "symbolic")),
        pytest.param("plain", 300, marks=pytest.mark.long),
    ],
)
def test_a_zonal_series_is_the_field_of_its_coefficients(form, top):
    zonals = np.random.default_rng(0).normal(size=top + 1)
    a, da_dx, da_dp, second = derivatives(zonal_sums(top)[form], POINTS, zonals=zonals)
    degrees, vector = np.arange(top + 1), np.zeros((top + 1) ** 2)
    vector[degrees**2] = zonals / np.sqrt(2 * degrees + 1)

    def field(order, points=POINTS):
        return harmonics.synthesise(*harmonics.prepare(vector, GM, RADIUS, order), points)

    assert_close(a, field(1), 1e-11)
    assert_close(da_dp @ zonals, a, 1e-12)
    assert_close(da_dx, field(2).reshape(-1, 3, 3), 1e-11)
    steps = [(field(2, POINTS + dx) - field(2, POINTS - dx)) / 2 for dx in np.eye(3)]
    assert_close(second, np.stack(steps, -1).reshape(second.shape), 1e-7)


def test_the_code_of_a_series_does_not_grow_with_its_degree():
    sources = [
        kernel_source(Definition(zonal_sums(top)["plain"], {"zonals": np.ones(top + 1)}).model)
        for top in (30, 90)
    ]
    assert abs(sources[1].count("\n") - sources[0].count("\n")) < 5
    assert " = _legendres(0.0, 91.0, " in sources[1]  # one recursion serves all degrees


@pytest.mark.parametrize("n", [46, 301, 700.5, -300])
@pytest.mark.parametrize("multiplied_out", [False, True])
def test_a_high_power_of_a_ratio_stays_in_range(n, multiplied_out):
    def power(x, radius):
        r = x.norm()
        return [radius**n / r**n if multiplied_out else (radius / r) ** n, 0, 0]

    r = np.array([6.4e6, 6.8e6, 1.2e7])
    a, da_dx, da_dp, second = derivatives(power, np.outer(r, [1, 0, 0]), radius=RADIUS)
    values = a[:, 0], da_dx[:, 0, 0], second[:, 0, 0, 0], da_dp[:, 0, 0]
    for value, factor in zip(values, (1, -n / r, n * (n + 1) / r**2, n / RADIUS), strict=True):
        assert np.allclose(value, factor * (RADIUS / r) ** n, rtol=1e-12, atol=0)


def test_a_symbolic_sum_of_high_powers_is_written_out():
    n, r = sp.Symbol("n", integer=True), 6.4e6
    a = derivatives(lambda x: sp.Sum((RADIUS / x.norm()) ** n / n, (n, 1, 110)), [r, 0, 0])[0]
    assert a[0, 0] == pytest.approx(-((RADIUS / r) ** np.arange(1, 111)).sum() / r, 1e-13, 0)


@pytest.mark.parametrize("p", [0.3, *(pytest.param(p, marks=pytest.mark.long) for p in (1.0, 1.5))])
def test_a_power_of_a_clipped_value_is_flat_in_the_dark(p):
    def lit(x, exponent):
        return [sp.Max(0, x[0]) ** power for power in (exponent, p, 0.5)]

    points, powers = np.outer([-2.0, 0.0, 2.0], [1, 0, 0]), np.array([p, p, 0.5])
    a, da_dx, da_dp, second = parts = derivatives(lit, points, True, exponent=p)
    assert not any(part[:2].any() for part in parts)
    assert da_dx[2, :, 0] == pytest.approx(powers * 2 ** (powers - 1))
    assert second[2, :, 0, 0] == pytest.approx(powers * (powers - 1) * 2 ** (powers - 2))
    assert da_dp[2, 0, 0] == pytest.approx(a[2, 0] * np.log(2))


@pytest.mark.long
def test_a_potential_with_such_a_power_is_flat_in_the_dark():
    points = np.outer([-2.0, 0.0, 2.0], [1, 0, 0])
    parts = derivatives(lambda x, p: sp.Max(0, x[0]) ** p, points, True, p=0.3)
    assert not any(part[:2].any() for part in parts)
    assert parts[2][2, 0, 0] == pytest.approx(2**-0.7 * (1 + 0.3 * np.log(2)))


def test_gamma_of_the_state_has_scipys_derivatives():
    u = np.array([-7.3, -0.5, 1e-3, 1.0, 2.5, 40.0])
    a, da_dx, _, second = derivatives(
        lambda x: [sp.gamma(x[0]), sp.loggamma(x[0]), sp.polygamma(1, x[0])], np.outer(u, [1, 0, 0])
    )
    gamma, psi = special.gamma(u), [[float(mpmath.psi(k, at)) for at in u] for k in range(4)]
    assert np.allclose(a[:, 0], gamma, rtol=1e-13, atol=0)
    assert np.allclose(da_dx[:, :, 0].T, [gamma * special.digamma(u), psi[0], psi[2]], 1e-12, 0)
    assert np.allclose(second[:, 1:, 0, 0].T, [psi[1], psi[3]], rtol=1e-12, atol=0)


@pytest.mark.parametrize("degree", [-1, 2.5, "four", [2, 3], sp.Symbol("k", real=True)])
def test_a_degree_is_a_whole_number(degree):
    with pytest.raises(symgrav.SymgravError, match="degree"):
        symgrav.force(k=2.0)(lambda x, k: symgrav.legendre(degree, x[0]))


def test_legendre_can_be_shown_and_evaluated():
    t = sp.Symbol("t")
    second = symgrav.legendre(60, t).diff(t, 2)
    assert (str(second), sp.latex(second)) == ("P_60''(t)", r"P_{60}''\!\left(t\right)")
    assert float(second.subs(t, sp.Rational(1, 2))) == pytest.approx(
        exact_legendre(60, 0.5, 2), 1e-14
    )
    assert float(symgrav.legendre(np.int64(60), 0.5)) == pytest.approx(
        special.eval_legendre(60, 0.5)
    )


@pytest.mark.long
def test_the_propagator_carries_the_parts_to_second_order():
    winds = symgrav.table(
        ([-1, 0, 0.5, 1], [0, 300, 900]), np.sin(np.arange(36.0)).reshape(4, 3, 3)
    )

    @symgrav.force(entries=np.full(7, 1e-3))
    def rough(x, t, entries):
        r = x.norm()
        shape = (RADIUS / r) ** 50 * symgrav.legendre(50, x[2] / r)
        lift = symgrav.table(np.linspace(-1, 1, 7), entries)(x[2] / r)
        return shape * winds(x[2] / r, t) + lift * x / r

    module, times = symgrav.generate(force=rough), np.array([0.0, 600.0])
    z, step = np.array([6.8e6, 0, 0, 0, 4e3, 6.5e3]), np.array([0, 0, 5.0, 0, 0, 0])
    states, transition, _ = module.propagate(z, times)
    right = solve_ivp(module.rhs, times, z, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert np.abs(states[-1] - right).max() < 1e-3
    ahead, behind = (module.propagate(z + sign * step, times) for sign in (1, -1))
    assert_close(transition[-1] @ step, (ahead[0] - behind[0])[-1] / 2, 1e-6)
    tensor = module.transition_tensor(z, times)
    assert_close(tensor[-1] @ step, (ahead[1] - behind[1])[-1] / 2, 1e-4)
