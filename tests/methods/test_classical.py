import numpy as np
import pytest
import sympy as sp
from helpers import mission, recover_white, sigmas_apart, truth_ratio
from symgrav.generated import harmonics

import symgrav
from symgrav.dynamics.environment import Environment
from symgrav.model.field import flattened_earth
from symgrav.theory import quadrature


def error(method, flown, degree, **settings):
    field = recover_white(flown, degree, method=method, **settings).field
    return symgrav.compare(field, flown.field).cumulative[-1]


@pytest.mark.parametrize(
    ("method", "factor"), [("short-arc", 2), ("acceleration", 2), ("energy", 10)]
)
def test_an_approach_comes_near_the_condition_adjustment(method, factor):
    flown = mission(16, "2d", forces="default")
    assert error(method, flown, 16) < factor * error("condition", flown, 16)


@pytest.mark.parametrize("method", ["short-arc", "acceleration", "energy"])
@pytest.mark.parametrize("arc", ["30m", "80m"])
def test_without_noise_an_approach_is_exact(method, arc):
    assert error(method, mission(8, noise=0.0, forces="drag"), 8, forces="drag", arc=arc) < 1e-4


@pytest.mark.parametrize("settings", [{}, {"eccentricity": 0.03, "inclination": 70.0}])
@pytest.mark.long
def test_kaulas_partials_recover_a_low_degree(settings):
    flown = mission(6, **settings)
    exact, analytic = (
        recover_white(flown, 6, method=m, arc="3h", forces="none") for m in ("condition", "kaula")
    )
    assert sigmas_apart(exact.field, analytic.field) < 0.3
    np.testing.assert_allclose(analytic.field.c_error, exact.field.c_error, rtol=0.05)


def test_the_acceleration_approach_is_least_squares_on_correlated_differences():
    orbit, start = mission(2).orbits[0][:180], flattened_earth()
    found = recover_white(orbit, 2, method="acceleration", forces="none", robust=False).field
    at = Environment(orbit.epochs.nanoseconds, 0)
    partials = (
        at.rotation @ harmonics.partials(at.to_fixed(orbit.positions), 2, start.gm, start.radius).T
    )
    average = np.zeros((178, 180))
    for node in range(1, 179):
        first = min(max(node - 4, 0), 171)
        average[node - 1, first : first + 9] = quadrature.cowell(
            range(first - node, first - node + 9)
        )
    differences = np.diff(np.eye(180), 2, axis=0)
    whitening = np.linalg.inv(np.linalg.cholesky(differences @ differences.T))
    design = np.einsum("rk,kac->rac", 100 * whitening @ average, partials).reshape(-1, 9)
    measured = (whitening @ np.diff(orbit.positions, 2, axis=0)).ravel() - design[:, 0]
    c20, _, _, _, s22 = np.linalg.lstsq(design[:, 4:], measured)[0]
    assert (found.c[2, 0], found.s[2, 2]) == pytest.approx(
        (c20, s22), abs=1e-3 * found.c_error[2, 0]
    )


def test_the_derivations_give_the_textbook_forms():
    tau, length, s = sp.symbols("tau T s", positive=True)
    kernel = symgrav.derive("short-arc")["kernel"].subs(length, 1)
    assert [sp.expand(part.expr) for part in kernel.args] == [
        sp.expand(-s * (1 - tau)),
        sp.expand(-tau * (1 - s)),
    ]
    assert symgrav.derive("acceleration")["identity"].is_zero_matrix
    energy = symgrav.derive("energy")
    others = sp.Matrix([sp.Symbol(f"f[{k}]", real=True) for k in range(3)])
    assert sp.expand(energy["Jacobi"] - energy["velocity"].dot(others)) == 0


@pytest.mark.parametrize(
    ("flown", "settings", "words"),
    [
        ({"mission": "grace"}, {"method": "energy"}, "cannot take range_rate"),
        ({}, {"method": "kaula", "solver": "cg"}, "cannot take --solver cg"),
        ({"inclination": 0.0}, {"method": "kaula"}, "equatorial|coverage"),
    ],
)
def test_what_an_approach_cannot_do_is_refused(flown, settings, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        recover_white(mission(4, "4h", **flown), 4, forces="none", **settings)


@pytest.mark.parametrize("settings", [{}, {"observe": "gradient"}, {"solver": "cg", "arc": "3h"}])
@pytest.mark.long
def test_gradients_recover_a_field_with_the_errors_that_they_state(settings):
    flown = mission(12, mission="goce", noise=0.5, tracking_sampling="7s")
    solution = recover_white(flown, 12, forces="none", **settings)
    assert solution.summary["sigma"]["gradient"] == pytest.approx(1e-11, rel=0.03)
    assert 0.6 < truth_ratio(solution, flown) < (1.6 if "solver" not in settings else 10)
    assert solution.summary["passes"] <= 3


def test_simulated_gradients_are_pyshtools_in_the_instruments_frame():
    import pyshtools

    flown = symgrav.simulate(mission="goce", degree=8, duration="1m", sigma={"gradient": 0})
    field, (x, y, z) = flown.field, flown.true_orbits[0].to_frame("itrs").positions[0]
    r, n = np.sqrt(x * x + y * y + z * z), np.arange(9)[:, None]
    series = (
        np.array([field.c, field.s]) * field.gm / r**3 * (n + 1) * (n + 2) * (field.radius / r) ** n
    )
    radial = pyshtools.expand.MakeGridPoint(
        series, *np.degrees([np.arcsin(z / r), np.arctan2(y, x)])
    )
    xx, _, _, yy, _, zz = flown.series[0].values[0]
    assert zz == pytest.approx(radial, rel=1e-12) and abs(xx + yy + zz) < 1e-19
