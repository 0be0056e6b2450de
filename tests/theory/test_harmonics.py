from dataclasses import replace

import erfa
import numpy as np
import pytest
import sympy as sp
from helpers import points
from hypothesis import given
from hypothesis import strategies as st
from symgrav.generated import harmonics as kernels

from symgrav import GravityField, SymgravError
from symgrav.simulation.truth import kaula_field
from symgrav.theory import harmonics as theory

x, y, z = theory.POSITION


def equation_2(field):
    """The potential as the paper prints it, from SymPy's own Legendre functions."""
    r, longitude, t = sp.sqrt(x**2 + y**2 + z**2), sp.atan2(y, x), sp.Symbol("t")
    total = 0
    for n, m in zip(*np.tril_indices(field.max_degree + 1), strict=True):
        n, m = int(n), int(m)
        norm = sp.sqrt((2 if m else 1) * (2 * n + 1) * sp.factorial(n - m) / sp.factorial(n + m))
        legendre = (-1) ** m * norm * sp.assoc_legendre(n, m, t).subs(t, z / r)
        wave = field.c[n, m] * sp.cos(m * longitude) + field.s[n, m] * sp.sin(m * longitude)
        total += (field.radius / r) ** n * legendre * wave
    return field.gm / r * total


def rough_field(degree, seed=1):
    """Coefficients of one size, so that no term hides behind the central one."""
    c, s = np.tril(np.random.default_rng(seed).normal(size=(2, degree + 1, degree + 1)))
    s[:, 0] = 0
    return GravityField(c, s)


def test_kernels_equal_the_direct_derivatives_of_equation_2():
    field, where = rough_field(4), points(5)
    potential = equation_2(field)
    acceleration = sp.Matrix([potential]).jacobian([x, y, z])
    exact = (potential, acceleration, acceleration.jacobian([x, y, z]))
    for kernel, expression in zip(
        (field.potential, field.acceleration, field.gradient), exact, strict=True
    ):
        function = sp.lambdify((x, y, z), expression, cse=True)
        expected = np.squeeze([function(*point) for point in where])
        np.testing.assert_allclose(
            kernel(where), expected, rtol=0, atol=1e-13 * np.abs(expected).max()
        )


@pytest.mark.parametrize(("n", "m"), [(0, 0), (2, 0), (1, 1), (3, 1), (2, 2), (4, 3)])
def test_the_ladder_is_the_gradient_symbolically(n, m):
    rungs = theory.ladder(m if m < 2 else theory.m)
    for part in range(2 if m else 1):
        for axis, coordinate in enumerate(theory.POSITION):
            climbed = sum(
                rung.factor.subs({theory.n: n, theory.m: m})
                * theory.solid_harmonic(n + 1, m + rung.shift)[rung.target_part]
                for rung in rungs
                if (rung.part, rung.axis) == (part, axis)
            )
            direct = theory.solid_harmonic(n, m)[part].diff(coordinate)
            assert sp.expand(sp.together(climbed - direct).as_numer_denom()[0]) == 0


def test_acceleration_agrees_with_pyshtools_at_degree_180():
    pyshtools = pytest.importorskip("pyshtools")
    field = kaula_field(180, seed=3)
    for point in points(20, radius=6.6e6):
        r = np.linalg.norm(point)
        latitude, longitude = np.arcsin(point[2] / r), np.arctan2(point[1], point[0])
        spherical = pyshtools.gravmag.MakeGravGridPoint(
            np.stack([field.c, field.s]),
            field.gm,
            field.radius,
            r,
            *np.degrees([latitude, longitude]),
        )
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        expected = spherical @ np.array([point / r, np.cross(east, point / r), east])
        np.testing.assert_allclose(field.acceleration(point), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_acceleration_on_the_polar_axis_has_its_closed_form(side):
    field, r = kaula_field(180, seed=4), 6.6e6
    n = np.arange(181)
    size = field.gm / r**2 * (field.radius / r) ** n * np.sqrt(2 * n + 1)
    sideways = size * np.sqrt(n * (n + 1) / 2) * side ** (n + 1)
    downward = -(size * (n + 1) * side ** (n + 1)) @ field.c[:, 0]
    expected = [sideways @ field.c[:, 1], sideways @ field.s[:, 1], downward]
    np.testing.assert_allclose(field.acceleration([0, 0, side * r]), expected, rtol=1e-13)


@given(st.integers(0, 90), st.integers(0, 1000), st.integers(1, 130))
def test_the_gradient_has_no_trace(degree, seed, count):
    gradient = rough_field(degree, seed).gradient(points(count, seed))
    assert np.abs(np.trace(gradient, axis1=1, axis2=2)).max() < 1e-13 * np.abs(gradient).max()


@given(st.integers(0, 40), st.integers(1, 130))
def test_partials_and_single_points_agree_with_the_batch(degree, count):
    field, where = rough_field(degree), points(count)
    expected = field.acceleration(where)
    partials = kernels.partials(where, degree, field.gm, field.radius)
    tolerance = {"rtol": 0, "atol": 1e-13 * np.abs(expected).max()}
    np.testing.assert_allclose(
        np.einsum("cak,c->ka", partials, field.synthesis.vector), expected, **tolerance
    )
    np.testing.assert_allclose(
        kernels.acceleration_sum(*field.synthesis.table(1), *where[-1]), expected[-1], **tolerance
    )


@pytest.mark.parametrize(("n", "latitude"), [(1400, 1.2), (1471, 0.3), (2190, 1.2), (2190, 1.56)])
def test_a_high_degree_keeps_the_addition_theorem(n, latitude):
    """With one point's harmonics as coefficients, degree n sums to (2n + 1) P_n(cos psi)."""
    pyshtools = pytest.importorskip("pyshtools")
    from scipy.special import eval_legendre

    c = np.zeros((n + 1, n + 1))
    c[n] = pyshtools.legendre.PlmBar(n, np.sin(latitude))[-(n + 1) :]
    field, where = GravityField(c, np.zeros_like(c), 1.0, 1.0), points(20, radius=1.0)
    where = np.vstack(
        [where, [[0, 0, 1], [0.01, 0, 0.9999**0.5], [np.cos(latitude), 0, np.sin(latitude)]]]
    )
    cosines = where @ [np.cos(latitude), 0, np.sin(latitude)]
    np.testing.assert_allclose(
        field.potential(where), (2 * n + 1) * eval_legendre(n, cosines), atol=1e-7, rtol=1e-8
    )


def test_the_derivatives_of_a_high_degree_are_those_of_a_low_one_and_obey_laplace():
    low, where = rough_field(70), points(20, radius=6.36e6)
    for quantity in ("acceleration", "gradient"):
        expected = getattr(low, quantity)(where)
        found = getattr(low.resize(1403), quantity)(where)
        np.testing.assert_allclose(found, expected, atol=1e-13 * np.abs(expected).max(), rtol=0)
    high = kaula_field(1500, 0).gradient(where)
    assert np.abs(np.einsum("kii->k", high)).max() < 1e-11 * np.abs(high).max()
    with pytest.raises(SymgravError, match="limit of 5540"):
        kaula_field(5541, 0)


def test_rescaling_keeps_the_potential():
    field = rough_field(12)
    np.testing.assert_allclose(
        field.rescale(3.9e14, 6.3e6).potential(points(9)), field.potential(points(9)), rtol=1e-12
    )


def test_the_permanent_tide_is_that_of_the_iers_conventions():
    field = replace(kaula_field(2, 0), tide_system="zero_tide")
    assert field.to_tide_system("tide_free").c[2, 0] - field.c[2, 0] == pytest.approx(
        4.2e-9, rel=1e-3
    )


def test_derivatives_are_the_same_with_and_without_the_ladders_table():
    degree = kernels._LISTED_DEGREE
    vector = np.random.default_rng(0).normal(size=(degree + 1) ** 2)
    padded, xyz = np.pad(vector, (0, 2 * degree + 3)), points(5)
    listed, unlisted = (
        kernels.synthesise(*kernels.prepare(one, 1.0, 6.4e6, 1), xyz) for one in (vector, padded)
    )
    np.testing.assert_allclose(listed, unlisted, rtol=0, atol=1e-13 * np.abs(listed).max())


@pytest.mark.parametrize(
    ("degree", "depth", "tolerance"), [(30, 0.2, 2e-14), (120, 0.7, 1e-13), (1401, 0.97, 2e-12)]
)
def test_a_buried_mass_pulls_by_newtons_law_at_every_latitude(degree, depth, tolerance):
    """Unlike the Earth's, this field is far from zonal, so the running sums' rounding shows."""
    pyshtools = pytest.importorskip("pyshtools")
    (n, m), latitude, longitude = np.tril_indices(degree + 1), 0.9, 0.4
    c, s = np.zeros((2, degree + 1, degree + 1))
    size = pyshtools.legendre.PlmBar(degree, np.sin(latitude)) * depth**n / (2 * n + 1)
    c[n, m], s[n, m] = size * np.cos(m * longitude), size * np.sin(m * longitude)
    near = [[d, -2 * d, side] for d in (0, 1e-200, 1e-17, 1e-9, 1e-3) for side in (1, -1)]
    where = np.vstack([near, [[1, 0, 0], [0, -1, 0]], points(70, radius=1.0)])
    towards = depth * erfa.s2c(longitude, latitude) - where
    expected = towards / np.linalg.norm(towards, axis=1, keepdims=True) ** 3
    table = kernels.prepare(kernels.coefficient_vector(c, s), 1.0, 1.0, 1)
    for found in (
        kernels.synthesise(*table, where),
        [kernels.acceleration_sum(*table, *point) for point in where],
    ):
        errors = np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
        assert errors.max() < tolerance
