import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav import formats
from symgrav.errors import FormatError, SymgravWarning
from symgrav.formats import packing
from symgrav.formats.fields import icgem
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit

pytestmark = pytest.mark.filterwarnings("error::symgrav.errors.SymgravWarning")

SP3 = """\
#dV2020  1  1  0 59  0.00000000       3 ORBIT IGS14 FIT TEST
## 2086 262740.00000000    60.00000000 58849 0.0409722222222
+    1   L01
%c L  cc UTC ccc cccc
*  2020  1  1  0 59  0.00000000
PL01  1000.1234567-16000.1234567  3000.0000001 999999.999999
EP    10   20   30        0  5000000        0        0        0        0        0
VL01 10000.0000000-20000.0000000-30000.0000000 999999.999999
EV     1    1    1
*  2020  1  1  0 60  0.00000000
PL01  1001.0000000-16001.0000000  3001.0000000 999999.999999                  M
EP    10   20   30
VL01 10001.0000000-20001.0000000-30001.0000000 999999.999999
*  2020  1  1  1  1  0.00000000
PL01     0.0000000     0.0000000     0.0000000 999999.999999
EOF
"""
SEGMENT = """\
META_START
OBJECT_NAME = Sat é
CENTER_NAME = EARTH
REF_FRAME = EME2000
TIME_SYSTEM = TAI
STOP_TIME = 2020-032T00:0{0}:20
META_STOP
COMMENT states
2020-032T00:0{0}:00 7000.0 1.0 2.0 0.100 7.500 0.250
2020-032T00:0{0}:10 7001.0 1.0 2.0 0.100 7.500 0.250
2020-032T00:0{0}:20 7002.0 1.0 2.0 0.100 7.500 0.250
"""
OEM = "CCSDS_OEM_VERS = 2.0\n" + SEGMENT.format(0) + SEGMENT.format(1)
GEORB = """\
GEORB format file
Orbiting Object/Satellite : Sat
Reference Frame : ITRF
Time scale : Terrestrial Time
Orbit arc length (hours) : 0.005556
end_of_header
59000 51.183999935 7000000.5 1.0 2.0 3.000 4.000 5.125
59000 61.184000210 7000001.5 1.0 2.0 3.000 4.000 5.125
59000 71.183999758 7000002.5 1.0 2.0 3.000 4.000 5.125
"""
HEAD = """\
radius of the Earth, as in Müller's notes
product_type gravity_field
earth_gravity_constant 3.986004415D+14
radius 6378136.3
max_degree 2
errors formal
tide_system zero-tide
end_of_head
gfc 2 1 2.0d-10 1.0d-09 1.0d-12 2.0d-12
gfc 2 2 2.0D-06 -1.0D-06 1.0D-12 2.0D-12
"""
ICGEM = HEAD + "gfc 2 0 -4.8d-04 0.0d+00 3.0d-12 0.0d-12\n"
VARYING = HEAD + (
    "gfct 2 0 1.0 0 0 0 20000101\ntrnd 2 0 1.0d-1 0 0 0\n"
    "acos 2 0 0.01 0 0 0 1.0\nasin 2 0 0.001 0 0 0 16.0\n"
)
SPANS = HEAD.replace("errors", "format icgem2.0\nerrors") + (
    "gfct 2 0 1.0 0 0 0 20000101.0000 20040101.0000\n"
    "gfct 2 0 2.0 0 0 0 20040101.0000 20120101.0000\n"
    "trnd 2 0 0.1 0 0 0 20040101.0000 20120101.0000\n"
)


def test_detection_is_by_content(file):
    names = [formats.detect(file(text)) for text in (SP3, OEM, GEORB, ICGEM)]
    assert names == ["SP3", "CCSDS OEM", "GEORB orbit", "ICGEM"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_gzip(file, encoding, end):
    orbit = symgrav.read_orbit(file(gzip.compress(OEM.replace("\n", end).encode(encoding))))
    assert (orbit.satellite, len(orbit)) == ("Sat é", 6)


@pytest.mark.parametrize(
    "text", [SP3, SP3.removesuffix("EOF\n"), SP3.replace("  3 ORB", "  9 ORB")]
)
def test_sp3(file, text):
    orbit = symgrav.read_orbit(file(text))
    assert orbit.epochs == Epochs.parse(["2020-01-01T00:59", "2020-01-01T01:00"], "utc")
    assert orbit.positions[0] == pytest.approx([1000123.4567, -16000123.4567, 3000000.0001], 1e-15)
    assert orbit.velocities[0] == pytest.approx([1000, -2000, -3000])
    assert orbit.covariances[0] * 1e4 == pytest.approx(np.array([[1, 1, 0], [1, 4, 0], [0, 0, 9]]))
    assert orbit.breaks.tolist() == [orbit.epochs.nanoseconds[1]]
    assert (orbit.frame, sum(orbit.dropped.values())) == ("itrs", 1)


def test_sp3_with_several_satellites(file):
    path = file(SP3.replace("EOF", "P  7  1000.000000   2000.000000   3000.000000"))
    assert symgrav.read_orbit(path, "G07").positions.tolist() == [[1e6, 2e6, 3e6]]
    with pytest.raises(FormatError, match="G07, L01"):
        symgrav.read_orbit(path)


def test_oem_segments(file):
    orbit = symgrav.read_orbit(file(OEM))
    assert orbit.epochs[0] == Epochs.parse("2020-02-01", "tai")
    assert [*orbit.positions[0], *orbit.velocities[0]] == [7e6, 1e3, 2e3, 100, 7500, 250]
    assert (orbit.frame, orbit.breaks.tolist()) == ("eme2000", [orbit.epochs.nanoseconds[3]])


def test_georb_tags_lose_their_rounding(file):
    orbit = symgrav.read_orbit(file(GEORB))
    assert orbit.epochs == Epochs.parse("2020-05-31").shifted([0, 10, 20])
    assert orbit.positions[0].tolist() == [7000000.5, 1, 2]


def test_icgem(file):
    field = symgrav.read_field(file(ICGEM))
    assert field.c.tolist() == [[1, 0, 0], [0, 0, 0], [-4.8e-4, 2e-10, 2e-6]]
    assert (field.radius, field.tide_system, field.s_error[2, 2]) == (6378136.3, "zero_tide", 2e-12)


def test_icgem_whose_first_line_has_no_errors(file):
    field = symgrav.read_field(file(ICGEM.replace("gfc 2 1", "gfc 0 0 1.0 0.0\ngfc 2 1")))
    assert field.c_error[2, 0] == 3e-12


def test_unnormalised_coefficients(file):
    field = symgrav.read_field(file(ICGEM.replace("errors", "norm unnormalized\nerrors")))
    assert field.c[2, [0, 2]] == pytest.approx([-4.8e-4 / 5**0.5, 2e-6 * 2.4**0.5], 1e-14)


@pytest.mark.parametrize(
    ("text", "epoch", "value"),
    [
        (VARYING, "2004-01-01", 1.411),
        (SPANS, "2003-12-31", 1.0),
        (SPANS, "2004-01-01", 2.0),
        (SPANS, "2012-01-01", 2.8),
    ],
)
def test_time_variable_terms(file, text, epoch, value):
    assert symgrav.read_field(file(text), epoch).c[2, 0] == pytest.approx(value, 1e-14)


def test_an_epoch_outside_every_span_is_refused(file):
    with pytest.raises(FormatError, match="Give an epoch from 2000-01-01"):
        symgrav.read_field(file(SPANS), "2013-01-01")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VARYING, "evaluated at 2000-01-01"),
        (HEAD, "cut short"),
        (OEM[: OEM.rindex("2020")], "cut short"),
        (SP3[: SP3.rindex("*")], "cut short"),
        (GEORB[: GEORB.index("59000 61")], "cut short"),
        (SP3.replace("EOF", "PL02     0.0000000     0.0000000     0.0000000\nEOF"), "L02"),
    ],
)
def test_reservations_are_stated(file, text, message):
    with pytest.warns(SymgravWarning, match=message):
        formats.read(file(text))


@pytest.mark.parametrize(
    ("content", "message", "line"),
    [
        ("", "empty", None),
        ("hello", "no format", None),
        (gzip.compress(SP3.encode())[:-20], "damaged gzip", None),
        (b"\x1f\x9d\xff", "damaged compress", None),
        (SP3[: SP3.index("3001.00") + 7], "three whole", 11),
        (SP3.replace("1  0 60", "1 77 60"), "no date", 10),
        (SP3 + SP3, "second SP3", 17),
        (OEM[:-3], "last number", 23),
        (OEM.replace("0.250\n2020", "0.250 2020", 1), "6 or 9", 10),
        (OEM + "COVARIANCE_START\n", "covariance block", 24),
        (GEORB[:-2], "last number", 9),
        (ICGEM[:-2], "last number", 11),
        (ICGEM.replace("2.0d-10", "2,0"), "comma", 9),
        (HEAD.replace("degree 2", "degree 3"), "stops within degree 2", 10),
        (ICGEM.replace("gfc 2 0", "gfc 2 1"), "again", 11),
    ],
    ids=lambda value: str(value)[:16],
)
def test_errors_name_the_file_the_line_and_the_cause(file, content, message, line):
    with pytest.raises(FormatError, match=message) as caught:
        formats.read(path := file(content))
    assert (caught.value.path, caught.value.line) == (str(path), line)


def test_missing_wrong_and_oversized_files(file, tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "missing", "a\0b", file(SP3)):
        with pytest.raises(FormatError):
            symgrav.read_field(path)
    with pytest.raises(FormatError, match="no orbit"):
        symgrav.read_orbit(file(ICGEM))
    monkeypatch.setattr(packing, "MAX_BYTES", 1000)
    with pytest.raises(FormatError, match="Split"):
        formats.read(file(gzip.compress(b"0" * 2000)))


@settings(max_examples=400)
@given(
    st.sampled_from([SP3, OEM, GEORB, ICGEM, VARYING, SPANS]),
    st.floats(0, 1),
    st.sampled_from([0, 1, 5, 40, 9999]),
    st.sampled_from(["", " ", "\n", "\0", "*", "-", "9", "e99", "nan", "é", "="]),
)
def test_damage_gives_contents_or_a_format_error(file, text, place, length, patch):
    start = int(place * len(text))
    with warnings.catch_warnings(action="ignore"):
        try:
            assert formats.read(path := file(text[:start] + patch + text[start + length :]))
        except FormatError as error:
            assert error.path == str(path)


@pytest.mark.parametrize("name", ["orbit.oem", "orbit.oem.gz"])
def test_written_orbit_reads_back(tmp_path, name):
    random = np.random.default_rng(0).normal
    epochs = Epochs.parse("2016-12-31T23:59:58", "utc").shifted(np.arange(5) + 1e-9)
    roots = random(size=(5, 3, 3))
    states = 7e6 * random(size=(5, 3)), 7e3 * random(size=(5, 3))
    orbit = Orbit(epochs, *states, "itrs", "a\nb", roots @ roots.mT, epochs.nanoseconds[3:4])
    symgrav.write_orbit(orbit, tmp_path / name)
    back = symgrav.read_orbit(tmp_path / name)
    assert (back.epochs, back.frame, back.satellite) == (epochs, "itrs", "a b")
    assert np.array_equal(back.breaks, orbit.breaks)
    for key, values in orbit.arrays().items():
        np.testing.assert_allclose(back.arrays()[key], values, rtol=3e-16)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


def test_written_field_reads_back_here_and_in_pyshtools(file):
    c, s, *errors = np.tril(np.random.default_rng(0).random((4, 6, 6)))
    field = GravityField(c, s, 4e14 / 3, 2e7 / 3, "tide_free", "a\nradius", *errors, "formal")
    path = file(icgem.to_text(field, "radius 1\nend_of_head"))
    back = symgrav.read_field(path)
    assert np.array_equal([back.c, back.s, back.c_error, back.s_error], [c, s, *errors])
    assert (back.gm, back.radius, back.tide_system) == (field.gm, field.radius, "tide_free")
    theirs = pytest.importorskip("pyshtools").shio.read_icgem_gfc(path, errors="formal")
    assert np.array_equal([*theirs[0], *theirs[3]], [c, s, *errors])
    assert theirs[1:3] == (field.gm, field.radius)


@pytest.mark.parametrize("name", ["GGM05C.gfc", "EGM2008_120.gfc"])
def test_real_models_as_pyshtools_reads_them(data, name):
    path = data / "models/static" / name
    theirs = pytest.importorskip("pyshtools").shio.read_icgem_gfc(path, encoding="latin-1")
    field = symgrav.read_field(path)
    assert np.array_equal([field.c, field.s], theirs[0])
    assert (field.gm, field.radius) == theirs[1:]


def test_a_real_time_variable_model_as_pyshtools_reads_it(data):
    path = data / "models/timevariable/eigen-6s-truncated"
    theirs = pytest.importorskip("pyshtools").shio.read_icgem_gfc(path, epoch="20090101")
    field = symgrav.read_field(path, "2009-01-01")
    assert np.abs([field.c, field.s] - theirs[0]).max() < 1e-14


def test_a_swarm_day_is_the_text_of_its_file(data):
    path = min((data / "orbits/swarmA_2019-09").iterdir())
    lines = [x for x in gzip.decompress(path.read_bytes()).splitlines() if x.startswith(b"P")]
    expected = [[1e3 * float(line[i : i + 14]) for i in (4, 18, 32)] for line in lines]
    orbit = symgrav.read_orbit(path)
    assert orbit.positions.tolist() == expected
    assert (len(orbit), orbit.sampling) == (8640, 10)


def test_more_than_85_satellites(data):
    (path,) = (data / "formats/sp3").glob("*136-sats.sp3")
    assert len(formats.read(path)) == 136
