import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
import sympy as sp
from helpers import points, python
from hypothesis import given
from hypothesis import strategies as st
from symgrav.generated import condition

import symgrav
from symgrav.codegen import cache
from symgrav.codegen.printer import code
from symgrav.simulation.truth import kaula_field

ROOT = Path(__file__).parents[2]


def test_the_shipped_modules_are_what_the_theory_gives(tmp_path):
    command = [sys.executable, "-m", "symgrav.codegen.shipped", tmp_path]
    subprocess.run(command, check=True, env={**os.environ, "PYTHONHASHSEED": "1"})
    shipped = {p.name: p.read_bytes() for p in (ROOT / "generated").glob("*[!_].py")}
    fresh = {p.name: p.read_bytes() for p in tmp_path.iterdir()}
    stale = [name for name in shipped | fresh if shipped.get(name) != fresh.get(name)]
    assert not stale, "run make generate"


def test_a_change_of_the_theory_changes_the_numbers(tmp_path):
    for folder, target in (("symgrav", ""), ("templates", "templates"), ("generated", "generated")):
        shutil.copytree(
            ROOT / folder,
            tmp_path / "symgrav" / target,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    formula = tmp_path / "symgrav/theory/forces/third_body.py"
    formula.write_text(formula.read_text().replace(" -gm * (x", " -2 * gm * (x"))
    command = [sys.executable, "-m", "symgrav.codegen.shipped", "symgrav/generated", "forces.py"]
    subprocess.run(command, check=True, cwd=tmp_path)
    pull = (
        "from symgrav.generated.forces import moon; print(moon([7e6, 0, 0], [4e8, 0, 0])[0][0, 0])"
    )
    assert float(python(pull, cwd=tmp_path)) == pytest.approx(2 * float(python(pull)))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_double_is_printed_exactly(value):
    assert float(code(sp.Float(value))) == value


def test_integers_cannot_round_a_power_to_zero():
    import math

    import numba

    u = sp.Symbol("u")
    function = eval(
        f"lambda u: {code(u**-3 + u ** sp.Rational(-3, 2) + 10**30 * u**-100)}", {"math": math}
    )
    assert numba.njit(function)(4.0) == pytest.approx(1 / 64 + 1 / 8, rel=1e-15)
    assert numba.njit(eval(f"lambda u: {code(u**-3)}"))(2) == 0.125


def test_a_generated_module_needs_only_numpy_and_numba(tmp_path, cli):
    field = kaula_field(12, seed=2)
    symgrav.write_field(field, tmp_path / "model.gfc")
    np.savez(tmp_path / "input.npz", c=field.c, s=field.s, x=points(70))
    assert cli("generate", "--degree", 10, "--out", tmp_path / "plain.py").code == 0
    assert (
        cli("generate", "--field", tmp_path / "model.gfc", "--out", tmp_path / "baked.py").code == 0
    )
    script = """
import sys
sys.modules.update(dict.fromkeys(["symgrav", "sympy", "jinja2"]))
import baked, numba, numpy as np, plain
c, s, x = (np.load("input.npz")[key] for key in "csx")
own = numba.njit(lambda point: 2 * baked.acceleration_point(point))
single = plain.acceleration_point(x[0], plain.prepare_acceleration(c, s))
np.savez("out.npz", plain.acceleration(x, c, s), baked.gradient(x), own(x[0]), single)
"""
    python(script, cwd=tmp_path)
    cut = field.truncate(10).acceleration(points(70))
    expected = [cut, field.gradient(points(70)), 2 * field.acceleration(points(70)[0]), cut[0]]
    for found, wanted in zip(np.load(tmp_path / "out.npz").values(), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-13)


def test_the_cache_is_named_by_content_and_repairs_itself():
    source = "VALUE = 'one of a kind'\n"
    path = Path(cache.load_source(source).__file__)
    assert path.read_text() == source
    assert cache.load_source(source + "OTHER = 1\n").__file__ != str(path)
    path.write_text("VALUE = 'damaged'\n")
    shown = python(
        f"from symgrav.codegen.cache import load_source; print(load_source({source!r}).VALUE)"
    )
    assert (shown.strip(), path.read_text()) == ("one of a kind", source)


def test_the_band_solver_refuses_sides_that_it_cannot_change_in_place():
    band = condition.factors(1.0, *np.zeros((2, 12, 3, 3)))
    with pytest.raises(ValueError, match="C-contiguous"):
        condition.solve(band, np.zeros((12, 3, 2), order="F"))


@pytest.mark.long
def test_the_condition_equations_can_be_called_from_numba():
    @numba.njit
    def fall(g, forcing):
        band = condition.assemble(g, g, 1.0)
        condition.factorise(band)
        sides = np.zeros_like(forcing)
        sides[1] = forcing[0] / 2
        sides[2:] = condition.weigh(condition.COWELL, 1.0, forcing)[1:-1]
        condition.solve(band, sides)
        ones = np.ones((len(g), 3))
        sums = condition.weigh_transposed(condition.COWELL, 1.0, ones)
        return sides, sums, condition.window_start(len(g) - 1, len(g))

    x, sums, start = fall(np.zeros((12, 3, 3)), np.ones((12, 3, 1)))
    np.testing.assert_allclose(x[:, 0, 0], np.arange(12) ** 2 / 2, atol=1e-11)
    assert sums[:, 0].sum() == pytest.approx(
        condition.weigh(condition.COWELL, 1.0, x * 0 + 1).sum() / 3
    )
    assert start == 12 - condition.WIDTH


@pytest.mark.long
def test_the_partials_at_one_point_sum_to_the_acceleration():
    field, module, x = kaula_field(5, 0), symgrav.generate(5), points(1)[0]
    found = module.coefficient_partials_point(x) @ field.synthesis.vector
    np.testing.assert_allclose(found, module.acceleration(x, field.c, field.s), rtol=0, atol=1e-13)
