"""What is assumed is said, and what cannot be is refused."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest
from helpers import fit_white, mission, python, recover_white, rough_field

import symgrav
from symgrav.earth import eop
from symgrav.parallel import cgroup_values, room_for

STATE, EPOCHS = (
    [6.9e6, 0, 0, 0, 5000, 5700],
    symgrav.Epochs.parse("2020-01-01").shifted(10.0 * np.arange(200)),
)


def test_a_missing_tide_system_is_recorded_and_a_name_stays_text(tmp_path):
    field = replace(rough_field(2), tide_system="unknown")
    with pytest.warns(symgrav.SymgravWarning, match="--tide-system"):
        orbit = symgrav.propagate(field, STATE, EPOCHS, satellite="=1+1")
        found = fit_white([orbit, replace(orbit, satellite="=1+1 ")], field, out=tmp_path)
    assert (
        "--tide-system" in found.summary["warnings"][0]
        and "--rename" in found.summary["warnings"][1]
    )
    assert not any(
        ",=" in (tmp_path / name).read_text() for name in ("residuals.csv", "parameters.csv")
    )


def test_predicted_earth_orientation_is_announced():
    with pytest.warns(symgrav.SymgravWarning, match="only predicted"):
        symgrav.propagate(
            rough_field(2), STATE, symgrav.Epochs(np.array([eop.observed_until()])).shifted([0, 60])
        )


def test_another_body_and_a_field_of_changes_are_refused(data):
    with pytest.raises(symgrav.SymgravError, match="the orbits are about the Earth"):
        symgrav.propagate(replace(rough_field(2), gm=4.9e12), STATE, EPOCHS, body="earth")
    with pytest.raises(symgrav.SymgravError, match="no built-in body"):
        symgrav.propagate(replace(rough_field(2), gm=7e12), STATE, EPOCHS)
    with pytest.raises(symgrav.SymgravError, match="--background"):
        symgrav.propagate(next(data.glob("models/background/GAC*")), STATE, EPOCHS)


def test_a_batch_jobs_limit_is_found_above_its_own_group(tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text("0::/slurm/job_7/step_0\n")
    (tmp_path / "sys/fs/cgroup/slurm/job_7").mkdir(parents=True)
    (tmp_path / "sys/fs/cgroup/slurm/job_7/memory.max").write_text("2000000000")
    assert list(cgroup_values("memory", "memory.max", tmp_path)) == ["2000000000"]


def test_a_users_own_earth_orientation_counts_for_that_job_alone(tmp_path):
    rows = [
        x
        for x in Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()
        if x[7:11] in ("5884", "5885")
    ]
    later = [f"{x[:58]}{float(x[58:68]) + 0.01:10.7f}{x[68:]}" for x in rows]
    (path := tmp_path / "finals").write_text("\n".join(later))
    with eop.using(path):
        turned = symgrav.Orbit(EPOCHS[:1], [[7e6, 0, 0]], frame="itrs").to_frame("gcrs")
    moved = np.linalg.norm(turned.to_frame("itrs").positions - [7e6, 0, 0])
    assert moved == pytest.approx(0.01 * 7.292e-5 * 7e6, rel=0.02)
    ends = [
        symgrav.propagate(rough_field(4), STATE, EPOCHS, eop=own).positions[-1]
        for own in (None, path, None)
    ]
    assert np.array_equal(ends[0], ends[2]) and np.abs(ends[1] - ends[0]).max() > 1e-5
    with pytest.raises(symgrav.SymgravError, match="finals2000A"):
        symgrav.propagate(rough_field(2), STATE, EPOCHS, eop=__file__)


def test_what_the_readers_assumed_is_said_once_and_recorded(tmp_path):
    field = rough_field(2)
    orbit = symgrav.propagate(field, STATE, EPOCHS).to_frame("itrs")
    for k, part in enumerate((orbit[:100], orbit[100:])):
        rows = (
            f"*  2020 1 1 0 {t[14:16]} {t[17:]}\nPL01{x:14.6f}{y:14.6f}{z:14.6f}\n"
            for t, (x, y, z) in zip(part.epochs.iso(), part.positions / 1e3, strict=True)
        )
        (tmp_path / f"{k}.sp3").write_text("#cP2020  1  1\n##\n" + "".join(rows) + "EOF\n")
    with pytest.warns(symgrav.SymgravWarning) as caught:
        summary = fit_white(tmp_path, field, forces="none").summary
    (said,) = (str(one.message) for one in caught if "--time-scale" in str(one.message))
    assert said in summary["warnings"] and "1 more" in said


def test_a_result_repeats_after_it_has_moved_with_its_data_or_alone(tmp_path):
    files = mission(2, "3h").write(tmp_path / "old/data")
    field = recover_white(files, 2, forces="none", out=tmp_path / "old/run").field
    shutil.copytree(tmp_path / "old/run", tmp_path / "far/away/run")
    assert np.array_equal(symgrav.run(tmp_path / "far/away/run").field.c, field.c)
    (tmp_path / "old").rename(tmp_path / "new")
    assert np.array_equal(symgrav.run(tmp_path / "new/run").field.c, field.c)


def test_a_fork_waits_for_a_thread_that_compiles():
    code = """
import threading, time
from numba.core.compiler_lock import global_compiler_lock as lock
from symgrav.parallel import fork_map
def compiling():
    with lock:
        started.set()
        time.sleep(0.5)
started = threading.Event()
threading.Thread(target=compiling).start()
started.wait()
print(fork_map([int, lambda: lock._lock.acquire(timeout=5)]))
"""
    assert python(code).strip() == "[0, True]"


@pytest.mark.long
def test_workers_need_no_guard_in_a_script(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import symgrav\nflown = symgrav.simulate(degree=2, duration='3h', forces='none')\n"
        "print(symgrav.recover(flown, 2, forces='none', noise_model='white', workers=1))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=200)
    assert done.stdout.count("Solution") == 1 and "Traceback" not in done.stderr


def test_the_processes_fit_into_a_batch_jobs_memory(monkeypatch):
    monkeypatch.setattr("symgrav.parallel.cgroup_values", lambda *_: iter(["max", "20000000"]))
    assert room_for(3e6) == 3
