"""Each standard force against Orekit's, with the same states, rotation and ephemerides."""

import numpy as np
import pytest
from orekit_peer import CASES, START, differences, rotations

from symgrav import Epochs
from symgrav.earth.orientation import itrs_to_gcrs


@pytest.mark.parametrize("name", [name for name in CASES if name != "ocean-tides"])
def test_a_force_agrees_with_orekit(name):
    size, difference = differences(name)
    assert difference < min(1e-11, 2e-3 * size)


def test_the_rotation_has_orekits_subdaily_terms():
    times = Epochs.parse(START).shifted(np.arange(0, 86400, 1800)).nanoseconds
    expected = rotations(times)
    assert 6.8e6 * np.abs(itrs_to_gcrs(times) - expected).max() < 0.002
    assert 6.8e6 * np.abs(itrs_to_gcrs(times, subdaily=False) - expected).max() > 0.01


def test_ocean_tides_agree_with_orekit(data):
    size, difference = differences("ocean-tides", data / "tides/fes2004_Cnm-Snm.dat.gz")
    assert size > 3e-8 and difference < 1e-11
