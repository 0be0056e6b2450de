"""CelesTrak's files, against the indices that pymsis itself takes from them."""

import numpy as np
import pymsis
import pytest
from helpers import rough_field

import symgrav
from symgrav import formats
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.sources import Msis
from symgrav.errors import FormatError

NAMES = (
    "DATE,BSRN,ND,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,KP_SUM,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,CP,C9,"
    "ISN,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
)
SECTIONS = {"OBS": "OBSERVED", "PRD": "DAILY_PREDICTED", "PRM": "MONTHLY_PREDICTED"}


def days(first, stop, basis="OBS", flux=150.0, ap=8):
    step = "M" if basis == "PRM" else "D"
    dates = np.arange(first, stop, dtype=f"M8[{step}]").astype("M8[D]")
    return [(str(day), flux, 140.0, [ap] * 9, basis) for day in dates]


def as_csv(rows):
    lines = []
    for day, flux, mean, ap, basis in rows:
        magnetic = "," * 19 if basis == "PRM" else ",".join(map(str, [20] * 9 + ap + [0.4, 2]))
        lines.append(f"{day},2000,1,{magnetic},50,{flux},99.0,{basis},{mean}\n")
    return NAMES + "".join(lines)


def as_text(rows):
    text, section = "DATATYPE CssiSpaceWeather\nVERSION 1.2\n", ""
    for day, flux, mean, ap, basis in rows:
        text += f"BEGIN {SECTIONS[basis]}\n" * (basis != section)
        magnetic = " 20" * 8 + " 160" + "".join(f"{a:4d}" for a in ap) + " 0.4 2"
        magnetic, section = " " * 70 if basis == "PRM" else magnetic, basis
        text += f"{day.replace('-', ' ')} 2000  1{magnetic}  50  99.0 0  99.0  99.0"
        text += f"{flux:6.1f}{mean:6.1f}  99.0\n"
    return text


def read(tmp_path, text):
    (tmp_path / "weather").write_text(text)
    return formats.read_one(tmp_path / "weather", symgrav.Series)


def densities(indices, dates):
    at = Environment(symgrav.Epochs.parse(list(map(str, dates)), "utc").nanoseconds, 0)
    x = at.to_inertial(np.tile([0, 6378137 + 400e3, 0], (len(dates), 1)))
    return Msis(indices)(at, x, x)


def peer(date, flux, mean, ap, switch=1):
    air = pymsis.calculate(
        np.datetime64(date), 90, 0, 400, flux, mean, [ap], geomagnetic_activity=switch
    )
    return pytest.approx(air.ravel()[0], rel=1e-5, abs=0)


def doubts(indices, first, last):
    return " ".join(Msis(indices).doubts(symgrav.Epochs.parse([first, last]).nanoseconds[None]))


@pytest.mark.parametrize("form", [as_text, as_csv])
def test_a_storm_and_a_burst_give_the_density_of_pymsis(tmp_path, monkeypatch, form):
    # For a burst pymsis takes that day's mean, and we the next day's. Here the two agree.
    generator = np.random.default_rng(0)
    rows = [
        (day, 707.6 if k == 6 else 100.0 + 9 * k, 120.0 + k // 2, [*generator.integers(0, 200, 9)], "OBS")
        for k, (day, *_) in enumerate(days("2005-09-03", "2005-09-13"))
    ]  # fmt: skip
    (tmp_path / "peer.csv").write_text(as_csv(rows))
    monkeypatch.setattr(pymsis.utils._SPACE_WEATHER, "path", tmp_path / "peer.csv")
    monkeypatch.setattr(pymsis.utils._SPACE_WEATHER, "data", None)
    edges = np.arange("2005-09-07", "2005-09-13", 9 * 3600, dtype="M8[s]")
    dates = np.r_[edges, edges - 1]
    with pytest.warns(UserWarning, match="interpolated or predicted"):
        taken = zip(dates, *pymsis.utils.get_f107_ap(dates), strict=True)
    series = read(tmp_path, form(rows))
    assert densities(series, dates).tolist() == [peer(*indices, -1) for indices in taken]
    assert "on 2005-09-10, F10.7 is above 400" in doubts(series, "2005-09-08", "2005-09-12")
    assert not doubts(series, "2005-09-05", "2005-09-09T23:00")
    # The first days have no history yet.
    early = peer("2005-09-04T01:00", 100, 120, [rows[1][3][8]] * 7)
    assert densities(series, ["2005-09-04T01:00"])[0] == early


@pytest.mark.parametrize("form", [as_text, as_csv])
def test_a_whole_file_serves_from_1972_to_its_last_month(tmp_path, form):
    rows = days("1971-12-20", "1972-01-10") + days("1972-01-10", "1972-02-15", "PRD")
    series = read(tmp_path, form(rows + days("1972-03", "1972-06", "PRM", flux=90.0)))
    assert series.epochs[[0, -1]].iso() == ["1972-01-01T12:00:00", "1972-05-31T12:00:00"]
    assert not doubts(series, "1972-01-02", "1972-01-09")
    assert "only predicted" in doubts(series, "1972-01-09", "1972-01-11")
    for date in ("1972-02-20T06:00", "1972-05-31T23:00"):
        assert densities(series, [date])[0] == peer(date, 90, 140, [8] * 7)
        assert "monthly prediction" in doubts(series, date, date)
    with pytest.raises(symgrav.SymgravError, match="Extend it"):
        densities(series, ["1972-06-01T01:00"])


def test_joined_downloads_prefer_what_was_observed(tmp_path):
    older = days("2020-01-01", "2020-01-05") + days("2020-01-05", "2020-01-20", "PRD", ap=30)
    newer = days("2020-01-03", "2020-01-10")
    for text in (as_text(older) + as_text(newer), as_csv(newer) + as_csv(older)):
        assert read(tmp_path, text).values[:, 2].tolist() == [8] * 8 + [30] * 10


def test_a_propagation_warns_of_a_hole_only_within_it(tmp_path):
    rows = days("2001-12-20", "2002-01-01") + days("2013-01-01", "2013-01-09")
    series = read(tmp_path, as_text(rows))

    def fly(date):
        epochs = symgrav.Epochs.parse(date).shifted([0, 60])
        state = [6778e3, 0, 0, 0, 767, 7630]
        symgrav.propagate(rough_field(2), state, epochs, forces="msis-drag", space_weather=series)

    with pytest.warns(symgrav.SymgravWarning, match="between 2002-01-01.* and 2013-01-02"):
        fly("2009-01-01")
    assert not doubts(series, "2001-12-22", "2001-12-31T23:00")


@pytest.mark.parametrize("hour", ["00", "12"])
def test_a_row_of_your_own_is_held_over_its_day(hour):
    epochs = symgrav.Epochs.parse([f"2020-01-0{day}T{hour}:00" for day in (1, 2, 3, 4)], "utc")
    series = symgrav.Series(epochs, [[70, 80, 2], [70, 80, 2], [200, 80, 150], [70, 80, 2]])
    dates = ["2020-01-02T23:59", "2020-01-03T00:01", "2020-01-03T23:59"]
    assert densities(series, dates).tolist() == [
        peer(date, flux, 80, [ap] * 7)
        for date, flux, ap in zip(dates, (70, 200, 200), (2, 150, 150), strict=True)
    ]


@pytest.mark.parametrize("date", ["1/{}/2026", "{}/1/26", "0{}.01.2026", "{}-Jan-26", "4602{}"])
def test_a_spreadsheets_dates_are_told_by_their_steps(tmp_path, date):
    rows = "".join(f"{date.format(day)};1;10;101,5;121\n" for day in (3, 4, 5))
    series = read(tmp_path, "DATE;BSRN;AP_AVG;F10.7_OBS;F10.7_OBS_CENTER81\n" + rows)
    assert series.values.tolist() == [[101.5, 121, 10]] * 2
    last = "2026-01-03" if date == "4602{}" else "2026-01-05"
    assert series.epochs.iso()[-1].startswith(last)


def test_a_row_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(FormatError, match=r"line 6: .*cut short"):
        read(tmp_path, as_text(days("2020-01-01", "2020-01-04"))[:-10])
