import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symgrav.earth import timescales
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs

instants = st.integers(-8 * 10**17, 8 * 10**17)


def test_origin_in_each_scale():
    origin = Epochs(np.array([0]))
    assert [origin.iso(scale)[0][11:] for scale in ("gps", "tai", "tt", "utc")] == [
        "12:00:00",
        "12:00:19",
        "12:00:51.184",
        "11:59:47",
    ]


@given(instants, st.sampled_from(timescales.SCALES))
def test_text_keeps_every_nanosecond(instant, scale):
    epochs = Epochs(np.array([instant]), scale)
    assert Epochs.parse(epochs.iso(), scale) == epochs


@given(instants)
def test_utc_is_erfas(instant):
    times = np.array([instant // 1000 * 1000])
    utc = erfa.taiutc(*timescales.julian(times, "tai"))
    year, month, day, clock = (part[0] for part in erfa.d2dtf("UTC", 6, *utc))
    text = "{}-{}-{}T{}:{:02}:{:02}.{:06}".format(year, month, day, *clock)
    assert Epochs.parse(text, "utc") == Epochs(times)


def test_leap_second():
    texts = ["2016-12-31T23:59:59.500", "2016-12-31T23:59:60.500", "2017-01-01T00:00:00.500"]
    epochs = Epochs.parse(texts, "utc")
    assert epochs.seconds.tolist() == [0, 1, 2]
    assert epochs.iso() == texts


@pytest.mark.parametrize("text", ["2020-061", "2020-03-01T00:00Z", "2020-02-29T23:60:00"])
def test_spellings_of_one_date(text):
    assert Epochs.parse(text) == Epochs.parse("2020-03-01")


@pytest.mark.parametrize(
    "text", ["", None, "2019-02-29", "2019-366", "2020-01-01T24:30", "2019-12-31T23:59:60.5"]
)
def test_impossible_dates_are_refused(text):
    with pytest.raises(InputError):
        Epochs.parse(text, "utc")


def test_shifting_and_choosing():
    epochs = Epochs.parse("2020-01-01").shifted([0, 1e-9, 86400.25])
    assert np.diff(epochs.nanoseconds).tolist() == [1, 86400_249_999_999]
    assert epochs[-1] == epochs[2:] == epochs[epochs.seconds > 1] == epochs[np.array([2])]
    with pytest.raises(InputError, match="finite"):
        epochs.shifted(np.nan)
