"""Tables, archives and the smaller formats, as people save them."""

import bz2
import gzip
import io
import lzma
import tarfile
import warnings
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, recover_white, unix_compress
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from test_file_formats import ICGEM, OEM, SP3

import symgrav
from symgrav import Epochs, Station, Tracking, formats
from symgrav.errors import FormatError
from symgrav.formats import lzw, packing
from symgrav.formats.tracking import tracking_csv

CSV = """epoch_utc,frame,x_km,y_km,z_km,vx,vy,vz
2020-01-01T00:00:00,ITRF,7000.125,1.5,-2.25,0.5,7.5,0.25
2020-01-01T00:00:10,ITRF,7000.375,76.5,0.25,-0.5,7.5,0.25
"""
TRACKING = """epoch_gps,type,satellite,station,station_x,station_y,station_z,value1,value2,sigma
2020-01-01T00:00:00,station_range,A,Graz,4194426.0,1162694.0,4647246.0,1234567.5,,0.01
2020-01-01T00:00:05,direction,A,Graz,4194426.0,1162694.0,4647246.0,0.5,-0.25,
"""
GRAZ = """Kinematic orbit
datum IGS14
58849.000115741 7000000.1 2.5 3.5 1e-4 2e-4 3e-4 1e-5 2e-5 3e-5
58849.000231481 7000000.2 2.6 3.6 1e-4 2e-4 3e-4 1e-5 2e-5 3e-5
"""
GROOPS = """groops instrument version=20200123
# SATELLITETRACKING
-9 2 # type, arcs
1
54588.0 -507464.9 0.57 1.8e-3
1 # epochs
54588.000057870370255841 -507462.0 0.58 1.9e-3
"""
LASER = """header:
  global_attributes:
    title: GRACE-FO Level-1B Laser Ranging Interferometer Data
  variables:
    - gps_time:
    - biased_range:
# End of YAML header
631108800 100.0 0.5 0.001 2e-6 0.25 0.125 0.002 0 0 0 88 0 86 0 00000000
631108802 101.0 0.5 0.001 2e-6 0.25 0.125 0.002 0 0 0 88 0 86 0 00000001
"""
SHM = """FIRST GSM
EARTH 0.3986004415E+15 0.6378136460E+07
SHM       2    2 1.00 fully normalized exclusive permanent tide
GRCOF2    2    0 -.484165E-03 0.0 1E-12 0.0 20140101.0000 20140117.0000 ynnn
GRDOTA    2    0 0.1E-10 0.0 0.0 0.0 20000101 nnnn
GRCOF2    2    1 1.0E-10 2.0E-09 1E-12 1E-12 20140101.0000 20140117.0000 yynn
GRCOF2    2    2 2.4E-06 -1.4E-06 1E-12 1E-12 20140101.0000 20140117.0000 yynn
"""
TABLE = "2 0 -0.484D-03 0.0\n2 1 1.0D-10 2.0D-09\n2 2 2.4D-06 -1.4D-06\n"
SHADR = " 3.396E+03, 0.4282837E+05, 0.238E+04, 2, 2, 1, 0.0, 0.0\n" + TABLE.replace(" ", ",")
EOF = """<?xml version="1.0"?><Earth_Explorer_File><Mission>S1</Mission><Ref_Frame>EARTH_FIXED</Ref_Frame>
<OSV><UTC>UTC=2023-08-23T12:31:39.5</UTC><X unit="m">7e6</X><Y>1</Y><Z>2</Z>
<VX>0</VX><VY>7500</VY><VZ>0</VZ></OSV></Earth_Explorer_File>
"""
SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: (
        text.replace(",", "\t") if text.startswith("epoch") else text.replace("  ", "\t")
    ),
    "upper": str.upper,
    "lower": str.lower,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "title": lambda text: "Export of March\n" + text,
    "semicolons": lambda text: text.replace("," if text.startswith("epoch") else " ", ";").replace(
        ".", ","
    ),
    "quotes": lambda text: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in text.splitlines()
    ),
}


def numbers(path):
    (one, *_) = formats.read(path)
    if isinstance(one, symgrav.GravityField):
        return [*one.c.ravel(), *one.s.ravel(), one.gm, one.tide_system]
    return [
        *one.epochs.nanoseconds,
        *getattr(one, "positions", getattr(one, "values", None)).ravel(),
    ]


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("text", [CSV, TRACKING, ICGEM, SP3, OEM], ids=lambda text: text[:9])
def test_a_saved_form_gives_the_clean_result(file, text, form):
    expected = numbers(file(text))
    if form in ("semicolons", "quotes") and not text.startswith("epoch"):
        with pytest.raises(FormatError, match=r"semicolons|quotes"):
            numbers(file(SAVED[form](text)))
    else:
        assert numbers(file(SAVED[form](text))) == expected


@pytest.fixture
def read(file):
    return lambda text: formats.read(file(text))


def test_values(read):
    (orbit,) = read(CSV)
    assert (orbit.frame, orbit.epochs.iso("gps")[0]) == ("itrs", "2020-01-01T00:00:18")
    assert [*orbit.positions[0], *orbit.velocities[0]] == [7000125, 1500, -2250, 500, 7500, 250]
    (orbit,) = read(GRAZ)
    assert orbit.epochs.iso() == ["2020-01-01T00:00:10", "2020-01-01T00:00:20"]
    assert orbit.covariances[0].tolist() == [
        [1e-4, 1e-5, 2e-5],
        [1e-5, 2e-4, 3e-5],
        [2e-5, 3e-5, 3e-4],
    ]
    ranges, directions = read(TRACKING)
    assert ranges.covariances[0] == 1e-4 and ranges.station.position[2] == 4647246
    assert directions.values[0, 2] == np.sin(-0.25)
    ranges, rates, _ = read(GROOPS)
    assert len(ranges.breaks) == 2 and rates.values[1] == 0.58 and rates.epochs.sampling == 5
    ranges, rates, _ = read(LASER)
    assert (ranges.values[0], rates.values[0], len(ranges.breaks)) == (100.25, 0.625, 2)
    assert (rates.group, rates.satellites) == ("range_rate (LRI)", ("GRACE-C", "GRACE-D"))
    assert (read(SHADR)[0].gm, read(SHADR)[0].s[2, 2]) == (4.282837e13, -1.4e-6)


def test_what_a_file_leaves_open_is_asked_for(file, cli):
    path, options = file("time,x,y,z\n2020-01-01 00:00:00,7000,0,0\n"), []
    for option, value in (("--frame", "gcrs"), ("--time-scale", "tai"), ("--units", "km")):
        assert option in cli("info", path, *options).err
        options += [option, value]
    assert cli("info", path, *options).code == 0
    assert "--gm and --radius" in cli("info", file(TABLE)).err
    field = symgrav.read_field(file(TABLE), gm=4e14, radius=6e6, tide_system="zero_tide")
    assert (field.gm, field.tide_system, field.c[2, 0]) == (4e14, "zero_tide", -0.484e-3)
    field = symgrav.read_field(file(SHM), "2004-01-01")
    assert (field.c[2, 0], field.tide_system) == (
        pytest.approx(-0.484165e-3 + 4e-11, abs=1e-18),
        "tide_free",
    )


def archive(kind, members):
    stream = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, data in members.items():
                packed.writestr(name, data)
    else:
        with tarfile.open(fileobj=stream, mode="w:gz") as packed:
            for name, data in members.items():
                (entry := tarfile.TarInfo(name)).size = len(data)
                packed.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


PACKINGS = [gzip.compress, bz2.compress, lzma.compress, unix_compress]
PACKINGS += [
    lambda data, kind=kind: archive(kind, {"./in/a": data, "__MACOSX/._a": b"x"})
    for kind in ("zip", "tar")
]


@pytest.mark.parametrize("pack", PACKINGS)
def test_packings_are_opened_within_their_limits(file, pack, monkeypatch):
    assert numbers(file(pack(SP3.encode()))) == numbers(file(SP3))
    monkeypatch.setattr(packing, "MAX_BYTES", 100_000)
    with pytest.raises(FormatError, match="Split"):
        formats.read(file(pack(b"0" * 200_000)))


def test_lzw_through_every_code_width_and_a_full_table():
    data = np.random.default_rng(0).integers(0, 256, 300_000, np.uint8).tobytes() + b"ab" * 200_000
    assert b"".join(lzw.decompress(unix_compress(data))) == data


@pytest.mark.long
def test_folders_and_archives_are_tracking_data(tmp_path):
    paths = mission(4, "30h").write(tmp_path / "data")
    (tmp_path / "data/README").write_text("Two days.")
    (tmp_path / "all.zip").write_bytes(
        archive("zip", {p.name: p.read_bytes() for p in (tmp_path / "data").iterdir()})
    )
    expected = recover_white(paths, 4, forces="none", out=tmp_path / "data/run").field
    for path in (tmp_path / "data", tmp_path / "all.zip"):
        with pytest.warns(symgrav.SymgravWarning) as caught:
            assert np.array_equal(recover_white(path, 4, forces="none").field.c, expected.c)
            assert len(symgrav.read_orbit(path)) == 10800
        assert {"README" in str(w.message) or "truth.gfc" in str(w.message) for w in caught} == {
            True
        }


def test_xml_entities_are_refused(read):
    with pytest.raises(FormatError, match="entities"):
        read(EOF.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'))


@settings(max_examples=1500)
@given(
    st.sampled_from(
        [t.encode() for t in (CSV, TRACKING, GRAZ, GROOPS, LASER, SHM, SHADR, EOF)]
        + [pack(CSV.encode()) for pack in PACKINGS]
    ),
    st.floats(0, 1),
    st.sampled_from([0, 1, 5, 40, 9999]),
    st.sampled_from(
        [b"", b" ", b"\n", b"\0", b",", b'"', b"-", b"9", b"e999", b"e99", b"nan", b"\xe9", b"<"]
    ),
)
def test_damage_gives_contents_or_a_format_error(file, data, place, length, patch):
    start = int(place * len(data))
    with warnings.catch_warnings(action="ignore"):
        try:
            assert formats.read(path := file(data[:start] + patch + data[start + length :]))
        except FormatError as error:
            assert error.path.startswith(str(path))


FINITE = st.floats(-1e12, 1e12)
TIMES = st.lists(st.integers(0, 10**18), min_size=4, max_size=4, unique=True).map(
    lambda t: Epochs(np.sort(t))
)
NAMES = st.text('ab ,;"é=', min_size=1, max_size=6).map(lambda name: f"S{name}x")


@given(TIMES, arrays(float, (4, 3), elements=FINITE), NAMES)
def test_written_tracking_reads_back(file, epochs, values, name):
    station = Station(name, (6e6, 1.5, -2.0), 0.5)
    series = Tracking("own", epochs, values, (name, "B"), station, breaks=epochs.nanoseconds[2:3])
    (found,) = formats.read(file(tracking_csv.to_text(series)))
    assert (found.epochs, found.satellites, found.station) == (epochs, (name, "B"), station)
    assert np.array_equal(found.values, values) and np.array_equal(found.breaks, series.breaks)


@given(TIMES, arrays(float, (4, 6), elements=FINITE), st.sampled_from(["gps", "utc", "tt"]))
def test_written_orbits_read_back(file, epochs, states, scale):
    orbit = symgrav.Orbit(replace(epochs, scale=scale), states[:, :3], states[:, 3:], "itrs", "A")
    symgrav.write_orbit(orbit, path := file(""))
    found = symgrav.read_orbit(path)
    np.testing.assert_allclose(
        np.c_[found.positions, found.velocities], states, rtol=5e-16, atol=1e-300
    )
    assert found.epochs == epochs


@given(arrays(float, (4, 4, 4), elements=FINITE), st.floats(1, 1e20))
def test_written_fields_read_back(file, values, gm):
    c, s, *errors = np.tril(values)
    symgrav.write_field(
        symgrav.GravityField(c, s, gm, c_error=errors[0], s_error=errors[1]), path := file("")
    )
    found = symgrav.read_field(path)
    assert (
        np.array_equal([found.c, found.s, found.c_error, found.s_error], np.tril(values))
        and found.gm == gm
    )
