from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pyshtools
import pytest
from astropy.time import Time
from helpers import mission
from hypothesis import given
from hypothesis import strategies as st

import symgrav
from symgrav import Epochs, GravityField
from symgrav.model.grids import gaussian
from symgrav.simulation.truth import kaula_field

FIELD = kaula_field(20, 3)
ZERO = GravityField(np.zeros((3, 3)), np.zeros((3, 3)))


def test_a_field_goes_to_pyshtools_and_back():
    field = symgrav.recover(mission(), 8, forces="none").field
    back = GravityField.from_pyshtools(
        field.to_pyshtools().convert(normalization="schmidt", csphase=-1)
    )
    for name in ("c", "s", "c_error", "s_error"):
        np.testing.assert_allclose(getattr(back, name), getattr(field, name), rtol=1e-14)
    assert field.to_pyshtools().expand(lat=[0.0], lon=[0.0])[0][0] == pytest.approx(
        field.acceleration([field.radius, 0, 0])[0], rel=1e-13
    )


@pytest.mark.parametrize("quantity", ["geoid", "gravity_anomaly", "water_height"])
def test_a_grid_is_pyshtools_sum_with_the_textbook_factors(data, quantity):
    n = np.arange(21)
    love = np.loadtxt(
        (data / "tides/Load_Love_numbers_CM_Gegout.txt").read_text().replace("D", "e").splitlines()
    )[:21, 3]
    factors = {
        "geoid": FIELD.radius + 0 * n,
        "gravity_anomaly": FIELD.gm / FIELD.radius**2 * (n - 1),
        "water_height": FIELD.radius * 5495 / 3000 * (2 * n + 1) / (1 + love * (n > 1)),
    }[quantity] * (n > 1)
    cell = FIELD.to_grid(quantity, 5, reference=ZERO)[7, 9]
    expected = pyshtools.expand.MakeGridPoint(
        np.array([FIELD.c, FIELD.s]) * factors[:, None], float(cell.lat), float(cell.lon)
    )
    assert float(cell) == pytest.approx(expected, rel=1e-3 if quantity == "water_height" else 1e-12)


@pytest.mark.parametrize("quantity", ["geoid", "gravity_anomaly", "water_height"])
def test_a_grid_gives_its_field_back(quantity):
    back = GravityField.from_grid(FIELD.to_grid(quantity, 4))
    np.testing.assert_allclose([back.c, back.s], [FIELD.c, FIELD.s], atol=1e-16)
    with pytest.raises(symgrav.SymgravError, match="cover the globe"):
        GravityField.from_grid(FIELD.to_grid(quantity, 4)[5:])


def test_the_geoid_has_its_known_low_south_of_india(data):
    grid = symgrav.read_field(data / "models/static/EGM2008_120.gfc").to_grid()
    lowest = grid[grid.argmin(...)]
    assert (float(lowest), float(lowest.lat), float(lowest.lon)) == pytest.approx(
        (-106, 4.5, 79), abs=1.5
    )


def test_gaussian_weights_halve_the_kernel_at_its_radius():
    series = gaussian(300, 0.08) * (2 * np.arange(301) + 1)
    at_centre, at_radius = np.polynomial.legendre.legval(np.cos([0, 0.08]), series)
    assert at_radius / at_centre == pytest.approx(0.5) and series[0] == 1


@given(st.integers(-(10**17), 8 * 10**17), st.sampled_from(["gps", "utc", "tt"]))
def test_epochs_go_to_other_libraries_and_back(nanoseconds, scale):
    epochs = Epochs(np.array([nanoseconds]), scale)
    assert (
        Epochs.from_numpy(epochs.to_numpy(), scale)
        == epochs
        == Epochs.from_astropy(epochs.to_astropy())
    )
    assert abs(Epochs.from_datetime(epochs.to_datetime(), scale).nanoseconds - nanoseconds) <= 500


def test_time_scales_survive_the_conversions():
    leap = Epochs.parse("2016-12-31T23:59:60.5", "utc")
    assert Epochs.from_astropy(Time("2016-12-31T23:59:60.5", scale="utc")) == leap
    with pytest.raises(symgrav.SymgravError, match="leap second"):
        leap.to_numpy()
    zoned = Epochs.from_datetime(datetime(2020, 1, 1, 2, tzinfo=timezone(timedelta(hours=2))))
    assert zoned.iso("gps") == ["2020-01-01T00:00:18"] and zoned.to_datetime() == [
        datetime(2020, 1, 1, tzinfo=UTC)
    ]
    with pytest.raises(symgrav.SymgravError, match="scale"):
        Epochs.from_datetime(datetime(2020, 1, 1))


def test_many_dates_are_parsed_as_single_ones_are():
    dates = Epochs.parse("2016-12-31T23:58", "utc").shifted(np.arange(200) * 1.000000123).iso()
    assert Epochs.parse(dates, "utc").nanoseconds.tolist() == [
        Epochs.parse(d, "utc").nanoseconds[0] for d in dates
    ]


def test_the_geoid_on_the_ellipsoid_agrees_with_pyshtools(data):
    field = symgrav.read_field(data / "models/static/GGM05C.gfc").truncate(120)
    field, flattening = field.rescale(3.986005e14, 6378137.0), 1 / 298.257222101
    field = replace(field, c=np.where(field.c > 0.5, 1.0, field.c))  # degree 0 is left out
    theirs = field.to_pyshtools()
    heights = pyshtools.gravmag.MakeGeoidGridDH(
        theirs.coeffs, theirs.r0, theirs.gm, 62636860.850, lmax=240, omega=7.292115e-5, order=3,
        lmax_calc=120, a=6378137.0, f=flattening,
    )  # fmt: skip
    geoid = pyshtools.SHGrid.from_array(heights).expand()
    ours = field.to_grid(step=10, ellipsoid=True)
    longitudes, latitudes = np.meshgrid(ours.lon, ours.lat)
    geocentric = np.degrees(np.arctan((1 - flattening) ** 2 * np.tan(np.radians(latitudes))))
    expected = geoid.expand(lat=geocentric.ravel(), lon=longitudes.ravel() % 360)
    assert np.abs(ours.values.ravel() - expected).max() < 0.02
    assert np.abs(field.to_grid(step=10).values.ravel() - expected).max() > 0.5
