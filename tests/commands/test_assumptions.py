"""What is assumed is said, and what cannot be is refused."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import fit_white, rough_field

import symgrav
from symgrav.earth import eop
from symgrav.parallel import cgroup_values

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
    with pytest.raises(symgrav.SymgravError, match="not of the Earth"):
        symgrav.propagate(replace(rough_field(2), gm=4.9e12), STATE, EPOCHS)
    with pytest.raises(symgrav.SymgravError, match="--background"):
        symgrav.propagate(next(data.glob("models/background/GAC*")), STATE, EPOCHS)


def test_a_batch_jobs_limit_is_found_above_its_own_group(tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text("0::/slurm/job_7/step_0\n")
    (tmp_path / "sys/fs/cgroup/slurm/job_7").mkdir(parents=True)
    (tmp_path / "sys/fs/cgroup/slurm/job_7/memory.max").write_text("2000000000")
    assert list(cgroup_values("memory", "memory.max", tmp_path)) == ["2000000000"]
