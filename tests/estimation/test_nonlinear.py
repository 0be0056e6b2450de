"""Parameters that enter nonlinearly or have bounds: one estimate from any start, and true errors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp
from helpers import truth_ratio

import symgrav

pytestmark = pytest.mark.filterwarnings("ignore:.*slow errors")  # where a bound spoils the fit

PLAIN = {"empirical": "none", "noise_model": "white", "arc": "3h"}
RADIUS = 6378136.3


@symgrav.force(size=2e-7, angle=0.6)
def push(size, angle):
    return size * sp.Matrix([sp.cos(angle), sp.sin(angle), 0])


@symgrav.force(strength=2e-6, reach=3e6)
def yukawa(x, strength, reach):
    return 3.986004415e14 * strength * sp.exp(-x.norm() / reach) / x.norm()


@symgrav.force(size=1e-6, lifetime=4000.0)
def outgassing(v, arc_time, size, lifetime):
    return size * sp.exp(-arc_time / lifetime) * v / v.norm()


@symgrav.force(size=1e-6, height=4e5)
def thin_air(x, v, size, height):
    return -size * sp.exp((RADIUS + 4.5e5 - x.norm()) / height) * v / v.norm()


@symgrav.force(size=1e-6, power=3.0, angle=1.0)
def lobe(x, size, power, angle):
    towards = sp.Matrix([sp.cos(angle), 0, sp.sin(angle)])
    return size * (RADIUS / x.norm()) ** power * x.dot(towards) * x / x.dot(x)


FORCES = {force.name: force for force in (push, yukawa, outgassing, thin_air, lobe)}


@cache
def flight(name):
    duration = "3h" if name == "outgassing" else "6h"
    return symgrav.simulate(
        degree=2, duration=duration, sampling="30s", eccentricity=0.1, forces=FORCES[name]
    )


def estimate(name, force, data=None, **settings):
    flown = flight(name)
    found = symgrav.fit(data or flown, flown.field, forces=force, **PLAIN | settings)
    return np.array([[p["value"], p["error"]] for p in found.summary["parameters"].values()]).T


def start_of(force, seed):
    """Within a radian, or a factor of five, of the truth."""
    draws = np.random.default_rng(seed).uniform(-1, 1, len(force.parameters))
    values = {
        name: parameter.value + draw if name == "angle" else parameter.value * 5**draw
        for (name, parameter), draw in zip(force.parameters.items(), draws, strict=True)
    }
    return force.using(**values).estimate()


@pytest.mark.parametrize(
    "seeds", [range(2), pytest.param(range(2, 20), marks=pytest.mark.long)], ids=str
)
@pytest.mark.parametrize("name", FORCES)
def test_every_start_ends_at_one_estimate(name, seeds):
    force = FORCES[name]
    values, errors = estimate(name, force.estimate())
    assert np.abs((values - [p.value for p in force.parameters.values()]) / errors).max() < 4
    for seed in seeds:
        other, other_errors = estimate(name, start_of(force, seed))
        assert np.abs((other - values) / errors).max() < 0.05, seed
        np.testing.assert_allclose(other_errors, errors, rtol=0.02)


@pytest.mark.long
def test_the_scatter_over_many_seeds_is_the_stated_covariance():
    flown, misses, stated = flight("yukawa"), [], []
    true = flown.true_orbits[0]
    for seed in range(200):
        noise = np.random.default_rng(seed).normal(0, 0.01, true.positions.shape)
        orbit = replace(true, positions=true.positions + noise, velocities=None)
        found = symgrav.fit(
            orbit, flown.field, forces=yukawa.using(reach=3.3e6).estimate(), **PLAIN
        )
        misses.append(
            [p["value"] for p in found.summary["parameters"].values()] - np.array([2e-6, 3e6])
        )
        stated.append(found.covariance.matrix)
    whitened = np.linalg.solve(np.linalg.cholesky(np.mean(stated, axis=0)), np.transpose(misses))
    # The entries have standard errors of 0.1 and 0.07.
    np.testing.assert_allclose(whitened @ whitened.T / 200, np.eye(2), atol=0.25)


@pytest.mark.parametrize("settings", [PLAIN, {}], ids=["white", "auto"])
def test_a_strength_of_zero_is_a_start_even_beside_an_unknown_field(settings):
    flown = flight("yukawa")
    solution = symgrav.recover(
        flown, 2, forces=yukawa.using(strength=0.0, reach=5e6).estimate(), **settings
    )
    reach = solution.summary["parameters"]["yukawa.reach"]
    assert abs(reach["value"] - 3e6) < 4 * reach["error"] < 1e6 and truth_ratio(solution, flown) < 3
    assert solution.summary["termination"] == "converged"
    assert {record["stage"] for record in solution.summary["history"]} == {"adjustment", "descent"}


def test_a_bound_holds_and_is_named():
    with pytest.warns(symgrav.SymgravWarning, match=r"push.angle is at its bound of 0.5"):
        (size, angle), _ = estimate(
            "push", push.using(angle=0.1).estimate("size").estimate("angle", bounds=(None, 0.5))
        )
    (held,), (error,) = estimate("push", push.using(angle=0.5).estimate("size"))
    assert angle == 0.5 and abs(size - held) < 0.05 * error


def test_a_bound_on_a_linear_parameter_holds_and_one_that_is_not_reached_changes_nothing():
    start = push.using(size=1e-7)
    with pytest.warns(symgrav.SymgravWarning, match="at its bound"):
        assert estimate("push", start.estimate("size", bounds=(0, 1.9e-7)))[0] == pytest.approx(
            1.9e-7
        )
    free, bounded = (estimate("push", start.estimate("size", bounds=b)) for b in (None, (0, 1)))
    np.testing.assert_allclose(bounded, free, rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_an_arc_s_own_nonlinear_parameters_are_those_of_that_arc_alone(seed):
    flown, start = flight("outgassing"), start_of(outgassing, seed)
    values, errors = estimate("outgassing", outgassing.estimate())
    (arc,) = symgrav.fit(flown, flown.field, forces=start.estimate(per="arc"), **PLAIN).arcs
    found, stated = np.array(list(arc.parameters.values())).T
    assert np.abs((found - values) / errors).max() < 0.05
    np.testing.assert_allclose(stated, errors, rtol=0.06)


def test_an_arc_s_bound_holds_and_is_named():
    flown, start = flight("push"), push.using(angle=0.1).estimate("size")
    start = start.estimate("angle", per="arc", bounds=(0, 0.3))
    with pytest.warns(symgrav.SymgravWarning, match="2 of the arcs' parameters are at a bound"):
        solution = symgrav.fit(flown, flown.field, forces=start, **PLAIN)
    assert [arc.parameters["CHAMP/push.angle"][0] for arc in solution.arcs] == pytest.approx(
        [0.3] * 2
    )
    (held,), (error,) = estimate("push", push.using(angle=0.3).estimate("size"))
    assert abs(solution.summary["parameters"]["push.size"]["value"] - held) < 0.05 * error


def test_errors_with_nonlinear_parameters_of_the_arcs_do_not_depend_on_their_start():
    flown = flight("yukawa")
    fields = [
        symgrav.recover(flown, 2, forces=start.estimate(per="arc"), **PLAIN).field
        for start in (yukawa, yukawa.using(reach=8e6, strength=5e-7))
    ]
    np.testing.assert_allclose(fields[0].c_error, fields[1].c_error, rtol=0.01)
    assert np.abs(fields[0].c - fields[1].c)[2].max() < 0.05 * fields[0].c_error[2].min()


def test_a_force_that_cannot_explain_the_data_says_so():
    with pytest.warns(symgrav.SymgravWarning, match="times the scatter"):
        estimate("yukawa", push.estimate())


def test_a_shape_without_an_effect_says_so():
    flown = symgrav.simulate(degree=2, duration="6h", sampling="30s", forces="none")
    with pytest.warns(symgrav.SymgravWarning, match="hardly determine yukawa.reach"):
        symgrav.fit(flown, flown.field, forces=yukawa.estimate(), **PLAIN)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: push.estimate("angle", bounds=(1, 2)), "outside its bounds"),
        (lambda: push.estimate("angle", bounds=(0, 1)).using(angle=2), "outside its bounds"),
        (lambda: symgrav.Parameter(1.0, bounds=(2, 0)), "a lower and a higher"),
        (lambda: symgrav.Parameter(1.0, bounds=3), "a lower and a higher"),
        (lambda: push.estimate(per="epoch"), "into the force"),
    ],
)
def test_bad_bounds_and_lifetimes_are_refused(make, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        make()
