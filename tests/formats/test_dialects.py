"""Ordinary files in other dialects, and files that contradict themselves."""

import numpy as np
import pytest

import symgrav
from symgrav import formats
from symgrav.earth import tides

SP3 = """#cV2023  1 31  0  0  0.00000000       2 ORBIT ITRF  FIT  TST
## 2247 172800.00000000    20.00000000 59975 0.0000000000000
%c L  cc GPS ccc
*  2023  1 31  0  0  0.00000000
PL09      0.000000   7100.000000      0.000000 999999.999999
VL09      0.000000      0.000000  74000.000000 999999.999999
*  2023  1 31  0  0 20.00000000
PL09      0.000000   7098.400000    148.000000 999999.999999
VL09      0.000000      0.000000  74000.000000 999999.999999
EOF
"""
TIMES = ["2023-01-31", "2023-01-31T00:00:20"]
TIDES = "unit = 10^-11\nDoodson Darw l m DelC+ DelS+ DelC- DelS-\n"


def oem(system, *segments):
    text = "CCSDS_OEM_VERS = 2.0\n"
    for keys, y, seconds in segments:
        text += "META_START\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\n"
        text += f"TIME_SYSTEM = {system}\n{keys}\nMETA_STOP\n"
        text += "".join(f"2023-04-03T00:00:{s:02d} 7000 {y} 0 0 7.5 0\n" for s in seconds)
    return text


def test_sp3_velocities_in_metres_a_second_are_mended(file):
    with pytest.warns(symgrav.SymgravWarning, match="multiplied by 10"):
        assert symgrav.read_orbit(file(SP3.replace("74000.0", " 7400.0"))).velocities[0, 2] == 7400


def test_sp3_without_a_scale_takes_the_users_or_says_so(file):
    text = SP3.replace("GPS", "ccc")
    assert symgrav.read_orbit(file(text), time_scale="utc").epochs == symgrav.Epochs.parse(
        TIMES, "utc"
    )
    with pytest.warns(symgrav.SymgravWarning, match="--time-scale"):
        symgrav.read_orbit(file(text))


@pytest.mark.parametrize("change", [("#c", "#k"), ("2023  1 31  0  0 20", "2023  2  0  0  0 20")])
def test_sp3_dialects(file, change):
    assert symgrav.read_orbit(file(SP3.replace(*change))).epochs == symgrav.Epochs.parse(TIMES)


@pytest.mark.parametrize(
    ("fraction", "nanoseconds"),
    [("000000000023148", 2000), ("000001428898148", 123456800), ("000115740738693", 10**10)],
)
def test_a_modified_julian_date_keeps_its_digits(file, fraction, nanoseconds):
    text = (
        f"# MJD x y z xx yy zz xy xz yz\n59975.{fraction} 7000000.0 0.0 0.0 1e-4 1e-4 1e-4 0 0 0\n"
    )
    assert (
        symgrav.read_orbit(file(text)).epochs.nanoseconds
        - symgrav.Epochs.parse(TIMES[0]).nanoseconds
        == nanoseconds
    )


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("mjd_utc,sod", ["59975,0", "59975,20"]),
        ("time", ["2023-01-31 00:00:00+00:00", "2023-01-30 18:30:20-05:30"]),
    ],
)
def test_times_in_a_table(file, heading, rows):
    text = f"{heading},frame,x_m,y_m,z_m\n" + "".join(
        f"{row},itrs,7000000,{k},0\n" for k, row in enumerate(rows)
    )
    assert symgrav.read_orbit(file(text)).epochs == symgrav.Epochs.parse(TIMES, "utc")


def test_epochs_that_collapse_are_refused(file):
    with pytest.raises(symgrav.SymgravError, match="at only 1 epochs"):
        symgrav.read_orbit(
            file(
                "mjd_utc,frame,x_m,y_m,z_m\n"
                + "".join(f"59975,itrs,7000000,{k},0\n" for k in range(5))
            )
        )


def test_oem_padding_and_barycentric_time(file):
    text = oem(
        "GPS", ("", 1, (0, 10, 20)), ("USEABLE_START_TIME = 2023-04-03T00:00:20", 2, (10, 20, 30))
    )
    assert symgrav.read_orbit(file(text)).positions[:, 1].tolist() == [1e3, 1e3, 2e3, 2e3]
    tt, tdb = (
        symgrav.read_orbit(file(oem(scale, ("", 1, (0, 10))))).epochs.nanoseconds[0]
        for scale in ("TT", "TDB")
    )
    assert tt - tdb == pytest.approx(
        1.657e6, rel=0.03
    )  # the yearly term is at its largest in April


@pytest.mark.parametrize(
    "text",
    [
        "6378136.3, 3.986004415e+14, 0.0, 2\n2, 0, -4.8e-04, 0.0\n2, 1, 0.0, 0.0, 1.0e-11, 1.0e-11\n"
        "2, 2, 2.5e-06, -1.0e-06, 1.0e-11, 1.0e-11\n",
        "own\n AE 1/F GM OMEGA\n0.63781363E+070.29825700E+030.3986004415E+150.72921150E-04\n"
        " L M DOT CBAR SBAR\n  2  0   -0.48000E-03 0.00000E+00\n  2  1    0.00000E+00 0.00000E+00\n"
        "  2  2    0.25000E-05-0.10000E-05  .10E-10  .10E-10\n",
        "(2A10,3E20.10)\nown   3.986004415E+14  6378136.30\n(A6,2I3,2D21.13,2D11.4,F4.0)\n"
        "RECOEF  2  0 -4.8D-04  0.0D+00\nRECOEF  2  1  0.0D+00  0.0D+00\n"
        "RECOEF  2  2  2.5D-06 -1.0D-06 1.0D-11 1.0D-11 -1.\n",
    ],
    ids=["pyshtools", "GRGS", "CSR"],
)
def test_tables_of_coefficients(file, text):
    field = symgrav.read_field(file(text))
    assert (field.gm, field.radius, field.c[2, 2], field.s[2, 2], field.c_error[2, 2]) == (
        3.986004415e14,
        6378136.3,
        2.5e-6,
        -1e-6,
        1e-11,
    )


def test_icgem_spans_need_no_key(file):
    text = "earth_gravity_constant 3.986e14\nradius 6378136.3\nerrors no\nend_of_head\n"
    text += "gfc 0 0 1.0 0.0\ngfc 2 0 0.0 0.0\ngfc 2 1 0.0 0.0\n"
    text += "gfct 2 2 0.0 0.0 20110101.0000 20150101.0000\n"
    text += "acos 2 2 3e-10 0.0 20110101.0000 20150101.0000 2.0\n"
    assert symgrav.read_field(file(text), "2012-01-01").c[2, 2] == pytest.approx(
        -3e-10, rel=1e-4, abs=0
    )


def test_tide_tables(file):
    (model,) = formats.read(file(TIDES + "2A5.555 x 2 2 1 0 0 0\n"))
    assert tides.multipliers(model.doodson).tolist() == [[2, 5, 0, 0, 0, 0]]
    with pytest.warns(symgrav.SymgravWarning, match="twice"):
        assert formats.read(file(TIDES + "273.555 S2 2 2 1 0 0 0\n" * 2))[0].cosine[0, 7] == 2e-11
    with pytest.warns(symgrav.SymgravWarning, match="cut short"):
        formats.read(file(TIDES + "145.555 O1 2 2 1 0 0 0\n255.555 M2 2 1 1 0 0 0\n"))


def test_the_real_tides_raise_no_doubt(data, recwarn):
    assert (
        np.isfinite(formats.read(data / "tides/fes2004_Cnm-Snm.dat.gz")[0].cosine).all()
        and not recwarn
    )
