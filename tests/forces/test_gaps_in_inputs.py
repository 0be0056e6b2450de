"""No input is interpolated across a gap in silence."""

from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest
from helpers import rough_field
from scipy.spatial.transform import Rotation

import symgrav
from symgrav.arcs.cutting import Cutting
from symgrav.arcs.segments import Events
from symgrav.arcs.store import Window
from symgrav.arcs.windows import _covered
from symgrav.dynamics.catalogue import standard_force
from symgrav.earth import eop
from symgrav.errors import FormatError
from symgrav.model.variation import Samples, Terms

START = symgrav.Epochs.parse("2020-01-01")
SECOND, HOUR = 10**9, 3600 * 10**9


def test_a_force_warns_of_the_gap_that_it_crosses():
    epochs = START.shifted(np.r_[0:600:60, 1800:2400:60])
    density = symgrav.Series(epochs, np.full(len(epochs), 1e-12), source="air")
    drag = standard_force("msis-drag").given(density=density)
    with pytest.warns(
        symgrav.SymgravWarning, match="air has no values between 2020-01-01T00:09:00"
    ):
        symgrav.propagate(
            rough_field(2), [6778e3, 0, 0, 0, 767, 7630], START.shifted([0, 900]), forces=drag
        )
    assert not density.doubts(START.shifted([0, 540, 1800, 2000]).nanoseconds.reshape(2, 2))


def test_uneven_epochs_and_one_lost_epoch_are_no_gap():
    seconds = np.delete(np.arange(0, 6000, 60) + np.random.default_rng(0).uniform(0, 9, 100), 50)
    assert not len(symgrav.Series(START.shifted(seconds), seconds).gaps())


def test_a_gap_does_not_magnify_the_noise_of_the_attitude():
    def turned(seconds):
        return Rotation.from_rotvec(np.outer(seconds, [0, 1.1e-3, 0]))

    seconds, wanted = np.r_[0:20, 300:320], np.arange(20, 300, 10)
    noise = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 1e-4, (40, 3)))
    quaternions = (turned(seconds) * noise).as_quat()[:, [3, 0, 1, 2]]
    series = symgrav.Series(START.shifted(seconds), quaternions, "attitude")
    errors = series.at(START.shifted(wanted).nanoseconds) - turned(wanted).as_matrix()
    assert np.abs(errors).max() < 3e-4


def test_readings_are_not_averaged_across_a_gap():
    seconds = np.r_[0:101, 3000:3101]
    readings = np.outer(seconds > 200, [1.0, 1, 1])
    series = symgrav.Series(START.shifted(seconds), readings, "accelerometer")
    assert not series.at(START.shifted(np.arange(0, 101, 10)).nanoseconds).any()


def test_the_screening_counts_the_gaps_that_are_bridged():
    seconds = np.r_[0:600:5, 700:1200:5, 2400:3000:5]
    readings = symgrav.Series(
        START.shifted(seconds), np.zeros((len(seconds), 3)), "accelerometer", "A"
    )
    orbit = symgrav.Orbit(
        START.shifted(np.arange(0, 3000, 10)), np.full((300, 3), 4e6), None, "gcrs", "A"
    )
    cutting = Cutting(3000, 300, rough_field(2), 2, ("position",), True, {"A": ("accelerometer",)})
    events = Events()
    _covered(Window([orbit], [], [readings], events), cutting, events)
    assert events.counts(0, 2**62) == {
        "gaps in accelerometer data that are interpolated": 1,
        "orbit epochs without accelerometer data": 119,
    }


@pytest.mark.parametrize(
    ("hours", "needed", "said"),
    [
        (np.r_[0:24:3], (0, 24), ""),
        (np.r_[0:24:6], (0, 24), ""),
        (np.r_[0:24:3], (0, 27), "nearest values are held"),
        (np.r_[0:9:3, 12:24:3], (0, 24), "straight line"),
        (np.r_[0:9:3, 12:24:3], (12, 24), ""),
        (24 * np.array([15, 45, 74, 105]), (0, 24 * 120), ""),
        (24 * np.array([15, 74]), (24 * 40, 24 * 41), "straight line"),
    ],
)
def test_a_background_names_its_missing_epochs(hours, needed, said):
    samples = Samples(hours * HOUR, np.zeros((len(hours), 9)), 7 * HOUR, "B")
    doubts = samples.doubts(np.array([needed]) * HOUR)
    assert [said in text for text in doubts] == [True] * bool(said)


def test_a_model_is_refused_between_its_spans():
    spans = (("gfct", 1.0, 0, 0, HOUR), ("gfct", 1.0, 0, 2 * HOUR, 3 * HOUR))
    model = Terms(spans, np.ones((2, 9)), np.ones(9), "M")
    assert not model.vectors(np.array([0, 2 * HOUR])).any()
    with pytest.raises(symgrav.SymgravError, match="no span that holds 2000-01-01T13:00:01"):
        model.vectors(np.array([HOUR + SECOND]))


@pytest.mark.parametrize(
    "damage", [lambda row: row[:18] + " " * 9 + row[27:], lambda row: row[:63]]
)
def test_a_blank_or_cut_value_of_the_earths_orientation_is_not_zero(tmp_path, damage):
    rows = Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()[17000:17003]
    (tmp_path / "finals").write_text("\n".join([*rows[:2], damage(rows[2])]))
    with pytest.raises(FormatError, match="lacks a value"), eop.using(tmp_path / "finals"):
        pass
