"""Forces as users write them: functions, tables, arrays, and the memory of their derivation."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from scipy.interpolate import CubicSpline

import symgrav

RADIUS = 6378136.3
X, V, SUN = np.array([6.8e6, 1e6, 2e6]), np.array([-1e3, 5e3, 5e3]), np.array([1.2e11, 8e10, 3e10])
INPUTS = {"x": X, "v": V, "sun": SUN, "t": 6e8, "rotation": np.eye(3), "attitude": np.eye(3)}
HEIGHTS, DENSITIES = np.linspace(5e5, 9e5, 9), np.exp(-np.arange(9.0))
PROFILE = symgrav.table(HEIGHTS, DENSITIES)


def spiral(count):
    """Points that cover the sphere evenly."""
    k = np.arange(count) + 0.5
    z, turn = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    return RADIUS * np.c_[np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]


def point_masses(values):
    places = spiral(len(values))

    def mascons(x, rotation, masses):
        fixed = rotation.T * x
        return sum(masses[i] / (fixed - place).norm() for i, place in enumerate(places))

    return symgrav.force(masses=values)(mascons)


def assert_taylor(force):
    """Along a random direction, the Jacobians predict central differences."""
    values = {name: INPUTS[name] for name in force.inputs}
    values |= {name: force.value(name, {}) for name in force.kernel.signature["parameters"]}
    found, rng = force(**values), np.random.default_rng(1)
    groups = [
        (["x"], found.da_dx, 2e-6),
        (["v"], found.da_dv, 1e-5),
        (force.kernel.signature["parameters"], found.da_dp, 1e-5),
    ]
    for names, jacobian, size in groups:
        steps = {
            n: size * np.abs(values[n]).max() * rng.normal(size=np.shape(values[n]))
            for n in names
            if n in values
        }
        if steps:
            plus, minus = (
                force(**values | {n: values[n] + s * d for n, d in steps.items()}).a[0]
                for s in (1, -1)
            )
            predicted = jacobian[0] @ np.concatenate([np.ravel(d) for d in steps.values()])
            assert (
                np.abs((plus - minus) / 2 - predicted).max()
                < 1e-6 * np.abs(predicted).max() + 1e-14 * np.abs(plus).max()
            )
    assert np.abs(found.a).max() > 0


FORMS = {
    "nested": lambda x, sun, k: k * x.normalized().cross((sun - x).normalized()).normalized(),
    "latitude": lambda x, k: k * sp.Abs(sp.asin(x[2] / x.norm())) * x.normalized(),
    "numpy": lambda x, k: k / (x - np.array([1e5, 2e5, 3e5])).norm(),
    "vector cases": lambda x, v, k: sp.Piecewise(
        (k * v.normalized(), x[2] > 0), (sp.zeros(3, 1), True)
    ),
    "steps": lambda x, k: k * sp.Mod(x[0], 7e5) * sp.floor(x[1] / 3e5) * x,
    "table": lambda x, v, k: k * PROFILE(x.norm() - RADIUS) * v,
    "late decay": lambda v, t, k: k * sp.exp(-(t - 5.9999e8) / 86400) * v,
    "thin air": lambda x, v, k: k * sp.exp(-(x.norm() - RADIUS) / 8500.0) * v * v.norm(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_natural_form_passes_a_taylor_test(form):
    assert_taylor(symgrav.force(k=1e-9)(FORMS[form]))


@pytest.mark.parametrize("name", ["box-wing", "ecom2", "earth-radiation"])
def test_a_long_standard_force_passes_a_taylor_test(name):
    force = symgrav.standard_force(name)
    assert_taylor(
        force.using(**dict.fromkeys(force.parameters, 1e-8)) if name == "ecom2" else force
    )


def test_point_masses_are_one_loop_and_obey_newton():
    masses = np.random.default_rng(0).normal(size=200) * 1e5
    force, apart = point_masses(masses), spiral(200) - X
    right = (masses / np.linalg.norm(apart, axis=1) ** 3) @ apart
    assert np.allclose(force(X, np.eye(3)).a[0], right, rtol=1e-12, atol=0)
    assert force.kernel.source.count("\n") < 400
    assert_taylor(force)


def test_a_finite_force_has_finite_jacobians():
    fading = symgrav.force(k=1.0)(lambda x, k: k * x / (1 + sp.exp((x.norm() - 6.5e6) / 500)))
    clipped = symgrav.force(k=1.0)(
        lambda x, k: [k * sp.sqrt(sp.Max(0, x[2] ** 2 - x[0] ** 2)), 0, 0]
    )
    for force in (fading, clipped):
        assert not any(part.any() for part in force(X))


@pytest.fixture(scope="module")
def bessel():
    kinds = sp.besselj, sp.bessely, sp.besseli, sp.besselk
    return symgrav.observation(lambda x: [kind(n, x[0]) for kind in kinds for n in (0, 3, 1.5)])


@pytest.mark.long
@settings(deadline=None, max_examples=40, derandomize=True)
@given(st.floats(0.05, 60))
def test_bessel_functions_agree_with_scipy(bessel, u):
    y, slopes = bessel.kernel(lambda _: [u, 0, 0])[:2]
    for found, suffix in ((y[0], "v"), (slopes[0, :, 0], "vp")):
        right = np.array([getattr(special, k + suffix)(n, u) for k in "jyik" for n in (0, 3, 1.5)])
        assert (np.abs(found - right) < 1e-11 * np.abs(right) + np.repeat([1e-13, 0], 6)).all()


def test_a_table_is_scipys_spline_and_holds_its_ends():
    force, spline = symgrav.force(lambda x: [PROFILE(x[0]), 0, 0]), CubicSpline(HEIGHTS, DENSITIES)
    at = np.linspace(4e5, 1e6, 32)
    found, inside = force(np.outer(at, [1, 0, 0])), at.clip(HEIGHTS[0], HEIGHTS[-1])
    assert np.allclose(found.a[:, 0], spline(inside), rtol=1e-12, atol=0)
    assert np.allclose(found.da_dx[:, 0, 0], spline(inside, 1) * (at == inside), rtol=1e-12, atol=0)
    with pytest.raises(symgrav.SymgravError, match="increases"):
        symgrav.table([2, 1], [0, 0])


def test_an_array_parameter_is_set_whole_or_by_entry():
    force = symgrav.force(bias=symgrav.Parameter([0.0, 0.0, 0.0], "arc"))(
        lambda attitude, bias: attitude * bias
    )
    changed = force.using(bias=[1, 2, 3]).using(**{"bias[1]": 5})
    assert changed.value("bias", {}).tolist() == [1, 5, 3]
    assert [p.estimate for p in changed.parameters.values()] == ["arc"] * 3
    with pytest.raises(symgrav.SymgravError, match=r"shape \(3,\)"):
        force.using(bias=[1, 2])


def test_sunlight_on_a_black_cube_and_a_mirror():
    cube = symgrav.standard_force("box-wing").using(specular=0, diffuse=0)
    sphere = symgrav.standard_force("radiation")
    x, sun = np.array([7e6, 0, 0]), np.array([1.5e11, 0, 0])
    ball = sphere(x=x, sun=sun, reflectivity=1.0, area_to_mass=1 / 500).a
    for force, factor in ((cube, 1), (cube.using(specular=1), 2), (cube.using(diffuse=1), 5 / 3)):
        values = {name: force.value(name, {}) for name in force.kernel.signature["parameters"]}
        assert np.allclose(
            force(x, sun, np.eye(3), **values).a, factor * ball, rtol=1e-12, atol=1e-24
        )


def test_the_earths_heat_at_night_is_that_of_a_lambertian_sphere():
    x, sun = np.array([4.2e7, 0, 0]), np.array([-1.496e11, 0, 0])
    a = symgrav.standard_force("earth-radiation")(0.0, x, [0, 3e3, 0], sun, np.eye(3), 1.0, 1.0).a[
        0
    ]
    # Over the disc, the mean of the second Legendre polynomial of the latitude is about -1/8.
    assert a[0] == pytest.approx(4.56e-6 * (0.68 + 0.18 / 8) / 4 * (RADIUS / x[0]) ** 2, rel=0.02)


def test_ecom2_counts_its_angle_from_the_sun():
    ecom2, sun = symgrav.standard_force("ecom2"), np.array([1e14, 0, 1e14])
    x, v = (
        2.6e7 * np.array([np.cos(0.4), np.sin(0.4), 0]),
        3.9e3 * np.array([-np.sin(0.4), np.cos(0.4), 0]),
    )
    columns, d = ecom2(x, v, sun).da_dp[0].T, sun / np.linalg.norm(sun)
    y = -np.cross(x, d) / np.linalg.norm(np.cross(x, d))
    on_d = [1, np.cos(0.8), np.sin(0.8), np.cos(1.6), np.sin(1.6)]
    right = np.vstack(
        [np.outer(on_d, d), y, np.outer([1, np.cos(0.4), np.sin(0.4)], np.cross(d, y))]
    )
    assert np.allclose(columns, right, atol=1e-6)


SCRIPT = """
import sys, symgrav
SIZE = float(sys.argv[1])
def scaled(v): return SIZE * v
push = symgrav.force(k=1.0)(lambda v, k: k * scaled(v))
print(symgrav.generate(force=push).lambda_([1, 0, 0])[0][0, 0], "sympy" in sys.modules)
"""


@pytest.mark.long
def test_a_second_process_derives_only_what_has_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMGRAV_CACHE", str(tmp_path))
    said = [
        subprocess.check_output([sys.executable, "-c", SCRIPT, size], text=True).strip()
        for size in "223"
    ]
    assert said == ["2.0 True", "2.0 False", "3.0 True"]


def test_a_force_that_reads_a_file_is_derived_anew(tmp_path):
    path = str(tmp_path / "size.txt")
    for size in (2.0, 3.0):
        np.savetxt(path, [size])
        assert symgrav.force(lambda v: float(np.loadtxt(path)) * v)([1, 0, 0]).a[0, 0] == size


@pytest.mark.long
def test_a_closed_loop_recovers_200_masses():
    masses = np.random.default_rng(0).normal(size=200) * 2e6
    data = symgrav.simulate(degree=2, duration="2d", forces=[point_masses(masses)], seed=1)
    unknown = point_masses(np.zeros(200)).estimate("masses")
    found = symgrav.fit(
        data,
        reference=data.field,
        forces=[unknown],
        empirical="none",
        noise_model="white",
        arc="3h",
    )
    estimates = np.array([[p["value"], p["error"]] for p in found.summary["parameters"].values()])
    assert 0.6 < np.mean(((estimates[:, 0] - masses) / estimates[:, 1]) ** 2) < 1.6
    assert np.std(estimates[:, 0] - masses) < 0.05 * np.std(masses)
