import json
import warnings

import pytest
from helpers import mission, recover_white

import symgrav

STARTS = ("2010-01-01", "2019-06-01", "2020-01-01")


@pytest.fixture(scope="module")
def runs():
    flights = (mission(2, "6h", start=start, sampling="60s") for start in STARTS)
    return [recover_white(flown, 2, forces="none") for flown in flights]


def warned(solution):
    return [text for text in solution.summary["warnings"] if "apart" in text]


def test_runs_ten_years_apart_are_named_with_their_spans(runs, tmp_path, cli):
    for name, run in zip("abc", runs, strict=True):
        run.write(tmp_path / name)
    with warnings.catch_warnings(action="always"):
        ran = cli("combine", *(tmp_path / name for name in "abc"), "--out", tmp_path / "sum")
    summary = json.loads((tmp_path / "sum/summary.json").read_text())
    for start, run in zip(STARTS, summary["runs"], strict=True):
        assert run["span"] == [f"{start}T00:00:00", f"{start}T05:59:00"]
        assert f"from {start}T00:00:00 to {start}T05:59:00 GPS" in ran.out
    periods = "from 2010-01-01 to 2010-01-01, and from 2019-06-01 to 2020-01-01"
    assert any(periods in text for text in summary["warnings"]) and periods in ran.err


@pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
def test_only_a_trend_or_a_short_gap_spares_the_warning(runs):
    with_trend = symgrav.combine(runs, vary="trend")
    assert not warned(with_trend) and not warned(symgrav.combine(with_trend))
    assert not warned(symgrav.combine(runs[1:]))
    assert warned(symgrav.combine(runs, vary="annual", regularise="kaula"))
