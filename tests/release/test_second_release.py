"""Files of the second release keep working.

Commit ced79b7 wrote everything under version2/, in a folder named /srv/example, but for the mission
and the sphere, which it read. The reports are left out for their size. Never renew it.

The jobs `whole` and `ranging` are given their sigmas. That release's fingerprint holds the first
guess at any other noise, whose last digit differs between processors.
"""

import csv
import json
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import sigmas_apart
from laser_simulation import FORCES, simulate_campaign

import symgrav

STORED = Path(__file__).parent / "version2"
COMBINED_SERIES = (
    "5decb6ce6d9cfe6256a3f7e3b010f2c2"  # that commit's fingerprint of combine("series")
)
SAME_RESULT = 0.5  # formal errors: an estimated noise model may settle a little elsewhere

needs_the_same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the stored fingerprint holds Python 3.11's bytecode"
)


@pytest.fixture
def stored(tmp_path):
    """A copy, with the absolute paths led to it."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for path in (*tmp_path.rglob("job.toml"), *tmp_path.rglob("summary.json")):
        path.write_text(path.read_text().replace("/srv/example", tmp_path.as_posix()))
    return tmp_path


def field_of(result):
    return symgrav.read_field(STORED / result / "field.gfc")


def summary_of(result):
    return json.loads((STORED / result / "summary.json").read_text())


def test_a_job_repeats_its_result_and_its_summary():
    solution = symgrav.run(STORED / "pair/job.toml")
    assert sigmas_apart(field_of("pair"), solution.field) < SAME_RESULT
    old, new = summary_of("pair"), solution.summary
    assert old.keys() - {"files"} <= new.keys() and old["job"].keys() <= new["job"].keys()
    for key in ("noise_model", "arcs", "arc_parameters", "observations", "outliers", "screening"):
        assert new[key] == old[key]
    for key in ("sigma", "weighted_by", "residual_rms"):
        assert new[key] == pytest.approx(old[key], rel=0.05)
    for key in ("noise", "process_noise", "solver"):
        assert old[key].keys() <= new[key].keys()


@needs_the_same_bytecode
def test_a_job_may_run_again_into_its_own_folder(stored):
    (stored / "ranging/field.gfc").unlink()
    symgrav.run(stored / "ranging/job.toml", out=stored / "ranging")
    written = symgrav.read_field(stored / "ranging/field.gfc")
    assert sigmas_apart(field_of("ranging"), written) < SAME_RESULT


def test_another_job_may_not_run_into_a_stored_folder(stored):
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        symgrav.run(stored / "ranging/job.toml", out=stored / "ranging", degree=2)


@needs_the_same_bytecode
@pytest.mark.parametrize(
    ("job", "folder", "progress"),
    [("whole", "interrupted", "arcs"), ("ranging", "ranging_interrupted", "passes")],
    ids=["within the first pass", "between two passes"],
)
def test_an_interrupted_run_goes_on_from_its_checkpoint(stored, job, folder, progress):
    solution = symgrav.run(stored / job / "job.toml", out=stored / folder)
    assert solution.summary["resumed"][progress] > 0
    assert sigmas_apart(field_of(job), solution.field) < SAME_RESULT


def test_a_checkpoint_is_not_taken_by_another_job(stored):
    with pytest.warns(symgrav.SymgravWarning, match="other data or options"):
        solution = symgrav.run(stored / "whole/job.toml", out=stored / "interrupted", degree=2)
    assert not solution.summary["resumed"]


@pytest.mark.parametrize("change", [{"shortcuts": False}, {"robust": False}])
def test_a_setting_of_any_age_makes_another_job(stored, change):
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        symgrav.run(stored / "ranging/job.toml", out=stored / "ranging", **change)


def test_a_prediction_may_run_again_into_its_own_folder_and_no_other_may(stored):
    settings = {"mission": stored / "mission.toml", "duration": "6h", "forces": "none"}
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        symgrav.predict(degree=4, out=stored / "prediction", **settings)
    (stored / "prediction/field.gfc").unlink()
    symgrav.predict(degree=3, out=stored / "prediction", **settings)
    assert (stored / "prediction/field.gfc").exists()


def test_a_combination_may_run_again_into_its_own_folder_and_no_other_may(stored):
    out = stored / "sum"
    out.mkdir()
    (out / "summary.json").write_text(json.dumps({"fingerprint": COMBINED_SERIES}))
    for runs, weights in (("series", "stored"), ("pair", "estimated")):
        with pytest.raises(symgrav.SymgravError, match="--overwrite"):
            symgrav.combine(stored / runs, weights=weights, out=out)
    symgrav.combine(stored / "series", out=out)
    assert (out / "field.gfc").exists()


@pytest.mark.filterwarnings("ignore:There is no ocean loading")
def test_a_laser_result_is_known_by_its_settings_and_the_age_of_its_files(tmp_path):
    campaign, out = simulate_campaign(tmp_path, days=1), tmp_path / "fit"
    symgrav.write_field(campaign.field, tmp_path / "field.gfc")
    settings = campaign.settings | {"noise_model": "white", "out": out}
    fit = partial(symgrav.fit, campaign.files, tmp_path / "field.gfc", **settings)
    summary = fit().summary | {"fingerprint": summary_of("fit")["fingerprint"]}
    (out / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        fit(robust=False)
    os.utime(campaign.ranges, (0, (out / "summary.json").stat().st_mtime + 1))
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        fit()
    os.utime(campaign.ranges, (0, 0))
    assert fit().summary["fingerprint"] != summary["fingerprint"]


def test_new_normal_equations_say_the_same_of_the_held_field():
    old = symgrav.read_solution(STORED / "pair").normals
    assert symgrav.run(STORED / "ranging/job.toml").normals.fixed == old.fixed


def test_normal_equations_give_their_field_and_its_errors():
    old, new = field_of("pair"), symgrav.combine(STORED / "pair", weights="stored").field
    assert sigmas_apart(old, new) < 1e-3
    np.testing.assert_allclose(new.c_error, old.c_error, rtol=1e-3)


def test_a_fit_repeats_its_orbit_and_its_residuals():
    solution, old = symgrav.run(STORED / "fit/job.toml"), summary_of("fit")
    assert old.keys() - {"files"} <= solution.summary.keys()
    tolerance = 0.1 * old["sigma"]["position"]
    orbit = symgrav.read_orbit(STORED / "fit/orbit_A.oem")
    assert orbit.epochs == solution.orbits["A"].epochs
    assert np.abs(orbit.positions - solution.orbits["A"].positions).max() < tolerance
    with (STORED / "fit/residuals.csv").open() as table:
        residuals = [float(row["residual"]) for row in csv.DictReader(table)]
    assert np.abs(solution.residuals[0].values.ravel() - residuals).max() < tolerance


def test_a_series_opens_whole_and_its_job_repeats_it():
    series = symgrav.read_series(STORED / "series")
    assert series.starts == symgrav.Epochs.parse(["2020-01-01", "2020-01-01T03:00:00"])
    assert all(series.normals)
    again = symgrav.run(STORED / "series/job.toml")
    assert max(map(sigmas_apart, series.fields, again.fields)) < SAME_RESULT and len(again) == 2


def test_the_spans_of_a_series_combine():
    combined = symgrav.combine(STORED / "series", weights="stored").field
    truth = symgrav.read_field(STORED / "data/truth.gfc")
    assert sigmas_apart(combined, truth) < 4
    for span in symgrav.read_series(STORED / "series").fields:
        assert (combined.error_amplitudes()[2:] < span.error_amplitudes()[2:]).all()


def test_a_mission_file_repeats_its_prediction():
    (old,) = summary_of("prediction")["predictions"]
    settings = {key: old["settings"][key] for key in ("degree", "duration", "forces")}
    new = symgrav.predict(mission=symgrav.read_mission(STORED / "mission.toml"), **settings)
    assert old.keys() - {"name", "field"} <= new.summary.keys()
    assert old["settings"].keys() <= new.summary["settings"].keys()
    assert new.summary["observations"] == old["observations"]
    assert new.summary["geoid_error"] == pytest.approx(old["geoid_error"], rel=0.01)
    np.testing.assert_allclose(new.field.c_error, field_of("prediction").c_error, rtol=0.01)


def test_a_tracking_csv_opens_whole_with_the_name_that_it_escapes():
    path = STORED / "data/range_rate_A_B__K_2020-01-01.csv"
    (series,) = symgrav.info(path)["contents"]
    assert (series["kind"], series["satellites"]) == ("range_rate", ["A", "B"])
    assert (series["epochs"], series["sampling"], series["dropped"]) == (360, 60, {})
    files = [STORED / "data/A_2020-01-01.oem", STORED / "data/B_2020-01-01.oem", path]
    fitted = symgrav.fit(files, STORED / "data/truth.gfc", forces="sun,moon", noise_model="white")
    assert {residuals.instrument for residuals in fitted.residuals} == {"", "+K"}


@pytest.mark.filterwarnings("ignore:There is no ocean loading")
def test_a_file_of_spheres_gives_the_fit_of_the_simulated_sphere(tmp_path):
    """The stored file describes the sphere that the simulation flies."""
    campaign = simulate_campaign(tmp_path, days=1)
    by_the_stored, by_the_true = (
        symgrav.fit(
            campaign.files, campaign.field, forces=FORCES, spheres=path, noise_model="white"
        )
        for path in (STORED / "spheres.toml", campaign.spheres)
    )
    assert by_the_stored.summary["residual_rms"]["laser_range"] < 0.011
    assert np.array_equal(
        by_the_stored.orbits["ball"].positions, by_the_true.orbits["ball"].positions
    )
