"""Keplerian motion against SPICE, against many digits, and against what `derive` shows."""

import math

import mpmath
import numpy as np
import pytest
import spiceypy
from hypothesis import example, given, settings
from hypothesis import strategies as st
from symgrav.generated import _kepler

import symgrav
from symgrav import Elements, Epochs, Station
from symgrav.dynamics.analytic import elements as kepler
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.observables import standard_types
from symgrav.theory._kepler import ellipse

EPS = np.finfo(float).eps
seeded = settings(max_examples=150, deadline=None, derandomize=True)
angles = st.floats(-math.pi, math.pi)
bodies = st.sampled_from([(4.9, 900.0), (4.9e12, 1.9e6), (3.986e14, 7e6), (1.3e20, 1.5e11)])
shapes = st.sampled_from([0.0, 1e-15, 1e-9]) | st.floats(0, 0.95)
tilts = st.sampled_from([0.0, 1e-12, math.pi]) | st.floats(0, math.pi)
near_one = st.integers(1, 53).map(lambda bits: 1 - 2.0**-bits)
tiny = st.floats(-200, 0).map(lambda power: 10**power)


def assert_same_state(state, other, tolerance):
    for part, right in zip(np.reshape(state, (2, 3)), np.reshape(other, (2, 3)), strict=True):
        assert np.linalg.norm(part - right) <= tolerance * np.linalg.norm(right)


@settings(seeded, max_examples=400)
@given(near_one | st.floats(0, 1, exclude_max=True), tiny | angles | st.floats(-1e4, 1e4))
@example(1 - EPS / 2, 2 * math.pi)
@example(1 - EPS / 2, 1e-24)
@example(0.0, math.pi)
def test_keplers_equation_is_solved_to_rounding(e, mean):
    (eccentric,) = kepler.solve_kepler(e, mean)
    margin = 3 * math.ulp(eccentric)
    with mpmath.workdps(80):
        below, above = (mpmath.mpf(eccentric) + side * margin for side in (-1, 1))
        assert below - e * mpmath.sin(below) <= mean <= above - e * mpmath.sin(above)


@seeded
@given(bodies, shapes, tilts, angles, angles, angles)
def test_states_are_those_of_spice_and_come_back_from_their_elements(
    body, e, i, node, perigee, mean
):
    gm, a = body
    (state,), _ = kepler.states_of(np.array([a, e, i, node, perigee, mean]), gm)
    assert_same_state(
        state, spiceypy.conics([a * (1 - e), e, i, node, perigee, mean, 0, gm], 0), 1e-12
    )
    osculating = kepler.elements_of(state[None, :3], state[None, 3:], gm)
    assert osculating[0, :3] == pytest.approx([a, e, i], rel=1e-13, abs=1e-14)
    assert_same_state(kepler.states_of(osculating, gm)[0], state, 1e-12)


@pytest.mark.parametrize("sense", [1.0, -1.0])
def test_an_exact_circle_in_the_equator_has_elements(sense):
    state = np.array([0.0, 4.0, 0.0, -sense / 2, 0.0, 0.0])
    osculating = kepler.elements_of(state[None, :3], state[None, 3:], 1.0)
    assert osculating[0, :3].tolist() == [4.0, 0.0, math.acos(sense)]
    assert_same_state(kepler.states_of(osculating, 1.0)[0], state, 4 * EPS)


@seeded
@given(bodies, st.floats(0.01, 0.95), angles)
def test_the_true_anomaly_and_the_period_are_those_of_spice(body, e, true):
    gm, a = body
    state = kepler.state_at(Elements(a, e, 1.0, 2.0, 3.0), true, gm)
    *_, spice_true, spice_axis, spice_period = spiceypy.oscltx(state, 0, gm)[:11]
    assert math.remainder(spice_true - true, 2 * math.pi) == pytest.approx(0, abs=1e-7)
    assert (a, kepler.period_of(a, gm)) == pytest.approx((spice_axis, spice_period), rel=1e-12)
    assert kepler.semi_major_axis(kepler.mean_motion(a, gm), gm) == pytest.approx(a, rel=1e-14)


@seeded
@given(bodies, st.floats(0, 0.99) | st.floats(1.01, 5), st.floats(-1, 1))
def test_the_lowest_point_of_any_conic(body, e, mean):
    gm, distance = body
    state, lowest = (spiceypy.conics([distance, e, 1, 2, 3, m, 0, gm], 0) for m in (mean, 0))
    rate = np.linalg.norm(lowest[3:]) / distance
    assert kepler.lowest_point(state, gm, 0.0) == pytest.approx((distance, rate), rel=1e-11)
    assert kepler.lowest_point(state, gm, 2 * distance)[0] == 2 * distance


def test_a_stations_partials_are_those_of_differences():
    at = Environment(Epochs.parse("2020-01-01").nanoseconds, 0)
    place = np.array([4e6, 3e6, 4e6])
    state = np.r_[at.rotation[0] @ [4.5e6, 3e6, 4.4e6], 1e3, -7e3, 2e3, -5, -4, -5][None]

    def doppler(position):
        return standard_types()["doppler"].predict(at, [state], Station("S", tuple(position)))

    slopes = [(doppler(place + step).y - doppler(place - step).y).item() / 2 for step in np.eye(3)]
    np.testing.assert_allclose(doppler(place).dy_dstation[0, 0], slopes, rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_shown_gives_the_kernels_numbers(seed):
    shown, rng = symgrav.derive("kepler"), np.random.default_rng(seed)
    gm, (a, e, i, node, perigee) = 2.0, rng.uniform(0.1, 0.9, 5)
    eccentric = 0.3 + seed
    given = {"gm": gm, "a": a, "e": e, "i": i, "Omega": node, "omega": perigee, "E": eccentric}

    def value(name, known):
        expression = shown[name]
        numbers = {symbol: known[symbol.name] for symbol in expression.free_symbols}
        return np.array(expression.subs(numbers).evalf(), float).ravel()

    (mean,) = value("equation", given)
    assert value("area", given) == pytest.approx(mean, rel=1e-13)
    assert kepler.solve_kepler(e, mean) == pytest.approx(eccentric, rel=1e-13)
    assert value("mean_motion", given) == pytest.approx(kepler.mean_motion(a, gm), rel=1e-13)
    rough = given | {"M": mean / 2}
    assert value("start", rough) == pytest.approx(_kepler.newton_start(e, mean / 2)[0], rel=1e-13)
    (rough["D"],) = value("D", given)
    better = _kepler.newton_step(e, mean / 2, eccentric)[0]
    assert value("newton", rough) == pytest.approx(better, rel=1e-13)
    (state,), _ = kepler.states_of(np.array([a, e, i, node, perigee, mean]), gm)
    assert_same_state([value("position", given), value("velocity", given)], state, 1e-13)

    known = {"gm": gm} | {f"{'xv'[k // 3]}[{k % 3}]": entry for k, entry in enumerate(state)}
    for name in list(shown.expressions)[list(shown.expressions).index("r") :]:
        entries = value(name, known)
        known |= {name: entries[0]} | {f"{name}[{k}]": entry for k, entry in enumerate(entries)}
    osculating = [known[symbol.name] for symbol in ellipse.ELEMENTS]
    assert osculating == pytest.approx(_kepler.elements(gm, state[:3], state[3:])[0][0], rel=1e-12)
    assert known["r_p"] == pytest.approx(kepler.lowest_point(state, gm, 0.0)[0], rel=1e-13)
    in_plane = known["r"] * np.array([math.cos(known["f"]), math.sin(known["f"]), 0])
    np.testing.assert_allclose(value("ellipse", given), in_plane)
