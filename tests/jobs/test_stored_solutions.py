"""A result folder gives back the solution that wrote it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import fit_white, mission, recover_white

import symgrav
from symgrav import SymgravError, read_solution

DRAG = {"forces": "drag", "empirical": "none", "estimate": "coefficient:global:0.01"}


@pytest.fixture(scope="module")
def flown():
    return mission(4, "6h", forces="drag", sampling="30s")


@pytest.fixture(scope="module")
def written(flown, tmp_path_factory):
    """The folder of each command, and what the command returned."""
    root = tmp_path_factory.mktemp("written")
    held = {"regularise": "kaula", "regularisation_weight": 1e5}
    estimate = ["coefficient:global:0.1", "area_to_mass:global:1e-4"]
    solutions = {"recover": recover_white(flown, 4, out=root / "recover", **DRAG, **held)}
    solutions["combine"] = symgrav.combine(root / "recover", out=root / "combine", **held)
    solutions["fit"] = symgrav.fit(
        flown, flown.field, forces="drag", estimate=estimate, arc="3h", out=root / "fit"
    )
    return {name: (root / name, solution) for name, solution in solutions.items()}


def assert_same_covariance(first, second):
    assert first.names == second.names
    np.testing.assert_allclose(first.matrix.diagonal(), second.matrix.diagonal(), rtol=1e-7)
    np.testing.assert_allclose(first.correlation, second.correlation, atol=1e-7)


@pytest.mark.parametrize("command", ["recover", "combine", "fit"])
def test_a_folder_and_its_copy_hold_the_solution(written, command, tmp_path):
    folder, solution = written[command]
    read_solution(folder).write(tmp_path)
    for stored in map(read_solution, (folder, tmp_path)):
        assert isinstance(stored, symgrav.Solution)
        assert np.array_equal(stored.field.c, solution.field.c)
        assert stored.summary["parameters"] == solution.summary["parameters"]
        assert_same_covariance(stored.covariance, solution.covariance)
        assert (stored.normals is None) == (command == "fit")
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == {
        file.name: file.read_bytes() for file in tmp_path.iterdir()
    }


def test_priors_keep_the_scale_of_a_run_whose_variance_factor_was_far_from_one(tmp_path):
    """Without noise the weights stay at their floor, and the residuals scale the errors."""
    flown = mission(4, "6h", noise=0.0, forces="drag", sampling="30s")
    solution = recover_white(
        flown, 4, out=tmp_path, **DRAG | {"estimate": "coefficient:global:1e-6"}
    )
    assert solution.summary["parameters"]["drag.coefficient"]["error"] < 1e-7
    assert_same_covariance(read_solution(tmp_path).covariance, solution.covariance)


def test_a_fit_keeps_its_orbits_and_accelerations(written):
    folder, solution = written["fit"]
    stored = read_solution(folder)
    orbit, expected = stored.orbits["CHAMP"], solution.orbits["CHAMP"]
    np.testing.assert_allclose(orbit.positions, expected.positions, rtol=1e-15)
    assert orbit.breaks.tolist() == expected.breaks.tolist() != []
    series, expected = stored.accelerations["CHAMP"], solution.accelerations["CHAMP"]
    assert np.array_equal(series.values, expected.values)
    assert np.array_equal(series.epochs.nanoseconds, expected.epochs.nanoseconds)


def test_a_fit_without_global_unknowns_removes_the_covariance_of_the_last(flown, written, tmp_path):
    written["fit"][1].write(tmp_path)
    fit_white(flown, flown.field, forces="drag", out=tmp_path, overwrite=True)
    assert not (tmp_path / "covariance.bin").exists()
    assert read_solution(tmp_path).covariance.names == ()


def test_a_folder_of_the_first_release_has_a_covariance():
    folder = Path(__file__).parents[1] / "release/version1/pair"
    packed = np.frombuffer((folder / "normals.neq").read_bytes()[-32 - 8 * 78 : -32], "<f8")
    normal = np.zeros((12, 12))
    normal[np.triu_indices(12)] = packed
    expected = np.linalg.inv(normal + np.triu(normal, 1).T)
    np.testing.assert_allclose(read_solution(folder).covariance.matrix, expected, rtol=1e-6)


def changed(folder, **entries):
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | entries))


def test_what_a_folder_lacks_is_named_when_it_is_asked_for(flown, written, tmp_path):
    recover_white(flown, 4, forces="drag", normals=False, out=tmp_path / "lean")
    recover_white(flown, 4, forces="drag", solver="cg", out=tmp_path / "cg")
    changed(shutil.copytree(written["fit"][0], tmp_path / "old"), files=["field.gfc"])
    for folder, attribute, message in (
        ("lean", "covariance", "without --no-normals"),
        ("cg", "covariance", "--solver direct"),
        ("old", "covariance", "An earlier release"),
        ("lean", "orbits", "only a fit stores them"),
        ("old", "corrections", "Read it as a table"),
    ):
        stored = read_solution(tmp_path / folder)
        with pytest.raises(SymgravError, match=message):
            getattr(stored, attribute)
    with pytest.raises(SymgravError, match="no arcs to plot"):
        symgrav.plots.plot_residuals(stored)


@pytest.mark.parametrize(
    ("command", "damage", "message"),
    [
        ("fit", shutil.rmtree, "is no folder"),
        ("fit", lambda f: (f / "summary.json").unlink(), "holds no summary.json"),
        ("fit", lambda f: (f / "summary.json").write_text("{"), r"summary\.json: is damaged"),
        ("fit", lambda f: changed(f, parameters=None), r"summary\.json: is damaged"),
        ("fit", lambda f: changed(f, format_version=9), "Upgrade symgrav"),
        ("fit", lambda f: changed(f, format="symgrav prediction"), "holds no solution"),
        ("fit", lambda f: (f / "series.json").touch(), "Use read_series"),
        ("fit", lambda f: (f / "field.gfc").unlink(), r"field\.gfc"),
        ("fit", lambda f: (f / "covariance.bin").write_text("symgrav covariance 1"), "checksum"),
        ("recover", lambda f: (f / "normals.neq").unlink(), r"normals\.neq: cannot be opened"),
        ("recover", lambda f: changed(f, regularisation=None), "mixes two runs"),
    ],
)
def test_a_damaged_folder_is_refused_by_name(written, tmp_path, command, damage, message):
    folder = shutil.copytree(written[command][0], tmp_path / "result")
    damage(folder)
    with pytest.raises(SymgravError, match=message):
        _ = read_solution(folder).covariance


def test_a_folder_that_was_overwritten_is_not_copied(written, tmp_path):
    stored = read_solution(shutil.copytree(written["recover"][0], tmp_path / "result"))
    written["fit"][1].write(tmp_path / "result")
    with pytest.raises(SymgravError, match="no longer holds this result"):
        stored.write(tmp_path / "copy")
