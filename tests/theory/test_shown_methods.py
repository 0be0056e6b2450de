"""What the derivation of a method shows is what that method computes."""

import numpy as np
import pytest
import sympy as sp
from paper_evaluation import agree, evaluate, function, polynomial, shown
from scipy.linalg import block_diag, expm
from symgrav.generated import condition, functionals, integrals, kaula, runge_kutta

import symgrav
from symgrav.codegen.cache import load_source
from symgrav.codegen.kaula import functions_source
from symgrav.codegen.recursions import runge_kutta_source
from symgrav.constants import EARTH_RATE
from symgrav.methods import METHODS
from symgrav.methods.interface import Track
from symgrav.theory import harmonics, volterra
from symgrav.theory.runge_kutta import STANDARD, Tableau

START, STEP, COUNT = 0.3, 0.1, 12
TIMES = START + STEP * np.arange(COUNT)[:, None, None]


def random_arc(measured=True):
    """Polynomials of a degree that both the stencils and Gauss' rule integrate exactly."""
    rng = np.random.default_rng(1)
    x, other = polynomial(rng, 3, 1, degree=3), polynomial(rng, 3, 1)
    values = {name: polynomial(rng, 3, 3) for name in ("A", "A_20", "G", "H")}
    values |= {name: rng.normal(size=(3, 1)) for name in ("Δx_0", "Δv_0", "Δx_T")}
    return values | {
        "t_0": START, "t": TIMES, "I": np.eye(3), "C_20": 0.4, "p_r": 0.0,
        "P": polynomial(rng, 3, 2), "Δp": rng.normal(size=(2, 1)),
        "x_r": x, "v_r": lambda t: x(t, 1), "x_0r": x(START), "v_0r": x(START, 1),
        "a": lambda t, *_: other(t) if measured else x(t, 2),
    }  # fmt: skip


def solved(method, values, gradient, drag=0.0):
    vectors = (values[name](TIMES)[:, :, 0] for name in ("x_r", "v_r", "a"))
    matrices = (np.zeros((COUNT, 3, 3)) + part for part in (gradient, drag))
    return method.solve(Track(STEP, *vectors, *matrices), values["P"](TIMES))


def corrections(orbit, values, second="Δv_0"):
    start = np.vstack([values["Δx_0"], values[second]])
    return orbit.transition @ start + orbit.response @ values["Δp"] + orbit.offset[:, :, None]


def with_drift(values):
    derivation = symgrav.derive("quasi-linear")
    names = {"δx": "drift", "δv": "drift rate"}
    return values | {letter: function(derivation, step, values) for letter, step in names.items()}


HIGHER = [pytest.param(topic, marks=pytest.mark.long) for topic in ("picard-2", "local-picard-2")]


@pytest.mark.parametrize("topic", [*volterra.SOLUTIONS, *HIGHER])
def test_a_picard_series(topic):
    measured, derivation = "local" not in topic, symgrav.derive(topic)
    method = METHODS.get(topic) or symgrav.picard(2, measured=measured)
    values = with_drift(random_arc(measured))
    factors = (name for name in derivation.expressions if "^" in name)
    values |= {name: function(derivation, name, values) for name in factors}
    orbit = solved(method, values, evaluate(shown(derivation, "gradient"), values))
    x, v = np.split(corrections(orbit, values), 2, axis=1)
    expected = {
        "position": x, "position substituted": x, "whole position": x + values["x_r"](TIMES),
        "velocity": v, "velocity substituted": v, "whole velocity": v + values["v_r"](TIMES),
    }  # fmt: skip
    for name in {"position", "velocity"} | (expected.keys() & derivation.expressions.keys()):
        agree(evaluate(shown(derivation, name), values), expected[name])
    for axis, rows in (("x", slice(3)), ("v", slice(3, 6))):
        agree(values[f"d^{axis}"](TIMES), orbit.response[:, rows])
        agree(values[f"D_v^{axis}"](TIMES), orbit.transition[:, rows, 3:])


def test_the_integral_equation():
    rng, derivation = np.random.default_rng(2), symgrav.derive("linear")
    values = with_drift(random_arc()) | {"Δx": polynomial(rng, 3, 1), "Δv": polynomial(rng, 3, 1)}
    g, drag, partials, *others = (values[k](TIMES) for k in ("G", "H", "P", "δx", "δv", "Δx", "Δv"))
    starts = values["Δx_0"], values["Δv_0"]
    computed = integrals.picard(STEP, g, drag, partials @ values["Δp"], *starts, *others)
    for name, part in zip(("equation", "rate"), computed, strict=True):
        agree(evaluate(shown(derivation, name), values), part)


def test_the_variational_solution():
    derivation, values = symgrav.derive("variational"), random_arc(measured=False)
    gradient, drag = (0.1 * values[name](START) for name in "GH")
    values |= {"G": lambda t: gradient, "H": lambda t: drag, "0": np.zeros((3, 3))}
    blocks = shown(derivation, "system matrix").applyfunc(lambda block: block or sp.Symbol("0"))
    system = evaluate(blocks, values)
    assert shown(derivation, "forcing matrix")[0] == 0
    values |= {
        "F": lambda t: system,
        "F_p": lambda t: np.eye(6, 3, -3) @ values["P"](t),
        "Phi": lambda t: expm(system * (t - START)),
        "Phi^-1": lambda t: expm(system * (START - t)),
        "Δz_0": np.vstack([values["Δx_0"], values["Δv_0"]]),
    }
    orbit = solved(METHODS["variational"], values, gradient, drag)
    agree(evaluate(shown(derivation, "solution"), values), corrections(orbit, values), 1e-7)
    values["S_p"] = sensitivity = function(derivation, "sensitivity", values)
    agree(sensitivity(TIMES), orbit.response, 1e-7)
    slope = (sensitivity(TIMES + 1e-4) - sensitivity(TIMES - 1e-4)) / 2e-4
    agree(evaluate(shown(derivation, "variational equations"), values), slope, 1e-6)


# The band differentiates within each window, so with drag it agrees to the stencils' error only.
@pytest.mark.parametrize(("friction", "tolerance"), [(0, 1e-10), (1, 1e-5)])
def test_the_condition_adjustment(friction, tolerance):
    derivation, values = symgrav.derive("condition"), with_drift(random_arc())
    values["H"] = lambda t, whole=values["H"]: friction * whole(t)
    g, drag, partials = (values[name](TIMES) for name in "GHP")
    orbit = solved(METHODS["condition"], values, g, drag)
    states = corrections(orbit.anchored(0), values)
    unit = np.eye(3 * COUNT).reshape(COUNT, 3, -1)
    operators = {
        "W_2": integrals.double_integral(unit, STEP), "W_1": integrals.single_integral(unit, STEP),
        "D": condition.weigh(condition.DERIVATIVE, 1 / STEP, unit),
        "Q": condition.weigh(condition.COWELL, STEP**2, unit),
        "D_2": np.pad(np.diff(unit, 2, axis=0), ((1, 1), (0, 0), (0, 0))),
        "S": np.diff(unit, axis=0, append=0) / STEP, "R_h": condition.weigh(condition.REACH, STEP, unit),
        "elapsed": (TIMES - START) * unit, "P": partials, "xi_x": states[:, :3],
        "x": values["x_r"](TIMES), "a": values["a"](TIMES), "δx": values["δx"](TIMES),
        **{name: np.tile(values[name], (COUNT, 1, 1)) for name in ("Δx_0", "Δv_0")},
    }  # fmt: skip
    stacked = values | {name: array.reshape(3 * COUNT, -1) for name, array in operators.items()}
    stacked |= {"G": block_diag(*g), "H": block_diag(*drag), "xi_v": stacked["D"] @ stacked["xi_x"]}

    def value(name, **others):
        return evaluate(shown(derivation, name), stacked | others)

    agree(value("position") + stacked["xi_x"], stacked["xi_x"], tolerance)
    side = value("side", μ=value("misclosure"))
    agree((value("band") @ stacked["xi_x"])[3:-3], side[3:-3], tolerance)
    whole = {"x": stacked["x"] + stacked["xi_x"], "a": stacked["a"] + value("acceleration")}
    velocity = (values["v_r"](TIMES) + states[:, 3:]).reshape(-1, 1)
    agree(value("speed", **whole)[:-3], velocity[:-3])

    def at_nodes(array):
        return lambda t: array.reshape(COUNT, 3, 1)[round((t.item() - START) / STEP)]

    values |= {name: at_nodes(stacked[name]) for name in ("xi_x", "xi_v")}
    values |= {"t_#": lambda k: START + STEP * k, "n_t": COUNT - 1, "i": 7}
    for count in "12":
        weights = stacked[f"W_{count}"][::3, ::3]
        values[f"w_{count}"] = lambda i, j, weights=weights: weights[i.item(), j.item()]
    agree(evaluate(shown(derivation, "position sum"), values), states[7, :3], tolerance)
    # The kernel's velocity takes another stencil, which agrees as far as both are exact.
    agree(evaluate(shown(derivation, "velocity sum"), values), states[7, 3:], 1e-5)


def test_short_arcs():
    derivation, values = symgrav.derive("short-arc"), with_drift(random_arc())
    values["T"] = STEP * (COUNT - 1)
    values["I_T"] = evaluate(shown(derivation, "integrals"), values)
    expected = corrections(solved(METHODS["short-arc"], values, 0.0), values, "Δx_T")
    agree(evaluate(shown(derivation, "position"), values), expected[:, :3])
    agree(evaluate(shown(derivation, "velocity"), values), expected[:, 3:])
    values["Δv_0"] = evaluate(shown(derivation, "start"), values)
    agree(evaluate(shown(derivation, "initial value"), values), expected[:, :3])


def test_the_acceleration_approach():
    derivation, values = symgrav.derive("acceleration"), random_arc()
    orbit = solved(METHODS["acceleration"], values, 0.0)
    second = np.diff(values["x_r"](TIMES)[:, :, 0] + orbit.offset[:, :3], 2, axis=0)[4, :, None]
    middle, a = TIMES[5], values["a"]
    values |= {"t_0": middle, "h": STEP, "a_#": lambda k: a(middle + STEP * k), "p": 0.0}
    values |= {"x": values["x_r"], "v": values["v_r"]}
    agree(evaluate(shown(derivation, "sum"), values), second)
    agree(evaluate(shown(derivation, "average"), values), second)


def test_the_energy_approach():
    derivation, vectors = symgrav.derive("energy"), np.random.default_rng(3).normal(size=(4, 3))
    vectors[0] *= 1e4
    values = {
        f"{n}[{k}]": vector[k] for n, vector in zip("xvgf", vectors, strict=True) for k in range(3)
    }
    x, v, gravity, other = vectors
    values |= {f"a[{k}]": gravity[k] + other[k] for k in range(3)} | {"omega": EARTH_RATE}
    kinetic, power, relative = (part[0] for part in functionals.jacobi(x, v, gravity + other))
    expected = {"kinetic": kinetic, "power": power, "velocity": relative[:, None]}
    expected |= {"potential": relative @ gravity, "Jacobi": relative @ other}
    for name, number in expected.items():
        agree(evaluate(shown(derivation, name), values), number)


RALSTON = Tableau("ralston", [[], ["1/2"], [0, "3/4"]], ["2/9", "1/3", "4/9"])


@pytest.mark.parametrize(
    "tableau", [*STANDARD, pytest.param(RALSTON, marks=pytest.mark.long)], ids=lambda t: t.name
)
def test_a_runge_kutta_method(tableau):
    module = runge_kutta if tableau in STANDARD else load_source(runge_kutta_source([tableau]))
    rng, derivation, steps = np.random.default_rng(4), symgrav.derive(tableau), 3
    values = {"G_gz": polynomial(rng, 6, 6), "G_gp": polynomial(rng, 6, 2)}
    values |= {name: polynomial(rng, 6, 1, degree=2) for name in ("z^0", "g^0")}
    values |= {"h": STEP, "I": np.eye(6), "t_#": lambda j: j, "m": steps, "j": 2, "p": 0.0}
    values |= {"Δp": rng.normal(size=(2, 1)), "Δz_0": rng.normal(size=(6, 1))}
    at = np.add.outer(module.FRACTIONS[tableau.name], np.arange(steps))[:, :, None, None]
    g_z, g_p, z, g = (values[name](at) for name in ("G_gz", "G_gp", "z^0", "g^0"))
    inputs = STEP, g_z, g_p @ values["Δp"], values["Δz_0"]
    precise = getattr(module, tableau.name).py_func(*inputs)  # spares compiling it
    whole, closed = (
        getattr(module, f"{tableau.name}_{form}").py_func(*inputs, z, g)
        for form in ("with_constants", "closed_form")
    )

    def value(name, **others):
        return evaluate(shown(derivation, name), values | others)

    def slope(j, state, _):
        away = state - values["z^0"](j)
        return values["g^0"](j) + values["G_gz"](j) @ away + values["G_gp"](j) @ values["Δp"]

    values |= {
        "g": slope,
        "Δz": lambda j: whole[2],
        "z": lambda j: values["z^0"](j) + whole[2],
        "slope": lambda stage: value(f"slope {round(stage.item())}"),
        "change": lambda stage: value(f"stage {round(stage.item())}"),
        "missed": lambda j, stage: value(f"defect δ_{round(stage.item())}", j=j),
        "δz": lambda j, k: value("defect δ", j=j) if k == j + 1 else value("defects so far", j=k),
    }
    agree(value("step") - values["z^0"](3), whole[3])
    agree(value("correction"), whole[3])
    forced = value("sensitivity") @ values["Δp"]
    agree(value("transition") @ precise[2] + forced, precise[3])
    agree(value("transition") @ whole[2] + forced + value("constant"), whole[3])
    agree(value("summand"), closed[3] - closed[2])
    agree(value("closed form"), closed[3])
    if tableau.name == "euler":
        for name, state in {
            "first step": whole[1],
            "two steps": closed[2],
            "recursion": whole[3],
        }.items():
            agree(value(name), state)


def lines(derivation, name):
    """The six lines of a step that has one for each element."""
    return sp.Matrix([s.expression for s in derivation.steps if s.name.split()[0] == name])


@pytest.mark.long
def test_kaulas_perturbations():
    derivation, rng = symgrav.derive("kaula"), np.random.default_rng(5)
    names = [
        "gm",
        "radius",
        "a",
        "e",
        "i",
        "l",
        "m",
        "p",
        "q",
        "F",
        "dF",
        "G",
        "dG",
        "c20",
        "psi",
        "\\dot\\psi",
    ]
    values = dict(zip(names, rng.uniform(0.2, 0.9, len(names)), strict=True))
    values["n"] = np.sqrt(values["gm"] / values["a"] ** 3)
    secular = kaula.secular_rates(
        *(values[name] for name in ["gm", "radius", "c20", "a", "e", "i"])
    )[0]
    agree(evaluate(lines(derivation, "secular"), values), secular.T)
    with_value, with_slope = kaula.term_rates(*(values[name] for name in names[:13]))
    cos, sin, rate = np.cos(values["psi"]), np.sin(values["psi"]), values["\\dot\\psi"]
    agree(evaluate(lines(derivation, "rates"), values), (with_value * cos - with_slope * sin).T)
    changes = (with_value * sin + with_slope * cos)[0] / rate
    axis = (with_slope * sin - with_value * cos)[0, 0] / rate**2
    changes[5] -= 1.5 * values["n"] / values["a"] * axis
    agree(evaluate(lines(derivation, "perturbations"), values)[:, 0], changes)


@pytest.mark.long
def test_lagranges_equations_are_eq_1():
    a, e, i, n, *slopes = np.random.default_rng(6).uniform(0.2, 0.9, 10)
    by = dict(zip(["a", "e", "i", "Omega", "omega", "M"], slopes, strict=True))
    equations = lines(symgrav.derive("kaula"), "equations")
    equations = equations.replace(sp.Derivative, lambda _, element: by[element[0].name])
    root, level = np.sqrt(1 - e**2), n * a**2
    tilted = level * root * np.sin(i)
    printed = [
        2 / (n * a) * by["M"],
        (root**2 * by["M"] - root * by["omega"]) / (level * e),
        (np.cos(i) * by["omega"] - by["Omega"]) / tilted,
        by["i"] / tilted,
        -np.cos(i) / tilted * by["i"] + root / (level * e) * by["e"],
        n - root**2 / (level * e) * by["e"] - 2 / (n * a) * by["a"],
    ]
    agree(evaluate(equations, {"a": a, "e": e, "i": i, "n": n})[:, 0], np.array(printed))


@pytest.mark.long
def test_kaulas_functions():
    derivation, module = symgrav.derive("kaula"), load_source(functions_source(2, 2))
    tilts = evaluate(shown(derivation, "inclination"), {"i": 0.7})
    norms = np.sqrt([[float(harmonics.normalisation(2, sp.S(order)))] for order in range(3)])
    agree(
        (norms * tilts).ravel(), np.array([value for value, _ in module.inclination(0.7).values()])
    )
    shapes = np.reshape([value for value, _ in module.eccentricity(0.1).values()], (3, 5))[:, 1:4]
    agree(evaluate(shown(derivation, "eccentricity"), {"e": 0.1}), shapes)
