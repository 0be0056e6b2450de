"""Parameters that leave the filter within an arc, against those that stay to its end."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, sigmas_apart

import symgrav


def with_clock(lifetime, **more):
    """Positions whose coordinates share one error, as a receiver's ranges share its clock's."""

    @symgrav.observation(clock=symgrav.Parameter(0.0, lifetime, **more))
    def fix(x, clock):
        return [x[0] + clock, x[1] + clock, x[2] + clock]

    return fix


def solved(kind, clocks, kept=slice(None), **settings):
    flown = mission(3, "6h", sampling="30s")
    orbit = flown.orbits[0]
    series = symgrav.Tracking("fix", orbit.epochs, orbit.positions + clocks[:, None], "CHAMP")
    return symgrav.recover(
        [replace(orbit, velocities=None), series[kept]], 3, observation=kind, observe="fix",
        forces="none", noise_model="white", arc="6h", sigma={"fix": 0.01}, **settings,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("lifetime", "epochs", "prior", "settings"),
    [
        ("epoch", 1, None, {}),
        ("epoch", 1, 0.02, {"process_noise": 1e-8}),
        ("1h", 120, None, {"autoregression": {"fix": 0.5}}),
        ("10m", 20, 0.02, {"solver": "cg"}),
    ],
)
@pytest.mark.filterwarnings("ignore:With --solver cg")
def test_a_parameter_that_leaves_gives_what_one_that_stays_does(lifetime, epochs, prior, settings):
    clocks = np.random.default_rng(0).normal(0, prior or 100.0, 720 // epochs)
    # A bound, however far away, keeps a parameter in the filter.
    passing, staying = (
        solved(with_clock(lifetime, prior=prior, bounds=bounds), clocks.repeat(epochs), **settings)
        for bounds in (None, (-1e9, 1e9))
    )
    assert sigmas_apart(staying.field, passing.field) < 1e-2
    np.testing.assert_allclose(passing.field.c_error, staying.field.c_error, rtol=1e-4)
    assert passing.summary["variance_factor"] == pytest.approx(
        staying.summary["variance_factor"], 1e-4
    )
    assert passing.summary["arc_parameters"] == 6 + len(clocks)
    found, expected = (np.array([*s.arcs[0].parameters.values()]) for s in (passing, staying))
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert np.std((found[:, 0] - clocks) / found[:, 1]) < 1.6


def test_a_pass_ends_at_a_long_gap():
    seen = np.arange(720) % 240 < 100
    solution = solved(with_clock("pass"), np.repeat([5.0, -3.0, 8.0], 240), seen)
    found = [value for value, _ in solution.arcs[0].parameters.values()]
    assert found == pytest.approx([5, -3, 8], abs=0.01)
