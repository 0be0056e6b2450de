import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symgrav.earth import bodies, orientation, timescales
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs

SECOND = 10**9
SERIES = [
    orientation.itrs_to_gcrs,
    orientation.angular_velocity,
    orientation.polar_motion,
    bodies.sun,
    bodies.moon,
]
instants = st.integers(0, 24 * 365 * 86400 * SECOND)


def at(text, scale="gps"):
    return Epochs.parse(text, scale).nanoseconds


@given(instants)
def test_rotation_is_erfas_but_for_the_celestial_pole_offsets(instant):
    times = np.array([instant])
    direct = erfa.c2t06a(
        *timescales.julian(times), *orientation.ut1(times), *orientation.polar_motion(times).T
    )
    assert np.abs(orientation.itrs_to_gcrs(times, subdaily=False)[0] - direct[0].T).max() < 1e-8


def test_rotation_is_erfas_with_the_parameters_as_astropy_reads_them():
    iers = pytest.importorskip("astropy.utils.iers")
    table = iers.IERS_B.open()
    for row in table[np.isin(table["MJD"].value, [53000, 57753, 57754, 59412])]:
        day = np.array([int(row["MJD"].value) - timescales.MJD_2000])
        times = timescales.from_calendar(day, 0 * day, "utc")
        utc = 2400000.5, row["MJD"].value
        tt, ut1 = erfa.taitt(*erfa.utctai(*utc)), erfa.utcut1(*utc, row["UT1_UTC"].value)
        dx, dy, *pole = (row[k].to_value("rad") for k in ("dX_2000A", "dY_2000A", "PM_x", "PM_y"))
        x, y = erfa.xys06a(*tt)[:2]
        direct = erfa.c2txy(*tt, *ut1, x + dx, y + dy, *pole)
        assert np.abs(orientation.itrs_to_gcrs(times, subdaily=False)[0] - direct.T).max() < 1e-11
        assert np.abs(orientation.polar_motion(times)[0] - pole).max() < 1e-12


@pytest.mark.parametrize(
    "start", ["2019-09-03T11:59:00", "2016-12-31T23:59:30", "2024-05-05T05:00"]
)
def test_rotation_is_smooth_across_noon_a_leap_second_and_a_node(start):
    matrices = orientation.itrs_to_gcrs(at(start) + np.arange(-300, 1000) * SECOND // 10)
    assert np.abs(np.diff(matrices, 4, axis=0)).max() / np.sqrt(70) < 2e-15


def test_angular_velocity_is_the_rate_of_the_rotation():
    times = at("2021-07-17") + np.array([-1, 0, 1]) * SECOND // 10
    before, now, after = orientation.itrs_to_gcrs(times)
    spin = (after - before) @ now.T / 0.2
    expected = [spin[2, 1], spin[0, 2], spin[1, 0]]
    assert np.abs(orientation.angular_velocity(times)[1] - expected).max() < 2e-14


@pytest.mark.parametrize("series", SERIES)
def test_a_value_does_not_depend_on_the_other_epochs(series):
    times = at("2020-01-01") + np.random.default_rng(0).integers(0, 5 * 86400 * SECOND, 20)
    assert np.array_equal(series(times), [series(times[i : i + 1])[0] for i in range(20)])
    assert series(times[:0]).shape == (0, *series(times).shape[1:])


@pytest.mark.parametrize("date", ["1960-01-01", "2150-01-01"])
@pytest.mark.parametrize("series", [*SERIES[:3], orientation.ut1])
def test_epochs_beyond_the_table_are_refused(series, date):
    with pytest.raises(InputError, match="known from 1972-01-01"):
        series(at(date))


@given(instants)
def test_sun_and_moon_follow_erfa(instant):
    times = np.array([instant])
    date = timescales.julian(times)
    assert np.abs(bodies.sun(times) + erfa.epv00(*date)[0]["p"] * erfa.DAU).max() < 0.1
    assert np.abs(bodies.moon(times) - erfa.moon98(*date)["p"] * erfa.DAU).max() < 0.01
