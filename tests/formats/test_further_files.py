"""Kinematic orbits of GOCE and AIUB, tides as heights, GROOPS' supplements, and foreign formats."""

import contextlib
import warnings
from dataclasses import replace

import numpy as np
import pytest
from helpers import aod1b_text, fit_white, mission
from hypothesis import given, settings
from hypothesis import strategies as st
from test_dialects import SP3, oem
from test_file_formats import ICGEM
from test_saved_files import CSV, GROOPS, LASER, SAVED

import symgrav
from symgrav import formats
from symgrav.errors import FormatError
from symgrav.formats.tracking import tracking_csv

KIN = """Kinematic positions                                              01-JAN-20 00:00
--------------------------------------------------------------------------------
LOCAL GEODETIC DATUM: IGb14     EPOCH: 2020-01-01 00:00:00     RMS OF UNIT WEIGHT (L1): 0.002000

 STATION NAME     WEEK  SECONDS       X (M)          Y (M)          Z (M)     F

 SWMA L47         2086  259200.   6800000.1250      -100.5000       200.2500  K  25. 16. 9. 1. 2. 3.
 SWMA L47         2086  259210.         0.0000         0.0000         0.0000  X  0. 0. 0. 0. 0. 0.
 SWMA L47         2086  259220.5  6799000.0000    150000.0000       200.0000  K  25. 16. 9. 1. 2. 3.
"""
RECORD = """<SP3c_Record><Time_Information><GPS_Time><Start><Gregorian><Year>2010</Year><Month>2</Month>
<Day_of_Month>3</Day_of_Month><Hour>0</Hour><Minute>0</Minute><Second>{}</Second></Gregorian></Start>
</GPS_Time></Time_Information><List_of_Satellite_IDs><L15><Position unit="km">
<X>{}</X><Y>0.0</Y><Z>0.0</Z></Position>{}</L15></List_of_Satellite_IDs></SP3c_Record>
"""
SPEED = '<Velocity unit="dm/s"><X>0</X><Y>77000</Y><Z>0</Z></Velocity>'
KINEMATIC = "".join(RECORD.format(*row, "") for row in ((0.000123, 6630.5), (1, 0), (2, 6630.25)))
DYNAMIC = f"<SST_PRD_2>{RECORD.format(10, 6631, SPEED)}</SST_PRD_2>"
PSO = f"<Earth_Explorer_File><SST_PSO_2>{DYNAMIC}<SST_PKI_2>{KINEMATIC}</SST_PKI_2></SST_PSO_2>\n"
# Two rows of FES2004 as the IERS gives its heights, by Lyard et al. (2006).
HEIGHTS = """Normalized, in cm
Doodson Darw  n   m    Csin+     Ccos+       Csin-     Ccos-       C+   eps+      C-   eps-
 56.554 Sa    2   0 -0.046604 -0.000903    0.000000  0.000000   0.0466 268.890 0.0000   0.000
255.555 M2    2   1 -0.991591 -0.360545   -0.253804  0.123315   1.0551 250.019 0.2822 295.914
"""
POLE = """n m Anm (Real) Bnm (Real) Anm (Imaginary) Bnm (Imaginary)
2 0 0.0 0.0 0.0 0.0
2 1 -0.5 0.25 0.125 -0.75
2 2 0.0 0.0 0.0 0.0
"""
COVARIANCES = GROOPS.replace("-9 2", "-5 2").replace("e-3\n", "e-3 0 0 0\n")
AOD = aod1b_text({f"FOR 2020-01-01 0{h}:00:00 OF TYPE glo": np.full(9, 1e-11) for h in (0, 3)})
GRGS = (
    "own\n AE 1/F GM OMEGA\n0.63781363E+070.29825700E+030.3986004415E+150.72921150E-04\n L M CBAR SBAR\n"
    "  2  0   -0.48000E-03 0.00000E+00\n  2  1    0.0E+00 0.0E+00\n  2  2    0.25000E-05-0.10000E-05\n"
)
CSR = (
    "(2A10,3E20.10)\nown   3.986004415E+14  6378136.30\n(A6,2I3,2D21.13)\nRECOEF  2  0 -4.8D-04  0.0D+00\n"
    "RECOEF  2  1  0.0D+00  0.0D+00\nRECOEF  2  2  2.5D-06 -1.0D-06\n"
)
SAMPLES = {
    "kin": KIN, "pso": PSO, "heights": HEIGHTS, "pole": POLE, "covariances": COVARIANCES, "aod": AOD,
    "grgs": GRGS, "csr": CSR,
}  # fmt: skip


def test_a_bernese_orbit(file):
    orbit = symgrav.read_orbit(file(KIN))
    assert (orbit.satellite, orbit.frame) == ("SWMA L47", "itrs")
    assert orbit.epochs == symgrav.Epochs.parse("2020-01-01").shifted([0, 20.5])
    assert orbit.positions[0].tolist() == [6800000.125, -100.5, 200.25]
    np.testing.assert_allclose(orbit.covariances[0] / 4e-6, [[25, 1, 2], [1, 16, 3], [2, 3, 9]])
    assert sum(orbit.dropped.values()) == 1


def test_goce_gives_its_kinematic_orbit_or_else_the_other(file):
    orbit = symgrav.read_orbit(file(PSO))
    assert orbit.epochs == symgrav.Epochs.parse("2010-02-03").shifted([0.000123, 2])
    assert orbit.positions[:, 0].tolist() == [6630500, 6630250] and orbit.velocities is None
    assert symgrav.read_orbit(file(f"<SST_PSO_2>{DYNAMIC}")).velocities.tolist() == [[0, 7700, 0]]


def test_tide_heights_give_the_coefficients_that_the_iers_derived(file, data):
    (whole,), (own,) = (
        formats.read(p) for p in (data / "tides/fes2004_Cnm-Snm.dat.gz", file(HEIGHTS))
    )
    for row, places in enumerate(([4], [5, 6])):
        theirs = list(whole.doodson).index(own.doodson[row])
        for part in ("cosine", "sine"):
            ours = getattr(own, part)[row, places]
            np.testing.assert_allclose(ours, getattr(whole, part)[theirs, places], rtol=1e-3)


def test_a_diurnal_height_peaks_as_its_phase_says(file):
    """A height of cos(theta + chi - 30 degrees) has eps = 90 - 30, and chi is 90 degrees for K1."""
    row = "165.555 K1 2 0 0.866025 0.5 0 0 1.0 60.0 0 0\n"
    (model,) = formats.read(file(HEIGHTS[: HEIGHTS.index(" 56.554")] + row))
    assert np.degrees(np.arctan2(model.sine[0, 4], model.cosine[0, 4])) == pytest.approx(
        -60, abs=1e-3
    )


def test_the_ocean_pole_tide_follows_the_conventions_and_counts_once(file):
    """Their eq. 6.24 is that of these coefficients, with which R_2 = 2.6866e-4."""
    per_arcsecond = 2.6866e-4 * np.pi / 648000
    real, imaginary = np.linalg.solve(
        per_arcsecond * np.array([[0.687, -0.0036], [0.0036, 0.687]]),
        [[-2.1778e-10, 1.7232e-10 * 0.03365], [2.1778e-10 * 0.01724, -1.7232e-10]],
    )
    path = file(POLE.replace("-0.5 0.25 0.125 -0.75", " ".join(map(str, [*real, *imaginary]))))
    field, epochs = mission().field, symgrav.Epochs.parse("2020-01-01").shifted([0, 6000])
    ends = [
        symgrav.propagate(field, [6.9e6, 0, 0, 0, 5000, 5700], epochs, **own).positions[-1]
        for own in (
            {},
            {"forces": "ocean-pole-tide"},
            {"forces": "ocean-pole-tide", "background": path},
        )
    ]
    assert np.linalg.norm(ends[2] - ends[1]) < 1e-3 * np.linalg.norm(ends[1] - ends[0])


def groops_file(path, kind, epochs, values):
    rows = "".join(
        f"{58849 + t / 86400:.14f} {' '.join(map(repr, row))}\n"
        for t, row in zip(epochs.seconds.tolist(), values.tolist(), strict=True)
    )
    path.write_text(f"groops instrument version=20200123\n{kind} 1\n{len(values)}\n{rows}")
    return path


@pytest.mark.filterwarnings("ignore")
def test_groops_corrections_are_added_and_covariances_weigh(tmp_path):
    flown = mission(4, "2h", mission="grace")
    (rate,), orbit = flown.series, flown.orbits[0]
    light, antenna = 1e-5 * np.random.default_rng(0).normal(size=(2, len(rate), 3))
    measured = np.c_[np.full(len(rate), 2e5), rate.values, 0 * rate.values] - light - antenna
    files = [
        groops_file(tmp_path / f"{k}.txt", -9, rate.epochs, v)
        for k, v in enumerate((measured, light))
    ]
    files.append(groops_file(tmp_path / "antenna.txt", -9, rate.epochs[:-3], antenna[:-3]))
    variances = np.tile([1e-4, 1e-4, 1e-4, 0, 0, 0], (len(orbit), 1))
    variances[100:200] *= 1e8
    files.append(groops_file(tmp_path / "GRACE-A_covariance.txt", -5, orbit.epochs, variances))
    settings = {
        "forces": "none",
        "rename": {"first": "GRACE-A", "second": "GRACE-B"},
        "robust": False,
    }
    summary = fit_white([orbit, flown.orbits[1], *files], flown.field, **settings).summary
    assert summary["residual_rms"]["range_rate"] < 2.2e-7
    assert summary["screening"]["range_rate epochs that lack a correction"] == 3
    assert summary["sigma"]["position (stated errors)"] == pytest.approx(0.93, abs=0.05)
    with pytest.raises(symgrav.SymgravError, match="corrections"):
        fit_white([orbit, flown.orbits[1], files[1]], flown.field, **settings)


def test_gnv_serves_where_gni_repeats_it():
    flown = mission(4, "1h")
    inertial = replace(flown.orbits[0], source="GNI1B_2020-01-01_C_04.txt")
    fixed = replace(
        inertial,
        source="GNV1B_2020-01-01_C_04.txt",
        covariances=np.tile(1e-4 * np.eye(3), (360, 1, 1)),
    )
    summary = fit_white([inertial, fixed], flown.field, forces="none").summary
    assert list(summary["sigma"]) == ["position (stated errors)"]


def test_level1b_alignments_and_flagged_laser_ranges_are_left_out(file, tmp_path):
    assert len(formats.read(file(LASER.replace("00000001", "10000000")))[1]) == 1
    (path := tmp_path / "QSA1B_2020-01-01_C_04.txt").write_text(
        LASER.replace("biased_range", "quatangle")
    )
    with pytest.raises(FormatError, match="QSA1B"):
        formats.read(path)


def test_contradictions_within_a_file(file):
    slow = CSV.replace("7.5,0.25", "0.0075,0.00025").replace("0.5,0.0075", "0.0005,0.0075")
    with pytest.warns(symgrav.SymgravWarning, match="multiplied by 1000"):
        assert symgrav.read_orbit(file(slow)).velocities[0, 1] == 7500
    with pytest.warns(symgrav.SymgravWarning, match="their frame"):  # by the Earth's rotation
        symgrav.read_orbit(file(SP3.replace("VL09      0.000000", "VL09  -5177.000000")))
    with pytest.raises(FormatError, match="REF_FRAME twice"):
        symgrav.read_orbit(file(oem("GPS", ("REF_FRAME = ITRF", 1, (0, 10)))))
    with pytest.warns(symgrav.SymgravWarning, match="radius twice"):
        symgrav.read_field(file(ICGEM.replace("end_of_head", "radius 6378000.0\nend_of_head")))


def test_utc_beyond_the_leap_seconds_is_announced(file):
    with pytest.warns(symgrav.SymgravWarning, match="leap seconds"):
        symgrav.read_orbit(file(CSV.replace("2020-", "2120-")))


@pytest.mark.parametrize("name", ["=1+1", "-A", "'@x"])
def test_a_name_in_a_tracking_file_stays_text_and_reads_back(file, name):
    series = symgrav.Tracking("range", symgrav.Epochs.parse("2020-01-01"), [1.0], (name, "B"))
    text = tracking_csv.to_text(series)
    assert f",'{name}," in text and formats.read(file(text))[0].satellites == (name, "B")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("     3.04           OBSERVATION DATA    M       RINEX VERSION / TYPE\n", "RINEX"),
        (
            "1 25544U 98067A   20001.5  .00001  00000-0  1-4 0  9990\n2 25544  51.6 1 1 1 1 15.5\n",
            "TLE",
        ),
        ("CCSDS_OPM_VERS = 2.0\n", "OPM"),
        (b"\x89HDF\r\n\x1a\n", "netCDF"),
        ("epoch_gps,satellite,value1\n2020-01-01,A,1\n", "column type"),
        (HEIGHTS.replace("in cm", ""), "unit"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(file, text, words):
    with pytest.raises(FormatError, match=words):
        formats.read(file(text))


def test_an_epoch_between_two_spans_names_the_hole(file):
    text = "earth_gravity_constant 3.986e14\nradius 6378136.3\nerrors no\nformat icgem2.0\nend_of_head\n"
    text += (
        "gfct 2 0 1e-4 0 20100101.0000 20110101.0000\ngfct 2 0 2e-4 0 20120101.0000 20130101.0000\n"
    )
    with pytest.raises(symgrav.SymgravError, match="hole between its spans"):
        symgrav.read_field(file(text), "2011-06-01")


FOLDERS_WITHOUT_READERS = ("gnss", "ilrs", "mass")


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_every_real_file_opens_or_is_refused_by_its_name(data):
    unknown = []
    folders = [path for path in data.iterdir() if path.name not in FOLDERS_WITHOUT_READERS]
    for path in (path for folder in folders for path in folder.glob("**/*") if path.is_file()):
        try:
            formats.read(path)
        except FormatError as error:
            unknown += [path.name] * ("in no format" in str(error))
    assert unknown == []


def numbers(path):
    (one,) = formats.read(path)
    return [v.tolist() for v in vars(one).values() if isinstance(v, np.ndarray)]


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.filterwarnings("ignore")
def test_a_saved_form_gives_the_clean_result_or_is_refused(file, name, form):
    expected, doubtful = numbers(file(SAMPLES[name])), form in ("semicolons", "quotes", "title")
    with contextlib.suppress(FormatError) if doubtful else contextlib.nullcontext():
        assert numbers(file(SAVED[form](SAMPLES[name]))) == expected


@settings(max_examples=800)
@given(
    st.sampled_from([text.encode() for text in SAMPLES.values()]),
    st.floats(0, 1),
    st.sampled_from([0, 1, 5, 40, 9999]),
    st.sampled_from(
        [b"", b" ", b"\n", b"\0", b",", b"-", b"9", b"e999", b"e99", b"nan", b"\xe9", b"<"]
    ),
)
def test_damage_gives_contents_or_a_format_error(file, data, place, length, patch):
    start = int(place * len(data))
    with warnings.catch_warnings(action="ignore"):
        try:
            assert formats.read(path := file(data[:start] + patch + data[start + length :]))
        except FormatError as error:
            assert error.path.startswith(str(path))
