"""Each standard force against Orekit's, with the same states, rotation and ephemerides."""

import pytest
from orekit_peer import CASES, differences


@pytest.mark.parametrize("name", [name for name in CASES if name != "ocean-tides"])
def test_a_force_agrees_with_orekit(name):
    size, difference = differences(name)
    assert difference < min(1e-11, 2e-3 * size)


def test_ocean_tides_agree_with_orekit(data):
    size, difference = differences("ocean-tides", data / "tides/fes2004_Cnm-Snm.dat.gz")
    assert size > 3e-8 and difference < 1e-11
