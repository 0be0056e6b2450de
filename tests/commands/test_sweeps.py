import pytest

import symgrav
from symgrav.jobs.equipment import equipped
from symgrav.jobs.sweeps import cases
from symgrav.settings.prediction import PredictSettings

BRIEF = {"degree": 2, "duration": "3h", "sampling": "60s", "forces": "none"}


def missions(**settings):
    return [equipped(case) for case in cases(PredictSettings(**settings)).values()]


def noises(mission):
    return {part.type: part.density or part.noise for part in mission.instruments}


@pytest.mark.parametrize("rival", [{"altitude": 4e5}, {"sweep": {"altitude": [4e5]}}])
def test_a_satellites_swept_altitude_wins_and_the_others_keep_the_setting(rival):
    sweep = {"POLAR-A.altitude": [3e5, 9e5], **rival.get("sweep", {})}
    flown = missions(mission="bender", **rival | {"sweep": sweep})
    heights = [[part.altitude for part in mission.satellites[::2]] for mission in flown]
    assert heights == [[3e5, 4e5], [9e5, 4e5]]


def test_a_swept_repeat_takes_the_place_of_an_altitude():
    (mission,) = missions(altitude=4e5, sweep={"CHAMP.repeat": [[46, 3]]})
    assert (mission.satellites[0].altitude, mission.satellites[0].repeat) == (None, [46, 3])


@pytest.mark.parametrize(
    ("key", "kind", "rival"),
    [
        ("noise", "position", {"sigma": 0.5}),
        ("noise", "position", {"density": {"position": "0.5"}}),
        ("sigma", "position", {"noise": 0.5}),
        ("sigma.range_rate", "range_rate", {"sigma": {"range_rate": 0.5, "Range-Rate": 0.5}}),
        ("sigma.range_rate", "range_rate", {"density": {"range_rate": "laser"}}),
        ("sigma.accelerometer", "accelerometer", {"accelerometer_noise": 0.5}),
    ],
)
def test_a_swept_noise_wins(key, kind, rival):
    flown = missions(mission="grace", sweep={key: [0.01, 0.1]}, **rival)
    assert [noises(mission)[kind] for mission in flown] == [0.01, 0.1]


def test_a_swept_sigma_leaves_the_other_types_their_noise():
    (mission,) = missions(mission="grace", sigma={"range_rate": 5e-9}, sweep={"sigma": [0.1]})
    assert noises(mission) == {"position": 0.1, "range_rate": 5e-9, "accelerometer": 0}


def test_ten_times_the_swept_noise_gives_ten_times_the_error():
    low, high = symgrav.predict(sigma=0.01, sweep={"noise": [0.01, 0.1]}, **BRIEF).values()
    assert high.error() == pytest.approx(10 * low.error(), rel=1e-3)
    assert not any("effect" in text for text in high.summary["warnings"])


def test_cases_that_come_out_equal_are_named():
    with pytest.warns(symgrav.SymgravWarning, match="'champ, max_gap 5m' and .* same errors"):
        symgrav.predict(sweep={"max_gap": ["5m", "6m"]}, **BRIEF)
