from importlib.resources import files

import numpy as np
import pymsis
import pytest
from helpers import fit_white, mission

import symgrav
from symgrav.dynamics.environment import Environment
from symgrav.earth import bodies
from symgrav.jobs.forces import chosen_forces
from symgrav.settings.common import ForceSettings

SPK = str(files("skyfield_data") / "data/de421.bsp")


@pytest.mark.parametrize("name", bodies.NAMES)
def test_the_series_agree_with_a_jpl_ephemeris(name):
    times = symgrav.Epochs.parse("2019-09-03").shifted(np.arange(0, 3e5, 7777)).nanoseconds
    series, exact = (
        Environment(times, 0).input(name, None, None),
        bodies.from_file(SPK, name)(times),
    )
    tolerance = 1e-3 if name in bodies.PLANETS else 1e-4
    assert np.abs(series - exact).max() < tolerance * np.abs(exact).max()


def test_an_ephemeris_file_reaches_the_forces(tmp_path):
    ends = [
        symgrav.simulate(degree=2, duration="3h", forces="moon", ephemeris=given).true_orbits[0]
        for given in ("erfa", SPK)
    ]
    assert 0 < np.abs(ends[0].positions - ends[1].positions).max() < 0.01
    (tmp_path / "text.bsp").write_text("nothing")
    with pytest.raises(symgrav.SymgravError, match="SPK"):
        symgrav.simulate(ephemeris=tmp_path / "text.bsp")


def test_space_weather_comes_from_a_table(tmp_path):
    rows = "".join(f"2020-01-0{day},space_weather,150,140,7\n" for day in (1, 2))
    (tmp_path / "indices.csv").write_text("epoch_utc,type,value1,value2,value3\n" + rows)
    ends = [
        symgrav.simulate(degree=2, duration="1h", forces="msis-drag", space_weather=given).orbits[0]
        for given in ("150,140,7", tmp_path / "indices.csv")
    ]
    np.testing.assert_allclose(ends[0].positions, ends[1].positions, rtol=0, atol=1e-6)


def test_msis_gets_the_place_the_time_and_the_indices():
    (force,) = chosen_forces(ForceSettings(forces="msis-drag", space_weather="150,140,7"))
    at = Environment(symgrav.Epochs.parse("2020-01-01T06:00", "utc").nanoseconds, 0)
    x = at.to_inertial(np.array([[0, 6378137 + 400e3, 0]]))
    expected = pymsis.calculate(np.datetime64("2020-01-01T06:00"), 90, 0, 400, 150, 140, [[7] * 7])
    assert force.sources["density"](at, x, x)[0] == pytest.approx(
        expected.ravel()[0], rel=1e-5, abs=0
    )
    with pytest.raises(symgrav.SymgravError, match="--space-weather"):
        fit_white(mission(), mission().field, force="msis-drag")
