"""From Doppler counts and a rough state to an orbit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symgrav
from symgrav.running.tracked.probes import _spans

STATIONS = "bodies/kernels/earthstns_itrf93_201023.bsp"
LUNAR_AXES = "bodies/kernels/moon_pa_de421_1900-2050.bpc"
LUNAR_FIELD = "bodies/fields/moon_gggrx_1200a_to300.tab.gz"


def rough_state(path):
    """One state of an orbit, 100 m and 0.1 m/s off."""
    state = symgrav.read_orbit(path)[20:21]
    off = np.random.default_rng(1).normal(size=(2, 1, 3))
    off /= np.linalg.norm(off, axis=2, keepdims=True)
    return replace(
        state, positions=state.positions + 100 * off[0], velocities=state.velocities + 0.1 * off[1]
    )


@given(st.lists(st.integers(1, 150), min_size=1, max_size=60))
def test_arcs_hold_each_count_once_and_are_never_too_long(steps):
    times = np.cumsum(steps)
    spans = _spans(times, 100)
    assert [t for first, last in spans for t in times[(times >= first) & (times <= last)]] == [
        *times
    ]
    assert all(last - first <= 150 for first, last in spans)


def test_an_arc_ends_at_the_longest_pause():
    times = np.r_[0:40, 45:70, 90:170]
    assert _spans(times, 100) == [(0, 69), (90, 169)]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*its header has the radius in m")
@pytest.mark.parametrize(
    ("counts", "orbit", "others", "field", "rms"),
    [
        (
            "grail/grblugf2012_100_0434smmmv1.odf.gz", "grail/grail-b_2012-04-09T04.oem.gz",
            [LUNAR_AXES], LUNAR_FIELD, 0.08e-3,
        ),
        (
            "mro/mromagr2017_097_1335xmmmv1.odf.gz", "mro/mro_2017-04-07T13.oem.gz",
            [], "bodies/fields/mars_jgmro_120d_sha.tab.gz", 0.30e-3,
        ),
    ],
    ids=["grail", "mro"],
)  # fmt: skip
def test_one_rough_state_starts_a_real_day(data, counts, orbit, others, field, rms):
    start = rough_state(data / "radio" / orbit)
    files = [data / "radio" / counts, start, *(data / name for name in [STATIONS, *others])]
    summary = symgrav.fit(files, data / field).summary
    used, rejected = summary["observations"], summary["outliers"]["two_way_doppler"]
    rejected += summary["screening"]["gross Doppler counts"]
    assert [*used] == ["two_way_doppler"] and summary["arcs"] == 1
    assert summary["residual_rms"]["two_way_doppler"] < rms
    assert rejected < 0.01 * used["two_way_doppler"]


@pytest.mark.long
def test_a_missing_station_is_named_with_the_counts_that_it_costs(data):
    folder = data / "radio/grail"
    files = [folder / "grblugf2012_099_0620smmmv1.odf.gz", folder / "grail-b_2012-04-08T06.oem.gz"]
    settings = {"reference": data / LUNAR_FIELD, "reference_degree": 100, "count_time": "30s"}
    with pytest.raises(
        symgrav.SymgravError, match=r"No station .* known \(\d+ of DSS-27; \d+ of DSS-34"
    ):
        symgrav.fit(files, **settings)
    with pytest.warns(symgrav.SymgravWarning, match=r"left out: \d+ of DSS-27\. Add"):
        summary = symgrav.fit([*files, data / STATIONS, data / LUNAR_AXES], **settings).summary
    lost = summary["screening"]["Doppler counts of the unknown station DSS-27"]
    assert lost + summary["observations"]["two_way_doppler"] == pytest.approx(21236 / 30, rel=0.03)
