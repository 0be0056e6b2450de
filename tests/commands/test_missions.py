"""Missions as data, noise by its density, and predicted errors."""

import json

import numpy as np
import pytest
from helpers import truth_ratio
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

import symgrav
from symgrav import Instrument, Mission, Satellite
from symgrav.adjustment.planning import large_plan
from symgrav.commands.predict import predict_case
from symgrav.missions.density import evaluate
from symgrav.missions.mission_file import mission_text
from symgrav.settings.prediction import PredictSettings
from symgrav.solvers import normal_matrix

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
TRIO = """
[satellites.A]
altitude = 400e3
inclination = 89

[satellites.B]
follows = "A"
separation = 100e3

[satellites.C]
follows = "B"

[[instruments]]
type = "range_rate"
satellites = ["A", "C"]
sampling = "10s"
density = "1e-7 * sqrt(1 + (f / 0.01)^2)"

[[instruments]]
type = "range_rate"
satellites = ["A", "B"]
sampling = "20s"
noise = 1e-6

[[instruments]]
type = "position"
satellites = ["C"]
sampling = "30s"
noise = 0.05
"""
PAIR = {"range_rate": "microwave", "accelerometer": "grace"}
COLOURED = {"champ": {"position": "0.03 * sqrt(1 + 0.002 / f)"}, "grace": PAIR, "bender": PAIR}


@pytest.fixture
def trio(tmp_path):
    (path := tmp_path / "trio.toml").write_text(TRIO)
    return path


def test_a_file_says_who_measures_what_and_its_job_weighs_by_it(trio, tmp_path):
    flown = symgrav.simulate(
        mission=trio, degree=4, duration="8h", forces="none", out=tmp_path / "data"
    )
    assert [orbit.sampling for orbit in flown.orbits] == [10, 10, 30]
    assert [(one.satellites, one.epochs.sampling) for one in flown.series] == [
        (("A", "C"), 10),
        (("A", "B"), 20),
    ]
    solution = symgrav.run(tmp_path / "data/job.toml")
    assert solution.summary["variance_factor"] == pytest.approx(1, abs=0.05)
    assert solution.summary["weighted_by"]["range_rate (A B)"] == 1e-6
    assert 0.4 < truth_ratio(solution, flown) < 2
    assert (
        symgrav.read_mission(tmp_path / "data/mission.toml").satellites
        == symgrav.read_mission(trio).satellites
    )


def test_a_pair_keeps_its_distance():
    flown = symgrav.simulate(
        mission="bender", duration="3d", forces="none", sampling="5m", tracking_sampling="1h"
    )
    for first, second in (flown.true_orbits[:2], flown.true_orbits[2:]):
        assert (
            np.abs(np.linalg.norm(first.positions - second.positions, axis=1) - 220e3).max() < 4e3
        )


def test_a_repeat_orbit_has_the_published_altitude_and_closes():
    assert symgrav.repeat_altitude(127, 10, 66.04) == pytest.approx(
        1336e3, abs=1e3
    )  # TOPEX/Poseidon
    assert symgrav.repeat_altitude(175, 12, 98.18) == pytest.approx(693e3, abs=1e3)  # Sentinel-1
    flown = symgrav.simulate(
        mission=Mission([Satellite("A", repeat=(46, 3), inclination=70, anomaly=-5)]),
        degree=2, duration="3.1d", forces="none",
    )  # fmt: skip
    x, y, z = flown.true_orbits[0].to_frame("itrs").positions.T
    rising = np.flatnonzero((z[:-1] < 0) & (z[1:] > 0))[[0, 46]]
    nodes = [np.interp(0, z[k : k + 2], (x + 1j * y)[k : k + 2]) for k in rising]
    assert abs(nodes[1] - nodes[0]) < 3e3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("altitude = 400e3", "altitud = 400e3"), r"satellites\.A\.altitud .*'altitude'"),
        (("400e3", "400"), r"satellites\.A\.altitude .*metres"),
        (("inclination = 89", ""), r"satellites\.A\.inclination is needed"),
        (("= 89", '= "polar"'), r"satellites\.A\.inclination must be an angle"),
        (('follows = "B"', 'follows = "D"'), r"satellites\.C\.follows .*A, B"),
        (('follows = "B"', 'follows = "B"\nnode = 3'), r"satellites\.C\.node .*Remove one"),
        (('["A", "C"]', '["A", "X"]'), r"instruments\[1\]\.satellites .*A, B, C"),
        (('["A", "C"]', '["A"]'), r"instruments\[1\]\.satellites.*two satellites"),
        (('["A", "C"]', '["B", "A"]'), r"instruments\[2\] .*name"),
        (('"position"', '"positon"'), r"instruments\[3\]\.type .*'position'"),
        (('"20s"', '"often"'), r"instruments\[2\]\.sampling .*5s"),
        (("1e-6", "-1e-6"), r"instruments\[2\]\.noise"),
        (("1e-7 * sqrt", "__import__"), r"instruments\[1\]\.density .*expression in f"),
        (("1 + (f", "1 - (f"), r"instruments\[1\]\.density .*positive"),
        (("[[instruments]]", "[[instrument]]"), r"instrument .*'instruments'"),
        (("[satellites.A]", "version = 3\n[satellites.A]"), r"version .*Upgrade"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_the_remedy(trio, change, words):
    trio.write_text(TRIO.replace(*change, 1))
    with pytest.raises(symgrav.SymgravError, match=words):
        symgrav.predict(mission=trio)


@given(
    st.floats(0, 1),
    st.sampled_from([0, 1, 7]),
    st.sampled_from(["", "[", '"', "1", "=", "\n", ".", "true"]),
)
def test_damage_gives_a_mission_or_a_message(file, place, length, patch):
    start = int(place * len(TRIO))
    try:
        mission = symgrav.read_mission(path := file(TRIO[:start] + patch + TRIO[start + length :]))
    except symgrav.SymgravError as error:
        assert "input" in str(error)
    else:
        path.write_text(mission_text(mission))
        assert symgrav.read_mission(path) == mission


def test_a_density_is_a_curve_an_expression_a_function_or_a_table(tmp_path):
    (table := tmp_path / "asd.csv").write_text("f (Hz);density\n0;0\n0,001;1e-6\n0,1;1e-8\n;\n")
    forms = ["1e-9 / f", lambda f: 1e-9 / f, [[1e-3, 1e-6], [0.1, 1e-8]], table]
    for form in forms:
        assert evaluate(
            Instrument("range", density=form).density, np.array([0.01])
        ) == pytest.approx(1e-7, rel=1e-9, abs=0)
    rate = Instrument("range_rate", density="microwave").density
    assert evaluate(rate, np.array([0.0018])) == pytest.approx(
        2 * np.pi * 0.0018 * 2**0.5 * 1e-6, rel=1e-9, abs=0
    )


@pytest.mark.long
@pytest.mark.parametrize("curve", ["microwave", "laser"])
def test_simulated_noise_has_its_density_in_every_decade(curve):
    settings = {
        "mission": "grace",
        "degree": 2,
        "duration": "20d",
        "sampling": "10m",
        "forces": "none",
    }
    noisy = symgrav.simulate(density={"range_rate": curve, "accelerometer": "grace"}, **settings)
    clean = symgrav.simulate(sigma={"range_rate": 0}, **settings)
    for one, values, density in (
        (noisy.series[0], noisy.series[0].values - clean.series[0].values, curve),
        (noisy.series[1], noisy.series[1].values, "grace"),
    ):
        f, power = welch(values, 0.2, nperseg=2**17, axis=0)
        ratios = power[1:] / evaluate(Instrument(one.kind, density=density).density, f[1:]) ** 2
        for decade in (1e-5, 1e-4, 1e-3, 1e-2):
            inside = (f[1:] >= decade) & (f[1:] < 10 * decade)
            np.testing.assert_allclose(np.sqrt(ratios[inside].mean(axis=0)), 1, atol=0.1)


@pytest.mark.long
@pytest.mark.parametrize("coloured", [False, True])
@pytest.mark.parametrize("mission", COLOURED)
def test_predicted_errors_are_those_of_a_closed_loop(mission, coloured):
    density = COLOURED[mission] if coloured else None
    plan = {
        "mission": mission,
        "degree": 10,
        "duration": "1d" if mission == "bender" else "2d",
        "density": density,
    }
    flown, predicted = symgrav.simulate(**plan), symgrav.predict(**plan).field
    solution = symgrav.recover(
        flown,
        10,
        mission=mission,
        density=density,
        process_noise=None if coloured and mission != "champ" else "none",
    )
    stated = solution.field.c_error > 0
    np.testing.assert_allclose(predicted.c_error[stated], solution.field.c_error[stated], rtol=0.1)
    assert 0.6 < truth_ratio(solution, flown) < 1.6


def test_a_map_of_errors_has_the_mean_that_the_degrees_give():
    found = symgrav.predict(degree=8, inclination=40, forces="none", smoothing=1000e3)
    areas = np.cos(np.radians(np.arange(-87.5, 90, 5)))
    for quantity, smoothing in (("geoid", 0), ("water_height", 1000e3)):
        mean = np.average(np.mean(found.maps[quantity] ** 2, axis=1), weights=areas)
        assert np.sqrt(mean) == pytest.approx(found.error(quantity, smoothing), rel=0.01)
    assert found.maps["geoid"][0].mean() > 1.5 * found.maps["geoid"][18].mean()  # the polar gap


def test_a_sweep_and_several_missions_share_a_report(cli, trio, tmp_path):
    ran = cli(
        "predict", "--mission", "champ", "--mission", trio, "--sweep", "noise=0.01,0.02", "--degree", 4,
        "--duration", "8h", "--forces", "none", "--out", tmp_path / "out",
    )  # fmt: skip
    assert ran.code == 0 and "trio, noise 0.02" in ran.out
    cases = json.loads((tmp_path / "out/summary.json").read_text())["predictions"]
    assert cases[1]["geoid_error"] == pytest.approx(2 * cases[0]["geoid_error"])
    assert symgrav.read_field(tmp_path / "out" / cases[3]["field"]).c_error[4, 4] > 0
    assert "Smoothed water height: champ, noise 0.01" in (tmp_path / "out/report.html").read_text()


@pytest.mark.long
def test_a_sweep_on_dask_gives_the_same():
    plan = {
        "mission": "grace",
        "degree": 4,
        "duration": "8h",
        "sweep": {"GRACE-B.separation": [50e3, 100e3]},
    }
    here, there = (list(symgrav.predict(**plan, workers=n).values()) for n in (None, 1))
    assert [one.error() for one in there] == pytest.approx([one.error() for one in here], rel=1e-6)
    assert 1.2 < here[0].error() / here[1].error() < 2.1


@pytest.mark.parametrize("arc", ["30m", "6h"])
def test_ranging_is_fitted_to_a_hundredth_of_a_nanometre_a_second(arc):
    flown = symgrav.simulate(
        mission="grace", degree=30, duration="6h", forces="none", sigma={"range_rate": 0}
    )
    found = symgrav.fit(flown, flown.field, forces="none", arc=arc, sigma={"range_rate": 2e-11})
    assert found.summary["residual_rms"]["range_rate"] < 1e-11


@pytest.mark.long
def test_a_closed_loop_finds_the_noise_of_laser_ranging():
    flown = symgrav.simulate(mission="grace", degree=8, forces="none", sigma={"range_rate": 2e-11})
    solution = symgrav.recover(flown, 8, forces="none", arc="30m")
    assert solution.summary["sigma"]["range_rate"] == pytest.approx(2e-11, rel=0.1, abs=0)
    assert 0.4 < truth_ratio(solution, flown) < 1.6  # 77 strongly correlated errors


def test_errors_predicted_in_mixed_precision_are_those_of_every_row(monkeypatch):
    plan = {"mission": "grace", "degree": 12, "duration": "2d"}
    full = symgrav.predict(**plan).field
    used, staircase = set(), normal_matrix.staircase
    monkeypatch.setattr(
        normal_matrix, "staircase", lambda *a: used.add(a[3].plan.precision.name) or staircase(*a)
    )
    short = predict_case(PredictSettings(**plan), planner=large_plan).field
    np.testing.assert_allclose(short.c_error, full.c_error, rtol=1e-3)
    assert used == {"mixed"}
