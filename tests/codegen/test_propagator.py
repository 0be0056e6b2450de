"""A module's compiled propagator, against closed forms, SciPy and differences of its own orbits.

Each module takes some seconds to compile, so few serve many tests.
"""

import math
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import pytest
import sympy as sp
from helpers import rough_field
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import symgrav

START = np.array([6.8e6, 1e5, 2e5, -50.0, 4500.0, 6200.0])
UNITS = np.array([1, 1, 1, 1e-3, 1e-3, 1e-3])  # m and m/s that move an orbit alike
GM = 3.986004415e14


@symgrav.force(push=1e-5, radius=6.4e6)
def shadowed(x, push, radius):
    """Light along x, and a shadow with a sharp edge."""
    lit = sp.Piecewise((0, (x[0] < 0) & (x[1] ** 2 + x[2] ** 2 < radius**2)), (1, True))
    return [-push * lit, 0, 0]


@symgrav.force(size=1e-12)
def one_sided(x, v, size):
    """It has a kink at the equator."""
    return -size * sp.Max(x[2], 0) * v.normalized()


@symgrav.force(states="mass", thrust=0.5, speed=3000.0)
def engine(v, mass, thrust, speed):
    return thrust / mass * v.normalized(), {"mass": -thrust / speed}


@symgrav.force(inputs={"mass": ()}, area=0.02)
def sail(mass, area):
    return [0, 0, area / mass]


def node(x):
    return x[2]


def distance(x):
    return x.norm()


def fuel(mass):
    return mass


@pytest.fixture(scope="module")
def kernels():
    return symgrav.generate(
        field=rough_field(4), force=[shadowed, one_sided], event=[node, distance]
    )


@pytest.fixture(scope="module")
def rocket():
    return symgrav.generate(force=[engine, sail], event=fuel)


def differences(function, point, steps):
    """Central ones, along the last axis."""
    return np.stack(
        [(function(point + d) - function(point - d)) / (2 * d.sum()) for d in np.diag(steps)], -1
    )


def apart(found, right):
    return np.abs(found - right).max() / np.abs(right).max()


@pytest.mark.long
@pytest.mark.parametrize("eccentricity", [0.0, 0.1, 0.9])
@pytest.mark.parametrize("way", [1, -1])
def test_a_day_follows_keplers_ellipse_in_both_directions(rocket, eccentricity, way):
    times, a = way * np.r_[0, 1.234567, np.arange(60, 86401, 60.0)], 6.8e6 / (1 - eccentricity)
    mean = np.sqrt(GM / a**3) * times
    anomaly = newton(
        lambda e: e - eccentricity * np.sin(e) - mean,
        mean + 0.8 * eccentricity * np.sin(mean),
        lambda e: 1 - eccentricity * np.cos(e),
        tol=1e-13,
    )
    exact = (
        a * np.c_[np.cos(anomaly) - eccentricity, np.sqrt(1 - eccentricity**2) * np.sin(anomaly)]
    )
    start = [6.8e6, 0, 0, 0, np.sqrt(GM * (1 + eccentricity) / 6.8e6), 0, 1.0]
    states, *rest = rocket.propagate(start, times, {"engine.thrust": 0, "sail.area": 0}, "none")
    assert np.abs(states[:, :2] - exact).max() < 5e-5 and rest == [None, None]


@pytest.mark.long
def test_an_edge_of_the_state_is_located(kernels):
    def edge(t, z, inputs):
        return np.hypot(z[1], z[2]) - 6.4e6

    def ahead(z, span, push, events):
        inputs = {"shadowed.push": push, "shadowed.radius": 0, "one_sided.size": 0}
        return solve_ivp(
            kernels.rhs, span, z, "DOP853", rtol=3e-14, atol=1e-10, events=events, args=(inputs,)
        )

    enters, leaves = ahead(START, (0, 5000), 1e-5, edge).t_events[0][1:3]
    z = ahead(START, (0, enters), 1e-5, None).y[:, -1]
    leaves = ahead(z, (enters, 5000), 0, edge).t_events[0]
    leaves = leaves[leaves > enters + 1][0]
    z = ahead(ahead(z, (enters, leaves), 0, None).y[:, -1], (leaves, 5000), 1e-5, None).y[:, -1]
    found = kernels.propagate(START, [0, 5000], {"one_sided.size": 0}, "none")[0][-1]
    assert np.abs((found - z) / UNITS).max() < 1e-5


@pytest.mark.long
@pytest.mark.parametrize("times", [[0, 3000, 12000], [500, -7000]], ids=["forwards", "backwards"])
def test_derivatives_across_edges_are_those_of_differences(kernels, times):
    def end(z=START, **changed):
        inputs = {f"shadowed.{name}": value for name, value in changed.items()}
        return kernels.propagate(z, times, inputs, "none")[0][-1] / UNITS

    _, transition, dz_dp = kernels.propagate(START, times)
    by_state = differences(end, START, 10 * UNITS) * UNITS
    assert apart(transition[-1] * UNITS / UNITS[:, None], by_state) < 1e-8
    by_radius = (end(radius=6.401e6) - end(radius=6.399e6)) / 2e3
    assert (
        apart(dz_dp[-1, :, kernels.PARAMETERS.index("shadowed.radius")] / UNITS, by_radius) < 1e-4
    )
    assert apart(dz_dp[-1, :, 0] / UNITS, (end(push=2e-5) - end(push=0)) / 2e-5) < 1e-6


@pytest.mark.long
def test_only_what_is_asked_for_is_given(kernels):
    states, transition, dz_dp = kernels.propagate(START, [0, 900])
    assert dz_dp.shape == (2, 6, len(kernels.PARAMETERS))
    _, alone, nothing = kernels.propagate(START, [0, 900], derivatives="state")
    assert nothing is None and apart(alone, transition) < 1e-13
    same, _, chosen = kernels.propagate(START, [0, 900], derivatives=["S_3_1", "shadowed"])
    assert apart(chosen, dz_dp[:, :, [kernels.PARAMETERS.index("S_3_1"), 0, 1]]) < 1e-13
    assert apart(same, states) < 1e-14
    field = rough_field(4)
    ends = []
    for change in (1e-8, -1e-8):
        flown = replace(field, s=field.s + change * np.outer(np.eye(5)[3], np.eye(5)[1]))

        def rate(t, z, flown=flown):
            c, s = np.cos(kernels.SPIN * t), np.sin(kernels.SPIN * t)
            turn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
            return np.r_[z[3:], turn @ flown.acceleration(turn.T @ z[:3])]

        ends.append(solve_ivp(rate, (0, 900), START, "DOP853", rtol=1e-13, atol=1e-10).y[:, -1])
    assert apart(chosen[-1, :, 0] / UNITS, (ends[0] - ends[1]) / 2e-8 / UNITS) < 1e-4


@pytest.mark.long
def test_functions_as_inputs_give_what_their_values_do(kernels):
    packed = kernels.propagate(START, [0, 100, 2500], {"shadowed.push": 2e-5})
    called = kernels.propagate(START, [0, 100, 2500], {"shadowed.push": lambda t, z: 2e-5})
    assert max(map(apart, called, packed)) < 1e-9


@pytest.mark.long
def test_a_propagation_stops_at_an_event_and_goes_on_from_there(kernels):
    times, states, transition, _ = kernels.propagate_until(
        START, np.arange(0, 9000, 1000), "node", direction=1
    )
    assert list(times[:-1]) == [0, 1000, 2000, 3000, 4000, 5000] and len(transition) == 7
    assert abs(states[-1, 2]) < 1e-4 < states[-1, 5]
    assert apart(states, kernels.propagate(START, times, derivatives="none")[0]) < 1e-12
    later, onward, _, _ = kernels.propagate_until(
        states[-1], [times[-1], 2e4], "node", derivatives="none"
    )
    assert 2500 < later[-1] - times[-1] < 3000 and onward[-1, 5] < 0
    back, level, _, _ = kernels.propagate_until(START, [0, -6000], "distance", level=6.81e6)
    assert back[-1] > -6000 and np.linalg.norm(level[-1, :3]) == pytest.approx(6.81e6, abs=1e-5)
    assert kernels.propagate_until(START, [0, 6000], "distance", level=1e8)[0][-1] == 6000


@pytest.mark.long
def test_compiled_code_can_propagate(kernels):
    propagate, until = kernels.propagate, kernels.propagate_until

    @numba.njit
    def own(z, times, inputs):
        whole, bare = propagate(z, times), propagate(z, times, inputs, "none")
        return (
            whole,
            bare,
            propagate(z, times, derivatives="C_2_0")[2],
            until(z, times, "node", level=1e6)[0],
        )

    times, inputs = np.array([0.0, 700.0]), {"shadowed.push": 1e-3}
    whole, bare, by_c20, reached = own(START, times, kernels.pack(inputs))
    assert max(map(apart, whole, kernels.propagate(START, times))) < 1e-13
    assert apart(bare[0], kernels.propagate(START, times, inputs)[0]) < 1e-13 and bare[1:] == (
        None,
        None,
    )
    assert apart(by_c20[:, :, 0], whole[2][:, :, kernels.PARAMETERS.index("C_2_0")]) < 1e-13
    assert 100 < reached[-1] < 150


@pytest.mark.long
def test_the_tensor_is_the_derivative_of_the_transition(kernels):
    times, smooth = [0, 4000], {"shadowed.push": 0, "one_sided.size": 1e-9}
    tensor = kernels.transition_tensor(START, times, smooth)
    expected = differences(
        lambda z: kernels.propagate(z, times, smooth, "state")[1][-1], START, 30 * UNITS
    )
    scale = UNITS * UNITS[:, None] / UNITS[:, None, None]
    assert tensor.shape == (2, 6, 6, 6) and not tensor[0].any()
    assert apart(tensor[-1] * scale, expected * scale) < 1e-6
    with pytest.raises(ValueError, match="does not reach across a step"):
        kernels.transition_tensor(START, times)


@pytest.mark.long
def test_a_burning_mass_follows_the_rocket_equation(rocket):
    start, free = np.r_[START, 500.0], {"central_body.gm": 0, "sail.area": 0}
    times, states, _, _ = rocket.propagate_until(
        start, [0, 1e7], "fuel", free | {"engine.thrust": 500}, level=100
    )
    assert rocket.STATES == ("mass",) and times[-1] == pytest.approx(400 * 3000 / 500, rel=1e-11)
    gained = np.linalg.norm(states[-1, 3:6]) - np.linalg.norm(START[3:])
    assert gained == pytest.approx(3000 * np.log(5), rel=1e-11)

    def end(z, thrust=0.5):
        return rocket.propagate(z, [0, 3000], {"engine.thrust": thrust}, "none")[0][-1]

    _, transition, dz_dp = rocket.propagate(start, [0, 3000])
    expected = differences(end, start, np.r_[10 * UNITS, 0.01])
    np.testing.assert_allclose(transition[-1], expected, rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(
        dz_dp[-1, :, 0], (end(start, 0.51) - end(start, 0.49)) / 0.02, rtol=1e-6
    )


@pytest.mark.long
def test_the_hessian_of_every_standard_force_is_the_derivative_of_its_jacobian():
    """In plain Python, since these kernels take minutes to compile."""
    script = "import test_propagator as tests; tests.check_the_hessians()"
    paths = os.pathsep.join(map(str, Path(__file__).parents[:2]))
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def check_the_hessians():
    # As in compiled code, a branch that is not taken may hold NaN.
    math.sqrt, math.asin, math.acos = np.sqrt, np.arcsin, np.arccos
    names = "default,drag,radiation,earth-radiation,box-wing,lense-thirring,planets"
    module = symgrav.generate(field=rough_field(8), force=names)
    inputs = {key: given(0.0, START) for key, given in symgrav.force_inputs("2020-01-01").items()}
    expected = differences(lambda z: module.jacobian(0.0, z, inputs), START, 20 * UNITS)
    scale = UNITS * UNITS[:, None]
    assert apart(module.hessian(0.0, START, inputs) * scale, expected * scale) < 1e-7
    bare = symgrav.generate(force="drag")
    inputs = {"central_body.gm": 0}
    expected = differences(lambda z: bare.jacobian(0.0, z, inputs), START, 5 * UNITS)
    assert apart(bare.hessian(0.0, START, inputs) * scale, expected * scale) < 1e-6


@pytest.mark.long
@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda k: k.propagate(START[:5], [0, 1]), "six numbers"),
        (lambda k: k.propagate(START, [0, 2, 1]), "increase, or that decrease"),
        (lambda k: k.propagate(START * np.nan, [0, 1]), "not finite"),
        (lambda k: k.propagate(START, [0, 1], derivatives="C_9_0"), "C_9_0"),
        (lambda k: k.propagate_until(START, [0, 1], "apogee"), "node, distance"),
    ],
)
def test_a_bad_call_is_explained(kernels, call, words):
    with pytest.raises(ValueError, match=words):
        call(kernels)


def test_a_module_refuses_inputs_that_it_would_not_use(kernels):
    for key in ("rotaton", "field", "shadowed.pull", "push"):
        with pytest.raises(ValueError, match=f"'{key}' is no input"):
            kernels.pack({key: 1.0})
    assert np.isnan(
        kernels.pack({"moon": [4e8, 0, 0]})[0][0]
    )  # a standard input that no force takes


def test_a_module_takes_another_body_s_constants_and_names_its_origin():
    mars = symgrav.generate(2, gm=4.2828e13, radius=3.396e6)
    assert (mars.GM, mars.RADIUS) == (4.2828e13, 3.396e6)
    assert f"symgrav {symgrav.__version__}" in mars.__doc__ and "MIT" in mars.__doc__
    alone = symgrav.generate(force=sail, gm=4.2828e13)
    assert alone.SIGNATURES["central_body"]["parameters"] == {"gm": 4.2828e13}


@pytest.mark.long
def test_a_module_and_its_functions_reach_a_spawned_worker():
    module, x, v = symgrav.generate(force="schwarzschild"), START[:3], START[3:]
    for function in (module.schwarzschild, module.schwarzschild_point):
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            assert np.array_equal(pool.submit(function, x, v).result(90)[0], function(x, v)[0])
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(getattr, module, "PARAMETERS").result(90) == module.PARAMETERS


def test_an_adjustment_says_that_it_does_not_see_an_edge_move():
    flown = symgrav.simulate(degree=2, duration="3h", sampling="30s", forces="none")
    with pytest.warns(symgrav.SymgravWarning, match="shadowed.radius moves a condition"):
        symgrav.fit(
            flown,
            flown.field,
            forces=shadowed.using(push=0.0).estimate("radius", prior=1.0),
            noise_model="white",
        )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: symgrav.force(states="mass")(lambda x, mass: x / mass), "'mass': rate"),
        (lambda: symgrav.force(states="t")(lambda x: (x, {"t": 1})), "name of an input"),
        (lambda: symgrav.generate(force=engine, method="euler"), "no further state"),
        (lambda: symgrav.generate(2, event=lambda x: x), "one number"),
    ],
)
def test_bad_states_and_events_are_refused(make, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        make()
