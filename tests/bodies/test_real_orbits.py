"""Real ephemerides about the Moon and Mars, in published fields."""

import pytest

import symgrav

pytestmark = pytest.mark.long


def test_a_fit_follows_lunar_prospector_and_finds_its_burn(data):
    folder = data / "bodies"
    files = [
        folder / "orbits/lunar_prospector.oem.gz",
        folder / "kernels/moon_pa_de421_1900-2050.bpc",
    ]
    span = {"start": "1998-01-15", "stop": "1998-01-17"}
    summary = symgrav.fit(files, folder / "fields/moon_jgl075d1.sha.gz", **span).summary
    assert summary["body"] == "moon" and summary["residual_rms"]["position"] < 0.1
    (burn,) = summary["manoeuvres"]
    assert burn["epoch"].startswith("1998-01-15T22:3") and 5 < burn["velocity_change"] < 20
    assert "position spikes" not in summary["screening"]  # the mascons are no outliers


@pytest.mark.filterwarnings("ignore:.*its header has the radius in m")
def test_a_fit_follows_mars_express_and_takes_no_periapsis_for_a_burn(data):
    pytest.importorskip("spiceypy")
    folder = data / "bodies"
    field = folder / "fields/mars_jgmro_120d_sha.tab.gz"
    summary = symgrav.fit(folder / "orbits/MarsExpress_Short.bsp", field, stop="2010-06-02").summary
    assert summary["residual_rms"]["position"] < 0.25 and not summary["manoeuvres"]
    assert summary["arcs"] == 1
