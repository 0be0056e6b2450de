from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, recover_white, sigmas_apart

import symgrav
from symgrav.simulation.truth import kaula_field


@pytest.mark.parametrize(
    ("arc", "duration"), [("30m", "4d"), ("1d", "4d"), ("10d", "10d"), ("30d", "30d")]
)
@pytest.mark.long
def test_true_errors_match_formal_errors(arc, duration):
    simulation = mission(16, duration)
    solution = recover_white(simulation, 16, arc=arc, forces="none")
    assert solution.summary["arcs"] == {"30m": 192, "1d": 4}.get(arc, 1)
    assert 0.6 < symgrav.compare(solution.field, simulation.field).mean_squared_ratio < 1.6
    assert solution.summary["sigma"]["position"] == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(("arc", "forces"), [("30m", "none"), ("1d", "none"), ("30m", "default")])
def test_without_noise_the_coefficients_return(arc, forces, tmp_path):
    simulation = mission(12, "2d", noise=0.0, forces=forces)
    field = recover_white(simulation.write(tmp_path), 12, arc=arc, forces=forces).field
    assert np.abs([field.c - simulation.field.c, field.s - simulation.field.s]).max() < 1e-13


@pytest.mark.parametrize(
    "settings", [{"sampling": "60s"}, {"sampling": "1s"}, {"eccentricity": 0.1}]
)
def test_other_samplings_and_orbits(settings):
    simulation = mission(10, "1d", noise=0.0, **settings)
    field = recover_white(simulation, 10, forces="none").field
    assert np.abs([field.c - simulation.field.c, field.s - simulation.field.s]).max() < 1e-13


def test_a_reference_removes_the_higher_degrees():
    simulation = mission(30, "1d")
    truth = simulation.field
    wrong = replace(
        truth,
        c=truth.c + np.pad(np.tril(np.full((9, 9), 1e-8)) * (np.arange(9) > 1)[:, None], (0, 22)),
    )
    with_reference = recover_white(
        simulation, 8, reference=wrong.to_tide_system("zero_tide"), forces="none"
    )
    assert with_reference.field.tide_system == "zero_tide"
    assert with_reference.summary["residual_rms"]["position"] < 0.0101
    cut = recover_white(simulation, 8, reference=wrong, reference_degree=8, forces="none")
    assert cut.summary["residual_rms"]["position"] > 0.1


def test_the_permanent_tide_is_counted_once():
    simulation = mission(8, "1d", noise=0.001, forces="default")
    reference = simulation.field.to_tide_system("zero_tide")
    field = recover_white(simulation, 8, reference=reference).field
    assert field.tide_system == "zero_tide"
    assert abs(field.c[2, 0] - reference.c[2, 0]) < 4 * field.c_error[2, 0] < 4e-10


def test_a_given_sigma_fixes_the_formal_errors():
    free = recover_white(mission(), 8, forces="none")
    fixed = recover_white(mission(), 8, forces="none", sigma=0.03)
    assert fixed.summary["variance_factor"] == pytest.approx(1 / 9, rel=0.03)
    np.testing.assert_allclose(fixed.field.c_error, free.field.c_error * 3, rtol=0.02)
    assert sigmas_apart(free.field, fixed.field) < 1e-3


def test_the_adjusted_orbit_is_nearer_the_truth_than_the_data():
    simulation = mission()
    solution = recover_white(simulation, 8, arc="6h", forces="none")
    adjusted, true = solution.orbits["CHAMP"], simulation.true_orbits[0]
    assert np.std(adjusted.positions - true.positions) < 0.001
    assert np.std(adjusted.velocities - true.velocities) < 3e-6
    measured = simulation.orbits[0].positions
    np.testing.assert_allclose(
        solution.residuals[0].values, measured - adjusted.positions, atol=1e-8
    )


def test_velocities_count_only_when_asked_for():
    assert set(recover_white(mission(), 8, forces="none").summary["observations"]) == {"position"}
    solution = recover_white(mission(), 8, forces="none", velocities=True)
    assert solution.summary["residual_rms"]["velocity"] == pytest.approx(1e-5, rel=0.03)
    assert 0.5 < symgrav.compare(solution.field, kaula_field(8, 0)).mean_squared_ratio < 1.7
