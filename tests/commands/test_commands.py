import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import mission, python

import symgrav


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("mission")
    mission().write(path)
    return path


def test_simulate_recover_compare_and_info(cli, tmp_path):
    data, run = tmp_path / "data", tmp_path / "run"
    assert cli("simulate", "--degree", 6, "--duration", "30h", "--out", data).code == 0
    files = sorted(data.glob("*.oem"), reverse=True)
    assert cli("recover", *files, "--degree", 6, "--out", run).code == 0
    assert sorted(path.name for path in run.iterdir()) == [
        "field.gfc",
        "job.toml",
        "normals.neq",
        "parameters.csv",
        "report.html",
        "summary.json",
    ]
    summary = json.loads((run / "summary.json").read_text())
    assert (summary["method"], summary["degree"], summary["arcs"]) == ("condition", 6, 1)
    assert summary["arc_parameters"] == 9
    assert summary["observations"] == {"position": 3 * 10800}
    assert summary["residual_rms"]["position"] == pytest.approx(0.01, rel=0.03)
    assert summary["job"]["files"] == [str(path) for path in files]
    compared = json.loads(cli("compare", run / "field.gfc", data / "truth.gfc", "--json").out)
    assert compared["degrees"] == [2, 3, 4, 5, 6] and compared["total"] < 0.02
    described = json.loads(cli("info", files[0], "--json").out)["contents"][0]
    assert (described["epochs"], described["sampling"]) == (2160, 10)


def test_compare_matches_constants_and_tide_system():
    field = mission().field
    other = field.to_tide_system("zero_tide").rescale(3.986004418e14, 6378137.0)
    assert symgrav.compare(field, other).cumulative[-1] < 1e-9
    unconverted = replace(field.to_tide_system("zero_tide"), tide_system="unknown")
    assert symgrav.compare(field, unconverted).cumulative[-1] == pytest.approx(0.0268, rel=0.01)


@pytest.mark.long
def test_the_demo_prints_errors_that_agree(cli):
    ran = cli("demo")
    assert all(heading in ran.out for heading in ("signal", "true error", "formal error"))
    assert 0.8 < float(ran.out.split()[-1]) < 1.25


def test_a_recovery_does_not_import_sympy(folder, tmp_path):
    script = (
        "import sys, symgrav\n"
        f"symgrav.recover({str(next(folder.glob('*.oem')))!r}, 8, out={str(tmp_path)!r}, "
        "stop='2020-01-01T12:00', forces='sun')\n"
        "print('sympy' in sys.modules)"
    )
    assert python(script).strip() == "False"


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ("empty.sp3", [], "empty"),
        ("missing.sp3", [], "missing.sp3"),
        ("notes.txt", [], "notes.txt"),
        ("truth.gfc", [], "--reference"),
        ("orbit", ["--degree", 60], "Too little coverage for degree 60"),
        ("orbit", ["--degree", 900], "GB of memory"),
        ("orbit", ["--degree", 1], "degree"),
        ("orbit", ["--arc", "soon"], "30m"),
        ("orbit", ["--arc", "20s"], "longer --arc"),
        ("orbit", ["--sigma", "-1"], "positive"),
        ("orbit", ["--method", "guess"], "condition"),
        ("orbit", ["--forces", "sun,wind"], "wind"),
    ],
)
def test_bad_input_gives_one_message_and_no_result(cli, folder, tmp_path, file, options, words):
    (folder / "empty.sp3").touch()
    (folder / "notes.txt").write_text("Remember the milk.\n")
    path = next(folder.glob("*.oem")) if file == "orbit" else folder / file
    usual = [pair for pair in (["--degree", 8], ["--forces", "none"]) if pair[0] not in options]
    ran = cli("recover", path, *sum(usual, options), "--out", tmp_path / "run")
    assert ran.code == 1 and ran.err.startswith("error: ") and ran.err.count("\n") == 0
    assert words in ran.err
    assert not (tmp_path / "run").exists()


@pytest.mark.long
def test_a_pattern_may_name_all_that_a_simulation_wrote(tmp_path):
    flight = {"degree": 2, "duration": "3h", "sampling": "60s", "forces": "none"}
    symgrav.simulate(density={"position": 0.1}, out=tmp_path, **flight)
    assert {"job.toml", "mission.toml"} < {path.name for path in tmp_path.iterdir()}
    with pytest.warns(symgrav.SymgravWarning) as caught:
        named, whole = (
            symgrav.recover(files, 2, forces="none", noise_model="white")
            for files in (sorted(tmp_path.iterdir()), tmp_path)
        )
    assert sum("truth.gfc" in str(warning.message) for warning in caught) == 2
    assert (named.field.c == whole.field.c).all()


def test_a_wrong_frame_or_unit_is_named():
    orbit = mission().orbits[0]
    with pytest.raises(symgrav.SymgravError, match="given as inertial, but move as Earth-fixed"):
        symgrav.recover(replace(orbit.to_frame("itrs"), frame="gcrs"), 4)
    with pytest.raises(symgrav.SymgravError, match="given as Earth-fixed, but move as inertial"):
        symgrav.recover(replace(orbit, frame="itrs"), 4)
    with pytest.raises(symgrav.SymgravError, match="kilometres"):
        symgrav.recover(replace(orbit, positions=orbit.positions / 1000), 4)


@pytest.mark.long
def test_the_wheel_holds_every_source_file(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", tmp_path, root], check=True, capture_output=True
    )
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    wanted = {
        f"{prefix}{path.relative_to(root).as_posix()}"
        for folder, prefix in (
            ("symgrav", ""),
            ("templates", "symgrav/"),
            ("generated", "symgrav/"),
        )
        for path in (root / folder).rglob("*")
        if path.suffix in (".py", ".jinja")
    }
    assert wanted - packed == set()


@pytest.mark.parametrize(("epochs", "degree"), [(20, 8), (540, 12), (1080, 10)])
def test_errors_above_the_field_itself_are_too_little_coverage(epochs, degree):
    with pytest.raises(symgrav.SymgravError, match=f"Too little coverage for degree {degree}"):
        symgrav.recover(mission().orbits[0][:epochs], degree)
