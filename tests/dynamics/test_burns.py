"""Forces that switch in time, against DOP853 between the switches."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from helpers import rough_field
from scipy.integrate import solve_ivp

import symgrav

START, STATE = symgrav.Epochs.parse("2020-01-01"), [7e6, 0, 0, 0, 5300, 5400]
FIELD = rough_field(2).truncate(0)
ORIGIN = START.nanoseconds[0] / 1e9


@pytest.fixture(scope="module")
def burn():
    @symgrav.force(thrust=0.01, begin=101.3, length=3.0)
    def burn(v, t, thrust, begin, length):
        since = t - ORIGIN - begin
        return thrust * (sp.Heaviside(since) - sp.Heaviside(since - length)) * v.normalized()

    return burn


def piecewise(length, end):
    def rate(t, z, thrust):
        x, v = z[:3], z[3:]
        return np.r_[v, -FIELD.gm * x / np.linalg.norm(x) ** 3 + thrust * v / np.linalg.norm(v)]

    z = STATE
    for span, thrust in zip(pairwise([0, 101.3, 101.3 + length, end]), (0, 0.01, 0), strict=True):
        z = solve_ivp(rate, span, z, "DOP853", rtol=3e-14, atol=1e-10, args=(thrust,)).y[:, -1]
    return z


@pytest.mark.parametrize("length", [0.25, 2, 12, 47])
def test_a_burn_agrees_with_dop853_after_a_revolution(burn, length):
    orbit = symgrav.propagate(
        FIELD, STATE, START.shifted([0, 102, 5830]), forces=[burn.using(length=length)]
    )
    assert np.linalg.norm(orbit.positions[-1] - piecewise(length, 5830)[:3]) < 1e-4


@pytest.mark.long
def test_a_modules_propagator_stops_at_a_burn_and_knows_its_partials(burn):
    kernels, inputs = symgrav.generate(field=FIELD, force=burn), {"t": lambda t, z: ORIGIN + t}
    states, _, dz_dp = kernels.propagate(STATE, [0, 5830], inputs)
    assert np.linalg.norm(states[-1, :3] - piecewise(3, 5830)[:3]) < 1e-4
    by_length = piecewise(3.5, 5830) - piecewise(2.5, 5830)
    assert np.allclose(
        dz_dp[-1, :3, kernels.PARAMETERS.index("burn.length")], by_length[:3], atol=1e-2
    )


@pytest.mark.parametrize("noise_model", ["white", "auto"])
def test_a_burns_start_and_thrust_are_estimated(burn, noise_model):
    truth = burn.using(begin=2503.7, length=12, thrust=1e-3)
    orbit = symgrav.propagate(FIELD, STATE, START.shifted(10.0 * np.arange(720)), forces=[truth])
    noisy = orbit.positions + 1e-3 * np.random.default_rng(0).normal(size=orbit.positions.shape)
    guess = truth.using(begin=2495, thrust=8e-4).estimate("begin", "thrust")
    found = symgrav.fit(
        symgrav.Orbit(orbit.epochs, noisy, frame="gcrs"),
        reference=FIELD,
        forces=[guess],
        empirical="none",
        arc="2h",
        noise_model=noise_model,
    ).summary["parameters"]
    for name, right, within in (("begin", 2503.7, 0.02), ("thrust", 1e-3, 1e-6)):
        own = found[f"burn.{name}"]
        assert abs(own["value"] - right) < 4 * own["error"] < 4 * within
