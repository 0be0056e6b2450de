"""Each method's partials against finite differences of precise orbits."""

from dataclasses import replace

import numpy as np
import pytest
from symgrav.generated import runge_kutta

import symgrav
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.methods import METHODS
from symgrav.methods.interface import Track, first_order
from symgrav.methods.runge_kutta import at_fractions
from symgrav.missions.mission_file import read_mission
from symgrav.missions.orbits import initial_states
from symgrav.model.field import flattened_earth

EARTH = flattened_earth()
START = initial_states(read_mission("champ"), EARTH)["CHAMP"]
SCALE = np.array([1, 1, 1, 1e3, 1e3, 1e3])  # makes velocities comparable with positions


def with_c22(field, value):
    return replace(field, c=field.c + np.diag([0, 0, value]))


def linearised(field, step, duration):
    """A track, the forcing of C22, and the finite-differenced partials at its end."""
    epochs = symgrav.Epochs.parse("2020-01-01").shifted(np.arange(0, duration + step / 2, step))

    def fly(change):
        orbit = symgrav.propagate(with_c22(field, change[6]), START + change[:6], epochs)
        return np.hstack([orbit.positions, orbit.velocities])

    z, environment = fly(np.zeros(7)), Environment(epochs.nanoseconds, 0)
    motion = Motion(field).linearise(environment, z[:, :3], z[:, 3:], field)
    unit = Motion(replace(field, c=np.diag([0, 0, 1e-6]))).attraction(environment, z[:, :3])
    sizes = np.diag([*(30 / SCALE), 1e-6])
    truth = np.stack([(fly(c) - fly(-c))[-1] / (2 * c.max()) for c in sizes], axis=1)
    truth[:, 6] *= 1e-6
    return Track(step, z[:, :3], z[:, 3:], *motion[:3]), unit[:, :, None], truth


def errors(method, field, step, duration):
    """Of the position's and the velocity's partials to the initial position, and to C22."""
    track, forcing, truth = linearised(field, step, duration)
    orbit = method.solve(track, forcing).anchored(0)
    miss = np.abs(np.c_[orbit.transition[-1], orbit.response[-1]] - truth)
    return np.array(
        [miss[rows, cols].max() for cols in (slice(3), 6) for rows in (slice(3), slice(3, 6))]
    )


RALSTON = ([[], [1 / 2], [0, 3 / 4]], [2 / 9, 1 / 3, 4 / 9])


@pytest.mark.parametrize(
    ("name", "order", "step"),
    [("euler", 1, 10), ("modified-euler", 2, 20), ("ralston", 3, 40), ("rk4", 4, 75)],
)
def test_recursions_converge_with_the_step(name, order, step):
    method = METHODS.get(name) or symgrav.runge_kutta(*RALSTON, name)
    coarse, fine = (errors(method, EARTH, h, 1200) for h in (step, step / 2))
    np.testing.assert_allclose(np.log2(coarse / fine), order, atol=0.25)


@pytest.mark.parametrize("name", ["condition", "variational"])
def test_nine_node_stencils_converge_at_least_at_order_eight(name):
    coarse, fine = (errors(METHODS[name], EARTH, h, 4800) for h in (300, 150))
    assert (np.log2(coarse / fine) > 8 - 1).all()


@pytest.mark.parametrize(
    ("name", "order"),
    [("local-quasi-linear", 0), ("quasi-linear", 0), ("local-linear", 1), ("linear", 1),
     ("linear-c20", 1), (None, 2)],
)  # fmt: skip
def test_picard_series_converge_with_the_arc(name, order):
    method = METHODS.get(name) or symgrav.picard(order)
    long, short = (errors(method, EARTH, 5, duration) for duration in (400, 200))
    # Each substitution gains two powers of the length. A force starts two behind, a rate one ahead.
    np.testing.assert_allclose(np.log2(long / short), 2 * order + np.array([2, 1, 4, 3]), atol=0.3)


def stage_values(name, track, forcing):
    fractions = runge_kutta.FRACTIONS[name]
    z, g = np.c_[track.x, track.v][:, :, None], np.c_[track.v, track.a][:, :, None]
    return [at_fractions(part, fractions) for part in (*first_order(track, forcing), z, g)]


@pytest.mark.parametrize("name", ["euler", "modified_euler"])
def test_the_published_closed_forms_hold_only_briefly(name):
    misses = []
    for duration in (30, 900):
        track, forcing, truth = linearised(EARTH, 1, duration)
        g_z, g_p, z, g = stage_values(name, track, np.pad(forcing, ((0, 0), (0, 0), (6, 1))))
        end = getattr(runge_kutta, f"{name}_closed_form")(1.0, g_z, g_p, np.eye(6, 8), z, g)[-1]
        partials = end[:, :7] - end[:, 7:]
        assert not partials[:3, 6].any()  # positions do not feel the force at all
        misses.append(
            np.linalg.norm((partials - truth)[:3, :3], 2) / np.linalg.norm(truth[:3, :3], 2)
        )
    assert misses[0] < 0.002 and misses[1] > 0.4


def test_the_constants_lead_to_the_integrators_own_orbit():
    track, forcing, _ = linearised(EARTH, 10, 900)
    g_z, g_p, z, g = stage_values("modified_euler", track, 0 * forcing)
    pull = runge_kutta.modified_euler_with_constants(10.0, g_z, g_p, np.zeros((6, 1)), z, g)
    start, own = symgrav.Epochs.parse("2020-01-01"), START

    def slope(seconds, state):
        environment = Environment(start.shifted(seconds).nanoseconds, 0)
        return np.r_[state[3:], Motion(EARTH).attraction(environment, state[None, :3])[0]]

    for t in range(0, 900, 10):
        first = slope(t, own)
        own = own + 5 * (first + slope(t + 10, own + 10 * first))
    assert np.linalg.norm(own[:3] - track.x[-1]) > 100
    assert np.linalg.norm(own[:3] - track.x[-1] - pull[-1, :3, 0]) < 0.05


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [([[1]], [1], "explicit"), ([[], [1]], [1, 1], "add up"), ([[], ["x"]], [0, 1], "numbers")],
)
def test_a_bad_tableau_is_refused(a, b, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        symgrav.runge_kutta(a, b)
