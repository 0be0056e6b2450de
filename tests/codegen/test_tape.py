"""Kernels that are played from a tape, against SymPy and against their compiled loops."""

import numpy as np
import pytest
import sympy as sp
from helpers import points
from symgrav.generated import forces, observations, tape

import symgrav
from symgrav.dynamics.kernel import Kernel


def on_tape(module, name):
    shapes = module.SIGNATURES[name]["shapes"].values()
    return tape.recorded(getattr(module, f"_{name}_loop"), True, shapes) is not None


def pull(x, k):
    return k * x / x.norm() ** 5 - sp.Matrix([1 - x[1] / x[0], x[2] ** -2, 3 * k**2])


@pytest.mark.parametrize("count", [1, tape.LANES, 2 * tape.LANES + 5])
def test_a_tape_gives_sympys_values_and_compiles_nothing(count):
    force = symgrav.force(k=0.7)(pull)
    x = np.asfortranarray(np.random.default_rng(0).uniform(0.5, 2, (count, 3)))
    a, da_dx, _, da_dp = force.kernel({"x": x, "k": 0.7}.get)
    assert force.kernel.load()._pull_loop.signatures == []
    position, k = sp.Matrix(sp.symbols("x y z", positive=True)), sp.Symbol("k")
    formula = pull(position, k)
    exact = sp.lambdify([position, k], formula.row_join(formula.jacobian([*position, k])))
    expected = np.array([exact(point, 0.7) for point in x])
    np.testing.assert_allclose(np.dstack([a, da_dx, da_dp]), expected, rtol=1e-13, atol=1e-14)
    assert np.array_equal(force.kernel.first({"x": x, "k": 0.7}.get), a)


@pytest.mark.long
@pytest.mark.parametrize("module", [forces, observations])
def test_each_shipped_tape_equals_its_compiled_loop(module):
    rng = np.random.default_rng(0)
    for name in (name for name in module.SIGNATURES if on_tape(module, name)):
        shapes = module.SIGNATURES[name]["shapes"].items()
        values = {
            key: rng.normal(size=(45,) * (i % 3 < 2) + s) for i, (key, s) in enumerate(shapes)
        }
        played = Kernel(name, module.__name__.rpartition(".")[2])(values.get)
        for found, right in zip(played, getattr(module, name)(*values.values()), strict=True):
            size = np.abs(right).max(initial=0)
            np.testing.assert_allclose(found, right, rtol=0, atol=1e-12 * size, err_msg=name)


def test_the_costliest_default_forces_are_on_tape():
    assert all(on_tape(forces, name) for name in ("solid_tides", "planets", "empirical_constant"))


@pytest.mark.parametrize(
    "factor",
    [
        lambda u: sp.Piecewise((2, sp.Eq(u, 7e6)), (3, True)),
        lambda u: sp.Mod(u, 3),
        lambda u: (u**2) ** sp.Rational(1, 7),
    ],
)
def test_what_a_tape_lacks_is_compiled(factor):
    force, x = symgrav.force()(lambda x: factor(x[0]) * x), np.r_[points(2), [[7e6, 1, 1]]]
    expected = [float(factor(sp.Rational(point[0]))) * point for point in x]
    np.testing.assert_allclose(force(x).a, expected, rtol=1e-13)
