"""What is shown of a force or an observation type is what its kernel computes."""

import math
from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import symgrav
from symgrav.dynamics.catalogue import STANDARD
from symgrav.dynamics.observables import standard_types
from symgrav.theory import observations

ON_ONE_SCREEN = ["schwarzschild", "lense-thirring", "drag", "moon", "range_rate"]
EYE = np.eye(3)
OPERATIONS = {
    "Add": lambda *terms: sum(terms),
    "Mul": lambda *factors: math.prod(factors),
    "Pow": lambda base, exponent: base**exponent,
    "Dot": np.dot,
    "Product": np.dot,
    "Cross": np.cross,
    "Outer": np.outer,
    "Norm": np.linalg.norm,
    "Column": lambda *entries: np.array(entries),
    "Skew": lambda u: np.cross(u, EYE).T,
    "Transposed": np.transpose,
    "Row": lambda u: u,
    "Max": max,
    "Min": min,
    "Abs": abs,
    "Mod": np.mod,
    "Heaviside": np.heaviside,
    "sign": np.sign,
    "besselj": special.jv,
    "StrictLessThan": np.less,
    "LessThan": np.less_equal,
    "StrictGreaterThan": np.greater,
    "GreaterThan": np.greater_equal,
    "Or": lambda *conditions: any(conditions),
    "And": lambda *conditions: all(conditions),
}


def displayed(derivation, inputs):
    """Evaluates a displayed expression from the table of constants, the other lines and `inputs`."""
    by_left = {step.left: step.expression for step in reversed(derivation.steps)}
    known = {f"unit {axis}": EYE[i] for i, axis in enumerate("xyz")} | {"unit matrix": EYE}
    known |= {
        name: np.array(value, float).squeeze() for name, value in derivation.constants.items()
    }
    for name, given_value in inputs.items():
        known |= {f"{name}[{i}]": entry for i, entry in enumerate(np.ravel(given_value))}
    known |= inputs

    @cache
    def value(expression):
        name = type(expression).__name__
        if expression.is_Symbol:
            if expression.name in known:
                return known[expression.name]
            return value(by_left[derivation.notation[expression.name]])
        if expression.is_Atom:
            return bool(expression) if expression.is_Boolean else float(expression)
        if name == "Piecewise":
            return value(next(case for case, condition in expression.args if value(condition)))
        operation = OPERATIONS.get(name) or getattr(math, name, None)
        operands = [value(operand) for operand in expression.args]
        return operation(*operands) if operation else float(expression.func(*operands).evalf())

    return value


def random_inputs(kernel, rng):
    """A low orbit, with parameters near their a-priori values."""

    def vector(length):
        direction = rng.normal(size=3)
        return length * direction / np.linalg.norm(direction)

    x, v, turn = vector(6.8e6), vector(7.6e3), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    station = 0.93 * x + vector(2e5)
    typical = {
        "x": x, "v": v, "x1": x, "v1": v, "x2": x + vector(2e5), "v2": v + vector(200),
        "rotation": turn, "attitude": turn.T, "station": station, "station_velocity": vector(400),
        "zenith": turn.T @ station / np.linalg.norm(station), "moon": vector(4e8),
        "t": 6e8 * rng.uniform(), "arc_time": 8e4 * rng.uniform(), "pressure": 1e5,
        "temperature": 290.0, "wavelength": 532e-9, "sun_velocity": vector(3e4),
    }  # fmt: skip
    typical |= {
        name: vector(1.5e11) for name in ("sun", "mercury", "venus", "mars", "jupiter", "saturn")
    }
    typical |= {"count_time": 10.0, "gm": 4e14, "f_up": 2.1e9, "f_down": 2.3e9}
    for end in ("start", "end"):
        earth = vector(4e8)
        link = {"x": vector(6.8e6), "v": vector(7.6e3), "sun": vector(1.5e11), "u": vector(3e4)}
        link |= {"w": vector(3e4), "receiver": earth, "sender": earth + vector(1e5)}
        link |= {name: vector(0.3) - 0.6 * earth / 4e8 for name in ("zenith_down", "zenith_up")}
        typical |= {f"{name}_{end}": value for name, value in link.items()}
    inputs = {}
    for argument in kernel.model.arguments:
        prior = np.reshape(
            argument.value if argument.value is not None else [0] * len(argument.symbols),
            argument.shape,
        )
        drawn = np.where(prior == 0, 1.0, prior) * rng.uniform(0.8, 1, argument.shape)
        inputs[argument.name] = (
            typical.get(argument.name, drawn[()]) if argument.value is None else drawn[()]
        )
    return inputs


def by_kernel(kernel, inputs):
    """The value, and the derivative to each input and parameter that the kernel has one to."""
    value, *jacobians, to_parameters = (part[0] for part in kernel(inputs.get))
    if kernel.model.outputs[0].name == "a":
        slopes = dict(zip("xv", jacobians, strict=True))
    else:
        states = ["x", "v", "a"] if "x1" not in inputs else ["x1", "v1", "a1", "x2", "v2", "a2"]
        if "x_start" in inputs:
            states = [f"{key}_{end}" for end in ("start", "end") for key in "xva"]
        slopes = dict(zip(states, np.hsplit(jacobians[0], len(states)), strict=False))
        slopes |= dict(
            zip(["station", "station_velocity"], np.hsplit(jacobians[1], 2), strict=True)
        )
    start = 0
    for parameter in kernel.model.parameters:
        slopes[parameter.name] = to_parameters[:, start : start + len(parameter.symbols)]
        start += len(parameter.symbols)
    return value, {
        name: slope
        for name, slope in slopes.items()
        if np.shape(inputs.get(name, EYE)) in ((), (3,))
    }


def check(topic, kernel, seeds=range(3)):
    derivation = symgrav.derive(topic)
    assert derivation.scalar.steps != derivation.steps, "shown in components"
    lines = {step.name: step.expression for step in derivation.steps}
    letter = kernel.model.outputs[0].name
    for seed in seeds:
        inputs = random_inputs(kernel, np.random.default_rng(seed))
        value, (right, slopes) = displayed(derivation, inputs), by_kernel(kernel, inputs)
        first = lines.get("acceleration", lines.get("measurement"))
        results = [letter] if first is not None else [f"y_{i + 1}" for i in range(len(right))]
        shown = np.ravel([value(first if first is not None else lines[name]) for name in results])
        assert np.allclose(shown, right, rtol=0, atol=1e-8 * abs(right).max())
        for variable, slope in slopes.items():
            rows = [lines.get(f"d{name}/d{variable}", sp.S.Zero) for name in results]
            shown = np.hstack([np.resize(value(row), slope.size // len(rows)) for row in rows])
            rounding = 1e-14 * abs(right).max() / np.linalg.norm(inputs[variable])  # of a true zero
            assert abs(shown - slope.ravel()).max() <= 1e-8 * abs(slope).max() + rounding, variable
    return derivation


@pytest.mark.parametrize(
    "topic",
    [
        pytest.param(topic, marks=[pytest.mark.long] * (topic not in ON_ONE_SCREEN))
        for topic in [*STANDARD, *standard_types()]
    ],
)
def test_a_standard_derivation_shows_its_kernels_numbers(topic):
    owner = symgrav.standard_force(topic) if topic in STANDARD else standard_types()[topic]
    check(topic, owner.kernel)


@pytest.mark.parametrize("topic", ON_ONE_SCREEN)
def test_a_textbook_formula_fits_on_one_screen_with_its_jacobians(topic):
    lines = str(symgrav.derive(topic)).splitlines()
    assert len(lines) <= 50 and max(map(len, lines)) <= 100


def test_a_third_body_reads_as_in_the_textbooks_and_shows_the_kernels_form_too():
    derivation, kernel = symgrav.derive("sun"), symgrav.standard_force("sun").kernel
    assert "∂a/∂x = GM ((3/d⁵) (x_⊙ - x) (x_⊙ - x)ᵀ - I/d³)" in str(derivation)
    inputs = random_inputs(kernel, np.random.default_rng(0))
    stable = displayed(derivation, inputs)(derivation["computed a"])
    assert np.allclose(stable, by_kernel(kernel, inputs)[0], rtol=1e-13, atol=0)


def test_range_rate_and_range_acceleration_are_derivatives_of_the_range():
    x1, v1, a1, x2, v2, a2 = states = [sp.Matrix(sp.symbols(f"s{i}_:3")) for i in range(6)]
    pairs = (x1, v1), (v1, a1), (x2, v2), (v2, a2)
    point = dict(zip(sp.Matrix(states), np.random.default_rng(0).normal(size=18), strict=True))
    first = observations.rate(observations.biased_range.function(x1, x2, 0), *pairs)
    errors = [
        first - observations.range_rate.function(x1, v1, x2, v2),
        observations.rate(first, *pairs) - observations.range_acceleration.function(*states),
    ]
    assert all(abs(error.xreplace(point)) < 1e-13 for error in errors)


MU, RADIUS, AXIS = 3.986004415e14, 6378137, np.array([0.6, 0.0, 0.8])


PROFILE = symgrav.table([6e6, 6.5e6, 7e6, 8e6], [4.0, 3.0, 1.0, 0.5])


def unit(vector):
    return vector / sp.sqrt(vector.dot(vector))


def oblate(x, J2):
    r = x.norm()
    sine = unit(x).dot(AXIS)
    return -MU / r * J2 * (RADIUS / r) ** 2 * (3 * sine**2 - 1) / 2


def lorentz(x, v, rotation, charge, dipole):
    moment = 8e15
    field = moment * (
        3 * x.dot(rotation * dipole) * x / x.norm() ** 5 - rotation * dipole / x.norm() ** 3
    )
    return charge * v.cross(field) / math.sqrt(RADIUS)


def switched(x, v, sun, thrust, power):
    lit = sp.Max(0, unit(x).dot(unit(sun)) + 2) ** power
    return lit * sp.Piecewise((thrust * unit(v), x[2] > 0), (thrust * x[0] * x / 1e13, True))


def tabulated(x, k):
    r = x.norm()
    return k * symgrav.legendre(12, x[2] / r) * PROFILE(r)


def mixed(x, v, k):
    total = sp.zeros(3, 1)
    for centre in ([1e5, 0, 0], [0, 2e5, 1e5]):
        total += (x - sp.Matrix(centre)) * sp.besselj(1, (x - sp.Matrix(centre)).norm() / 1e6)
    return k * total + sp.Matrix([v[1], -abs(v[0]), sp.Mod(x[2], 1e6)])


OWN = {
    oblate: {"J2": 1.08e-3},
    lorentz: {"charge": 1e-3, "dipole": [0.1, 0.2, 1.0]},
    switched: {"thrust": 1e-4, "power": 1.5},
    tabulated: {"k": 2.0},
    mixed: {"k": 1e-3},
}


@pytest.mark.parametrize(
    "function", [oblate, *(pytest.param(f, marks=pytest.mark.long) for f in [*OWN][1:])]
)
def test_a_users_force_shows_its_kernels_numbers(function):
    force = symgrav.force(**OWN[function])(function)
    check(force, force.kernel, range(6))


def test_a_users_constants_and_variables_keep_their_names():
    derivation = symgrav.derive(symgrav.force(**OWN[oblate])(oblate))
    assert {name: np.array(v, float).tolist() for name, v in derivation.constants.items()} == {
        "MU": MU, "RADIUS": RADIUS, "AXIS": [[*AXIS]], "J2": 1.08e-3,
    }  # fmt: skip
    assert "r = |x|" in str(derivation) and "sine = (x · AXIS)/r" in str(derivation)
    assert "3.986" not in "".join(step.plain for step in derivation.steps)


def test_the_form_in_components_is_one_step_further(cli):
    derivation = symgrav.derive("schwarzschild")
    assert derivation["formula"].shape == (3, 1) and derivation["da_dx"].shape == (3, 3)
    assert cli("derive", "schwarzschild", "--scalar").out.strip() == str(derivation.scalar)
    assert "w₁" in str(derivation.scalar) and "w₁" not in str(derivation)


def test_a_name_that_would_hide_a_derivative_is_left_out():
    def hidden(x, reach):
        decay = sp.exp(-x.norm() / reach)
        return (decay + reach * decay.diff(reach)) * x

    force = symgrav.force(reach=4e6)(hidden)
    assert "decay" not in check(force, force.kernel).expressions


def test_a_force_that_works_on_components_is_shown_in_them():
    force = symgrav.force(k=1.0)(lambda x, k: sp.Matrix([k / x.norm()]).jacobian(x))
    derivation = symgrav.derive(force)
    assert "in components" in derivation.remark and derivation.steps == derivation.scalar.steps


VECTORS = st.recursive(
    st.sampled_from(["x / 7e6", "v / 7e3", "moon / 4e8", "sp.Matrix([1, k, x[0] / 7e6])"]),
    lambda inner: st.one_of(
        *(
            st.builds(form.format, inner, inner)
            for form in (
                "({}).cross({} + AHEAD)", "({} - k * {})", "({}).dot(AHEAD) * ({})",
                "rotation.T * ({}) + {}", "({}) / (1 + ({}).norm())", "sp.sin(({})[1]) * ({})",
            )
        )
    ),
    max_leaves=5,
)  # fmt: skip


@pytest.mark.long
@given(VECTORS)
def test_any_nesting_of_vector_operations_shows_its_kernels_numbers(text):
    names = {"sp": sp, "AHEAD": sp.Matrix([0.3, -0.2, 0.9])}
    exec(f"def nested(x, v, moon, rotation, k):\n    u = {text}\n    return u * u.dot(v)", names)
    force = symgrav.force(k=0.7)(names["nested"])
    check(force, force.kernel, [0])
