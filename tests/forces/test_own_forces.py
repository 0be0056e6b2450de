import json
import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from helpers import fit_white, mission, points, python, recover_white
from scipy.integrate import solve_ivp

import symgrav
from symgrav import Epochs, Parameter, Series, SymgravError
from symgrav.methods import METHODS
from symgrav.missions.mission_file import read_mission
from symgrav.missions.orbits import initial_states
from symgrav.simulation.truth import kaula_field

YUKAWA = """
import sympy as sp, symgrav

@symgrav.force(strength=1e-9, reach=1e6)
def yukawa(x, strength, reach):
    '''A "fifth" force, \\\\ with \"\"\" quotes.'''
    return 3.986004415e14 * strength * sp.exp(-x.norm() / reach) / x.norm()
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(YUKAWA)
    return f"{tmp_path / 'mine.py'}:yukawa"


def test_a_potential_gives_its_closed_form(mine):
    x = points(5)
    a, da_dx, da_dv, da_dp = symgrav.generate(force=mine).yukawa(x, 2e-9, 3e6)
    r = 6.8e6
    expected = -3.986004415e14 * 2e-9 * math.exp(-r / 3e6) * (1 + r / 3e6) * x / r**3
    np.testing.assert_allclose(a, expected, rtol=1e-13)
    np.testing.assert_allclose(da_dp[:, :, 0], expected / 2e-9, rtol=1e-13)
    assert (da_dx.shape, da_dp.shape) == ((5, 3, 3), (5, 3, 2)) and not da_dv.any()


def test_the_commands_simulate_and_estimate_it(mine, tmp_path, cli):
    shared = ["--force", mine, "--forces", "none", "--parameter", "reach=4e6"]
    flown = ["--degree", 6, "--eccentricity", 0.05, "--parameter", "strength=3e-7"]
    assert cli("simulate", *shared, *flown, "--out", tmp_path / "data").code == 0
    files = list((tmp_path / "data").glob("*.oem"))
    for command in (
        ["recover", "--degree", 6],
        ["fit", "--reference", tmp_path / "data/truth.gfc"],
    ):
        out = tmp_path / command[0]
        ran = cli(*command, *files, *shared, "--estimate", "strength", "--arc", "6h", "--out", out)
        found = json.loads((out / "summary.json").read_text())["parameters"]["yukawa.strength"]
        assert abs(found["value"] - 3e-7) < 3 * found["error"] < 1e-8
        assert "yukawa.strength" in ran.out
    adjusted = symgrav.read_orbit(out / "orbit_CHAMP.oem")
    residuals = np.loadtxt(out / "residuals.csv", delimiter=",", skiprows=1, usecols=5)
    measured = symgrav.read_orbit(files[0]).positions
    np.testing.assert_allclose(residuals, (measured - adjusted.positions).ravel(), atol=1e-7)


def test_a_parameter_is_estimated_for_each_arc_or_held_by_its_prior(tmp_path):
    flown = symgrav.simulate(degree=6, forces="drag", parameters={"coefficient": 3.0})
    settings = {"forces": "drag", "empirical": "none", "arc": "6h"}
    free = fit_white(flown, flown.field, estimate="coefficient:arc", out=tmp_path, **settings)
    table = np.loadtxt(tmp_path / "parameters.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    assert len(table) == len(free.arcs) == 4
    assert (np.abs(table[:, 0] - 3) < 4 * table[:, 1]).all() and table[:, 1].max() < 1e-3
    held = fit_white(flown, flown.field, estimate="coefficient:global:1e-9", **settings)
    assert held.summary["parameters"]["drag.coefficient"]["value"] == pytest.approx(2.3, abs=1e-3)


def test_a_nonlinear_parameter_is_iterated():
    flown = symgrav.simulate(degree=6, forces="drag", eccentricity=0.01)
    start = symgrav.standard_force("drag").using(scale_height=45e3).estimate("scale_height")
    found = fit_white(flown, flown.field, forces=start, empirical="none", arc="6h").summary
    height = found["parameters"]["drag.scale_height"]
    assert abs(height["value"] - 58515) < 4 * height["error"] < 200


def test_a_force_takes_its_own_series():
    epochs = Epochs.parse("2020-01-01").shifted(np.arange(-600, 87000, 60))

    @symgrav.force(
        inputs={"throttle": Series(epochs, np.sin(epochs.seconds / 900))},
        thrust=Parameter(0, "global"),
    )
    def engine(v, attitude, throttle, thrust):
        return thrust * throttle * attitude[:, 0]

    flown = symgrav.simulate(degree=4, forces=engine.using(thrust=1e-6))
    found = recover_white(flown, 4, forces=pickle.loads(pickle.dumps(engine))).summary["parameters"]
    assert found["engine.thrust"]["value"] == pytest.approx(1e-6, rel=0.01)
    with pytest.raises(SymgravError, match="is needed from"):
        symgrav.simulate(degree=4, duration="2d", forces=engine)


@pytest.mark.parametrize("method", ["condition", "variational", "rk4", "local-linear", "linear"])
def test_a_velocity_dependent_force_enters_the_linearisation(method):
    """x'' = -k x' from a unit velocity gives x' = exp(-k t)."""
    from symgrav.methods.interface import Track

    zeros, k = np.zeros((31, 3)), 1e-4
    track = Track(
        10.0, zeros, zeros, zeros, np.zeros((31, 3, 3)), np.tile(-k * np.eye(3), (31, 1, 1))
    )
    transition = METHODS[method].solve(track, np.zeros((31, 3, 0))).anchored(0).transition
    assert transition[-1, 3, 3] == pytest.approx(math.exp(-k * 300), abs=5e-4)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[:2], "shape 2 x 1"),
        (lambda x, jupyter: x, "'jupyter', which is no known input"),
        (lambda x: math.exp(x[0]) * x, "SymPy's functions"),
        (lambda x: x if x[0] > 0 else -x, "Piecewise"),
        (lambda x: sp.zeta(x[0]) * x, "zeta"),
        (lambda x: sp.Symbol("loose") * x, "loose"),
        (lambda x: sp.I * x, "real numbers"),
        (lambda v: v.dot(v), "potential"),
        (lambda x: None, "no SymPy expression"),
    ],
)
def test_a_bad_force_is_refused_with_its_cause(function, message):
    with pytest.raises(SymgravError, match=message):
        symgrav.force(function)


def test_awkward_names_stay_names():
    @symgrav.force(lambda_=2.0, gamma=3.0, _t0=5.0, math=7.0, x_0=11.0)
    def rhs(x, lambda_, gamma, _t0, math, x_0):
        return (lambda_ * gamma * _t0 * math * x_0) ** -3 * sp.sin(x[0]) * x

    expected = 2310.0**-3 * np.sin(1) * np.array([[1, 2, 3]])
    np.testing.assert_allclose(rhs([1, 2, 3], 2, 3, 5, 7, 11).a, expected, rtol=1e-14)
    np.testing.assert_allclose(
        symgrav.generate(2, force=rhs).rhs_([1, 2, 3])[0], expected, rtol=1e-14
    )


@pytest.mark.long
def test_a_very_long_expression_is_compiled_in_parts(monkeypatch):
    monkeypatch.setattr("symgrav.codegen.parts.LONGEST", 0)
    monkeypatch.setattr("symgrav.codegen.parts._PART", 300)
    monkeypatch.setattr("symgrav.dynamics.authoring.remembered", lambda _, make: make())
    places = points(45, radius=6e6)

    @symgrav.force
    def mascons(x):
        return sum(1 / (x - sp.Matrix(place)).norm() for place in places)

    apart = points(1)[:, None] - places
    expected = -(apart / np.linalg.norm(apart, axis=2, keepdims=True) ** 3).sum(axis=1)
    assert "_mascons_part2" in mascons.kernel.source
    np.testing.assert_allclose(mascons(points(1)).a, expected, rtol=1e-12)


@pytest.mark.long
def test_processes_share_one_cache_and_the_same_bytes(mine, tmp_path, cli, monkeypatch):
    monkeypatch.setenv("SYMGRAV_CACHE", str(tmp_path / "cache"))
    script = (
        "import symgrav, sys; from symgrav.dynamics.authoring import load\n"
        f"force = load({mine!r}); print(force([7e6, 0, 0]).a[0, 0])\n"
        "print(len(force.kernel.load()._yukawa_loop.stats.cache_hits))\n"
        "symgrav.generate(force=force, out=sys.argv[1])"
    )

    def start(i):
        command = [sys.executable, "-c", script, tmp_path / f"out{i}.py"]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONHASHSEED": str(i)}
        )

    first = [process.communicate()[0].split() for process in [start(i) for i in range(8)]]
    later = start(8).communicate()[0].split()
    assert {printed[0] for printed in first} == {later[0]} and later[1] == b"1"
    assert len({path.read_bytes() for path in tmp_path.glob("out*.py")}) == 1
    (tmp_path / "cache/notes.txt").write_text("mine")
    assert cli("cache").out.startswith("2 modules") and cli("cache", "--clear").code == 0
    assert symgrav.cache()["bytes"] == 0 and (tmp_path / "cache/notes.txt").exists()


def test_a_force_works_where_nothing_can_be_written(mine, tmp_path):
    (tmp_path / "file").touch()
    places = dict.fromkeys(
        ("SYMGRAV_CACHE", "HOME", "XDG_CACHE_HOME"), str(tmp_path / "file/below")
    )
    script = f"import symgrav; print(symgrav.generate(force={mine!r}).yukawa([7e6, 0, 0])[0][0, 0])"
    assert float(python(script, env=os.environ | places)) < 0


def test_the_right_hand_side_goes_into_scipy_and_the_kernels_into_numba(mine):
    import numba

    field, forces = kaula_field(6, 0), [mine, "moon", "schwarzschild"]
    module, inputs = symgrav.generate(field=field, force=forces), symgrav.force_inputs("2020-01-01")
    state = initial_states(read_mission("champ"), field)["CHAMP"]
    found = solve_ivp(module.rhs, (0, 1500), state, "DOP853", args=(inputs,), rtol=1e-13, atol=1e-9)
    expected = symgrav.propagate(
        field, state, Epochs.parse("2020-01-01").shifted([0, 1500]), forces=forces
    )
    np.testing.assert_allclose(found.y[:3, -1], expected.positions[-1], atol=1e-5, rtol=0)
    step = np.array([3, -2, 1, 0.1, 0.2, -0.1])
    change = (module.rhs(5, state + step, inputs) - module.rhs(5, state - step, inputs)) / 2
    np.testing.assert_allclose(module.jacobian(5, state, inputs) @ step, change, rtol=1e-8)
    point = module.yukawa_point
    assert (
        numba.njit(lambda x: point(x, 1e-9, 1e6)[0][0])(state[:3])
        == module.yukawa(state[:3])[0][0, 0]
    )


def test_a_time_variable_reference_is_taken_at_the_epoch_of_the_data(tmp_path):
    symgrav.write_field(mission().field, path := tmp_path / "model.gfc")
    lines = [line for line in path.read_text().splitlines() if not line.startswith("gfc    3    0")]
    at_epoch = mission().field.c[3, 0]
    lines += [f"gfct 3 0 {at_epoch - 1e-7} 0 20190101.1800", "trnd 3 0 1e-7 0"]
    path.write_text("\n".join(lines) + "\n")
    found = fit_white(mission(), path, forces="none")
    assert found.field.c[3, 0] == pytest.approx(at_epoch, abs=2e-10)
