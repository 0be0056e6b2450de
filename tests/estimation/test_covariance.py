"""A solution's covariance, against dense inverses of the written-out condition equations."""

import pickle

import numpy as np
import pytest
from helpers import fit_white, mission, recover_white

import symgrav
from symgrav import SymgravError

SETTINGS = {"forces": "drag,lense-thirring", "empirical": "none", "arc": "4h", "robust": False}
ESTIMATE = ["coefficient:global:0.01", "lense-thirring.scale:global:3"]


@pytest.fixture(scope="module")
def flown():
    return mission(3, "3h", forces=SETTINGS["forces"], sampling="30s")


@pytest.fixture(scope="module")
def solution(flown):
    return recover_white(flown, 3, estimate=ESTIMATE, sigma=0.01, **SETTINGS)


@pytest.fixture(scope="module")
def dense(flown):
    """The labels of all unknowns, the initial state among them, and their normal matrix."""
    written = symgrav.condition_equations(
        flown, 3, reference=flown.field, estimate=ESTIMATE, sigma=0.01, **SETTINGS
    )
    spread = np.linalg.qr(np.linalg.solve(np.linalg.cholesky(written.w), written.a.T), "r")
    design = np.linalg.solve(spread.T, written.b)
    labels = [label.replace("lense-", "lense_") for label in written.labels]
    sigmas = {"drag.coefficient": 0.01, "lense_thirring.scale": 3.0}
    return labels, design.T @ design + np.diag([sigmas.get(k, np.inf) ** -2 for k in labels])


def assert_is_block_of_inverse(covariance, labels, normal):
    scales = np.outer(*[normal.diagonal() ** -0.5] * 2)
    places = [labels.index(name) for name in covariance.names]
    expected = (np.linalg.inv(normal * scales) * scales)[np.ix_(places, places)]
    errors = np.sqrt(expected.diagonal())
    np.testing.assert_allclose(covariance.matrix.diagonal(), errors**2, rtol=2e-3)
    np.testing.assert_allclose(
        covariance.correlation, expected / np.outer(errors, errors), atol=2e-3
    )


def stated_errors(solution):
    errors = {
        label.replace("-", "_"): parameter["error"]
        for label, parameter in solution.summary["parameters"].items()
    }
    for name in solution.covariance.names[: solution.summary["coefficients"]]:
        kind, n, m = name.split("_")
        errors[name] = getattr(solution.field, f"{kind.lower()}_error")[int(n), int(m)]
    return np.array([errors[name] for name in solution.covariance.names])


def test_a_recovery_and_its_sum_have_the_dense_inverse(solution, dense):
    assert_is_block_of_inverse(solution.covariance, *dense)
    assert_is_block_of_inverse(symgrav.combine(solution).covariance, *dense)


def test_a_fit_has_the_dense_inverse_without_the_coefficients(flown, dense):
    labels, normal = dense
    kept = [i for i, label in enumerate(labels) if label[:2] not in ("C_", "S_")]
    fitted = fit_white(flown, flown.field, estimate=ESTIMATE, sigma=0.01, **SETTINGS)
    covariance = pickle.loads(pickle.dumps(fitted)).covariance
    assert len(covariance.names) == 2
    assert_is_block_of_inverse(covariance, [labels[i] for i in kept], normal[np.ix_(kept, kept)])


@pytest.mark.parametrize(
    "changes", [{}, {"regularise": "kaula"}, {"normals": False}, {"noise_model": "auto"}], ids=str
)
def test_the_diagonal_holds_the_stated_errors(flown, changes):
    solution = recover_white(flown, 3, estimate=ESTIMATE, **SETTINGS | changes)
    np.testing.assert_allclose(
        solution.covariance.matrix.diagonal(), stated_errors(solution) ** 2, rtol=1e-8
    )


def test_the_diagonal_of_a_regularised_sum_holds_its_errors():
    flown = mission(6, "2d")
    spans = ({"stop": "2020-01-02"}, {"start": "2020-01-02"})
    runs = [recover_white(flown, 6, forces="none", **span) for span in spans]
    combined = symgrav.combine(runs, degree=5, regularise="kaula", regularisation_weight=1e8)
    np.testing.assert_allclose(
        combined.covariance.matrix.diagonal(), stated_errors(combined) ** 2, rtol=1e-8
    )


def test_the_names_are_those_of_a_generated_module(solution):
    kernels = symgrav.generate(degree=3, force="drag,lense-thirring")
    assert {*solution.covariance.names} < {*kernels.PARAMETERS}
    assert solution.covariance.names[:12] == kernels.PARAMETERS[-12:]
    assert solution.covariance["lense-thirring.scale"] == solution.covariance.matrix[-1, -1]


def test_blocks_are_found_by_name():
    names = ("C_2_0", "drag[A-1].coefficient", "drag[B].coefficient", "box.m[0]", "box.m[1]")
    covariance = symgrav.Covariance(names, np.arange(25.0).reshape(5, 5))
    assert covariance["C_2_0", "box.m[1]"] == 4 and covariance["box.m[0]"] == 18
    assert covariance[["box.m[0]", "C_2_0"]].tolist() == [[18, 15], [3, 0]]
    assert covariance["drag"].tolist() == [[6, 7], [11, 12]]
    assert covariance["box.m", "C_2_0"].tolist() == [15, 20]
    assert covariance["drag[A-1]", ["C_2_0", "box"]].tolist() == [[5, 8, 9]]
    for key, message in (
        ("c20", "Did you mean 'C_2_0'"),
        ("dra", "Did you mean 'drag'"),
        ("thrust", "Its names list"),
        ((0, 1), "takes names"),
        (("C_2_0", "drag", "box"), "as a list"),
    ):
        with pytest.raises(SymgravError, match=message):
            covariance[key]


def test_asking_for_it_changes_no_file(flown, tmp_path):
    solution = recover_white(flown, 3, out=tmp_path / "before", **SETTINGS)
    assert "covariance" not in vars(solution)
    solution.covariance.matrix[...] = 0.0
    solution.write(tmp_path / "after")
    before, after = ((tmp_path / name / "normals.neq").read_bytes() for name in ("before", "after"))
    assert before == after


def test_a_fit_without_global_unknowns_has_an_empty_one(flown):
    covariance = fit_white(flown, flown.field, **SETTINGS).covariance
    assert covariance.names == () and covariance.correlation.shape == (0, 0)


def test_conjugate_gradients_have_none(flown):
    solution = recover_white(flown, 3, solver="cg", **SETTINGS)
    with pytest.raises(SymgravError, match="--solver direct"):
        _ = solution.covariance
