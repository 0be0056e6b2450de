"""Orbits, biases and degree 2 from simulated normal points."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from helpers import sigmas_apart
from laser_simulation import BIASES, NOISE, OUTLIERS, REFLECTIVITY, START, simulate_campaign
from scipy.interpolate import make_interp_spline

import symgrav

pytestmark = pytest.mark.filterwarnings(
    "ignore:There is no ocean loading", "ignore:A station's errors last for a pass"
)
OTHER_AIR = 0.002  # m, by which the simulated ranges are longer, which the biases take up


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return simulate_campaign(tmp_path_factory.mktemp("campaign"), days=4)


@pytest.fixture(scope="module")
def fitted(campaign):
    return symgrav.fit(campaign.files, campaign.field, **campaign.settings)


@pytest.fixture(scope="module")
def wrong_field(campaign):
    """Each coefficient of degree 2 is off by over a hundred formal errors."""
    c, s = campaign.field.c.copy(), campaign.field.s.copy()
    c[2] += 5e-9
    s[2, 1:] -= 5e-9
    return replace(campaign.field, c=c, s=s)


def orbit_error(solution, campaign):
    """The root mean square of the distance to the true orbit, in m."""
    orbit, truth = solution.orbits["ball"], campaign.orbit
    seconds = (orbit.epochs.nanoseconds - truth.epochs.nanoseconds[0]) / 1e9
    flown = (seconds >= 0) & (seconds <= truth.epochs.seconds[-1])
    expected = make_interp_spline(truth.epochs.seconds, truth.positions, k=7)(seconds[flown])
    return np.sqrt(np.mean(np.sum((orbit.positions[flown] - expected) ** 2, axis=1)))


def test_the_orbit_is_better_than_a_range_and_the_residuals_are_the_noise(campaign, fitted):
    assert orbit_error(fitted, campaign) < NOISE
    assert fitted.summary["residual_rms"]["laser_range"] == pytest.approx(NOISE, rel=0.1)
    assert [*fitted.summary["sigma"].values()] == pytest.approx([NOISE] * len(BIASES), rel=0.25)


def test_the_biases_and_the_reflectivity_return_within_their_errors(fitted, tmp_path):
    fitted.write(tmp_path)
    with (tmp_path / "parameters.csv").open() as table:
        rows = {row["parameter"]: row for row in csv.DictReader(table)}
    for station, bias in BIASES.items():
        row = rows[f"laser_range.bias[{station},ball]"]
        assert abs(float(row["value"]) - bias - OTHER_AIR) < 4 * float(row["error"]) < NOISE / 2
    row = rows["ball/radiation[ball].reflectivity"]
    assert abs(float(row["value"]) - REFLECTIVITY) < 4 * float(row["error"]) < 0.3


def test_the_wrong_ranges_and_no_others_are_left_out(campaign, fitted):
    """A range may be dropped before the fit, or stay among the residuals as an outlier."""
    assert len(fitted.residuals) == len(BIASES)
    for residuals in fitted.residuals:
        station = residuals.station.name
        sound = residuals.epochs.nanoseconds[np.abs(residuals.values[:, 0]) < 5 * NOISE]
        sent = campaign.epochs[station].nanoseconds
        expected = np.delete(sent, campaign.outliers.get(station, []))
        assert len(sound) == len(expected) and np.abs(sound - expected).max() < 10
    dropped = sum(fitted.summary["screening"].values())
    assert fitted.summary["outliers"]["laser_range"] + dropped == len(OUTLIERS)


def test_degree_2_returns_within_its_errors(campaign, wrong_field):
    solution = symgrav.recover(campaign.files, 2, reference=wrong_field, **campaign.settings)
    assert sigmas_apart(solution.field, campaign.field) < 4
    assert solution.field.c_error[2].max() < 1e-10
    assert orbit_error(solution, campaign) < NOISE


def as_sp3(orbit, path):
    """A format of which a file far from the job's span is not even parsed."""
    fixed = orbit.to_frame("itrs")
    lines = [
        f"#cP2020  1  1  0  0  0.00000000 {len(orbit):7d} ORBIT ITRF  FIT  SIM",
        "## 2086 259200.00000000   120.00000000 58849 0.0000000000000",
        "%c L  cc GPS ccc",
    ]
    for date, (x, y, z) in zip(fixed.epochs.to_datetime("gps"), fixed.positions / 1e3, strict=True):
        lines += [f"*  {date:%Y %m %d %H %M %S}.00000000", f"PL99{x:14.6f}{y:14.6f}{z:14.6f}"]
    path.write_text("\n".join([*lines, "EOF\n"]))
    return path


@pytest.mark.parametrize("form", ["oem", "sp3"])
def test_a_starting_orbit_serves_a_span_that_it_does_not_reach(campaign, tmp_path, form):
    orbit = campaign.start
    if form == "sp3":
        orbit = as_sp3(symgrav.read_orbit(orbit), tmp_path / "start.sp3")
    files = [campaign.stations, campaign.ranges, orbit]
    settings = campaign.settings | {"start": "2020-01-04", "noise_model": "white"}
    assert orbit_error(symgrav.fit(files, campaign.field, **settings), campaign) < 2 * NOISE
    series = symgrav.recover(files, 2, reference=campaign.field, every="1d", **settings)
    assert len(series) == 1 and sigmas_apart(series[0], campaign.field) < 4


def test_a_short_starting_orbit_serves_every_span_of_a_series(campaign, wrong_field):
    settings = campaign.settings | {"reference": wrong_field, "noise_model": "white"}
    series = symgrav.recover(campaign.files, 2, every="2d", **settings)
    assert [*np.rint((series.starts.nanoseconds - START.nanoseconds) / 86400e9)] == [0, 2]
    assert max(sigmas_apart(field, campaign.field) for field in series.fields) < 4
