"""Tables of several dimensions, of vectors and of parameters, against SciPy's interpolators."""

import numpy as np
import pytest
import sympy as sp
from helpers import derivatives
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, RegularGridInterpolator

import symgrav

XS, YS = np.array([0.0, 1.0, 2.5, 3.0, 5.0]), np.array([-1.0, 0.0, 2.0, 3.0])
VALUES = np.random.default_rng(0).normal(size=(5, 4, 3))
PLACES = np.random.default_rng(1).uniform(-2, 6, size=(12, 3))


def cubic(axes, values, place, orders):
    """SciPy's splines, along one axis after the other."""
    for axis, at, order in zip(axes, place, orders, strict=False):
        held = np.clip(at, axis[0], axis[-1])
        values = CubicSpline(axis, values)(held, order) * (order == 0 or held == at)
    return values


@settings(deadline=None, max_examples=12, derandomize=True, database=None)
@given(st.lists(st.integers(2, 7), min_size=1, max_size=3), st.integers(0, 99))
def test_a_table_of_vectors_is_scipys_with_two_derivatives(sizes, seed):
    rng, unit = np.random.default_rng(seed), np.eye(3, dtype=int)
    axes = tuple(np.cumsum(rng.uniform(0.5, 2, size)) for size in sizes)
    values, count = rng.normal(size=(*sizes, 3)), len(sizes)
    places = np.ones((6, 3))
    places[:, :count] = np.transpose([[*rng.uniform(0, a[-1] + 1, 4), a[0], a[-1]] for a in axes])
    smooth, straight = (symgrav.table(axes, values, kind) for kind in ("cubic", "linear"))
    a, da_dx, _, second = derivatives(lambda x: smooth(*x[:count]), places)
    for k, place in enumerate(places):
        assert a[k] == pytest.approx(cubic(axes, values, place, [0] * 3), abs=1e-12)
        for i, j in np.ndindex(count, count):
            assert da_dx[k, :, i] == pytest.approx(cubic(axes, values, place, unit[i]), abs=1e-11)
            right = cubic(axes, values, place, unit[i] + unit[j])
            assert second[k, :, i, j] == pytest.approx(right, abs=1e-10)
    held = np.clip(places[:, :count], [a[0] for a in axes], [a[-1] for a in axes])
    a = derivatives(lambda x: straight(*x[:count]), places)[0]
    assert a == pytest.approx(RegularGridInterpolator(axes, values)(held), abs=1e-13)


@pytest.mark.parametrize("kind", ["cubic", "linear"])
@pytest.mark.parametrize(
    ("axes", "values", "shape"),
    [
        (XS, VALUES[:, 0, 0], (5,)),
        (XS, VALUES[:, 0], (5, 3)),
        ((XS, YS), VALUES[..., 0], (5, 4)),
        ((XS, YS), VALUES, (20, 3)),
        ((XS, YS, YS[:3]), VALUES, (60,)),
    ],
)
def test_a_table_of_parameters_is_that_of_their_values(axes, values, shape, kind):
    def pull(x, entries):
        return symgrav.table(axes, entries, kind)(*x[: len(axes) if isinstance(axes, tuple) else 1])

    fixed = derivatives(lambda x: pull(x, values), PLACES)
    a, da_dx, da_dp, second = derivatives(pull, PLACES, entries=values.reshape(shape))
    assert a == pytest.approx(fixed[0], abs=1e-12) and a.any()
    assert da_dx == pytest.approx(fixed[1], abs=1e-11)
    assert da_dp @ values.ravel() == pytest.approx(a, abs=1e-12)
    assert second == pytest.approx(fixed[3], abs=1e-10)


def test_tables_serve_within_a_sum_of_like_terms():
    fixed = symgrav.table((XS, YS), VALUES)

    def panels(x, entries):
        estimated = symgrav.table((XS, YS), entries)
        shifts = np.linspace(0.1, 1.5, 8)
        return [
            sum(k * estimated(x[0] + k, x[1]) for k in shifts),
            sum(k * fixed(x[0] + k, x[1])[0] for k in shifts),
            sum(k * fixed(x[0] + k, x[1])[i % 3] for i, k in enumerate(shifts)),
        ]

    a = derivatives(panels, [1.0, 0.5, 0.0], entries=VALUES[..., 0])[0][0]
    terms = np.array(
        [k * cubic((XS, YS), VALUES, (1 + k, 0.5), (0, 0)) for k in np.linspace(0.1, 1.5, 8)]
    )
    assert a == pytest.approx([terms[:, 0].sum()] * 2 + [terms[range(8), np.arange(8) % 3].sum()])


def test_tables_can_be_shown_and_evaluated():
    u, w = sp.symbols("u w", real=True)
    entries = sp.Matrix(5, 4, sp.symbols("p:20"))
    numbers = {u: 1.7, w: 0.4} | dict(zip(entries, VALUES[..., 1].flat, strict=True))
    for value, text in (
        (symgrav.table((XS, YS), VALUES, name="C")(u, w)[1], "D2_C_1(u, w)"),
        (symgrav.table((XS, YS), entries, name="C")(u, w), "D2_C(u, w)"),
    ):
        assert str(value.diff(w)) == text and sp.latex(value.diff(w)).startswith(r"\partial_{2} C")
        right = cubic((XS, YS), VALUES, (1.7, 0.4), (0, 1))[1]
        assert float(value.diff(w).xreplace(numbers).evalf()) == pytest.approx(right)
    weight = cubic((XS, YS), np.eye(20)[6].reshape(5, 4), (1.7, 0.4), (0, 0))
    assert float(value.diff(entries[6]).subs(numbers)) == pytest.approx(weight)
    slope = symgrav.table(xs=XS, ys=VALUES[:, 0, 0], kind="linear", name="rho")(u).diff(u)
    assert (str(slope), sp.latex(slope)) == ("rho'(u)", r"\rho'\!\left(u\right)")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: symgrav.table((XS, YS), VALUES[..., 0].T),
            r"\(4, 5\), but its axes ask for \(5, 4\)",
        ),
        (lambda: symgrav.table((XS, YS[::-1]), VALUES), "increases"),
        (lambda: symgrav.table((XS, YS), VALUES * np.nan), "finite numbers"),
        (lambda: symgrav.table((XS, YS), np.ma.masked_less(VALUES, 0)), "masked"),
        (lambda: symgrav.table(XS, ["a"] * 5), "finite numbers"),
        (lambda: symgrav.table((XS, YS), VALUES, "nearest"), "cubic or linear"),
        (lambda: symgrav.table((XS, YS), VALUES, name="a}"), "a word"),
        (lambda: symgrav.table((XS, YS), VALUES)(1.0), "takes 2 argument"),
    ],
)
def test_a_bad_table_is_refused(call, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        call()


@pytest.mark.long
@pytest.mark.filterwarnings("error")  # Numba warns if it cannot cache
def test_a_large_table_compiles_and_is_not_mistaken_for_the_last():
    axes = np.linspace(0, 5, 500), np.linspace(-1, 3, 300)
    for scale in (1.0, 2.0):
        surface = symgrav.table(axes, scale * np.outer(np.sin(axes[0]), np.exp(axes[1])))
        force = symgrav.force(lambda x: surface(x[0], x[1]))  # noqa: B023
        right = scale * np.exp(2.9) * np.array([np.cos(4.9), np.sin(4.9), 0])
        assert force([4.9, 2.9, 0]).a[0] == pytest.approx(right, rel=1e-6)


@pytest.mark.long
def test_a_closed_loop_recovers_the_values_of_a_table():
    def push(values):
        def along_track(x, v, rotation, entries):
            grid, up = (np.linspace(-1, 1, 4), np.linspace(-1, 1, 3)), rotation.T * x.normalized()
            return symgrav.table(grid, entries)(up[2], up[0]) * v.normalized()

        return symgrav.force(entries=values)(along_track)

    true = np.random.default_rng(0).normal(size=(4, 3)) * 1e-6
    data = symgrav.simulate(degree=2, duration="12h", forces=[push(true)], seed=1)
    fit = symgrav.fit(
        data, reference=data.field, forces=[push(0 * true).estimate("entries")], empirical="none",
        noise_model="white", arc="6h",
    )  # fmt: skip
    values, errors = np.array(
        [[p["value"], p["error"]] for p in fit.summary["parameters"].values()]
    ).T
    assert (np.abs(values - true.ravel()) < 4 * errors).all()
    assert errors.max() < 0.1 * true.std()
