import warnings
from dataclasses import replace

import pytest
import skyfield_data
from helpers import mission

import symgrav
from symgrav import Instrument, Mission, Satellite, SymgravWarning, read_mission
from symgrav.jobs.job import Job
from symgrav.jobs.job_file import job_text, read_job
from symgrav.missions.mission_file import mission_text
from symgrav.running.preparation import set_up
from symgrav.settings.estimation import ConditionSettings, FitSettings, RecoverSettings
from symgrav.simulation.truth import kaula_field

BRIEF = {"degree": 2, "duration": "20m", "forces": "none"}
DE421 = f"{skyfield_data.get_skyfield_data_path()}/de421.bsp"
NOISY = {"accelerometer": "1e-10"}
ALONE = [Satellite("A", 450e3, 89)]


@symgrav.observation
def height(x):
    return x.norm()


def said(function, *arguments, **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **settings)
    return [str(note.message) for note in caught if note.category is SymgravWarning]


def only(notes, words):
    return len(notes) == bool(words) and all(words in note for note in notes)


def single():
    return mission(2, "1h")


def pair():
    return mission(2, "1h", mission="grace", forces="drag")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, ""),
        ({"noise": 0.1, "sigma": 0.2}, "--noise has no effect"),
        ({"mission": "grace", "noise": 0.1, "sigma": {"range_rate": 1e-7}}, ""),
        ({"mission": "grace", "accelerometer_noise": 1e-9, "density": NOISY}, "--accelerometer-n"),
        ({"mission": "grace", "sigma": {"range-rate": 1, "range_rate": 2}}, "twice"),
        ({"tracking_sampling": "1s"}, "--tracking-sampling"),
        ({"stations": 3}, "--stations"),
        ({"station_sigma": 0.1}, "--station-sigma"),
        ({"mission": "stations", "stations": 3, "station_sigma": 1, "tracking_sampling": "9s"}, ""),
        ({"observation": height, "observe": "position"}, "--observation height"),
        ({"ephemeris": DE421}, "--ephemeris"),
        ({"ephemeris": DE421, "forces": "moon"}, ""),
        (
            {
                "mission": Mission(ALONE, [Instrument("position", density=0.1)]),
                "autoregression": {"position": 0.9},
            },
            "--autoregression position",
        ),
    ],
)
def test_a_simulation_names_its_idle_settings(settings, words):
    assert only(said(symgrav.simulate, **BRIEF | settings), words)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"reference": kaula_field(2, 0)}, "--reference has no effect"),
        ({"sigma": {"velocity": 1e-5}}, "--sigma velocity"),
        ({"autoregression": {"position": 2}}, "--autoregression position=2"),
    ],
)
def test_a_prediction_names_its_idle_settings(settings, words):
    settings = BRIEF | {"duration": "6h", "sampling": "60s"} | settings
    assert only(said(symgrav.predict, **settings), words)


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (single, {"admittance": False, "varying": False, "ephemeris": "erfa"}, ""),
        (single, {"gm": 4e14}, "--gm has no effect"),
        (single, {"checkpoint_every": "1m"}, "--checkpoint-every"),
        (single, {"sigma": 0.01, "density": {"position": "0.1"}}, "--density position"),
        (single, {"calibration": "splines"}, "--calibration"),
        (single, {"rename": {"CAMP": "C"}}, "no data are of CAMP"),
        (single, {"rename": {"CHAMP": "C"}}, ""),
        (single, {"rename": {"CAMP": "CHAMP"}}, "no data are of CAMP"),
        (single, {"vary": ["trend:2", "trend"]}, ""),
        (single, {"mission": Mission(ALONE)}, "--mission"),
        (single, {"observation": height}, "--observation height"),
        (single, {"ephemeris": DE421, "forces": "none"}, "--ephemeris"),
        (single, {"density": NOISY}, "no accelerometer"),
        (single, {"force": "drag"}, ""),
        (single, {"force": "drag", "estimate": ["coefficient", "coefficient:arc"]}, "the last"),
        (pair, {"force": "drag"}, "--force drag"),
        (pair, {"forces": "drag", "calibration": "splines", "density": NOISY}, ""),
        (pair, {"density": NOISY, "empirical": "none"}, "--empirical none"),
        (pair, {"density": NOISY, "process_noise": 1e-8}, "--process-noise takes"),
        (pair, {"density": NOISY, "process_noise": "auto"}, ""),
        (pair, {"observe": "range_rate", "position_sampling": "1m"}, "--position-sampling"),
    ],
)
def test_a_recovery_names_its_idle_settings(data, settings, words):
    with warnings.catch_warnings(action="ignore"):
        job = Job(RecoverSettings(data(), 2, **{"forces": "schwarzschild"} | settings))
    assert only(set_up(job).warnings, words)


def test_what_is_not_solved_takes_no_regularisation():
    fit = FitSettings(single(), single().field, forces="none", regularise="kaula")
    assert only(Job(fit).warnings, "--regularise has no effect")
    assert only(Job(ConditionSettings(single(), 2, every="1d")).warnings, "--every has no effect")


def test_a_stored_job_with_every_default_has_nothing_idle(tmp_path):
    files = single().write(tmp_path)
    stored = Job(FitSettings(files, tmp_path / "truth.gfc", forces="none")).record()
    (tmp_path / "job.toml").write_text(job_text(stored, tmp_path))
    assert set_up(Job(FitSettings(**read_job(tmp_path)[1]))).warnings == []


def test_a_hint_that_a_file_overrules_is_named(tmp_path):
    field = replace(kaula_field(2, 0), tide_system="zero_tide")
    symgrav.write_field(field, model := tmp_path / "model.gfc")
    assert only(said(symgrav.read_field, model, tide_system="tide_free"), "states zero_tide")
    assert only(said(symgrav.read_field, model, gm=field.gm, tide_system="zero_tide"), "")
    assert only(said(symgrav.compare, field, field, radius=6e6)[:1], "--radius")
    (orbit,) = single().write(tmp_path)
    assert only(said(symgrav.read_orbit, orbit, time_scale="utc"), "states gps")
    assert only(said(symgrav.read_orbit, orbit, frame="itrf"), "states gcrs")
    (table := tmp_path / "orbit.csv").write_text("epoch,x,y,z\n2020-01-01T00:00:00,7e6,0,0\n")
    assert only(said(symgrav.read_orbit, table, frame="J2000", time_scale="UTC", units="m"), "")
    assert only(said(symgrav.read_orbit, orbit, units="m"), "--units m has no effect")
    table.write_text("epoch,x_km,y_km,z_km\n2020-01-01T00:00:00,7e3,0,0\n")
    for units, words in (("m", "--units m has no effect"), ("KM", "")):
        notes = said(symgrav.read_orbit, table, frame="gcrs", time_scale="gps", units=units)
        assert only(notes, words)


def test_a_term_with_two_degrees_is_named():
    with warnings.catch_warnings(action="ignore"):
        job = Job(RecoverSettings(single(), 4, vary="trend:4,annual:3,trend:2"))
    assert job.terms == {"trend": 2, "annual": 3}
    assert only(job.warnings, "--vary gives trend more than once")


def test_a_simulation_keeps_the_inputs_that_it_writes_over(tmp_path):
    symgrav.write_field(kaula_field(6, 0), model := tmp_path / "truth.gfc")
    (plan := tmp_path / "mission.toml").write_text(
        f"# Notes\n{mission_text(read_mission('champ'))}"
    )
    before = model.read_bytes(), plan.read_bytes()
    settings = BRIEF | {
        "field": model,
        "mission": plan,
        "out": tmp_path,
        "density": {"position": "0.1"},
    }
    assert sum("kept as" in note for note in said(symgrav.simulate, **settings)) == 2
    kept = tmp_path / "truth-input-1.gfc", tmp_path / "mission-input-1.toml"
    assert tuple(path.read_bytes() for path in kept) == before
    assert symgrav.read_field(model).max_degree == 2
    symgrav.simulate(**BRIEF, out=tmp_path)
    assert {*tmp_path.glob("*-input-*")} == {*kept}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--forces none --forces none", "--forces is given more than once"),
        ("--forces none --sigma 0.1 --sigma position=0.2", "--sigma gives position more than once"),
        ("--forces none --force sun --force moon", ""),
    ],
)
def test_an_option_that_is_given_twice_is_named(cli, tmp_path, options, words):
    command = ["simulate", "--degree", 2, "--duration", "20m", "--out", tmp_path]
    with warnings.catch_warnings(action="always"):
        ran = cli(*command, *options.split())
    assert ran.code == 0 and only(ran.err.splitlines(), words)


def test_two_formulas_of_one_name_are_not_merged_in_silence():
    def push(axis):
        def thrust(x, size):
            return size * x[axis] * x

        return symgrav.force(size=1e-25)(thrust)

    first, second = push(0), push(1)
    assert only(said(symgrav.generate, force=[first, second]), "Two formulas are named thrust")
    assert only(said(symgrav.generate, force=[first, first.using(size=0)]), "")


def test_a_force_on_a_satellite_that_is_not_named():
    epochs, drag = single().orbits[0].epochs[:3], symgrav.standard_force("drag").on("A")
    flight = (symgrav.propagate, single().field, [7e6, 0, 0, 0, 7500, 0], epochs)
    assert only(said(*flight, forces=drag), "The force drag has no effect")
    assert only(said(*flight, forces=drag, satellite="A"), "")
