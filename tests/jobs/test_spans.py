"""A series goes by the content of its inputs, and a file that is reached twice acts once."""

import json
import shutil

import numpy as np
import pytest
from helpers import aod1b_text, mission, recover_white

import symgrav
from symgrav import formats
from symgrav.jobs.background import background_of

SETTINGS = {"degree": 2, "forces": "none", "every": "3h", "arc": "3h"}


def orbit_file(folder, seed):
    flown = mission(2, "12h", sampling="60s", seed=seed)
    symgrav.write_orbit(flown.orbits[0], folder / f"{seed}.oem")
    return folder / f"{seed}.oem"


def background_file(path, sizes):
    """C20 every three hours from the data's start on."""
    titles = (f"FOR 2020-01-01 {3 * i:02d}:00:00 OF TYPE glo" for i in range(len(sizes)))
    path.write_text(
        aod1b_text({t: size * np.eye(9)[4] for t, size in zip(titles, sizes, strict=True)})
    )
    return path


def c20(series):
    return np.array([field.c[2, 0] for field in series.fields])


def test_a_file_that_is_replaced_by_an_older_one_is_read_again(tmp_path):
    first, second = orbit_file(tmp_path, 1), orbit_file(tmp_path, 2)
    recover_white(first, out=tmp_path / "out", **SETTINGS)
    shutil.copy2(second, first)
    with pytest.warns(symgrav.SymgravWarning, match="have changed"):
        again = recover_white(first, out=tmp_path / "out", **SETTINGS)
    np.testing.assert_allclose(c20(again), c20(recover_white(second, **SETTINGS)), rtol=1e-12)
    with pytest.raises(symgrav.SymgravError, match="--overwrite"):
        recover_white(first, out=tmp_path / "out", sigma=0.02, **SETTINGS)


def test_only_the_spans_that_feel_a_changed_background_are_solved_again(tmp_path):
    orbit, path = orbit_file(tmp_path, 1), background_file(tmp_path / "day.asc", [0] * 5)
    before = recover_white(orbit, background=path, out=tmp_path / "out", **SETTINGS)
    background_file(path, [0, 0, 0, 1e-8, 1e-8, 0])
    with pytest.warns(symgrav.SymgravWarning) as said:
        after = recover_white(orbit, background=path, out=tmp_path / "out", **SETTINGS)
    assert sum("have changed" in str(warning.message) for warning in said) == 2
    np.testing.assert_allclose((c20(after) - c20(before))[[0, 1, 3]], [0, 0, -1e-8], atol=1e-10)


def test_a_series_shows_the_warnings_of_its_spans_also_when_it_keeps_them(tmp_path):
    orbit = orbit_file(tmp_path, 1)
    for _ in range(2):
        with pytest.warns(symgrav.SymgravWarning, match="cannot be trusted"):
            recover_white(orbit, sigma=0.001, out=tmp_path / "out", **SETTINGS)
        notes = json.loads((tmp_path / "out/series.json").read_text())["warnings"]
        assert notes and all("cannot be trusted" in note for note in notes)
        assert "cannot be trusted" in (tmp_path / "out/report.html").read_text()


def test_a_series_and_a_single_field_do_not_share_a_folder(tmp_path):
    orbit, out = orbit_file(tmp_path, 1), tmp_path / "out"
    single, series = SETTINGS | {"every": None}, SETTINGS | {"every": "12h"}
    recover_white(orbit, out=out, **series)
    for settings, gone in ((single, "series.json"), (series, "field.gfc")):
        with pytest.raises(symgrav.SymgravError, match="--overwrite"):
            recover_white(orbit, out=out, **settings)
        recover_white(orbit, out=out, overwrite=True, **settings)
        assert not (out / gone).exists() and (out / "job.toml").exists()


def test_no_file_is_read_once_for_each_span(tmp_path, monkeypatch):
    orbit, path = orbit_file(tmp_path, 1), background_file(tmp_path / "day.asc", [0] * 5)
    opened, unpack = [], formats.packing.unpack
    monkeypatch.setattr(
        formats.packing, "unpack", lambda p, *a: opened.append(str(p)) or unpack(p, *a)
    )
    assert len(recover_white(orbit, background=path, **SETTINGS)) == 4
    assert (opened.count(str(orbit)), opened.count(str(path))) == (2, 1)


@pytest.mark.parametrize(("every", "words"), [("1M", "months or minutes"), ("0.0001s", "No field")])
def test_a_span_that_cannot_be_meant_is_refused(every, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        recover_white(mission(2, "12h", sampling="60s", seed=1), 2, every=every)


def test_a_tide_that_is_reached_twice_acts_once(tmp_path):
    text = aod1b_text(
        {f"OF TYPE {k}": 1e-8 * np.eye(9)[4] for k in ("cos", "sin")}, "PARTIAL TIDE : S2\n"
    )
    (tmp_path / "tides").mkdir()
    for path in (tmp_path / "tides/S2.asc", tmp_path / "copy.asc"):
        path.write_text(text)
    (tide,) = background_of([tmp_path, tmp_path / "tides"]).models
    assert len(tide.doodson) == 1 and np.abs(tide.cosine).max() == pytest.approx(1e-8)
    flown = mission(2, "12h", sampling="60s", seed=1)
    alone = recover_white(flown, 2, forces="none", ocean_tides=path, sigma=1.0).field
    with pytest.warns(symgrav.SymgravWarning, match="acts through another setting"):
        both = recover_white(flown, 2, forces="none", ocean_tides=path, background=path, sigma=1.0)
    np.testing.assert_allclose(both.field.c, alone.c, rtol=0, atol=1e-15)
