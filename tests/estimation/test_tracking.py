"""Ranging, stations and users' own types."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import fit_white, mission, recover_white, truth_ratio
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

import symgrav
from symgrav.earth.orientation import itrs_to_gcrs
from symgrav.methods import METHODS

LIGHT = 299792458.0


def pair(degree=8, duration="1d", **settings):
    return mission(degree, duration, mission="grace", **settings)


@pytest.mark.parametrize("arc", ["30m", "1d"])
def test_a_pair_with_accelerometers_has_the_errors_that_it_states(arc):
    flown = pair(16, "2d", forces=None)
    solution = recover_white(flown, 16, arc=arc)
    assert 0.6 < truth_ratio(solution, flown) < 1.6
    assert solution.summary["sigma"] == pytest.approx(
        {"position": 0.01, "range_rate": 2e-7}, rel=0.05
    )
    assert "empirical" not in solution.summary["forces"]
    assert solution.summary["parameters"]["accelerometer[GRACE-A].scale_x"]["error"] < (
        0.003 if arc == "1d" else 0.07
    )


@pytest.mark.parametrize("kind", ["range", "range_rate", "range_acceleration"])
def test_a_field_from_each_link_between_satellites(kind):
    flown = pair(observe=kind, tracking_sampling="7s")
    alone = recover_white(flown.orbits, 8, forces="none")
    solution = recover_white(flown, 8, forces="none")
    assert 0.5 < truth_ratio(solution, flown) < 1.8
    assert solution.field.error_amplitudes()[8] < alone.field.error_amplitudes()[8] / 2


@pytest.mark.parametrize("kind", ["station_range", "doppler", "direction"])
def test_a_field_from_each_station_measurement_alone(kind):
    flown = mission(6, noise=0.2, mission="stations", observe=kind, tracking_sampling="13s")
    solution = recover_white(flown, 6, forces="none", arc="12h", observe=kind)
    assert list(solution.summary["observations"]) == [kind]
    assert 0.4 < truth_ratio(solution, flown) < 2
    expected = {"station_range": 0.01, "doppler": 1e-4, "direction": 1e-7}[kind]
    assert solution.summary["sigma"][kind] == pytest.approx(expected, rel=0.05)
    assert symgrav.compare(solution.field, flown.field).cumulative[-1] < 0.3


def test_a_field_from_velocities_alone():
    solution = recover_white(mission(), 8, forces="none", observe="velocity")
    assert list(solution.summary["observations"]) == ["velocity"]
    assert 0.5 < truth_ratio(solution, mission()) < 1.8


def test_the_light_time_is_that_of_a_root_finder():
    exact = dict.fromkeys(("station_range", "doppler", "direction"), 0.0)
    flown = symgrav.simulate(
        mission="stations", degree=2, duration="1h", sampling="1s", observe=[*exact], sigma=exact
    )
    orbit, station = flown.true_orbits[0], flown.series[0].station
    path, start = CubicSpline(orbit.epochs.seconds, orbit.positions), orbit.epochs[0]
    found = {one.kind: one for one in flown.series if one.station == station}

    def line(t):
        place = itrs_to_gcrs(start.shifted(t).nanoseconds)[0] @ station.position
        delay = brentq(lambda d: np.linalg.norm(path(t - d) - place) - LIGHT * d, 0, 1, xtol=1e-15)
        return path(t - delay) - place

    t = (found["doppler"].epochs.nanoseconds[3] - start.nanoseconds[0]) / 1e9
    lengths = [np.linalg.norm(line(t + h)) for h in (-0.02, 0, 0.02)]
    assert found["station_range"].values[3, 0] == pytest.approx(lengths[1], abs=1e-6)
    assert found["doppler"].values[3, 0] == pytest.approx(
        (lengths[2] - lengths[0]) / 0.04, abs=3e-5
    )
    np.testing.assert_allclose(found["direction"].values[3], line(t) / lengths[1], atol=1e-12)


def test_rate_and_acceleration_are_derivatives_of_the_range():
    exact = dict.fromkeys(("range", "range_rate", "range_acceleration"), 0.0)
    flown = symgrav.simulate(
        mission="grace", degree=4, duration="1h", observe=[*exact], sigma=exact
    )
    curve = CubicSpline(flown.series[0].epochs.seconds, flown.series[0].values)
    for order, series in enumerate(flown.series[1:3], 1):
        expected = curve(series.epochs.seconds, order)[9:-9]
        np.testing.assert_allclose(
            series.values[9:-9], expected, atol=1e-4 * np.abs(expected).max()
        )


def test_station_coordinates_are_weighted_pseudo_observations():
    flown = mission(4, mission="stations", stations=12, station_sigma=0.5)
    true = {
        s.station.name: s.station.position
        for s in mission(4, mission="stations", stations=12).series
    }
    found = recover_white(flown, 4, forces="none", arc="6h").summary["parameters"]
    misses = [
        (found[f"{n}.{axis}"]["value"] - p[i]) / found[f"{n}.{axis}"]["error"]
        for n, p in true.items()
        for i, axis in enumerate("xyz")
    ]
    assert 0.5 < np.std(misses) < 1.5 and max(one["error"] for one in found.values()) < 0.02


def test_a_range_takes_a_new_bias_after_a_break():
    flown = pair(observe="range")
    (series,) = flown.series
    values = series.values + 1234.5 * (np.arange(len(series)) >= 500)[:, None]
    broken = replace(series, values=values, breaks=series.epochs.nanoseconds[500:501])
    solution = fit_white([*flown.orbits, broken], flown.field, forces="none")
    assert solution.summary["arc_parameters"] == 48 * 13 + 1
    assert solution.summary["residual_rms"]["range"] < 1.05e-6


@pytest.mark.parametrize("method", [*METHODS][1:10])
@pytest.mark.long
def test_every_method_takes_ranging_and_stations(method):
    flown = pair(4, "4h", observe="range_rate,range_acceleration,doppler", stations=10)
    solution = recover_white(flown, 4, forces="none", method=method, arc="10m")
    best = recover_white(flown, 4, forces="none", arc="10m")
    assert len(solution.summary["observations"]) == 4
    errors = [symgrav.compare(s.field, flown.field).cumulative[-1] for s in (solution, best)]
    assert errors[0] < (30 if METHODS[method].reference == "measured" else 2) * errors[1]


def test_a_type_of_ones_own_through_the_commands(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import symgrav\n@symgrav.observation(offset=6.4e6)\n"
        "def height(x, offset):\n    return x.norm() - offset\n"
    )
    shared = ["--observation", f"{tmp_path / 'mine.py'}:height", "--forces", "none", "--degree", 6]
    assert cli("simulate", *shared, "--sigma", "height=1e-4", "--out", tmp_path).code == 0
    files = [*tmp_path.glob("*.oem"), *tmp_path.glob("*.csv")]
    assert "--observation" in cli("recover", *files, *shared[2:], "--out", tmp_path / "run").err
    ran = cli("recover", *files, *shared, "--out", tmp_path / "run")
    assert "height: 17279 observations" in ran.out
    comparison = symgrav.compare(tmp_path / "run/field.gfc", tmp_path / "truth.gfc")
    assert 0.4 < comparison.mean_squared_ratio < 2 and comparison.cumulative[-1] < 1e-3


def test_a_series_without_its_orbit_is_refused():
    flown = pair()
    with pytest.raises(symgrav.SymgravError, match="'GRACE-B', but no orbit"):
        recover_white([flown.orbits[0], *flown.series], 4)
    other = replace(flown.orbits[1], satellite="L10")
    found = fit_white(
        [flown.orbits[0], other, *flown.series],
        flown.field,
        rename={"L10": "GRACE-B"},
        forces="none",
    )
    assert found.summary["satellites"] == ["GRACE-A", "GRACE-B"]


@pytest.mark.long
def test_the_demo_flies_a_pair(cli):
    assert 0.7 < float(cli("demo", "--mission", "grace").out.split()[-1]) < 1.4


def test_real_range_rates_are_fitted(data):
    files = sorted((data / "l1b/grace_2014-01-15").iterdir())
    summary = fit_white(
        files, data / "models/static/GGM05C.gfc", reference_degree=180, arc="15m"
    ).summary
    assert summary["residual_rms"]["range_rate"] < 0.57e-6
    assert (
        summary["observations"]["range_rate"] > 17000
        and summary["arc_parameters"] <= 24 * summary["arcs"]
    )


def test_a_real_day_pulls_a_shifted_model_back(data):
    model = symgrav.read_field(data / "models/static/GGM05C.gfc").truncate(180)
    n, m = np.indices(model.c.shape)
    shift = 1e-8 * ((n >= 2) & (n <= 8) & (m <= n))
    shifted = replace(model, c=model.c + shift, s=model.s + shift * (m > 0))
    files = (data / "l1b/grace_2014-01-15").glob("[GK]*.dat")
    field = recover_white(files, 8, reference=shifted, arc="15m").field
    left = np.r_[field.c - model.c[:9, :9], field.s - model.s[:9, :9]]
    assert np.sqrt((left**2).sum() / 77) < 1e-9
