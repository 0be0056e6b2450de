"""Programs and files of the first release keep working.

Commit cf52f0b wrote everything under version1/, in a folder named /srv/example. Never renew it.
"""

import json
import shutil
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from helpers import sigmas_apart
from symgrav.generated import condition

import symgrav

STORED = Path(__file__).parent / "version1"


@pytest.fixture
def stored(tmp_path):
    """A copy, with the jobs' absolute paths led to it."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for job in tmp_path.glob("*/job.toml"):
        job.write_text(job.read_text().replace("/srv/example", tmp_path.as_posix()))
    return tmp_path


def test_a_job_repeats_its_result_and_its_summary(stored):
    old = json.loads((stored / "pair/summary.json").read_text())
    solution = symgrav.run(stored / "pair/job.toml", out=stored / "again")
    assert sigmas_apart(symgrav.read_field(stored / "pair/field.gfc"), solution.field) < 1e-3
    new = json.loads((stored / "again/summary.json").read_text())
    assert old.keys() <= new.keys() and old["job"].keys() <= new["job"].keys()
    for key in ("arcs", "arc_parameters", "observations", "outliers", "screening", "passes"):
        assert new[key] == old[key]
    for key in ("sigma", "weighted_by", "residual_rms"):
        assert new[key] == pytest.approx(old[key], rel=1e-3)


def test_normal_equations_give_their_field(stored):
    found = symgrav.combine(stored / "pair", weights="stored").field
    assert sigmas_apart(symgrav.read_field(stored / "pair/field.gfc"), found) < 1e-3


def test_a_tracking_csv_opens_whole():
    (found,) = symgrav.info(STORED / "data/range_rate_GRACE-A_GRACE-B_2020-01-01.csv")["contents"]
    assert (found["kind"], found["satellites"]) == ("range_rate", ["GRACE-A", "GRACE-B"])
    assert (found["epochs"], found["sampling"], found["dropped"]) == (360, 30, {})


@pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="its digest holds Python 3.11's bytecode"
)
def test_an_interrupted_run_goes_on_from_its_checkpoint(stored):
    solution = symgrav.run(stored / "whole/job.toml", out=stored / "interrupted")
    assert solution.summary["resumed"]["arcs"] > 0
    assert sigmas_apart(symgrav.read_field(stored / "whole/field.gfc"), solution.field) < 1e-3


def test_the_released_condition_kernels_can_be_called_from_compiled_code():
    def kernels(x, a, g):
        band, sides = condition.assemble(g, g, 10.0), condition.weigh(condition.COWELL, 2.0, a)
        condition.factorise(band)
        condition.solve(band, sides)
        back = condition.weigh_transposed(condition.COWELL, 2.0, x[:, :, 0].copy())
        return condition.velocity(x, sides, 10.0) + back.sum() + condition.window_start(9, 12)

    generator = np.random.default_rng(0)
    given = *generator.normal(size=(2, 12, 3, 2)), 1e-6 * generator.normal(size=(12, 3, 3))
    np.testing.assert_allclose(numba.njit(kernels)(*given), kernels(*given), rtol=1e-10)
    x, a, _ = given
    assert np.array_equal(condition.velocity.py_func(x, a, 1.0), condition.velocity(x, a, 1.0))
