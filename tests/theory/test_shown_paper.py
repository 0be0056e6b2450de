"""The parts of the paper that are no method, as they are shown, against independent numbers."""

import re
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from paper_evaluation import agree, evaluate, function, shown
from scipy import integrate, special
from scipy.spatial.transform import Rotation
from symgrav.generated import harmonics, integrals, observations

import symgrav
from symgrav.equations.explicit import ConditionEquations
from symgrav.theory._paper.forms import Partial

DEGREE = 4


def place(n, m, part=0):
    n, m = (round(np.asarray(index).item()) for index in (n, m))
    return n**2 + (2 * m if part else max(2 * m - 1, 0))


def norm(n, m):
    return np.sqrt(
        (2 - (m == 0)) * (2 * n + 1) * special.factorial(n - m) / special.factorial(n + m)
    )


def legendre(n, m, t):
    """SciPy's function, normalised and without its phase."""
    return (-1.0) ** m * norm(n, m) * special.lpmv(m, n, t)


@pytest.fixture
def field():
    """A random disturbing field, as a kernel's vector and as the letters of the paper."""
    vector = np.random.default_rng(0).normal(size=(DEGREE + 1) ** 2)
    vector[:4] = 0
    return vector, {
        "GM": 1.7, "R": 0.9, "N": DEGREE, "P_lm": legendre,
        "P'_lm": lambda n, m, t: (legendre(n, m, t + 1e-6) - legendre(n, m, t - 1e-6)) / 2e-6,
        "C_lm": lambda n, m: vector[place(n, m)],
        "S_lm": lambda n, m: vector[place(n, m, 1)] * (m > 0),
    }  # fmt: skip


def synthesised(vector, values, point, derivatives):
    prepared = harmonics.prepare(vector, values["GM"], values["R"], derivatives)
    return harmonics.synthesise(*prepared, np.ravel(point))


@pytest.mark.long
def test_the_inertial_potential_and_the_equation_of_motion(field):
    (vector, values), derivation = field, symgrav.derive("inertial-potential")
    values |= {"r": 1.2, "alpha": 2.1, "zeta": 0.8, "δα": 0.01, "δζ": 0.0, "omega": 0.3, "t": 2.0}

    def value(name, **others):
        return evaluate(shown(derivation, name), values | others)

    x = value("position")
    turn = Rotation.from_euler("z", values["δα"] - values["omega"] * values["t"]).as_matrix()
    values |= {"lambda": value("longitude"), "theta": value("colatitude")}
    for kind, name in (("c", "cosine"), ("s", "sine")):
        values[f"T^{kind}"] = lambda n, m, name=name: value(f"{name} term", l=n, m=m)
        values[f"p^{kind}"] = lambda n, m, name=name, kind=kind: value(
            f"{name} pull",
            J=value("turn"),
            **{f"T^{kind}(l, m)/q": value(f"{name} slopes", l=n, m=m)},
        )
    for name in ("potential", "inertial"):
        agree(value(name), synthesised(vector, values, turn @ x, 0))
    agree(value("gradient")[:, 0], turn.T @ synthesised(vector, values, turn @ x, 1), 1e-8)

    motion, central = symgrav.derive("motion"), np.eye(len(vector))[0]
    values |= {"x": x, "T/x": value("gradient")} | {f"x_{k + 1}": x[k] for k in range(3)}
    whole = turn.T @ synthesised(vector + central, values, turn @ x, 1)
    for name in ("attraction", "field"):
        agree(evaluate(shown(motion, name), values)[:, 0], whole, 1e-8)
    agree(evaluate(shown(motion, "central gradient"), values), -synthesised(central, values, x, 2))


@pytest.mark.long
def test_an_orbit_under_all_forces_obeys_eq_4_37_and_42(field):
    """Eq. 4 is integrated by SciPy, without a drag for the two integral equations."""
    (vector, values), motion = field, symgrav.derive("motion")
    vector *= 1e-2

    def along(kernel):
        return np.vectorize(kernel, signature="(1,1)->(3,1)")

    def pull(x):
        return synthesised(vector + np.eye(len(vector))[0], values, x, 1)[:, None]

    forces = {"a_E": lambda t, x, p: pull(x), "a_M": lambda t, x, v, p: -p * v, "p": 0.0, "t": 0.0}

    def rate(t, z, drag=0.0):
        state = {"x": z[:3, None], "v": z[3:, None], "p_M": drag}
        return np.r_[z[3:], evaluate(shown(motion, "forces"), forces | state)[:, 0]]

    start = np.array([1.2, 0.1, 0.3, -0.2, 0.9, 0.6])
    agree(rate(0, start, 0.5)[3:] - rate(0, start)[3:], -0.5 * start[3:])
    orbit = integrate.solve_ivp(
        rate, (0, 0.2), start, "DOP853", rtol=1e-11, atol=1e-12, dense_output=True
    ).sol
    position = along(lambda t: orbit(t.item())[:3, None])

    def pulls(part):
        def at(n, m, t):
            partials = harmonics.partials(
                position(t).reshape(-1, 3), DEGREE, values["GM"], values["R"]
            )
            return partials[place(n, m, part)].T.reshape(*t.shape[:-2], 3, 1)

        return at

    values |= {"x": position, "r": lambda t: np.linalg.norm(position(t), axis=-2, keepdims=True)}
    values |= {"p^c": pulls(0), "p^s": pulls(1), "t_0": 0.0, "t": 0.2}
    values |= {"x_0": start[:3, None], "v_0": start[3:, None]}
    ends = [evaluate(shown(motion, name), values) for name in ("position", "velocity")]
    agree(np.ravel(ends), orbit(0.2), 1e-8)


@pytest.mark.long
def test_the_recursions_of_the_harmonics(field):
    (vector, values), derivation = field, symgrav.derive("harmonics")
    x = np.array([0.7, -0.9, 0.5])
    r, (n, m) = np.linalg.norm(x), (4, 2)
    solid = harmonics.solid_harmonics(x, DEGREE + 1, 1.0).ravel()
    values |= dict(zip("xyz", x, strict=True)) | {"r": r, "n": n, "l": n, "m": m}
    values |= {"lambda": np.arctan2(x[1], x[0]), "theta": np.arccos(x[2] / r)}
    values |= {"V_lm": lambda n, m: solid[place(n, m)], "W_lm": lambda n, m: solid[place(n, m, 1)]}
    values["Y_lm"] = lambda n, m: values["V_lm"](n, m) + 1j * values["W_lm"](n, m)
    values["plain"] = lambda n, m: legendre(n, m, x[2] / r) / norm(n, m)

    def value(name, **others):
        return evaluate(shown(derivation, name), values | others)

    agree(value("series"), synthesised(vector, values, x, 0))
    agree(value("potential"), synthesised(vector, values, x * values["R"], 0))
    agree(value("cosine harmonic") + 1j * value("sine harmonic"), values["Y_lm"](n, m))
    agree(value("example")[:, 0], solid[5:7])
    agree(value("Legendre"), values["plain"](n, m))
    agree(value("normalisation"), norm(n, m) ** 2)
    # From the order 1 to the order 2, and then up two degrees, as the kernels go.
    values |= {
        "inverse_square": r**-2,
        "u_x": x[0] / r**2,
        "u_y": x[1] / r**2,
        "u_z": 2 * x[2] / r**2,
    }
    w = value("orders", w_cos=solid[2], w_sin=solid[3]) * 3 * norm(2, 2) / norm(1, 1)
    third = value("degrees", q1=1.0, q2=0.0, damping=0.0)
    fourth = value("degrees", q1=third, q2=1.0, damping=value("damping"))
    agree(value("rescaled", Q_lm=lambda degree, _: third if degree == 3 else 1.0), fourth)
    agree((value("scale", n=3) * value("scale") * fourth * w)[:, 0], solid[place(n, m) :][:2])

    cosine, sine = harmonics.partials(x, DEGREE, 1.0, 1.0)[place(n, m) :][:2]
    agree(value("cosine gradient"), cosine)
    agree(value("sine gradient"), sine)
    along_x, along_y, along_z = cosine + 1j * sine
    ladder = {"raised": along_x + 1j * along_y, "lowered": along_x - 1j * along_y, "kept": along_z}
    for name, slope in ladder.items():
        agree(value(name), slope)
    factors = [value("Maxwell", n=degree, N_lm=norm) for degree in (n, n + 1)]
    agree(factors[0] / factors[1] * values["Y_lm"](n + 1, m), along_z)


@pytest.mark.long
def test_the_counter_example_solves_its_equation():
    derivation = symgrav.derive("initial-partials")
    values = {"p_1": 1.3, "p_2": 0.7, "c_1": 0.4, "c_2": -0.2, "t_0": 0.5, "t": 2.0}
    solution = function(derivation, "solution", values)
    start = solution(0.5).item(), (solution(0.5 + 1e-6) - solution(0.5 - 1e-6)).item() / 2e-6
    end = integrate.solve_ivp(
        lambda t, z: (z[1], 0.7 * np.cos(1.3 * t) - 1.3**2 * z[0]), (0.5, 2), start, rtol=1e-10, atol=1e-12
    ).y[0, -1]  # fmt: skip
    agree(solution(2.0), end, 1e-8)
    from_state = values | dict(zip(("y_0", "v_0"), start, strict=True))
    agree(evaluate(shown(derivation, "solution from the state"), from_state), end, 1e-8)
    for step, name in (("fixed constants", "p_1"), ("second parameter", "p_2")):
        moved = function(derivation, "solution", values, name)
        slope = (moved(values[name] + 1e-6) - moved(values[name] - 1e-6)) / 2e-6
        agree(evaluate(shown(derivation, step), values), slope, 1e-8)
    printed = np.cos(0.65) + 0.65 * np.sin(0.65)
    agree(evaluate(shown(derivation, "fixed constants at the start"), values), printed)


def test_the_second_order_solution_follows_an_integrated_orbit():
    """About a circle of a point mass, whose GM is the parameter, for a twentieth of a radian."""
    derivation, x, gm = (
        symgrav.derive("second-order"),
        sp.Matrix(sp.symbols("x:3")),
        sp.Symbol("gm"),
    )
    a = sp.Array(list(-gm * x / x.dot(x) ** sp.Rational(3, 2)))

    def derivative(*variables):
        array = a
        for by in variables:
            array = sp.derive_by_array(array, list(by))
        entries = sp.lambdify(list(x), array.subs(gm, 1).tolist())

        def on_the_circle(t):
            times = t[..., 0, 0]
            return np.array(entries(np.cos(times), np.sin(times), 1e-300 + 0 * times)).T.transpose(
                *range(times.ndim)[::-1], *range(times.ndim, times.ndim + array.rank())
            )

        return on_the_circle

    values = {"G": derivative(x), "P": derivative([gm]), "F_axx": derivative(x, x)}
    values |= {"F_axp": derivative(x, [gm]), "I": np.eye(3), "t_0": 0.0, "t": 0.05}
    values |= {name: function(derivation, name, values) for name in ("D_x^x", "D_v^x", "d^x")}
    change = 1e-3 * np.random.default_rng(1).normal(size=7)

    def both(sign):
        dx, dv, dp = np.split(sign * change[:, None], [3, 6])
        known = values | {"Δx_0": dx, "Δv_0": dv, "Δp": dp}
        known["Δx_1"] = function(derivation, "linear", known)
        end = integrate.solve_ivp(
            lambda t, z: np.r_[z[3:], -(1 + dp[0]) * z[:3] / np.linalg.norm(z[:3]) ** 3],
            (0, 0.05), np.array([1, 0, 0, 0, 1, 0]) + sign * change[:6], "DOP853", rtol=1e-13, atol=1e-15,
        ).y[:3, -1]  # fmt: skip
        return evaluate(shown(derivation, "position"), known)[:, 0], end - [
            np.cos(0.05),
            np.sin(0.05),
            0,
        ]

    (derived, true), (derived_back, true_back) = both(1), both(-1)
    agree(derived - derived_back, true - true_back, 1e-7)  # the odd orders
    agree(derived + derived_back, true + true_back, 1e-3)  # the even ones, which eq. 41 lacks


@pytest.mark.parametrize("ends", ["station", "pair"])
def test_a_linearised_condition_misses_by_the_square(ends):
    """With the range rate and its kernel's partials. The station stands for a satellite at rest."""
    derivation, rng = symgrav.derive("tracking-conditions"), np.random.default_rng(2)
    names = {"station": "x^s v^s x^g", "pair": "x^s1 v^s1 x^s2 v^s2"}[ends].split()

    def rate(x1, v1, x2, v2=0.0):
        return (x2 - x1).T @ (v2 - v1) / np.linalg.norm(x2 - x1)

    known = rng.normal(size=(4, 3, 1)) * (np.arange(4) < len(names))[:, None, None]
    slopes = observations.range_rate(*known[:, :, 0])[1].reshape(6, 1, 3)[[0, 1, 3, 4]]
    values = {"f": rate, "y": 0.3} | {
        f"{name}_o": at for name, at in zip(names, known, strict=False)
    }
    values |= {f"f/{name}": slope for name, slope in zip(names, slopes, strict=False)}
    assert len(shown(derivation, f"{ends} linearised").atoms(Partial)) == len(names)
    directions, misses = rng.normal(size=(len(names), 3, 1)), []
    for size in (1e-3, 1e-4):
        changes = {f"Δ{name}": size * way for name, way in zip(names, directions, strict=True)}
        values |= changes
        values["xi_y"] = evaluate(shown(derivation, f"{ends} condition"), values) - values["y"]
        a, b, u, miss = (
            evaluate(shown(derivation, f"{ends} {part}"), values)
            for part in ("A", "B", "u", "linearised")
        )
        positions, velocities = ([c for name, c in changes.items() if k in name] for k in "xv")
        agree(
            a @ np.vstack([values["xi_y"], *positions]) + b @ np.vstack(velocities) + u, miss, 1e-5
        )
        misses.append(miss.item())
    assert misses[0] / misses[1] == pytest.approx(100, rel=0.02)


def test_the_adjustment_is_the_least_squares_under_the_conditions():
    derivation, rng = symgrav.derive("adjustment"), np.random.default_rng(3)
    a, b, u, root = (rng.normal(size=shape) for shape in ((8, 11), (8, 4), (8, 1), (11, 11)))
    values = {"A": a, "B": b, "u": u, "W": root @ root.T}
    for letter, step in {
        "M": "covariance",
        "beta": "unknowns",
        "k": "multipliers",
        "xi": "corrections",
    }.items():
        values[letter] = evaluate(shown(derivation, step), values)
    unknowns, corrections = ConditionEquations(a, b, u[:, 0], values["W"], (), ()).solve()
    agree(values["beta"][:, 0], unknowns, 1e-8)
    agree(values["xi"][:, 0], corrections, 1e-8)
    for step in ("conditions", "by corrections", "by unknowns", "closed", "normal equations"):
        assert np.abs(evaluate(shown(derivation, step), values)).max() < 1e-9
    bordered = np.block(
        [[values["W"], np.zeros((11, 4)), a.T], [np.zeros((4, 15)), b.T], [a, b, np.zeros((8, 8))]]
    )
    agree(
        evaluate(shown(derivation, "errors"), values), np.linalg.inv(bordered)[11:15, 11:15], 1e-8
    )


def test_the_newton_cotes_rules_are_scipys_and_the_kernels():
    derivation, samples = symgrav.derive("newton-cotes"), np.random.default_rng(4).normal(size=13)
    values = {"h": 0.3, "f": lambda k: samples[6 + round(k.item())], "M": lambda order: 1.0}
    for steps, name in enumerate(("trapezoid", "Simpson", "three eighths", "Boole"), 1):
        weights, error = integrate.newton_cotes(steps, equal=1)
        agree(evaluate(shown(derivation, name), values), 0.3 * weights @ samples[6 : 7 + steps])
        power = steps + 2 + (steps % 2 == 0)
        agree(evaluate(shown(derivation, f"{name} error"), values), error * 0.3**power)
    agree(*(evaluate(shown(derivation, name), values) for name in ("integral", "Simpson")))
    once, twice = (f(samples, 0.3) for f in (integrals.single_integral, integrals.double_integral))
    agree(evaluate(shown(derivation, "one step"), values), np.diff(once)[6])
    agree(evaluate(shown(derivation, "double integral"), values), np.diff(twice, 2)[5])


@pytest.mark.long
def test_the_manual_places_every_equation_of_the_paper():
    page = (Path(__file__).parents[2] / "docs/paper.md").read_text()
    rows = re.findall(r"^\| (\d+) \|[^|]*\| *(?:`([\w-]+)`)? *\|([^|]*)\|$", page, re.MULTILINE)
    assert [int(number) for number, _, _ in rows] == list(range(1, 67))
    derivations = {topic: symgrav.derive(topic) for topic in {topic for _, topic, _ in rows} - {""}}
    for number, topic, last in rows:
        if not topic:
            assert len(last.split()) > 5, f"eq. {number} needs a reason"
            continue
        tags = {step.name: step.equation for step in derivations[topic].steps}
        names = re.findall(r"`([^`]+)`", last)
        assert names and all(number in re.findall(r"\d+", tags[name]) for name in names), number
