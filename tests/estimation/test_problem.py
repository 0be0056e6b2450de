"""`problem` against SciPy's solver, differences, and its own normal equations."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from helpers import mission
from scipy.optimize import least_squares

import symgrav


@symgrav.force(size=2e-7, angle=0.6)
def push(size, angle):
    return size * sp.Matrix([sp.cos(angle), sp.sin(angle), 0])


def spiked(flown):
    orbit = flown.orbits[0]
    return replace(
        orbit, positions=orbit.positions + 0.08 * (np.arange(len(orbit)) % 97 == 50)[:, None]
    )


def values_and_errors(solution):
    vector = [*solution.field.synthesis.vector[4:][: solution.summary["coefficients"]]]
    vector += [found["value"] for found in solution.summary["parameters"].values()]
    return np.array(vector), np.sqrt(solution.covariance.matrix.diagonal())


@pytest.fixture(scope="module")
def flown():
    return mission(3, "6h", forces=push, sampling="30s")


CASES = {
    "a fit": lambda flown, start: symgrav.problem(
        flown, flown.field, forces=start, empirical="none", noise_model="white", arc="3h"
    ),
    "the default noise model, with outliers": lambda flown, start: symgrav.problem(
        spiked(flown), 3, forces=start
    ),
    "priors": lambda flown, start: symgrav.problem(
        flown, 3, forces=[start, "drag"], estimate="coefficient:arc:0.01", regularise="kaula",
        parameters={"coefficient": 0.0}, noise_model="white", arc="3h", empirical="none",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_scipy_finds_our_estimate_and_our_errors(flown, case):
    problem = CASES[case](flown, push.using(size=1e-7, angle=0.2).estimate())
    found = least_squares(
        problem.residuals, problem.start, problem.jacobian, x_scale="jac", xtol=None, ftol=1e-7
    )
    values, errors = values_and_errors(problem.solve())
    assert problem.names == problem.solve().covariance.names
    assert np.abs((found.x - values) / errors).max() < 0.1
    theirs = np.linalg.norm(np.linalg.pinv(found.jac * errors), axis=1)
    np.testing.assert_allclose(theirs, 1, rtol=0.01)


@pytest.mark.parametrize("case", CASES)
def test_the_jacobian_and_the_normal_equations_belong_to_the_residuals(flown, case):
    problem = CASES[case](flown, push.estimate())
    values, errors = values_and_errors(problem.solve())
    step = 0.3 * errors * np.random.default_rng(0).normal(size=len(errors))
    jacobian, before, after = (
        problem.jacobian(values),
        *map(problem.residuals, (values - step, values + step)),
    )
    assert np.linalg.norm((after - before) / 2 - jacobian @ step) < 1e-3 * np.linalg.norm(
        jacobian @ step
    )
    matrix, side = problem.normal_equations(values + step)
    jacobian = problem.jacobian(values + step)
    sizes = np.linalg.norm(jacobian, axis=0)
    assert np.abs((matrix - jacobian.T @ jacobian) / np.outer(sizes, sizes)).max() < 1e-4
    assert np.abs((side + jacobian.T @ after) / sizes).max() < 1e-2


def test_bounds_and_bad_values(flown):
    start = push.estimate("size").estimate("angle", bounds=(0, 1))
    problem = CASES["a fit"](flown, start)
    assert problem.names == ("push.size", "push.angle") and list(problem.start) == [2e-7, 0.6]
    assert np.array_equal(problem.bounds, [[-np.inf, 0], [np.inf, 1]])
    assert np.isinf(problem.residuals([1e9, 0.6])).all()
    with pytest.raises(symgrav.SymgravError, match="2 finite values"):
        problem.residuals([1.0])
    with pytest.raises(symgrav.SymgravError, match="problem has no setting 'arcs'"):
        symgrav.problem(flown, 3, arcs="1h")
    with pytest.raises(symgrav.SymgravError, match="one field"):
        symgrav.problem(flown, 3, every="1h")
