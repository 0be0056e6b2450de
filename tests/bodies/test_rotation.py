"""Rotations against SPICE, and against their own derivatives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav.bodies.catalogue import BODIES
from symgrav.model.epochs import Epochs

OTHERS = [name for name in BODIES if name != "earth"]
SECOND = 10**9
DAY = 86400 * SECOND
TIMES = 4000 * DAY + np.arange(5) * 3 * DAY // 7


def between(first, second):
    """The small rotation vectors that lead from the first matrices to the second."""
    skew = second @ first.swapaxes(1, 2)
    return (skew - skew.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2


def tdb(seconds):
    return Epochs.from_mjd(
        np.full(len(seconds), 51544.0) + seconds // 86400, seconds % 86400 + 43200.0, "tdb"
    ).nanoseconds


@pytest.mark.parametrize("name", OTHERS)
def test_built_in_rotations_agree_with_spice(name, spice):
    spice.load(
        "pck00011.tpc", "dawn_vesta_v06.tpc", "moon_080317.tf", "moon_pa_de421_1900-2050.bpc"
    )
    seconds = np.random.default_rng(1).integers(-3e8, 9.5e8, 40).astype(float)  # 1990 to 2030
    expected = np.array([spice.sxform(f"IAU_{name}", "J2000", et) for et in seconds])
    matrices, rates = expected[:, :3, :3], expected[:, 3:, :3]
    spin = (rates @ matrices.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    if name == "moon":
        matrices = matrices @ spice.pxform("MOON_PA_DE421", "MOON_ME_DE421", 0.0)
    rotation = BODIES[name].rotation
    worst = np.linalg.norm(between(matrices, rotation.matrices(tdb(seconds))), axis=1).max()
    assert worst < 1e-10
    assert np.abs(rotation.angular_velocity(tdb(seconds)) - spin).max() < 1e-12 * abs(rotation.rate)


@pytest.mark.parametrize("name", OTHERS)
def test_matrices_are_smooth_from_node_to_node(name):
    matrices = BODIES[name].rotation.matrices(9000 * DAY + np.arange(8000) * SECOND)
    noise = np.diff(matrices, 6, axis=0).std(axis=0).max() / np.sqrt(924)
    assert noise < 1e-15


@pytest.mark.parametrize("name", ["moon", "mars", "eros"])
def test_turns_are_the_derivatives_to_the_parameters(name):
    rotation = BODIES[name].rotation.pivoted(TIMES[1])
    for parameter, turns in rotation.turns(TIMES).items():
        step, value = 1e-11 if parameter == "spin" else 1e-6, rotation.parameters[parameter]
        low, high = (
            rotation.using(**{parameter: value + d}).matrices(TIMES) for d in (-step, step)
        )
        assert np.abs(between(low, high) / (2 * step) - turns).max() < 1e-7 * np.abs(turns).max()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0, 360), st.floats(-90, 90), st.floats(1e3, 1e7), st.floats(-1e-9, 1e-9))
def test_a_change_of_spin_keeps_the_meridian_of_the_pivot(ra, dec, period, change):
    rotation = symgrav.uniform_rotation(ra, dec, period).pivoted(TIMES[2])
    changed = rotation.using(spin=rotation.rate + change)
    assert changed.rate == pytest.approx(2 * np.pi / period + change, rel=1e-12)
    assert np.array_equal(changed.matrices(TIMES[2:3]), rotation.matrices(TIMES[2:3]))
    assert np.allclose(changed.pivoted(0).matrices(TIMES), changed.matrices(TIMES), 0, 1e-14)
