"""Recoveries with mascons and radial basis functions, and what becomes of their results."""

import shutil
from functools import cache

import numpy as np
import pytest
from bases import drawn_masses
from helpers import mission, recover_white, sigmas_apart

import symgrav
from symgrav.running.checkpoint import Checkpoint

SMALL = {"basis": "mascons:40,correlation=3000km", "forces": "none"}


def flown():
    return mission(degree=4, duration="12h", sampling="60s")


@cache
def small():
    return recover_white(flown(), **SMALL)


def test_enough_radial_functions_give_what_harmonics_give_by_kaulas_rule():
    harmonics = recover_white(flown(), 4, forces="none").field
    splines = recover_white(flown(), basis="rbf:60,degree=4", forces="none").field
    assert sigmas_apart(harmonics, splines) < 0.05
    np.testing.assert_allclose(splines.c_error, harmonics.c_error, rtol=0.01)


def test_the_problem_has_the_solution_and_its_covariance():
    problem, solution = symgrav.problem(flown(), noise_model="white", **SMALL), small()
    basis = problem._setup.state.model.basis
    unknowns = np.linalg.solve(basis.to_values(), solution.basis.values)
    jacobian = problem.jacobian(unknowns)
    covariance = basis.to_values() @ np.linalg.inv(jacobian.T @ jacobian) @ basis.to_values().T
    step = np.linalg.lstsq(jacobian, -problem.residuals(unknowns), rcond=None)[0]
    assert np.abs(basis.to_values() @ step / solution.basis.errors).max() < 0.1
    np.testing.assert_allclose(np.sqrt(covariance.diagonal()), solution.basis.errors, rtol=0.01)
    np.testing.assert_allclose(solution.covariance["mascons"].diagonal(), solution.basis.errors**2)


def test_what_a_basis_cannot_do_is_refused():
    for settings, message in [
        ({"solver": "cg"}, "need harmonics"),
        ({"regularise": "kaula"}, "prior of its own"),
        ({"vary": "trend"}, "--degree"),
        ({"basis": "harmonics"}, "degree is needed"),
    ]:
        with pytest.raises(symgrav.SymgravError, match=message):
            recover_white(flown(), **SMALL | settings)
    with pytest.raises(symgrav.SymgravError, match="not those of 40 mascons"):
        symgrav.combine([small()])


@pytest.mark.long
def test_a_result_is_stored_resumed_and_repeated(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flown().write("data")
    (tmp_path / "places.csv").write_text("lat,lon\n0,0\n40,100\n-60,200\n80,10\n")
    files, save = (
        sorted(tmp_path.glob("data/*.oem")) or sorted(tmp_path.glob("data/*.sp3")),
        Checkpoint.save,
    )
    options = ["--basis", "rbf:places.csv,degree=4,correlation=5000km", "--forces", "none"]
    options += ["--reference", "data/truth.gfc", "--estimate", "gm"]
    assert "4 radial basis functions" in cli("recover", *files, *options, "--out", "whole").out
    whole = symgrav.read_solution("whole")
    assert whole.covariance.names[:2] == ("rbf[0]", "rbf[1]") and len(whole.covariance.names) == 5
    assert whole.basis.latitudes == pytest.approx([0, 40, -60, 80])
    assert "The 4 radial basis functions" in (tmp_path / "whole/report.html").read_text()

    def interrupted(self, progress):
        save(self, progress)
        if progress.passes:
            raise KeyboardInterrupt

    shutil.move("places.csv", "data")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", interrupted)
        symgrav.run("whole/job.toml", out="again")
    again = symgrav.run("whole/job.toml", out="again")
    assert again.summary["resumed"] and again.summary["fingerprint"] == whole.summary["fingerprint"]
    assert np.abs((again.basis.values - whole.basis.values) / whole.basis.errors).max() < 1e-3

    job = f'files = ["{files[0].name}"]\nbasis = "rbf:places.csv,degree=3"\nforces = "none"\n'
    (tmp_path / "data/own.toml").write_text(job + 'reference = "truth.gfc"\n')
    assert symgrav.run("data/own.toml").summary["fingerprint"] != whole.summary["fingerprint"]

    table = tmp_path / "whole/basis.csv"
    assert symgrav.Mascons(table).count == 4
    table.write_text(table.read_text().replace("version 1", "version 2"))
    with pytest.raises(symgrav.SymgravError, match="Upgrade"):
        symgrav.read_solution("whole")


@pytest.mark.long
@pytest.mark.parametrize("choice", ["mascons:300", "mascons:300,correlation=1000km"])
def test_a_closed_loop_has_the_errors_that_it_states(choice):
    truth, masses = drawn_masses(choice)
    data = symgrav.simulate(field=truth, duration="2d", sampling="30s", forces="none", noise=0.01)
    solution = symgrav.recover(data, basis=choice, forces="none")
    # A few smooth patterns make most of each mass's error, so the masses are judged together.
    off, errors = (solution.basis.values - masses) / solution.basis.errors, solution.covariance
    assert 0.7 < off @ np.linalg.solve(errors.correlation, off) / len(off) < 1.4
    assert 0.7 < symgrav.compare(solution.field, truth).mean_squared_ratio < 1.4
    assert 0.7 < solution.summary["regularisation"]["weight"] < 1.4
    assert np.median(solution.basis.errors) < 0.2 * masses.std()


@pytest.mark.long
@pytest.mark.parametrize("choice", ["mascons:80,cap=-5/-60/35", "rbf:150,cap=-5/-60/40,degree=40"])
def test_a_region_finds_a_disc_that_is_not_among_its_functions(choice):
    """The disc, of 15 degrees, has the closed form of a spherical cap's harmonics."""
    import pyshtools

    reference = mission(degree=4, duration="12h", sampling="60s").field.resize(40)
    disc = pyshtools.SHCoeffs.from_cap(15, 40, clat=-5, clon=-60).coeffs
    n = np.arange(41)[:, None]
    c, s = 3e-8 * disc / (2 * n + 1) * (n >= 2)
    truth = symgrav.GravityField(
        reference.c + c, reference.s + s, tide_system=reference.tide_system
    )
    data = symgrav.simulate(field=truth, duration="3d", sampling="30s", forces="none", noise=0.002)
    field = recover_white(data, 40, basis=choice, reference=reference, forces="none").field
    left = np.hypot(field.c - truth.c, field.s - truth.s)
    assert np.linalg.norm(left) < 0.1 * np.linalg.norm([c, s])
