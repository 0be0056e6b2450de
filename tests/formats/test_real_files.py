"""Every real file, against its own text or another reader."""

import gzip
import re
import xml.etree.ElementTree as ET
from functools import partial
from math import factorial

import numpy as np
import pytest
from helpers import fit_white, unix_compress

import symgrav
from symgrav import formats
from symgrav.formats.source import Hints

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
ROW = re.compile(
    r"^ *(?:gfc +|GRCOF2 +)?(\d+),?\s+(\d+),?\s*(\S+?\d)[,\s]\s*(\S+?\d)(?:[,\s]|$)", re.MULTILINE
)


def text_of(path):
    data = path.read_bytes()
    unpack = {".gz": gzip.decompress, ".Z": partial(unix_compress, direction="decompress")}.get(
        path.suffix, bytes
    )
    return unpack(data).decode("latin-1")


def number(text):
    return float(text.lower().replace("d", "e"))


def files(data, *patterns):
    found = [path for pattern in patterns for path in sorted(data.glob(pattern)) if path.is_file()]
    assert found
    return found


def test_every_model_holds_the_numbers_of_its_text(data):

    for path in files(data, "models/*/*"):
        field, text = symgrav.read_field(path), text_of(path)
        rows = [row for row in ROW.findall(text.split("end_of_head")[-1]) if "." in row[2]]
        assert rows, path
        unnormalised = re.search(r"^norm\s+unnorm", text, re.MULTILINE)
        for n, m, c, s in rows[:: len(rows) // 500 + 1]:
            n, m, scale = int(n), int(m), 1.0
            if unnormalised:
                scale = (factorial(n + m) / factorial(n - m) / (2 * n + 1) / (2 - (m == 0))) ** 0.5
            expected = [scale * number(c), scale * number(s)]
            assert [field.c[n, m], field.s[n, m]] == pytest.approx(expected, rel=1e-14, abs=0), path


@pytest.mark.parametrize(
    ("name", "gm", "radius", "tide_system"),
    [
        ("monthly/GSM-2_2008*", 3.986004415e14, 6378136.3, "zero_tide"),
        ("monthly/GSM-2_2014*", 3.986004415e14, 6378136.3, "zero_tide"),
        ("monthly/*JPLEM*", 3.986004415e14, 6378136.3, "zero_tide"),
        ("odd/EGM2008*", 3.986004415e14, 6378136.3, "zero_tide"),  # its C20 belies its name
        ("odd/sha.*", 4.9028001224452998e12, 1.738e6, "unknown"),
        ("planetary/gmm3*", 0.4282837285418775e14, 3.396e6, "unknown"),
    ],
)
def test_constants(data, name, gm, radius, tide_system):
    field = symgrav.read_field(files(data / "models", name)[0])
    assert (field.gm, field.radius, field.tide_system) == (
        pytest.approx(gm, rel=1e-15),
        radius,
        tide_system,
    )


@pytest.mark.parametrize("name", ["EIGEN-6S4-v2-truncated", "g007_eigen_05c_coef"])
def test_time_variable_terms_are_the_sum_of_their_lines(data, name):
    start = None
    path, total, now = data / "models/timevariable" / name, 0.0, np.datetime64("2009-03-01")
    for key, _, _, c, _, _, _, *rest in (
        w for w in map(str.split, text_of(path).splitlines()) if w[1:3] == ["2", "0"]
    ):
        dates = [
            np.datetime64(f"{d[:4]}-{d[4:6]}-{d[6:8]}")
            for d in rest
            if len(d) >= 8 and d[:8].isdigit()
        ]
        start = dates[0] if dates else start
        if len(dates) < 2 or dates[0] <= now < dates[1]:
            years = (now - start).astype(float) / 365.25
            wave = {"acos": np.cos, "asin": np.sin}.get(key)
            total += number(c) * (
                wave(2 * np.pi * years / float(rest[-1])) if wave else years ** (key != "gfct")
            )
    assert formats.read(path, Hints("2009-03-01"))[0].c[2, 0] == pytest.approx(total, abs=2e-16)


def test_every_sp3_file_holds_the_positions_of_its_text(data):
    for path in files(data, "formats/sp3/*", "orbits/*/*.sp3*"):
        lines = [line for line in text_of(path).splitlines() if line.startswith("P")]
        rows = [(line[1:4], [float(line[i : i + 14]) for i in (4, 18, 32)]) for line in lines]
        expected = np.array([xyz for _, xyz in sorted(rows, key=lambda row: row[0]) if any(xyz)])
        found = np.vstack([orbit.positions for orbit in formats.read(path)])
        np.testing.assert_allclose(found, 1e3 * expected, rtol=1e-15, err_msg=str(path))


def test_every_oem_holds_the_states_of_its_text(data):
    for path in files(data, "formats/oem/*"):
        if path.suffix == ".xml":
            rows = [[e.text for e in state] for state in ET.parse(path).iter("stateVector")]
        else:
            rows = [
                line.split() for line in text_of(path).splitlines() if re.match(r"\d{4}-", line)
            ]
        orbit, expected = symgrav.read_orbit(path), {row[0]: row[1:7] for row in reversed(rows)}
        states = np.array([expected[date] for date in sorted(expected)], dtype=float)
        assert orbit.epochs == symgrav.Epochs.parse(sorted(expected), "utc")
        np.testing.assert_allclose(
            np.c_[orbit.positions, orbit.velocities], 1e3 * states, rtol=1e-15
        )


def test_sentinel(data):
    (path,) = files(data, "formats/eof/*")
    orbit, states = symgrav.read_orbit(path), list(ET.parse(path).iter("OSV"))
    assert orbit.epochs == symgrav.Epochs.parse([s.findtext("TAI")[4:] for s in states], "tai")
    expected = [
        [float(s.findtext(key)) for key in ("X", "Y", "Z", "VX", "VY", "VZ")] for s in states
    ]
    assert (
        np.array_equal(np.c_[orbit.positions, orbit.velocities], expected) and orbit.frame == "itrs"
    )


def test_georb(data):
    for path in files(data, "orbits/*georb*/*"):
        table = np.loadtxt(text_of(path).split("end_of_header")[1].splitlines())
        assert np.array_equal(symgrav.read_orbit(path).positions, table[:, 2:5])


def test_the_groops_and_the_level_1b_orbit_of_one_satellite_agree(data):
    kinematic, dynamic = (
        symgrav.read_orbit(p) for p in files(data, "formats/groops/*", "l1b/*yaml*/*")
    )
    assert np.array_equal(kinematic.positions, np.loadtxt(kinematic.source, skiprows=6)[:, 1:4])
    assert kinematic.epochs.iso()[:2] == ["2020-01-01T00:00:00", "2020-01-01T00:00:10"]
    assert dynamic.positions[3, 0] == 1831456.426443751 and kinematic.velocities is None
    assert np.abs(dynamic.to_frame("gcrs").positions[0] - kinematic.positions[0]).max() < 0.05


def test_binary_and_text_level_1b_hold_the_numbers_of_the_text(data):
    for path in files(data, "l1b/grace_*/*.asc", "l1b/grace_*/*.txt.gz"):
        rows = [line.split() for line in text_of(path).split("END OF HEADER")[1].splitlines()[1:]]
        kind = path.name[:3]
        rows = [row for row in rows if kind != "KBR" or not int(row[-1], 2) & 0b10001010]
        table = np.array([[float(w) if w[-1].isdigit() else 0 for w in row] for row in rows])
        expected = {"GNV": table[:, 3:6], "ACC": table[:, 2:5], "SCA": table[:, 3:7]}.get(kind)
        expected = table[:, 1:4] + table[:, 5:8] + table[:, 8:11] if kind == "KBR" else expected
        for twin in (path, path.with_name(path.name.split(".")[0] + ".dat")):
            found = formats.read(twin)
            values = np.hstack([one.positions if kind == "GNV" else one.values for one in found])
            np.testing.assert_allclose(values, expected, rtol=1e-14, atol=1e-15, err_msg=str(twin))
            assert np.array_equal(found[0].epochs.nanoseconds // 10**9, table[:, 0])


def test_real_attitudes_point_each_satellite_at_the_other(data):
    day = data / "l1b/grace_2014-01-15"
    first, second = (symgrav.read_orbit(p).to_frame("gcrs")[100:17000] for p in files(day, "GNV*"))
    for path, line in zip(
        files(day, "SCA*"),
        np.array([1, -1])[:, None, None] * (second.positions - first.positions),
        strict=True,
    ):
        axes = formats.read(path)[0].at(first.epochs.nanoseconds)
        assert (
            np.median(np.einsum("ki,ki->k", axes[:, :, 0], line) / np.linalg.norm(line, axis=1))
            > 0.9999
        )


@pytest.mark.parametrize(
    ("folder", "settings"), [("gracefo_rso_2024-02", {}), ("doris", {"stop": "2018-12-27"})]
)
@pytest.mark.long
def test_coarse_orbits_fit_to_centimetres(data, folder, settings):
    summary = fit_white(
        data / "orbits" / folder,
        data / "models/static/GGM05C.gfc",
        reference_degree=120,
        **settings,
    ).summary
    assert summary["residual_rms"]["position"] < 0.01 and len(summary["satellites"]) == 1
