"""What an adjustment does when the job is awkward, and what it says of that."""

import json
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, mission, recover_by, recover_white, truth_ratio
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav


def test_the_summary_has_the_plan_each_pass_and_the_reason_to_stop(tmp_path):
    symgrav.recover(mission(4, "6h", forces="drag", sampling="30s"), 4, out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    history = summary["history"]
    assert summary["termination"] == "converged" and summary["plan"]["compress"]
    assert len(history) == summary["passes"] and {"new weights"} < {r["reason"] for r in history}
    assert (history[0]["reason"], history[0]["matrix"]) == ("start", True)
    assert (history[-1]["reason"], history[-1]["matrix"]) == ("check", False)
    assert history[-1]["largest_step"] < 1 < history[0]["largest_step"]


@pytest.mark.parametrize(
    "how", [{"forces": "none"}, {"forces": "schwarzschild", "empirical": "none"}], ids=str
)
def test_forces_that_the_residuals_contradict_get_process_noise(how):
    flown = mission(4, "6h", forces="drag,radiation", sampling="30s")
    with pytest.warns(symgrav.SymgravWarning, match="so process noise was estimated"):
        solution = symgrav.recover(flown, 4, **how)
    assert solution.summary["process_noise"] and truth_ratio(solution, flown) < 2.5
    with pytest.warns(symgrav.SymgravWarning, match="so process noise was estimated"):
        orbit = symgrav.fit(flown, flown.field, **how).orbits["CHAMP"]
    assert np.std(orbit.positions - flown.true_orbits[0].positions) < 0.01


def test_coloured_measurements_are_no_reason_for_process_noise():
    flown = symgrav.simulate(
        degree=4, duration="12h", sampling="30s", forces="none", autoregression={"position": [0.9]}
    )
    summary = symgrav.recover(flown, 4, forces="none").summary
    assert "test of the force model" in {record["stage"] for record in summary["history"]}
    assert not summary["process_noise"] and not summary["warnings"]


def test_process_noise_that_is_forbidden_stays_out():
    flown = mission(4, "6h", forces="drag", sampling="30s")
    with pytest.warns(symgrav.SymgravWarning, match="cannot be trusted"):
        summary = symgrav.fit(flown, flown.field, forces="none", process_noise="none").summary
    assert not summary["process_noise"]


def test_a_failure_advises_no_option_that_was_given():
    flown, hasty = mission(4, "6h", sampling="30s"), changed(most_passes=1)
    rough = flown.field.truncate(2)

    def advised(**options):
        with pytest.raises(symgrav.SymgravError, match="does not converge") as failure:
            recover_by(hasty, flown, 4, **options)
        return {*re.findall("--[a-z]+", str(failure.value))}

    assert advised() == {"--reference", "--regularise"}
    assert advised(reference=rough) == {"--regularise"}
    assert advised(reference=rough, regularise="kaula") == set()


def test_conjugate_gradients_say_that_their_errors_are_lower_bounds():
    with pytest.warns(symgrav.SymgravWarning, match="lower bounds"):
        recover_white(mission(4, "6h"), 4, forces="none", solver="cg")


def test_an_island_that_is_shorter_than_the_noise_s_filter_is_used():
    flown = symgrav.simulate(
        degree=4, duration="12h", sampling="30s", forces="none", autoregression={"position": [0.9]}
    )
    orbit = flown.orbits[0][np.r_[0:1200, 1230:1235, 1236:1242]]
    solution = symgrav.recover(orbit, 4, forces="none", autoregression={"position": 20})
    assert solution.summary["arcs"] == 2 and truth_ratio(solution, flown) < 2.5


JOBS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["condition", "condition", "rk4", "variational", "short-arc"]),
        "noise_model": st.sampled_from(["auto", "white"]),
        "solver": st.sampled_from(["direct", "direct", "cg"]),
        "arc": st.sampled_from([None, "20m", "2h"]),
        "forces": st.sampled_from(["none", "schwarzschild"]),
        "shortcuts": st.booleans(),
    }
)


def check_awkward_job(kind, seed, missing, islands, options):
    flown = mission(3, "8h", mission=kind, sampling="30s", tracking_sampling="30s")
    generator = np.random.default_rng(seed)
    kept = generator.random(len(flown.orbits[0])) >= missing
    for start in generator.integers(0, len(kept), islands):
        size = generator.integers(1, 25)
        kept[start : start + 15] = kept[start + 15 + size : start + 30 + size] = False
    parts = [replace(orbit, velocities=None)[kept] for orbit in flown.orbits]
    parts += [
        series[generator.random(len(series)) >= missing]
        for series in flown
        if isinstance(series, symgrav.Tracking)
    ]
    with warnings.catch_warnings(action="ignore", category=symgrav.SymgravWarning):
        try:
            solution = symgrav.recover(parts, 3, **options)
        except symgrav.SymgravError:
            assert missing or islands, "whole data give a field"
            return
    doubted = any(
        re.search("trusted|lower bounds|accuracy", w) for w in solution.summary["warnings"]
    )
    # A dozen errors that are strongly correlated reach this once in some thousand times.
    assert doubted or truth_ratio(solution, flown) < 8


AWKWARD = (
    st.sampled_from(["champ", "grace"]),
    st.integers(0, 2**31),
    st.sampled_from([0.0, 0.05, 0.3, 0.6]),
    st.integers(0, 4),
    JOBS,
)


@settings(max_examples=5)
@given(*AWKWARD)
def test_gaps_and_islands_give_honest_errors_or_a_clear_failure(
    kind, seed, missing, islands, options
):
    check_awkward_job(kind, seed, missing, islands, options)


@pytest.mark.long
@settings(max_examples=40)
@given(*AWKWARD)
def test_many_more_awkward_jobs(kind, seed, missing, islands, options):
    check_awkward_job(kind, seed, missing, islands, options)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
def test_outliers_that_go_in_and_out_are_held(data):
    days = [data / f"slr/ranges/lageos2/lageos2_202604{day}.np2.gz" for day in (20, 21, 22)]
    files = [data / "slr/stations", *data.glob("slr/orbits/lageos2/*260425*"), *days]
    model = symgrav.read_field(data / "models/static/EGM2008_120.gfc")
    solution = symgrav.recover(files, 2, reference=model, reference_degree=20)
    assert solution.summary["termination"] == "converged"
    assert "robust weights held" in {record["reason"] for record in solution.summary["history"]}
    assert np.abs(solution.field.c[2] - model.c[2, :3]).max() < 2e-9


@pytest.mark.long
def test_an_orbit_that_fits_to_its_rounding_is_known_as_reduced_dynamic(data):
    settings = {"reference": data / "models/static/GGM05C.gfc", "reference_degree": 120}
    settings |= {"ocean_tides": data / "tides/fes2004_Cnm-Snm.dat.gz", "ocean_tide_degree": 30}
    with pytest.warns(symgrav.SymgravWarning, match="reduced-dynamic"):
        solution = symgrav.recover(data / "orbits/doris", 4, stop="2018-12-27", **settings)
    assert solution.summary["residual_rms"]["position"] < 4e-4
