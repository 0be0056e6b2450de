from functools import cache

import numpy as np
import pytest
from helpers import mission, recover_white, sigmas_apart

import symgrav
from symgrav.methods import METHODS

PAPER = list(METHODS)[1:10]


@cache
def error(method, arc="15m", velocities=False):
    flown = mission(6, "1d")
    found = recover_white(flown, 6, method=method, arc=arc, forces="none", velocities=velocities)
    return symgrav.compare(found.field, flown.field).cumulative[-1]


@pytest.mark.parametrize("method", PAPER)
@pytest.mark.long
def test_every_method_comes_near_the_condition_adjustment(method):
    assert error(method) < 2 * error("condition")


@pytest.mark.parametrize("method", ["variational", "rk4", "local-linear", "linear"])
@pytest.mark.long
def test_velocities_serve_the_methods_too(method):
    assert error(method, velocities=True) < 2 * error("condition", velocities=True)


@pytest.mark.parametrize("method", ["quasi-linear", "linear"])
def test_the_measured_forms_need_one_pass(method):
    summary = recover_white(mission(6, "1d"), 6, method=method, arc="15m", forces="none").summary
    assert summary["passes"] == 2  # the second gives the residuals, and finds nothing to correct


@pytest.mark.long
def test_a_high_order_series_is_the_condition_adjustment_across_pieces():
    flown, settings = mission(6, "1d"), {"arc": "90m", "forces": "none"}
    series = recover_white(flown, 6, method=symgrav.picard(12, gradient_degree=6), **settings)
    assert sigmas_apart(recover_white(flown, 6, **settings).field, series.field) < 0.02


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_every_method_runs_on_swarm(data, method):
    day = sorted((data / "orbits/swarmA_2019-09").glob("*.gz"))[0]
    model = symgrav.read_field(data / "models/static/EGM2008_120.gfc").truncate(70)
    found = recover_white(day, 6, method=method, arc="15m", reference=model)
    assert symgrav.compare(found.field, model).cumulative[-1] < (
        0.5 if method == "energy" else 0.05
    )


def test_too_long_an_arc_is_warned_of():
    with pytest.warns(
        symgrav.SymgravWarning, match="linear method is accurate on arcs of up to about 1h"
    ):
        summary = recover_white(mission(), 8, method="linear", arc="3h", forces="none").summary
    assert "accurate on arcs" in summary["warnings"][0]


def test_an_iteration_that_diverges_gives_no_field(tmp_path):
    settings = {
        "method": "local-quasi-linear",
        "arc": "3h",
        "forces": "none",
        "out": tmp_path / "o",
    }
    with (
        pytest.warns(symgrav.SymgravWarning),
        pytest.raises(symgrav.SymgravError, match="converge"),
    ):
        recover_white(mission(), 8, **settings)
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize("velocities", [False, True])
def test_the_dense_solution_is_the_linear_time_one(velocities):
    flown = mission(2, "2h", sampling="30s")
    settings = {"forces": "none", "empirical": "constant", "velocities": velocities}
    settings |= {"reference": flown.field, "arc": "2h", "robust": False}
    settings["sigma"] = {"position": 0.01} | ({"velocity": 1e-5} if velocities else {})
    fast = recover_white(flown, 2, **settings)
    dense = symgrav.condition_equations(flown, 2, **settings)
    unknowns, corrections = dense.solve()
    assert dense.a.shape == (len(corrections),) * 2
    assert np.abs(dense.a @ corrections + dense.b @ unknowns + dense.u).max() < 1e-9
    for label, change in zip(dense.labels[-5:], unknowns[-5:], strict=True):
        part, place = label[0].lower(), (2, int(label[-1]))
        wanted = getattr(fast.field, part)[place] - getattr(flown.field, part)[place]
        assert change == pytest.approx(
            wanted, abs=2e-3 * getattr(fast.field, f"{part}_error")[place]
        )
    for series, own in zip(fast.corrections, np.split(corrections, 1 + velocities), strict=True):
        np.testing.assert_allclose(own, series.values.ravel(), atol=1e-4 * own.std())
