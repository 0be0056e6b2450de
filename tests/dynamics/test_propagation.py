import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import symgrav
from symgrav import Epochs, GravityField
from symgrav.dynamics.environment import Environment
from symgrav.missions.mission_file import read_mission
from symgrav.missions.orbits import initial_states
from symgrav.simulation.truth import kaula_field
from symgrav.theory.forces.third_body import GM_MOON

START = Epochs.parse("2020-01-01")
POINT_MASS = GravityField(np.ones((1, 1)), np.zeros((1, 1)))


@pytest.mark.parametrize("eccentricity", [0.0, 0.1, 0.7])
@pytest.mark.parametrize(
    "seconds", [np.arange(0, 86401, 60.0), np.array([0, 1.234567, 5000.5, 86399.1])]
)
def test_a_day_follows_keplers_ellipse(eccentricity, seconds):
    a, gm = 6.8e6 / (1 - eccentricity), POINT_MASS.gm
    mean = np.sqrt(gm / a**3) * seconds
    anomaly = newton(
        lambda e: e - eccentricity * np.sin(e) - mean,
        mean,
        lambda e: 1 - eccentricity * np.cos(e),
        tol=1e-13,
    )
    exact = (
        a
        * np.c_[
            np.cos(anomaly) - eccentricity, np.sqrt(1 - eccentricity**2) * np.sin(anomaly), 0 * mean
        ]
    )
    state = [6.8e6, 0, 0, 0, np.sqrt(gm * (1 + eccentricity) / 6.8e6), 0]
    orbit = symgrav.propagate(POINT_MASS, state, START.shifted(seconds))
    assert np.abs(orbit.positions - exact).max() < 1e-5


def test_an_orbit_with_the_moon_agrees_with_scipy():
    field = kaula_field(20, seed=1)
    state = initial_states(read_mission("champ"), field)["CHAMP"]

    def slope(t, z):
        at = Environment(START.shifted(t).nanoseconds, 0)
        q, moon = at.rotation[0], at.moon[0]
        pull = GM_MOON * (
            (moon - z[:3]) / np.linalg.norm(moon - z[:3]) ** 3 - moon / np.linalg.norm(moon) ** 3
        )
        return np.r_[z[3:], q @ field.acceleration(q.T @ z[:3]) + pull]

    seconds = np.array([0, 12000.0])
    expected = solve_ivp(slope, seconds, state, "DOP853", rtol=1e-13, atol=1e-10, max_step=40).y[
        :, -1
    ]
    orbit = symgrav.propagate(field, state, START.shifted(seconds), forces="moon")
    np.testing.assert_allclose(orbit.positions[-1], expected[:3], rtol=0, atol=2e-5)
    np.testing.assert_allclose(orbit.velocities[-1], expected[3:], rtol=0, atol=2e-8)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ([6.8e6, 0, 0, 0, 5000, 0], "reaches the surface"),
        ([6800, 0, 0, 0, 7.6, 0], "in metres"),
        ([1, 2], "six"),
    ],
)
def test_an_impossible_orbit_is_refused(state, message):
    with pytest.raises(symgrav.SymgravError, match=message):
        symgrav.propagate(POINT_MASS, state, START.shifted(np.arange(0, 9000, 10)))
