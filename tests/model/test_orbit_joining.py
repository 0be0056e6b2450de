from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symgrav import read_orbit
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.joining import join_orbits
from symgrav.model.orbit import Orbit


def circle(first=0, stop=200, noise=0.0, offset=0.0, satellite="A"):
    seconds = 10.0 * np.arange(first, stop)
    cosine, sine = np.cos(1.1e-3 * seconds), np.sin(1.1e-3 * seconds)
    positions = 6.8e6 * np.c_[cosine, 0.6 * sine, 0.8 * sine] + offset
    positions += noise * np.random.default_rng(first).normal(size=positions.shape)
    velocities = 7480 * np.c_[-sine, 0.6 * cosine, 0.8 * cosine]
    epochs = Epochs.parse("2020-01-01").shifted(seconds)
    return Orbit(epochs, positions, velocities, satellite=satellite)


@pytest.mark.parametrize(
    "change",
    [
        {"positions": np.zeros((200, 2))},
        {"velocities": np.full((200, 3), np.nan)},
        {"epochs": circle().epochs[::-1]},
        {"breaks": np.array([0.5])},
    ],
)
def test_bad_input_is_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(circle(), **change)


@pytest.mark.parametrize("frame", ["itrs", "eme2000"])
def test_frames_turn_back(frame):
    orbit = replace(circle(), covariances=np.tile(np.diag([1.0, 4, 9]), (200, 1, 1)))
    back = orbit.to_frame(frame).to_frame("gcrs")
    for name, values in orbit.arrays().items():
        assert np.abs(back.arrays()[name] - values).max() < 1e-8


def test_earth_fixed_velocity_is_the_rate_of_the_position():
    fixed = circle().to_frame("itrs")
    x = fixed.positions
    rate = (8 * (x[3:-1] - x[1:-3]) - x[4:] + x[:-4]) / 120
    assert np.abs(rate - fixed.velocities[2:-2]).max() < 1e-5


def test_a_radial_covariance_stays_radial():
    outer = "ki,kj->kij"
    x = circle().positions / 6.8e6
    fixed = replace(circle(), covariances=np.einsum(outer, x, x)).to_frame("itrs")
    x = fixed.positions / 6.8e6
    assert np.abs(fixed.covariances - np.einsum(outer, x, x)).max() < 1e-14


def test_an_unknown_frame_is_not_converted():
    with pytest.raises(InputError, match="'teme' cannot be converted"):
        replace(circle(), frame="teme").to_frame("gcrs")


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 40)), min_size=1, max_size=5))
def test_parts_of_one_orbit_join_to_their_union(spans):
    parts = [circle(first, first + count) for first, count in spans]
    (joined,) = join_orbits(parts)
    expected = circle()[np.unique(np.concatenate([np.arange(a, a + n) for a, n in spans]))]
    assert joined.epochs == expected.epochs
    assert np.abs(joined.positions - expected.positions).max() < 1e-8
    assert sum(joined.dropped.values()) == sum(map(len, parts)) - len(joined)
    assert not len(joined.breaks)


@pytest.mark.parametrize(("start", "switch"), [(60, 80), (100, 100)])
@pytest.mark.parametrize(("offset", "broken"), [(0.0, False), (0.1, True)])
def test_a_break_marks_a_switch_between_files_that_disagree(start, switch, offset, broken):
    earlier, later = circle(0, 101, 0.01), circle(start, 200, 0.01, offset)
    (joined,) = join_orbits([later, earlier])
    expected = np.r_[earlier.positions[:switch], later.positions[switch - start :]]
    assert np.array_equal(joined.positions, expected)
    assert joined.breaks.tolist() == [joined.epochs.nanoseconds[switch]] * broken


def test_satellites_stay_apart():
    joined = join_orbits([circle(satellite="B").to_frame("itrs"), circle(), circle()[:0]])
    assert [(orbit.satellite, orbit.frame) for orbit in joined] == [("A", "gcrs"), ("B", "gcrs")]
    with pytest.raises(InputError, match="km apart"):
        join_orbits([circle(), circle(offset=1e5)])


def test_overlapping_rapid_orbits(data):
    (joined,) = join_orbits(map(read_orbit, (data / "orbits/gracefo_rso_2024-02").iterdir()))
    assert set(np.diff(joined.epochs.seconds)) == {30}
    assert sum(joined.dropped.values()) == 242


def test_terrestrial_georb_orbit_turns_into_the_celestial_one(data):
    celestial, fixed = map(read_orbit, sorted((data / "orbits").glob("gracefo_georb*/*")))
    turned = fixed.to_frame("gcrs")
    assert (fixed.frame, celestial.frame, fixed.sampling) == ("itrs", "gcrs", 10)
    assert np.linalg.norm(turned.positions - celestial.positions, axis=1).max() < 0.02
    assert np.abs(turned.velocities - celestial.velocities).max() < 1e-4
