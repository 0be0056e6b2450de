"""Job files and mission files as people type and paste them."""

import pytest

import symgrav
from symgrav.jobs.job_file import read_job

JOB = """version = 2
command = "recover"
degree = 4
solver = "cg"
process_noise = 1e-8
sigma = { range_rate = 2e-7 }
files = [{ path = "A.oem", name = "007", sigma = 0.02 }]
"""
MISSION = """version = 1
name = "1"
[satellites.A]
altitude = 450e3
inclination = 89
[[instruments]]
type = "position"
noise = 0.02
"""


def quoted(text):
    for number in ("1e-8", "2e-7", "0.02", "450e3", "89", "4", "2", "1"):
        text = text.replace(f"= {number}", f'= "{number}"')
    return text


CHANGES = [
    quoted,
    lambda text: text.replace("recover", "RECOVER").replace("cg", "CG").replace("posi", "Posi"),
    lambda text: text.replace(" ", "\xa0"),
    lambda text: f"```toml\n{text}```\n",
]


@pytest.mark.parametrize("change", CHANGES)
def test_a_job_means_what_it_says(tmp_path, change):
    (tmp_path / "A.oem").touch()
    (tmp_path / "job.toml").write_text(change(JOB), encoding="utf-8")
    files = [symgrav.File(tmp_path / "A.oem", name="007", sigma=0.02)]
    settings = {"degree": 4, "solver": "cg", "process_noise": 1e-8, "sigma": {"range_rate": 2e-7}}
    assert read_job(tmp_path) == ("recover", settings | {"files": files})


@pytest.mark.parametrize("change", CHANGES)
def test_a_mission_means_what_it_says(tmp_path, change):
    (tmp_path / "mission.toml").write_text(change(MISSION), encoding="utf-8")
    parts = [symgrav.Satellite("A", 450e3, 89)], [symgrav.Instrument("position", noise=0.02)]
    assert symgrav.read_mission(tmp_path / "mission.toml") == symgrav.Mission(*parts, "1")


def test_a_published_curve_may_be_named_in_capitals():
    laser = symgrav.Instrument("range", density="laser")
    assert symgrav.Instrument("range", density="Laser") == laser
