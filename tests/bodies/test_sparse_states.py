"""States that lie too far apart to be a reference orbit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav.arcs.sparse import far_apart, nominal_orbit
from symgrav.bodies.catalogue import find_body
from symgrav.dynamics.analytic.elements import Elements, period_of, state_at, states_of
from symgrav.errors import InputError
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
START = int(Epochs.parse("2012-01-01").nanoseconds[0])


def epochs_at(seconds):
    return Epochs(START + np.rint(seconds * 1e9).astype(np.int64))


@cache
def kaula_field(name, degree):
    body, n = find_body(name), np.arange(degree + 1)[:, None]
    c, s = np.tril(np.random.default_rng(1).normal(size=(2, degree + 1, degree + 1)))
    c, s = (part * (n > 1) * body.kaula / np.maximum(n, 1) ** 2 for part in (c, s))
    c[0, 0], c[2, 0], s[:, 0] = 1, body.c20, 0
    return symgrav.GravityField(c, s, gm=body.gm, radius=body.radius)


def flown(name, degree, distance, revolutions, each, noise, jitter=0.0, e=0.01):
    """A polar orbit with `each` states a revolution, and `noise` in m and in m/s."""
    field, rng = kaula_field(name, degree), np.random.default_rng(2)
    steps = 1 + jitter * rng.uniform(-1, 1, revolutions * each)
    seconds = np.rint(steps.cumsum() * period_of(distance, field.gm) / each)
    state = state_at(Elements(distance, e, 1.55, 0.3, 1.0), 0.0, field.gm)
    orbit = symgrav.propagate(field, state, epochs_at(seconds), satellite="A", body=name)
    errors = rng.normal(size=(2, len(orbit), 3)) * np.reshape(noise, (2, 1, 1))
    x, v = orbit.positions + errors[0], orbit.velocities + errors[1]
    return replace(orbit, positions=x, velocities=v), field


def unflattened(name):
    """As a user would describe it, with no C20 and no Kaula's constant."""
    return replace(find_body(name), c20=0.0, kaula=0.0)


def misses(field, truth):
    """For each degree from 2, the norm of the differences over that of the coefficients."""
    comparison = truth.truncate(field.max_degree)
    differences = np.hypot(field.c - comparison.c, field.s - comparison.s)
    sizes = np.hypot(comparison.c, comparison.s)
    return np.linalg.norm(differences[2:], axis=1) / np.linalg.norm(sizes[2:], axis=1)


@settings(max_examples=20)
@given(st.floats(0, 0.7), st.floats(0, np.pi), st.floats(0.08, 0.4), st.booleans())
def test_the_nominal_orbit_of_an_ellipse_is_that_ellipse(e, inclination, step, velocities):
    gm, a = 1.7e10, 5e5

    def ellipse(turns):
        elements = np.tile([a, e, inclination, 0.4, 1.1, 0.0], (len(turns), 1))
        elements[:, 5] = 2 * np.pi * turns
        return epochs_at(turns * period_of(a, gm)), states_of(elements, gm)[0]

    epochs, states = ellipse(step * np.arange(8))
    orbit = symgrav.Orbit(epochs, states[:, :3], states[:, 3:] if velocities else None)
    nodes, expected = ellipse(np.linspace(0, 7 * step, 50))
    assert np.abs(nominal_orbit(orbit, nodes.nanoseconds, gm) - expected[:, :3]).max() < 0.1


@pytest.mark.parametrize(
    ("step", "distance", "sparse"), [(900, 26.6e6, False), (300, 6.8e6, False), (600, 6.8e6, True)]
)
def test_the_usual_orbit_files_stay_reference_orbits(step, distance, sparse):
    assert far_apart(step, distance, 3.986e14) == sparse


def test_positions_half_a_revolution_apart_are_refused_with_a_remedy():
    orbit, _ = flown("vesta", 2, 4.8e5, 10, 2, (0, 0))
    with pytest.raises(InputError, match="Give velocities too"):
        symgrav.recover(replace(orbit, velocities=None), 2, forces="none")


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "distance", "each", "noise", "jitter", "e", "velocities"),
    [
        ("vesta", 4.8e5, 5, (1.0, 5e-4), 0.3, 0.01, True),
        ("mars", 4.6e6, 10, (0.5, 0.0), 0.2, 0.15, False),
        ("earth", 6.85e6, 5, (0.02, 0.0), 0.0, 0.002, False),
    ],
)
def test_a_closed_loop_has_true_errors(name, distance, each, noise, jitter, e, velocities):
    """The truth has higher degrees than are asked for, and the start has no flattening."""
    orbit, truth = flown(name, 8, distance, 300 // each, each, noise, jitter, e)
    orbit = orbit if velocities else replace(orbit, velocities=None)
    solution = symgrav.recover(orbit, 6, forces="none", body=unflattened(name))
    assert solution.field.max_degree == 6 and len(solution.covariance.names) == 45
    assert misses(solution.field, truth).max() < 0.05
    assert 0.5 < symgrav.compare(solution.field, truth).mean_squared_ratio < 1.8
    assert solution.summary["sigma"]["position"] == pytest.approx(noise[0], rel=0.2)


@pytest.mark.long
def test_runs_with_further_degrees_can_be_combined():
    orbit, truth = flown("vesta", 6, 4.8e5, 60, 6, (1.0, 5e-4), 0.3)
    halves = [symgrav.recover(part, 4, forces="none") for part in (orbit[:180], orbit[180:])]
    alone, both = symgrav.combine(halves[:1]).field, symgrav.combine(halves).field
    assert np.abs(alone.c - halves[0].field.c).max() < 0.1 * alone.c_error.max()
    assert np.allclose(alone.c_error, halves[0].field.c_error, rtol=0.05, atol=0)
    assert 0.3 < symgrav.compare(both, truth).mean_squared_ratio < 2.5


@pytest.mark.long
def test_a_burn_a_gap_and_a_wrong_state_do_little_harm():
    orbit, truth = flown("vesta", 6, 4.8e5, 70, 6, (0.0, 0.0), 0.3)
    kicked = np.r_[orbit.positions[200], 1.002 * orbit.velocities[200]]
    later = symgrav.propagate(truth, kicked, orbit.epochs[200:], body="vesta")
    errors = np.random.default_rng(3).normal(size=(2, len(orbit), 3))
    x = np.r_[orbit.positions[:200], later.positions] + errors[0]
    v = np.r_[orbit.velocities[:200], later.velocities] + 5e-4 * errors[1]
    x[50] += 3e3
    orbit = replace(orbit, positions=x, velocities=v)[np.r_[:300, 312:330, 331:420]]
    solution = symgrav.recover(orbit, 6, forces="none")
    assert misses(solution.field, truth).max() < 0.03
    assert symgrav.compare(solution.field, truth).mean_squared_ratio < 2.5
    assert solution.summary["screening"]["gaps that end an arc"] == 1


@pytest.mark.long
def test_a_thinned_real_orbit_is_followed_between_its_states(data):
    """Lunar Prospector, with six of its 120 states a revolution."""
    orbit = symgrav.read_orbit(data / "bodies/orbits/lunar_prospector.oem.gz")[-1441:]
    solution = symgrav.fit(orbit[::20], data / "bodies/fields/moon_jgl075d1.sha.gz")
    (fitted,) = solution.orbits.values()
    between = orbit[10::20]
    times = fitted.epochs.nanoseconds
    positions = interpolate(times, fitted.positions, between.epochs.nanoseconds, 8)
    assert np.median(np.linalg.norm(positions - between.positions, axis=1)) < 2.0
