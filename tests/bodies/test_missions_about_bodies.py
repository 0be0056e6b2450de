"""Simulations, predictions and reports about other bodies than the Earth."""

import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import symgrav
from symgrav.bodies.catalogue import BODIES
from symgrav.dynamics.analytic.elements import Elements
from symgrav.dynamics.analytic.perturbations import Kaula
from symgrav.missions.mission_file import mission_about, mission_text
from symgrav.missions.orbits import initial_states
from symgrav.model.field import kaula_amplitudes, starting_field
from symgrav.simulation.stations import network
from symgrav.simulation.truth import kaula_field

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
MOON, MARS, EROS = (BODIES[name] for name in ("moon", "mars", "eros"))
BRIEF = {"degree": 2, "duration": "2h", "sampling": "60s", "forces": "none"}
ROCK = 'name = "rock"\nbase = "eros"\ngm = 6e5\n'


@pytest.mark.parametrize("name", sorted(BODIES.keys() - {"earth"}))
def test_a_built_in_mission_clears_any_body_at_its_own_inclination(name):
    body, start = BODIES[name], symgrav.Epochs.parse("2020-01-01").nanoseconds
    (state,) = initial_states(mission_about("goce", body), starting_field(body)).values()
    normal, pole = np.cross(state[:3], state[3:]), body.rotation.matrices(start)[0, :, 2]
    inclination = math.degrees(math.acos(normal @ pole / np.linalg.norm(normal)))
    assert inclination == pytest.approx(symgrav.read_mission("goce").satellites[0].inclination)
    assert max(body.radii) < np.linalg.norm(state[:3]) < 3 * body.radius


def test_only_a_mission_that_names_a_body_is_of_version_2(tmp_path):
    assert mission_text(symgrav.read_mission("grace")).startswith("version = 1")
    (path := tmp_path / "grail.toml").write_text(mission_text(symgrav.read_mission("grail")))
    assert path.read_text().startswith("version = 2")
    assert symgrav.read_mission(path).body == MOON
    (tmp_path / "rock.toml").write_text(ROCK)
    path.write_text(path.read_text().replace('"moon"', '"rock.toml"'))
    assert symgrav.read_mission(path).body.gm == 6e5


def test_mistakes_about_a_body_are_named():
    with pytest.raises(symgrav.SymgravError, match="too low"):
        symgrav.simulate(mission="grail", altitude=55)
    with pytest.raises(symgrav.SymgravError, match=r"body\.pole_ra"):
        symgrav.simulate(body="eros", parameters={"body.pole": 1.0})


def test_the_random_field_follows_the_bodys_rule():
    field = kaula_field(40, 0, MOON)
    assert (field.gm, field.radius) == (MOON.gm, MOON.radius)
    assert np.mean(field.degree_amplitudes()[3:] / kaula_amplitudes(field)[1:]) == pytest.approx(
        1, 0.1
    )


def test_stations_stand_on_the_ellipsoid():
    places = np.array([station.position for station in network(9, 0.0, EROS)])
    assert np.square(places / EROS.radii).sum(axis=1) == pytest.approx(1)


def test_a_track_that_repeats_daily_is_the_stationary_orbit_of_mars():
    assert symgrav.repeat_altitude(1, 1, 0.0, body="mars") + MARS.radius == pytest.approx(
        20_428e3, 1e-4
    )
    theory = Kaula(starting_field(MARS), Elements(20_428e3, 0.01, 0.5))
    assert theory.resonances(1, "100d")[0][:2] == (1, 1)


def test_a_fields_file_names_its_body(tmp_path):
    for body in (MOON, replace(EROS, name="a rock")):
        symgrav.write_field(kaula_field(3, 0, body), path := tmp_path / f"{body.name}.gfc")
        assert symgrav.read_field(path).body == body.name


def test_the_earths_permanent_tide_is_kept_from_other_bodies():
    field = kaula_field(3, 0, MARS)
    comparison = symgrav.compare(field, replace(field, tide_system="zero_tide"))
    assert not comparison.difference.any() and "C20 is kept" in comparison.notes[0]
    assert comparison.as_dict()["unit"] == "m of areoid height"


def test_only_the_earths_maps_have_coastlines():
    for name, lines in (("earth", 1), ("moon", 0)):
        axes = symgrav.plots.plot_anomalies(
            kaula_field(3, 0, BODIES[name]), None, Figure().subplots()
        )
        assert len(axes.lines) == lines


@pytest.mark.long
def test_simulated_files_carry_a_body_of_the_users_own(tmp_path):
    (tmp_path / "rock.toml").write_text(ROCK)
    flown = symgrav.simulate(
        body=tmp_path / "rock.toml", out=tmp_path / "data", **BRIEF | {"duration": "2d"}
    )
    for data in (tmp_path / "data", flown):
        solution = symgrav.recover(data, 2, forces="none", noise_model="white")
        assert solution.summary["body"] == "rock"
        assert symgrav.compare(solution.field, flown.field).mean_squared_ratio < 4


@pytest.mark.long
def test_a_prediction_for_mars_has_gravity_in_place_of_water(tmp_path):
    prediction = symgrav.predict(body="mars", out=tmp_path, **BRIEF | {"duration": "12h"})
    assert list(prediction.maps) == ["geoid", "gravity_anomaly"]
    page = (tmp_path / "report.html").read_text()
    assert "Areoid" in page and "water height" not in page.lower()


@pytest.mark.long
def test_the_nodes_follow_degree_60_at_grails_height():
    exact = {"noise": 0, "sigma": {"range_rate": 0}, "sampling": "30s", "tracking_sampling": "10s"}
    flown = symgrav.simulate(mission="grail", **BRIEF | exact | {"degree": 60})
    weights = {"noise_model": "white", "sigma": {"position": 0.2, "range_rate": 3e-8}}
    fitted = symgrav.fit(flown, reference=flown.field, forces="none", arc="2h", **weights)
    assert fitted.summary["residual_rms"]["range_rate"] < 1.5e-9  # a twentieth of the noise


@pytest.mark.long
def test_the_demo_flies_about_any_body():
    comparison = symgrav.demo(body="mars")
    assert comparison.surface == "areoid" and 0.5 < comparison.mean_squared_ratio < 1.7


def closed_loop(truth, estimate, **flight):
    flown = symgrav.simulate(parameters=truth, degree=6, **flight)
    solution = symgrav.recover(flown, 6, estimate=estimate, noise_model="white", arc="12h")
    assert 0.5 < symgrav.compare(solution.field, flown.field).mean_squared_ratio < 1.7
    for label, value in truth.items():
        estimated = solution.summary["parameters"][label]
        assert abs(estimated["value"] - value) < 4 * estimated["error"]
    return solution.summary["parameters"]


@pytest.mark.long
def test_grail_returns_the_field_and_k2():
    flight = {"mission": "grail", "duration": "7d", "sampling": "2min", "tracking_sampling": "60s"}
    assert closed_loop({"solid-tides.k2": 0.03}, "k2", **flight)["solid-tides.k2"]["error"] < 1e-3


@pytest.mark.long
def test_eros_returns_the_field_the_pole_and_the_spin():
    changes = {"pole_ra": 0.01, "pole_dec": -0.01, "spin": 3e-9}
    truth = {f"body.{k}": value + changes[k] for k, value in EROS.rotation.parameters.items()}
    estimates = closed_loop(truth, ["pole", "spin"], body="eros", duration="5d", sampling="2min")
    assert all(estimates[f"body.{k}"]["error"] < abs(change) / 100 for k, change in changes.items())
