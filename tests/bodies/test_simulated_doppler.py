"""Missions about the Moon and Mars that are tracked from the Earth."""

import numpy as np
import pytest

import symgrav
from symgrav import formats
from symgrav.dynamics.environment import Environment
from symgrav.model.tracking import DOPPLER
from symgrav.simulation.stations import DEEP_SPACE_NETWORK

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
BRIEF = {
    "body": "moon", "observe": DOPPLER, "degree": 2, "duration": "1d", "sampling": "60s",
    "tracking_sampling": "60s", "forces": "none",
}  # fmt: skip


@pytest.fixture(scope="module")
def flown():
    return symgrav.simulate(sigma={DOPPLER: 0}, **BRIEF)


def test_the_complexes_take_turns_while_the_moon_is_high(flown):
    assert [series.station for series in flown.series] == list(DEEP_SPACE_NETWORK)
    tags = np.concatenate([series.epochs.nanoseconds for series in flown.series])
    assert len(np.unique(tags)) == len(tags) and not (np.diff(np.sort(tags)) % 60_000_000_000).any()
    for series in flown.series:
        place, (moon, _) = np.array(series.station.position), earth_fixed_moon(series.epochs)
        sines = (
            (moon - place) @ place / np.linalg.norm(moon - place, axis=1) / np.linalg.norm(place)
        )
        assert sines.min() > np.sin(np.radians(9.5))


def test_the_counts_are_the_rate_of_the_distance_and_never_pass_through_the_moon(flown):
    """Light takes 1.3 s, in which the rate changes by up to 2 m/s."""
    (orbit,) = flown.true_orbits
    for series in flown.series:
        moon, to_fixed = earth_fixed_moon(series.epochs)
        rows = np.searchsorted(orbit.epochs.nanoseconds, series.epochs.nanoseconds)
        x = to_fixed(orbit.positions[rows])
        line = moon + x - series.station.position
        distances = np.linalg.norm(line, axis=1)
        misses = np.linalg.norm(np.cross(x, line), axis=1) / distances
        assert (misses[np.sum(x * line, axis=1) > 0] > 1735e3).all()
        steady = np.diff(rows) == 1
        mean = (series.values[1:, 0] + series.values[:-1, 0]) / 2
        assert np.abs(np.diff(distances) / 60 - mean)[steady].max() < 3


def earth_fixed_moon(epochs):
    at = Environment(epochs.nanoseconds, int(epochs.nanoseconds[0]))
    return at.to_fixed(at.input("moon", None, None)), at.to_fixed


def test_the_files_give_the_counts_and_their_stations_back(flown, tmp_path):
    flown.write(tmp_path)
    for series in flown.series:
        (path,) = tmp_path.glob(f"*{series.station.name}*.csv")
        (read,) = formats.read(path)
        assert (read.kind, read.station) == (DOPPLER, series.station)
        assert (read.values == series.values).all()
    assert not (tmp_path / "job.toml").exists()


def test_stations_come_from_a_file(tmp_path):
    (table := tmp_path / "stations.csv").write_text(
        "name,x,y,z\nCebreros,4846733.9,-370174.7,4116878.9\nNorcia,-2414067.1,4907869.4,-3270605.3\n"
    )
    for given, names in ((table, ["Cebreros", "Norcia"]), (f"{table}:Norcia", ["Norcia"])):
        series = symgrav.simulate(stations=given, **BRIEF).series
        assert [counts.station.name for counts in series] == names
    with pytest.raises(symgrav.SymgravError, match="It has: Cebreros, Norcia"):
        symgrav.simulate(stations=f"{table}:Madrid", **BRIEF)
    with pytest.raises(symgrav.SymgravError, match="No station sees"):
        symgrav.simulate(stations=[symgrav.Station("Pole", (1e5, 0, 6356e3))], **BRIEF)


def test_positions_are_observed_only_if_they_are_named():
    both = symgrav.simulate(**BRIEF | {"observe": ["position", DOPPLER], "duration": "2h"})
    assert both.recovery["observe"] == ["position", DOPPLER]
    coloured = symgrav.simulate(density={DOPPLER: "1e-3 / f**0.1"}, **BRIEF | {"duration": "2h"})
    assert [instrument.type for instrument in coloured.recovery["mission"].instruments] == [DOPPLER]
    assert "observe" not in coloured.recovery


def test_what_no_recovery_could_take_is_refused():
    with pytest.raises(symgrav.SymgravError, match="Add position"):
        symgrav.simulate(mission="grail", **BRIEF | {"observe": ["range_rate", DOPPLER]})
    with pytest.raises(symgrav.SymgravError, match="Give --body"):
        symgrav.simulate(**BRIEF | {"body": "earth"})


@pytest.mark.long
def test_counts_alone_give_the_predicted_errors_from_no_prior_model(tmp_path):
    flight = BRIEF | {"degree": 5, "duration": "4d", "altitude": 500e3, "forces": None}
    truth = symgrav.simulate(out=tmp_path, **flight).field
    loose = {"process_noise": 1e-4, "sigma": {DOPPLER: 1e-2}, "noise_model": "white"}
    rule = {"regularise": "kaula", "regularisation_weight": 1}
    start = symgrav.recover(tmp_path, 5, robust=False, **loose, **rule).field
    solution = symgrav.recover(tmp_path, 5, reference=start)
    assert list(solution.summary["observations"]) == [DOPPLER]
    assert solution.summary["residual_rms"][DOPPLER] == pytest.approx(1e-4, 0.05)
    comparison = symgrav.compare(solution.field, truth)
    assert comparison.cumulative[-1] < symgrav.compare(start, truth).cumulative[-1] / 30
    assert 0.3 < comparison.mean_squared_ratio < 2.5
    exact = symgrav.recover(tmp_path, 5, reference=solution.field, process_noise="none")
    assert symgrav.predict(**flight).field.c_error == pytest.approx(exact.field.c_error, 0.05, 0)


@pytest.mark.long
def test_counts_join_the_other_data_of_their_spacecraft(flown):
    (orbit,) = flown.orbits
    speeds = symgrav.Tracking("velocity", orbit.epochs, orbit.velocities, orbit.satellite)
    files = [*flown, speeds]
    summary = symgrav.fit(files, flown.field, forces="none", noise_model="white", arc="1d").summary
    assert summary["observations"].keys() == {"position", "velocity", DOPPLER}
    assert summary["residual_rms"][DOPPLER] < 1e-5
    assert any("its positions are observed" in warning for warning in summary["warnings"])
