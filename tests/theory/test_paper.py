"""The derived results against the paper's formulas, which are transcribed here by hand."""

import re

import pytest
import sympy as sp

import symgrav
from symgrav.theory import harmonics, initial_partials, volterra
from symgrav.theory import runge_kutta as rk
from symgrav.theory.operators import Int, elapsed, spread
from symgrav.theory.runge_kutta import G_p, G_z, dp, dz, dz0, h
from symgrav.theory.runge_kutta import nominal as z
from symgrav.theory.runge_kutta import slope as g
from symgrav.theory.volterra import A_20, C_20, A, P, drift, drift_rate, dv0, dx0


def same(first, second):
    return sp.expand(first - second) == 0


def test_eq_12_and_13():
    t, p1, p2, c1, c2 = (getattr(initial_partials, name) for name in ("t", "p1", "p2", "c1", "c2"))
    cos, sin, found = sp.cos(p1 * t), sp.sin(p1 * t), symgrav.derive("initial-partials")
    assert same(
        found["solution"], p2 / (2 * p1**2) * (cos + p1 * t * sin) + c1 * sin + c2 / p1 * cos
    )
    to_p1 = -p2 / p1**3 * (cos + p1 * t * sin) + p2 / (2 * p1) * t**2 * cos
    to_p1 += c1 * t * cos - c2 / p1**2 * cos - c2 * t / p1 * sin
    assert same(found["fixed constants"][0], to_p1)
    assert same(found["fixed constants"][1], (cos + p1 * t * sin) / (2 * p1**2))


def test_initial_partials_vanish_only_with_the_state_held_fixed():
    found = symgrav.derive("initial-partials")
    assert found["fixed constants at the start"].subs(initial_partials.t0, 0)[1] != 0
    assert found["fixed state at the start"].is_zero_matrix
    assert found["difference"].is_zero_matrix


@pytest.mark.parametrize("j", [0, 1])
def test_eq_26_and_29(j):
    delta = z(j) + h * g(j) - z(j + 1)
    printed = delta + (1 + h * G_z(j)) * dz + h * G_p(j) * dp
    assert same(rk.EULER.spelled_out(rk.EULER.recursion.subs(rk.j, j)), printed)


def test_eq_30_lacks_a_factor_h():
    delta = [z(j) + h * g(j) - z(j + 1) for j in range(2)]
    rest = sum(delta) + h * G_z(1) * delta[0] + (1 + h * G_z(0) + h * G_z(1)) * dz0
    derived = rk.EULER.spelled_out(rk.EULER.closed_form(2))
    assert same(derived, rest + h * (G_p(0) + G_p(1)) * dp)
    assert not same(derived, rest + (G_p(0) + G_p(1)) * dp)


@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_eq_31(m):
    def delta(k):
        return z(0) + h * sum(g(j) for j in range(k)) - z(k)

    printed = delta(m) + h * sum(G_z(j) * delta(j) for j in range(1, m))
    printed += (1 + h * sum(G_z(j) for j in range(m))) * dz0 + h * sum(
        G_p(j) for j in range(m)
    ) * dp
    assert same(rk.EULER.spelled_out(rk.EULER.closed_form(m)), printed)


@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_eq_33_and_the_appendix(m):
    def delta(k):
        return z(0) + h / 2 * sum(g(j) + g(j + 1) for j in range(k)) - z(k)

    printed = delta(m) + h / 2 * sum((G_z(j) + G_z(j + 1)) * delta(j) for j in range(1, m))
    printed += h / 2 * sum(G_z(j + 1) * (z(j) + h * g(j) - z(j + 1)) for j in range(m))
    printed += (1 + h / 2 * sum(G_z(j) + G_z(j + 1) for j in range(m))) * dz0
    printed += h / 2 * sum(G_p(j) + G_p(j + 1) for j in range(m)) * dp
    assert same(rk.MODIFIED_EULER.spelled_out(rk.MODIFIED_EULER.closed_form(m)), printed)


@pytest.mark.parametrize(
    ("n", "m", "part"), [(2, 0, 0), (2, 1, 1), (2, 2, 0), (3, 1, 0), (3, 3, 1)]
)
def test_eq_35_and_38(n, m, part):
    alpha, zeta, u = sp.symbols("alpha zeta u", real=True)
    r, sin_a, cos_a, sin_z, cos_z = sp.symbols("r sin_a cos_a sin_z cos_z", positive=True)
    sin, cos = sp.sin, sp.cos
    norm = sp.sqrt((2 - (m == 0)) * (2 * n + 1) * sp.factorial(n - m) / sp.factorial(n + m))
    legendre = norm * sin(zeta) ** m * sp.legendre(n, u).diff(u, m).subs(u, cos(zeta))
    wave, other = (
        (cos(m * alpha), sin(m * alpha)) if part == 0 else (sin(m * alpha), -cos(m * alpha))
    )
    spherical = -(r ** -(n + 1)) * sp.Matrix(
        [m * other * legendre, -wave * legendre.diff(zeta), (n + 1) * wave * legendre / r]
    )
    turn = sp.Matrix(
        [
            [-sin(alpha) / (r * sin(zeta)), cos(alpha) / (r * sin(zeta)), 0],
            [cos(alpha) * cos(zeta) / r, sin(alpha) * cos(zeta) / r, -sin(zeta) / r],
            [cos(alpha) * sin(zeta), sin(alpha) * sin(zeta), cos(zeta)],
        ]
    ).T
    p = turn * spherical
    gradient = p.jacobian([alpha, zeta, r]) * turn.T

    def agree(series, printed):
        point = sp.Matrix([sin_z * cos_a, sin_z * sin_a, cos_z])
        derived = sum(
            w
            * harmonics.solid_harmonic(d, o)[k]
            * harmonics.POSITION.norm() ** (2 * d + 1)
            / r ** (d + 1)
            for (d, o, k), w in series.items()
        ).subs(dict(zip(harmonics.POSITION, point, strict=True)))
        letters = {sin(alpha): sin_a, cos(alpha): cos_a, sin(zeta): sin_z, cos(zeta): cos_z}
        left = sp.expand((derived - sp.expand_trig(printed).subs(letters)) * sin_z**2)
        return (
            sp.expand(left.subs({sin_a: sp.sqrt(1 - cos_a**2), sin_z: sp.sqrt(1 - cos_z**2)})) == 0
        )

    for i in range(3):
        once = harmonics.gradient_series({(n, m, part): 1}, i)
        assert agree(once, p[i])
        assert all(agree(harmonics.gradient_series(once, k), gradient[i, k]) for k in range(i, 3))


def test_eq_38_central_term():
    x = harmonics.POSITION
    printed = sp.eye(3) / x.norm() ** 3 - 3 * x * x.T / x.norm() ** 5
    for i, k in ((0, 0), (0, 1), (1, 2), (2, 2)):
        series = harmonics.gradient_series(harmonics.gradient_series({(0, 0, 0): 1}, i), k)
        derived = sum(
            w * harmonics.solid_harmonic(d, o)[part] for (d, o, part), w in series.items()
        )
        assert sp.simplify(derived + printed[i, k]) == 0


def twice(integrand):
    return Int(Int(integrand))


D = {
    "D_v^x": elapsed - twice(A * elapsed),
    "D_x^x": 1 - twice(A),
    "d^x": twice(P) - twice(A * twice(P)),
    "D_v^v": 1 - Int(A * elapsed),
    "D_x^v": -Int(A),
    "d^v": Int(P) - Int(A * twice(P)),
}


def test_eq_39_44_49_and_53():
    x, v = twice(P) * dp + dv0 * elapsed + dx0, Int(P) * dp + dv0
    local, measured = (volterra.derivation(name) for name in ("local-quasi-linear", "quasi-linear"))
    assert same(local["position"], x) and same(local["velocity"], v)
    assert same(measured["position"], drift + x) and same(measured["velocity"], drift_rate + v)


def test_eq_41_and_46():
    found = volterra.derivation("local-linear")
    assert all(same(found[name], printed) for name, printed in D.items())
    assert found["l^x"] == found["l^v"] == 0


def test_eq_51_and_54():
    found = volterra.derivation("linear")
    assert all(same(found[name], printed) for name, printed in D.items())
    assert same(found["l^x"], drift - twice(A * drift))
    assert same(found["l^v"], drift_rate - Int(A * drift))


def test_eq_52_with_its_factor_to_the_left():
    linear = drift - twice(A * drift) + D["D_v^x"] * dv0 + D["D_x^x"] * dx0 + D["d^x"] * dp
    added = C_20 * twice(A_20 * (drift + dv0 * elapsed + dx0 + twice(P * dp)))
    derived = volterra.derivation("linear-c20")["position"]
    assert same(derived, spread(linear + added, [dx0, dv0, dp]))
    assert derived.coeff(C_20).has(dp)  # a product of two unknowns


def test_a_second_order_adds_one_more_gradient():
    added = volterra.derivation("linear", order=2)["D_x^x"] - D["D_x^x"]
    assert same(added, twice(A * twice(A)))


LAYOUT = r"\\(begin|end)\{aligned\}|[&\s]"


@pytest.mark.parametrize("topic", ["harmonics", "rk4", "linear", "variational", "condition"])
def test_a_derivation_leads_to_its_code(cli, topic):
    found = symgrav.derive(topic)
    assert found.operations > 0 and "def " in found.source
    page = found._repr_markdown_()
    assert all(step._repr_latex_()[:40] in page for step in found.steps)
    assert page.count("$$") % 2 == 0
    shown = re.sub(LAYOUT, "", "".join(page.split("$$")[1::2]))
    for step in found.steps:
        for equation in step._repr_latex_().split("$$")[1::2]:
            assert re.sub(LAYOUT, "", equation) in shown
    assert all(f"[{name}]" in cli("derive", topic).out for name in list(found.expressions)[:2])
    typeset = cli("derive", topic, "--latex").out
    assert typeset.count(r"\begin{align*}") == sum(bool(step.text) for step in found.steps)
