import os

import pytest
from helpers import mission, python, recover_white, sigmas_apart

import symgrav

JOB = """
degree = 6
arc = "1h"
forces = "none"
start = 2020-01-01T01:00:00
sigma = { range_rate = 2e-7 }
files = [
    { path = "data/GRACE-A_*.oem", sigma = 0.01 },
    { path = "data/GRACE-B_*.oem", sigma = 0.02 },
    "data/range_rate_*.csv",
]
"""


@pytest.fixture
def job(tmp_path):
    mission(6, "12h", mission="grace").write(tmp_path / "data")
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"


def test_a_job_runs_and_its_result_holds_one_that_repeats_it(job, tmp_path, cli):
    first = symgrav.run(job, out=tmp_path / "one")
    assert first.summary["arcs"] == 11 and "position (stated errors)" in first.summary["sigma"]
    assert cli("run", tmp_path / "one/job.toml", "--out", tmp_path / "two").code == 0
    assert (tmp_path / "one/field.gfc").read_bytes() == (tmp_path / "two/field.gfc").read_bytes()
    combined = symgrav.combine(tmp_path / "one", degree=5, out=tmp_path / "cut")
    assert sigmas_apart(combined.field, symgrav.run(tmp_path / "cut/job.toml").field) == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("degree = 6", "degre = 6", "unknown key 'degre'"),
        ("degree = 6", "", "lacks the key 'degree'"),
        ("degree = 6", "degree = six", "line 2"),
        ("degree = 6", "degree = 6\nversion = 3", "Upgrade"),
        ('"1h"', "[1]", "wrong kind"),
        ("GRACE-A_*", "nothing*", "no file matches"),
        ("sigma = 0.01", "weight = 1", "only these keys"),
    ],
)
def test_a_bad_job_is_refused(job, old, new, words):
    job.write_text(JOB.replace(old, new))
    with pytest.raises(symgrav.SymgravError, match=words):
        symgrav.run(job)


def test_a_job_made_of_objects_says_why_it_cannot_be_repeated(tmp_path):
    recover_white(mission(), 4, forces="none", out=tmp_path)
    with pytest.raises(symgrav.SymgravError, match="Python object"):
        symgrav.run(tmp_path / "job.toml")


@pytest.mark.long
def test_a_job_of_several_types_is_known_again_in_another_process(job):
    script = f"import symgrav; print(symgrav.run({str(job)!r}).summary['fingerprint'])"
    found = {python(script, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "1234"}
    assert len(found) == 1
