"""Density tables and orbit tables, as people type them and spreadsheets save them."""

import numpy as np
import pytest

import symgrav
from symgrav.errors import FormatError
from symgrav.missions.density_table import read_density


def written(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "text",
    [
        "1.0D-04 1.0D-06\n0.01 1.0D-08\n",
        "+1e-4 1e-6\n1e-2 1e-8\n",
        "Version 2.1\n0 1\n1e-4, 1e-6\n1e-2, 1e-8\n",
        "2020 noise model\n1e-4\t1e-6\n1e-2\t1e-8\n",
        "frequency (mHz),asd\n0.1,1e-6\n10,1e-8\n",
        "# f [mHz]  ASD [nm/sqrt(Hz)]\n0.1 1000\n10 10\n",
        "# Frequency in mHz, and the noise of the range\n0.1 1e-6\n10 1e-8\n",
        "f;noise\nmHz;µm/√Hz\n0,1;1\n10;0,01\n",
        "asd,f_hz\n1e-8,1e-2\n1e-6,1e-4\n",
        ",freq,asd\n0,1e-4,1e-6\n1,1e-2,1e-8\n",
    ],
)
def test_a_density_table_keeps_its_rows_and_units(tmp_path, text):
    np.testing.assert_allclose(read_density(written(tmp_path, text)), [[1e-4, 1e-6], [1e-2, 1e-8]])


@pytest.mark.parametrize(
    ("top", "said"),
    [
        ("f,asd\nn/a,1e-6", "line 2: 'n/a' is no number"),
        ("f,asd\n#DIV/0!,1e-6", "line 2: '#DIV/0!' is no number"),
        ("f,asd\nabout 0.001,1e-6", "line 2: 'about"),
        ("1e-4,", "line 1: must have two columns"),
        ("f,PSD (m^2/Hz)", "is a power"),
        ("period (s),asd", "frequency in Hz"),
        ("1,1e-8", "line 2: must have frequencies that increase"),
    ],
)
def test_a_doubtful_density_table_is_refused_with_its_cause(tmp_path, top, said):
    with pytest.raises(FormatError, match=said):
        read_density(written(tmp_path, f"{top}\n1e-2,1e-8\n1e-1,1e-8\n"))


def orbit_on(tmp_path, date):
    rows = "".join(f"{date.format(k)},A\N{NO-BREAK SPACE}1,itrs,7000,{k},0\n" for k in range(3))
    return symgrav.read_orbit(written(tmp_path, "epoch_gps,satellite,frame,x_km,y,z\n" + rows))


@pytest.mark.parametrize("day", ["14/01/2020", "1/14/2020", "14.01.2020", "14 Jan 2020"])
def test_a_spreadsheets_date_is_read_where_it_is_certain(tmp_path, day):
    orbit = orbit_on(tmp_path, day + " 13:00:0{}")
    assert (orbit.epochs.iso()[-1], orbit.satellite) == ("2020-01-14T13:00:02", "A 1")


@pytest.mark.parametrize(
    ("date", "said"),
    [("01/02/2020 13:00:0{}", "day or the month"), ("1/14/2020 13:0{}", "its seconds")],
)
def test_a_spreadsheets_date_is_not_guessed(tmp_path, date, said):
    with pytest.raises(FormatError, match=f"line 2: .*{said}"):
        orbit_on(tmp_path, date)
