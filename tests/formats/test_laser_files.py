"""CRD, CPF, SINEX, BLQ and space weather: values from small files of our own, and damage to them."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav import formats
from symgrav.errors import FormatError
from symgrav.model.network import YEAR, Network, local_axes

CRD = """H1 CRD 2 2026 01 01 00
H2 SITE 7090 5 13 3 ILRS
H3 lageos1 7603901 1155 8820 0 1 1
H4 1 2025 12 31 23 58 0 2026 1 1 0 2 0 0 0 0 0 1 0 2 0
C0 0 532.000 std
11 86340.25 0.04 std 2 120.0 30 na na na na na 0 na
11 60.25 0.05 std 0 120.0 30 na na na na na 0 na
20 86340.25 1000.0 290.0 50 0
20 60.25 1002.0 290.0 50 0
20 61.25 na na na 0
H8
H9
"""
CPF = """H1 CPF 2 SGF 2026 1 1 2 1 01 lageos1
H2 7603901 1155 8820 2026 1 1 0 0 0 2026 1 1 0 5 0 300 1 1 0 0 0 1
H9
10 0 61041 0.000000 0 12000000.000 1.000 2.000
10 0 61041 300.000000 0 11900000.000 1700000.000 2.000
99
"""
SINEX = """%=SNX 2.02 ABC 25:001:00000 ABC 00:000:00000 00:000:00000 C 00014 2 S
+SITE/ID
 7090  A 50107M001 L Somewhere
-SITE/ID
+SOLUTION/EPOCHS
 7090  A    1 C 90:001:00000 20:001:00000 05:001:00000
 7090  A    2 C 20:001:00000 00:000:00000 22:001:00000
-SOLUTION/EPOCHS
+SITE/ECCENTRICITY
 7090  A    1 L 90:001:00000 20:365:86399 XYZ  -1.0000-101.2500   3.0000        70900512
 7090  A    1 L 21:001:00000 00:000:00000 UNE   3.0000   2.0000   1.0000        70900513
-SITE/ECCENTRICITY
+SOLUTION/ESTIMATE
     1 STAX   7090  A    1 15:001:00000 m    2 0.637813700000000E+07 0.1E-02
     2 STAY   7090  A    1 15:001:00000 m    2 0.000000000000000E+00 0.1E-02
     3 STAZ   7090  A    1 15:001:00000 m    2 0.000000000000000E+00 0.1E-02
     4 STAX   7090  A    2 15:001:00000 m    2 0.637813700000000E+07 0.1E-02
     5 STAY   7090  A    2 15:001:00000 m    2 0.500000000000000E+00 0.1E-02
     6 STAZ   7090  A    2 15:001:00000 m    2 0.000000000000000E+00 0.1E-02
     7 VELZ   7090  A    2 15:001:00000 m/y  2 0.100000000000000E+00 0.1E-02
     8 ALOG_E 7090  A ---- 20:001:00000 m    2 0.200000000000000E-01 0.1E-02
     9 TLOG_E 7090  A ---- 20:001:00000 m    2 0.200000000000000E+01 0.1E-02
    10 AEXP_H 7090  A ---- 20:001:00000 m    2 -.300000000000000E-01 0.1E-02
    11 TEXP_H 7090  A ---- 20:001:00000 m    2 0.400000000000000E+01 0.1E-02
-SOLUTION/ESTIMATE
%ENDSNX
"""
BLQ = "$$ Ocean loading displacement\n  50107M001\n$$ lon/lat: 0.0 0.0 0.0\n" + "".join(
    f" {value}" * 11 + "\n" for value in (0.003, 0.002, 0.001, 0, 90, 180)
)
WEATHER = "DATATYPE CssiSpaceWeather\nBEGIN OBSERVED\n" + "".join(
    f"2026 01 0{day}{' ' * 68}{10 * day:4d}{' ' * 30}{100.0 + day:6.1f}{120.0 + day:6.1f} 130.0\n"
    for day in (1, 2, 3)
)
WEATHER_CSV = "DATE,BSRN,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81\n" + "".join(
    f"2026-01-0{day},1,{10 * day},{100 + day},{120 + day}\n" for day in (1, 2, 3)
)


@pytest.mark.parametrize(
    "form", [str.lower, str.upper, lambda text: text.replace("CRD 2", "CRD 1") + text]
)
def test_a_pass_across_midnight(file, form):
    (one,) = formats.read(file(form(CRD)))
    assert one.epochs == symgrav.Epochs.parse(
        ["2025-12-31T23:59:00.25", "2026-01-01T00:01:00.2"], "utc"
    )
    assert one.values[:, 0].tolist() == [299792458 * 0.02, 299792458 * 0.025]
    assert one.conditions["pressure"].tolist() == [1e5, 1.002e5]
    assert one.identity == ("laser_range", "lageos1", "7090")


def test_full_rate_returns_that_are_noise_are_counted(file):
    text = CRD.replace("11 86340.25 0.04 std 2 120.0", "10 86340.25 0.04 std 2 1").replace(
        "11 60.25 0.05 std 0 120.0", "10 60.25 0.05 std 2 2"
    )
    (one,) = formats.read(file(text))
    assert len(one) == 1 and one.dropped == {"laser returns that are flagged as noise": 1}


@pytest.mark.parametrize(
    "text", [CPF, CPF.replace("CPF 2", "CPF 1").replace(" 01 lageos1", " lageos1")]
)
def test_a_prediction(file, text):
    orbit = symgrav.read_orbit(file(text))
    assert (orbit.satellite, orbit.frame, orbit.positions[1, 1]) == ("lageos1", "itrs", 1.7e6)
    assert orbit.epochs == symgrav.Epochs.parse(["2026-01-01", "2026-01-01T00:05:00"], "utc")


def test_a_station_has_its_solution_eccentricity_and_relaxation_by_date(file):
    network = Network.joined([*formats.read(file(SINEX)), *formats.read(file(BLQ))])
    first, start, quake, later = symgrav.Epochs.parse(
        ["2010-01-01", "2015-01-01", "2020-01-01", "2024-01-01"]
    ).nanoseconds
    found = network.telescope("7090", np.array([first, later]), np.array([512, 513])) - [
        6378137,
        0,
        0,
    ]
    years = (later - quake) / YEAR
    right = [
        3 - 0.03 * (1 - np.exp(-years / 4)),
        1.5 + 0.02 * np.log(1 + years / 2),
        2 + 0.1 * (later - start) / YEAR,
    ]
    assert np.allclose(found, [[-1, -101.25, 3], right], rtol=0, atol=1e-8)
    assert np.allclose(
        network.loading("7090", np.zeros(3)).amplitudes[:, 0], [0.002j, 0.001, 0.003]
    )
    assert np.allclose(local_axes(np.array([6378137.0, 0, 0])), np.eye(3)[:, [1, 2, 0]])


@pytest.mark.parametrize("text", [WEATHER, WEATHER_CSV])
def test_space_weather_takes_the_flux_of_the_day_before(file, text):
    (series,) = formats.read(file(text))
    assert series.values.tolist() == [[101, 122, 20], [102, 123, 30]]


def test_the_real_space_weather(data):
    (series,) = formats.read(data / "series/SW-Last5Years.txt.gz")
    assert series.values[0].tolist() == [80.4, 82.7, 0]


@settings(max_examples=600)
@given(
    st.sampled_from([text.encode() for text in (CRD, CPF, SINEX, BLQ, WEATHER, WEATHER_CSV)]),
    st.floats(0, 1),
    st.sampled_from([0, 1, 5, 40, 9999]),
    st.sampled_from([b"", b" ", b"\n", b"\0", b",", b"-", b"9", b"e999", b"e99", b"na", b"\xe9"]),
)
def test_damage_gives_contents_or_a_format_error(file, data, place, length, patch):
    start = int(place * len(data))
    with warnings.catch_warnings(action="ignore"):
        try:
            assert formats.read(path := file(data[:start] + patch + data[start + length :]))
        except FormatError as error:
            assert error.path.startswith(str(path))


@pytest.mark.parametrize(
    ("span", "count"),
    [
        (("2026-01-01", "2026-01-02"), 1),
        (("2025-12-01", "2026-01-01"), 1),
        (("2026-01-05", "2026-02-01"), 0),
        (("2025-12-01", "2025-12-20"), 0),
    ],
)
def test_a_file_far_from_the_span_is_not_parsed(file, span, count):
    nanoseconds = symgrav.Epochs.parse(span).nanoseconds.tolist()
    ((_, contents),) = formats.read_each(file(CRD + CRD), span=nanoseconds)
    assert len(contents) == count
