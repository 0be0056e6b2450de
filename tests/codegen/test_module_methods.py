"""The methods and the propagator of a standalone module, against SciPy and without symgrav."""

import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import rough_field
from scipy.integrate import solve_ivp

import symgrav
from symgrav.codegen.methods import NAMES

SCRIPT = """
import json, sys
sys.modules["symgrav"] = sys.modules["sympy"] = None
import numba, numpy as np, kernels
from scipy.integrate import solve_ivp

step, times = 5.0, 5.0 * np.arange(61)
start = np.array([6.7e6, 1e5, 2e5, -50.0, 4500.0, 6250.0])

def orbit(z, change=0.0):
    inputs = {"pull.size": 1e-6 + change}
    return solve_ivp(kernels.rhs, times[[0, -1]], z, "DOP853", times, args=(inputs,), rtol=1e-13,
    atol=1e-10).y.T

def error(found, right):
    return float(np.abs(found - right).max() / np.abs(right).max())

z, scales = orbit(start), np.array([1, 1, 1, 1e3, 1e3, 1e3])
by_state = np.stack([orbit(start + d) - orbit(start - d) for d in np.diag(10 / scales)], 2) / 20
by_size = (orbit(start, 1e-4) - orbit(start, -1e-4)) / 2e-4
# This reference starts right, and then strays from the orbit.
stray = np.outer((times / 300) ** 2, [1, -2, 1, 0, 0, 0]) + np.outer(2 * times / 300**2, [0, 0, 0, 1, -2, 1])
found = {}
for name in sys.argv[1:]:
    if name == "propagate":
        states, transition, dz_dp = kernels.propagate(start, times)
        offset = states - z - stray
    else:
        transition, dz_dp, _ = getattr(kernels, name)(z, step)
        offset = getattr(kernels, name)(z + stray, step)[2] - getattr(kernels, name)(z, step)[2]
    assert dz_dp.shape == (61, 6, len(kernels.PARAMETERS))
    found[name] = [
        error(scales[:, None] * transition / scales, scales[:, None] * by_state),
        error(scales * dz_dp[:, :, 0], scales * by_size),
        error(scales * offset, -scales * stray),
    ]

@numba.njit
def compiled(z):
    return kernels.rhs(1.0, z), kernels.jacobian(1.0, z), kernels.coefficient_partials(z[:3])

plain = kernels.rhs(1.0, start), kernels.jacobian(1.0, start), kernels.coefficient_partials(start[:3])
found["numba"] = [error(a, b) for a, b in zip(compiled(start), plain)]
print(json.dumps(found))
"""
# With the orbit's rate n, a step is n h = 0.006 and the arc n T = 0.35. A recursion of order p errs
# by (n h)^p, or by h / T in what grows with T^2. What applies the gradient k times errs by
# (2 n^2 T^2)^(k + 1/2) / (2 k + 1)! or by the terms that its gradient lacks, and a closed form by (n T)^2.
ALLOWED = {
    "propagate": 1e-6, "condition": 1e-6, "variational": 1e-6, "rk4": 1e-6, "picard_4": 1e-4,
    "modified_euler": 1e-4, "midpoint": 1e-4, "euler": 0.02, "linear": 0.03, "local_linear": 0.03,
    "linear_c20": 0.03, "quasi_linear": 0.7, "local_quasi_linear": 0.7, "short_arc": 0.7,
    "euler_closed_form": 0.2, "modified_euler_closed_form": 0.2, "rk4_closed_form": 0.2,
}  # fmt: skip


def pull(v, size):
    return size * v.normalized()


@pytest.mark.long
def test_every_method_agrees_with_differences_of_scipy_orbits(tmp_path):
    own = [symgrav.runge_kutta([[], [0.5]], [0, 1], "midpoint"), symgrav.picard(4)]
    methods = [*(name for name in NAMES if not name.endswith("N")), *own]
    field, force = rough_field(6), symgrav.force(size=1e-6)(pull)
    symgrav.generate(field=field, force=force, method=methods, out=tmp_path / "kernels.py")
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT, *ALLOWED], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    found = json.loads(run.stdout)
    assert max(found.pop("numba")) < 1e-14
    for name, errors in found.items():
        knows_of_straying = not name.startswith(("local", "variational"))
        assert max(errors[: 2 + knows_of_straying]) < ALLOWED[name], name


def test_a_module_counts_the_permanent_tide_once():
    field = rough_field(2)
    start, epochs = (
        [6.9e6, 0, 0, 0, 5000, 5700],
        symgrav.Epochs.parse("2020-01-01").shifted([0, 900]),
    )
    kernels = symgrav.generate(field=field, force="solid-tides")
    inputs = (symgrav.force_inputs("2020-01-01"),)
    end = solve_ivp(kernels.rhs, (0, 900), start, "DOP853", rtol=1e-12, atol=1e-8, args=inputs).y[
        :3, -1
    ]
    assert (
        np.linalg.norm(
            end - symgrav.propagate(field, start, epochs, forces="solid-tides").positions[-1]
        )
        < 1e-4
    )
    assert np.array_equal(kernels.COEFFICIENTS, field.synthesis.vector)


def test_a_module_turns_with_its_own_spin():
    field = rough_field(2)
    kernels, z = symgrav.generate(field=field, spin=np.pi / 2), [7e6, 0, 1e6, 0, 0, 0]
    x, y, up = field.acceleration([[0, -7e6, 1e6]])[0]
    assert np.allclose(kernels.rhs(1.0, z)[3:], [-y, x, up], rtol=0, atol=1e-13)


def test_unknown_parameters_and_methods_are_refused_by_name():
    with pytest.raises(ValueError, match=r"drag\.no_such"):
        symgrav.generate(force="drag").rhs(0, [7e6, 0, 0, 0, 7500, 0], {"drag.no_such": 1})
    with pytest.raises(symgrav.SymgravError, match="modified-euler"):
        symgrav.generate(2, method="energy")
