"""What other programs find in the fields and orbits that symgrav writes."""

import bz2
import gzip
import lzma
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import fit_white, mission, recover_white, rough_field

import symgrav
from symgrav import Epochs, Orbit
from symgrav.errors import InputError, SymgravWarning
from symgrav.formats.fields import icgem

EPOCHS = Epochs.parse("2019-09-03T06:00:00").shifted([0, 10, 20])
ORBIT = Orbit(
    EPOCHS,
    [[6800000.1234, y, -200.25] for y in (0, 75000, 150000)],
    [[0, 7500, 0.25]] * 3,
    "itrs",
    "L47",
    [np.array([[25, -10, 3], [-10, 16, 6], [3, 6, 9]]) * 1e-6] * 3,
    EPOCHS.nanoseconds[2:],
)


def written(orbit, path):
    symgrav.write_orbit(orbit, path)
    return symgrav.read_orbit(path)


def test_sp3_has_the_columns_of_its_specification(tmp_path):
    back = written(ORBIT, tmp_path / "x.SP3")
    lines = (tmp_path / "x.SP3").read_text().splitlines()
    assert lines[:2] == [
        "#dV2019  9  3  6  0  0.00000000       3 ORBIT ITRF  FIT SYMG",
        "## 2069 194400.00000000    10.00000000 58729 0.2500000000000",
    ]
    assert {len(line) for line in lines[:18]} == {60} and lines[12][9:12] == "GPS"
    assert lines[-5:] == [
        "*  2019  9  3  6  0 20.00000000",
        "PL47   6800.000123    150.000000     -0.200250 999999.999999                  M",
        "EP     5    4    3       0 -5000000  2000000        0  5000000        0        0",
        "VL47      0.000000  75000.000000      2.500000 999999.999999",
        "EOF",
    ]
    assert (back.epochs, back.satellite, [*back.breaks]) == (EPOCHS, "L47", [*ORBIT.breaks])
    np.testing.assert_allclose(back.covariances, ORBIT.covariances)


def test_a_real_sp3_file_is_written_as_it_came(data, tmp_path):
    original = min((data / "orbits/gracefo_rso_2024-02").iterdir())
    symgrav.write_orbit(symgrav.read_orbit(original), tmp_path / "x.sp3")
    theirs, ours = (path.read_text().splitlines() for path in (original, tmp_path / "x.sp3"))
    assert (ours[0][2:39], ours[1], ours[2]) == (theirs[0][2:39], theirs[1][:60], theirs[2][:60])
    assert [line[:46] for line in ours if line[0] in "PV"] == [
        line[:46] for line in theirs if line[0] in "PV"
    ]


@pytest.mark.parametrize("scale", ["gps", "utc", "tai", "tt", "bdt"])
def test_an_inertial_orbit_returns_from_sp3_with_its_name(tmp_path, scale):
    epochs = replace(Epochs.parse("2016-12-31T23:59:50", "utc").shifted([0, 10, 20]), scale=scale)
    orbit = Orbit(epochs, ORBIT.positions, None, "gcrs", "Swarm A")
    back = written(orbit, tmp_path / "x.sp3.gz")
    assert (back.epochs, back.frame, back.satellite) == (epochs, "itrs", "Swarm A")
    assert np.abs(back.to_frame("gcrs").positions - orbit.positions).max() < 1e-3


def test_what_sp3_cannot_hold_is_said(tmp_path):
    with pytest.raises(InputError, match="999,999 km"):
        written(replace(ORBIT, positions=1e3 * ORBIT.positions), tmp_path / "x.sp3")
    with pytest.warns(SymgravWarning, match="1 to 9999 mm"):
        back = written(replace(ORBIT, covariances=ORBIT.covariances / 1e4), tmp_path / "x.sp3")
    np.testing.assert_allclose(back.covariances[0].diagonal(), 1e-6)


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [("", bytes), (".GZ", gzip.decompress), (".bz2", bz2.decompress), (".xz", lzma.decompress)],
)
@pytest.mark.parametrize("name", ["x", "x.txt", "run.2020"])
def test_a_name_that_promises_no_format_gets_the_usual_one(tmp_path, name, suffix, unpack):
    symgrav.write_orbit(ORBIT, path := tmp_path / (name + suffix))
    assert unpack(path.read_bytes()).startswith(b"CCSDS_OEM_VERS")
    symgrav.write_field(rough_field(2), path)
    assert unpack(path.read_bytes()).startswith(b"begin_of_head")


@pytest.mark.parametrize(
    "suffix", [".csv", ".XML", ".nc", ".csv.gz", ".tar.gz", ".zip", ".Z", "other"]
)
def test_a_name_that_promises_another_format_is_refused(tmp_path, suffix):
    with pytest.raises(InputError, match=r"End the name in \.oem or \.sp3"):
        symgrav.write_orbit(ORBIT, tmp_path / ("x" + suffix.replace("other", ".gfc")))
    with pytest.raises(InputError, match=r"End the name in \.gfc"):
        symgrav.write_field(rough_field(2), tmp_path / ("x" + suffix.replace("other", ".sp3")))
    assert not list(tmp_path.iterdir())


def days_in_name(text):
    """Where lenapy looks for them."""
    return re.findall(r"^modelname +\S*_(\d{7})-(\d{7})$", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("stop", "last"),
    [("09-30T23:59:50", 273), ("10-01T00:00:00", 273), ("10-01T00:00:18", 273), ("10-01T01:00:00", 274),
     ("09-01T00:00:10", 244)],
)  # fmt: skip
def test_a_midnight_adds_no_day_to_a_span(stop, last):
    text = icgem.to_text(rough_field(2), span=["2019-09-01T00:00:00", f"2019-{stop}"])
    assert days_in_name(text) == [("2019244", f"2019{last}")]
    assert ("time_period_of_data    20190901 - 20190930   (mid: 20190916)" in text) == (last == 273)


def test_estimated_fields_state_their_days(tmp_path):
    flown = mission(degree=3, duration="6h")
    solution = recover_white(flown.orbits, 3, forces="none", out=tmp_path / "run")
    symgrav.combine([tmp_path / "run"], out=tmp_path / "sum")
    fit_white(flown.orbits, flown.field, forces="none", out=tmp_path / "fit")
    run, combined, fit = (tmp_path / name / "field.gfc" for name in ("run", "sum", "fit"))
    assert days_in_name(run.read_text()) == days_in_name(combined.read_text()) == [("2020001",) * 2]
    assert not days_in_name(fit.read_text())
    series = symgrav.read_series(shutil.copy(run, tmp_path / "copy.gfc"))
    assert series.epochs.iso() == ["2020-01-01T12:00:00"]
    theirs = pytest.importorskip("pyshtools").shio.read_icgem_gfc(run, errors="formal")
    assert np.array_equal(theirs[0], [solution.field.c, solution.field.s])
