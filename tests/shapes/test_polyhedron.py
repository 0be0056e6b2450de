"""A polyhedron's field against a closed form, harmonics, a peer and its own derivation."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from solids import CORNERS, HALF, TRIANGLES, G, box_potential, potato

import symgrav
from symgrav import Polyhedron
from symgrav.errors import InputError

BOX = Polyhedron.from_arrays(CORNERS, TRIANGLES, density=2000)
POTATO = Polyhedron.from_arrays(*potato(), density=2500)
SMOOTH = {"outside": (4e3, -3e3, 1500), "inside": (500, 300, -200), "above a face": (10, 20, 1000.001),
          "in a face's plane": (5e3, 100, 1e3), "on an edge's line": (5e3, 2e3, 1e3)}  # fmt: skip
ROUGH = {"face": (100, 700, 1e3), "diagonal": (0, 0, 1e3), "edge": (123, 2e3, 1e3), "vertex": (3e3, 2e3, 1e3),
         "by an edge": (123, 2e3 + 1e-5, 1e3 + 1e-5), "by a vertex": (3e3 + 1e-7, 2e3, 1e3)}  # fmt: skip


def exact(point, *axes):
    with mpmath.workdps(90):
        orders = [axes.count(axis) for axis in range(3)]
        return G * 2000 * float(mpmath.diff(box_potential, point, orders, h=mpmath.mpf("1e-18")))


def apart(values, others):
    """The largest difference at any point, relative to the size there."""
    values, others = (np.reshape(part, (len(part), -1)) for part in (values, others))
    return (np.linalg.norm(values - others, axis=1) / np.linalg.norm(others, axis=1)).max()


@pytest.mark.parametrize("place", [*SMOOTH, *ROUGH])
def test_a_box_has_its_closed_form_everywhere(place):
    point = (SMOOTH | ROUGH)[place]
    potential, pull, gradient = BOX.evaluate([point])
    assert apart(potential, [exact(point)]) < 1e-13
    assert apart(pull, [[exact(point, axis) for axis in range(3)]]) < 1e-13
    assert np.isfinite(gradient).all()
    if place in SMOOTH:
        assert apart(gradient, [[exact(point, i, j) for i, j in np.ndindex(3, 3)]]) < 1e-13


@pytest.mark.parametrize("radii", [10, 63, 65, 1e3, 1e7])
def test_the_digits_last_far_away(radii):
    point = (radii * BOX.radius * np.array([2, -3, 6]) / 7).tolist()
    potential, pull, gradient = BOX.evaluate([point])
    assert apart(potential, [exact(point)]) < 1e-10
    assert apart(pull, [[exact(point, axis) for axis in range(3)]]) < 1e-10
    assert apart(gradient, [[exact(point, i, j) for i, j in np.ndindex(3, 3)]]) < 1e-10


@given(st.tuples(*[st.floats(-5e3, 5e3)] * 3))
def test_poissons_equation_tells_the_inside(point):
    if abs(np.abs(point) - HALF).min() > 1e-3:
        inside = (np.abs(point) < HALF).all()
        assert BOX.contains(point) == inside
        assert np.trace(BOX.gradient(point)) / (-4 * np.pi * G * 2000) == pytest.approx(
            float(inside), abs=1e-9
        )


def test_the_volume_and_the_centre_of_a_moved_box():
    moved = Polyhedron.from_arrays(CORNERS + np.array([1e4, 20, -3]), TRIANGLES, gm=BOX.gm)
    assert moved.volume == pytest.approx(8 * HALF.prod(), rel=1e-14)
    assert moved.density == pytest.approx(2000, rel=1e-14)
    assert np.allclose(moved.centre_of_mass, [1e4, 20, -3], rtol=0, atol=1e-10)
    field = moved.to_field(1, radius=1e3)
    first = np.sqrt(3) * 1e3 * np.array([field.c[1, 1], field.s[1, 1], field.c[1, 0]])
    assert np.allclose(first, [1e4, 20, -3], rtol=0, atol=1e-10)


@pytest.mark.parametrize("radii", [3, 30, 70])
def test_the_harmonics_are_the_polyhedrons_outside_its_sphere(radii):
    directions = np.random.default_rng(1).normal(size=(20, 3))
    points = radii * POTATO.radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    field, bound = POTATO.to_field(29), 1e-12 if radii == 3 else 1e-10
    assert apart(field.potential(points), POTATO.potential(points)) < bound
    assert apart(field.acceleration(points), POTATO.acceleration(points)) < bound
    assert apart(field.gradient(points), POTATO.gradient(points)) < bound


@pytest.mark.parametrize("degree", [3, 4])
def test_the_last_degree_is_exact_too(degree):
    assert np.allclose(
        POTATO.to_field(degree).c, POTATO.to_field(9).resize(degree).c, rtol=0, atol=1e-15
    )


def test_the_displayed_lines_give_the_kernels_field():
    steps, point = symgrav.derive("polyhedron"), np.array([3100.0, 500.0, 900.0])
    known = {}

    def define(name, value):
        value = np.asarray(value)
        known.update({"_".join([name, *map(str, i)]): value[i] for i in np.ndindex(value.shape)})
        return value

    lines = {}

    def line(name):
        symbols = sorted(steps[name].free_symbols, key=str)
        if name not in lines:
            lines[name] = sp.lambdify(symbols, steps[name])
        return define(name, np.squeeze(lines[name](*(known[s.name] for s in symbols))))

    def term(dyad, weight, place):
        define("D", dyad), define("w", weight), define("p", place)
        return [line(name) for name in "Tbc"]

    def see(corners):
        for name, corner in reversed(list(zip("pqs", corners, strict=True))):
            define(name, define("p", corner - point))
            define(f"r_{name}", line("r_p"))

    terms = []
    for corners in CORNERS[TRIANGLES]:
        see(corners)
        define("n", line("N") / np.linalg.norm(line("N"))), line("y"), line("z")
        terms.append(term(line("D_face"), line("omega"), corners[0]))
        for start, end, third in (np.roll(corners, -k, axis=0) for k in range(3)):
            see([start, end, third])
            define("t", (end - start) / define("l", np.linalg.norm(end - start)))
            line("m"), line("u"), line("g")
            assert line("L_near") == pytest.approx(line("L"), rel=1e-12)
            terms.append(term(line("D_edge"), line("L"), start))
    for name, parts in zip("Tbc", zip(*terms, strict=True), strict=True):
        define(name, sum(parts))
    define("x", point)
    for name, value in zip(
        ("potential", "acceleration", "gradient"), BOX.evaluate([point]), strict=True
    ):
        assert apart([G * 2000 * line(name)], value) < 1e-13


@pytest.mark.parametrize(
    "mass", [{}, {"density": 2000, "gm": 1.0}, {"density": -1}, {"gm": "much"}]
)
def test_a_shape_needs_one_positive_mass(mass):
    with pytest.raises(InputError, match=r"density|gm"):
        Polyhedron.from_arrays(CORNERS, TRIANGLES, **mass)


@pytest.fixture(scope="module")
def eros(data):
    return symgrav.read_shape(data / "bodies/shapes/eros007790.tab.gz", density=2670, units="km")


@pytest.mark.long
def test_eros_agrees_with_polyhedral_gravity(eros):
    peer = pytest.importorskip("polyhedral_gravity")
    theirs = peer.Polyhedron(
        (eros.vertices, eros.faces), 2670, integrity_check=peer.PolyhedronIntegrity.DISABLE
    )
    points = 1.2e4 * np.random.default_rng(0).normal(size=(100, 3))
    potential, pull, gradient = zip(*peer.evaluate(theirs, points, parallel=False), strict=True)
    assert 0 < eros.contains(points).sum() < 100
    assert apart(eros.potential(points), potential) < 1e-10
    assert apart(eros.acceleration(points), pull) < 1e-10
    # The peer's gradient is the rougher one, as the next test shows: it is off by 1e-9 at one point.
    ours = eros.gradient(points)[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    assert sorted(apart([a], [b]) for a, b in zip(ours, gradient, strict=True))[-2] < 1e-10


@pytest.mark.long
@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
def test_the_gradient_of_eros_agrees_with_sums_by_face_in_extended_precision(eros):
    for point in 1.2e4 * np.random.default_rng(0).normal(size=(100, 3)):
        v = (eros.vertices.astype(np.longdouble) - point)[eros.faces].transpose(1, 0, 2)
        r, normal = np.linalg.norm(v, axis=2), np.cross(v[1] - v[0], v[2] - v[0])
        across = r.prod(axis=0) + sum(r[i] * np.vecdot(v[i - 1], v[i - 2]) for i in range(3))
        unit = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        slope = -2 * unit * np.arctan2(np.vecdot(normal, v[0]), across)[:, None]
        for i in range(3):
            length = np.linalg.norm(v[i] - v[i - 1], axis=1)
            wire = np.log((r[i] + r[i - 1] + length) / (r[i] + r[i - 1] - length))
            slope += np.cross(v[i] - v[i - 1], unit) * (wire / length)[:, None]
        assert apart([eros.gradient(point)], [G * 2670 * unit.T @ slope]) < 1e-12


def test_a_uniform_eros_has_most_of_the_measured_field(eros, data):
    measured = symgrav.read_field(data / "bodies/fields/eros_n15acoeff.tab.gz").truncate(6)
    uniform = eros.to_field(6, measured.radius)
    missed = np.hypot(
        *(np.linalg.norm(getattr(uniform, k) - getattr(measured, k), axis=1) for k in "cs")
    )
    shares = (measured.radius * missed)[2:] / measured.degree_amplitudes()[2:]
    assert shares[0] < 0.03 and shares.max() < 0.15
