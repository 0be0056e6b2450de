from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, recover_white, sigmas_apart
from hypothesis import assume, given
from hypothesis import strategies as st

import symgrav
from symgrav.arcs.screening import WINDOW, screen, white_noise


def stretch(noise=0.01):
    orbit = mission(noise=noise).orbits[0][:600]
    return orbit.epochs.nanoseconds, orbit.positions.copy()


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_a_clean_orbit_is_left_alone(noise):
    orbit = mission(noise=noise).orbits[0]
    spikes, jumps = screen(orbit.epochs.nanoseconds, orbit.positions)
    assert not spikes.any() and not len(jumps)
    assert white_noise(orbit.epochs.nanoseconds, orbit.positions) == pytest.approx(noise, abs=3e-4)


@given(st.integers(20, 580), st.floats(0.6, 1e4), st.integers(0, 2))
def test_a_jump_is_found_where_it_is(index, size, axis):
    times, positions = stretch()
    positions[index:, axis] += size
    spikes, jumps = screen(times, positions)
    assert not spikes.any() and list(jumps) == [times[index]]


@given(st.lists(st.integers(10, 590), min_size=1, max_size=3, unique=True), st.floats(1, 1e5))
def test_spikes_are_not_taken_for_jumps(indices, size):
    assume(len(indices) < 3 or np.ptp(indices) >= WINDOW)
    check_spikes(indices, size)


@pytest.mark.xfail(strict=True, reason="three spikes in one window can pass for a jump")
def test_three_spikes_in_a_row_are_not_taken_for_a_jump():
    check_spikes([10, 11, 12], 1.0)


def check_spikes(indices, size):
    times, positions = stretch()
    positions[indices] += size * np.random.default_rng(0).choice([-1, 1], (len(indices), 3))
    spikes, jumps = screen(times, positions)
    assert spikes[indices].all() and not len(jumps)


def test_a_manoeuvre_ends_an_arc():
    times, positions = stretch()
    positions[300:, 0] += 0.1 * (times[300:] - times[300]) / 1e9
    assert list(screen(times, positions).jumps) == [times[300]]


def test_gaps_and_jumps_end_arcs_and_are_counted():
    simulation = mission()
    orbit = simulation.orbits[0]
    # From the jump on, the data are those of a satellite that started 3 m away.
    state = np.r_[
        simulation.true_orbits[0].positions[6000] + [3, 0, 0],
        simulation.true_orbits[0].velocities[6000],
    ]
    moved = symgrav.propagate(simulation.field, state, orbit.epochs[6000:]).positions
    positions = orbit.positions.copy()
    positions[6000:] += moved - simulation.true_orbits[0].positions[6000:]
    kept = np.ones(len(orbit), dtype=bool)
    kept[1000:1200] = kept[1203:1400] = kept[4000:4005] = False
    solution = recover_white(replace(orbit, positions=positions)[kept], 8, arc="1d", forces="none")
    assert solution.summary["arcs"] == 3
    assert solution.summary["screening"] == {
        "gaps bridged": 1,
        "gaps that end an arc": 2,
        "jumps that end an arc": 1,
        "orbit epochs in too short an arc": 3,
    }
    assert solution.summary["observations"]["position"] == 3 * (kept.sum() - 3)
    assert symgrav.compare(solution.field, simulation.field).mean_squared_ratio < 1.7


def kept_epochs(pattern, count):
    if pattern == "30% missing at random":
        return np.random.default_rng(0).random(count) > 0.3
    kept, period = pattern
    return np.arange(count) % period < kept


GAPS = [(15, 20), (4, 8), (3, 9), "30% missing at random"]  # so many are kept of every so many


@pytest.mark.parametrize("pattern", GAPS, ids=str)
def test_an_orbit_with_uneven_steps_moves_as_a_satellite_does(pattern):
    flown = mission(2, "13h", sampling="30s")
    orbit = flown.orbits[0][:1500]
    solution = recover_white(orbit[kept_epochs(pattern, len(orbit))], 2, forces="none")
    assert sigmas_apart(solution.field, flown.field) < 4


@pytest.mark.parametrize("pattern", GAPS, ids=str)
def test_a_wrong_frame_is_named_in_spite_of_uneven_steps(pattern):
    orbit = mission(2, "13h", sampling="30s").orbits[0][:1500]
    mislabelled = replace(orbit[kept_epochs(pattern, len(orbit))], frame="itrs")
    with pytest.raises(symgrav.SymgravError, match="given as Earth-fixed, but move as inertial"):
        recover_white(mislabelled, 2, forces="none")
