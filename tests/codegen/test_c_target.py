"""The C target compiles without a warning, and gives the numbers of the Numba target."""

import ctypes
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from helpers import force_of_all_parts
from scipy.integrate import solve_ivp
from symgrav.generated import forces as shipped
from symgrav.generated import harmonics

from symgrav.codegen.cache import load_source
from symgrav.codegen.methods import choose
from symgrav.codegen.targets import c, numba
from symgrav.codegen.targets.contents import Contents, Gravity
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.errors import InputError
from symgrav.theory import forces
from symgrav.theory.forces.definition import Definition
from symgrav.theory.graph.special import Pieces, interpolated

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
SANITISED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
STATE = np.array([4.1e6, -3.2e6, 4.4e6, 5.5e3, 3.1e3, -3.9e3])
MOON = np.array([3e8, 2e8, -1e8])
STANDARD = {force.function.__name__: force for force in forces.STANDARD}


def gcc(folder, *arguments):
    command = ["gcc", "-std=c99", *STRICT, *arguments, "-lm"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[:3000]


def write(folder, contents, stem="model"):
    for suffix, text in zip("ch", c.sources(contents, stem), strict=True):
        (folder / f"{stem}.{suffix}").write_text(text, encoding="ascii")


class Compiled:
    def __init__(self, folder, contents, stem="model", prefix="model", level="-O0"):
        write(folder, contents, stem)
        gcc(folder, level, "-shared", "-fPIC", f"{stem}.c", "-o", "model.so")
        self.library, self.prefix = ctypes.CDLL(str(folder / "model.so")), prefix
        self.header = (folder / f"{stem}.h").read_text()

    def __call__(self, name, *arguments, returns=ctypes.c_int):
        function = getattr(self.library, f"{self.prefix}_{name}")
        function.restype = returns
        kinds = {float: ctypes.c_double, int: ctypes.c_size_t}
        return function(
            *(
                a.ctypes if isinstance(a, np.ndarray) else a if a is None else kinds[type(a)](a)
                for a in arguments
            )
        )

    def constant(self, name):
        return int(re.search(rf"#define \w+_{name} (\d+)", self.header)[1])

    def inputs(self, **values):
        members = re.findall(r"^    double (\w+)(?:\[(\d+)\])?;", self.header, re.MULTILINE)
        struct = np.zeros(1, [(name, float, (int(size or 1),)) for name, size in members])
        self("default_inputs", struct)
        for name, value in values.items():
            struct[name] = np.ravel(value)
        return struct

    def force(self, name, t, z, inputs, count):
        results = np.empty(3), np.empty((3, 3)), np.empty((3, 3)), np.empty((3, count))
        assert self(name, t, z, inputs, *results) == 0
        return results


def gravity(degree, **more):
    vector = 1e-6 * np.random.default_rng(degree).normal(size=(degree + 1) ** 2)
    vector[0] = 1.0
    return Gravity(degree, EARTH_GM, EARTH_RADIUS, vector.tolist(), "a */ model", **more)


def assert_close(value, expected, bound=1e-13):
    assert np.shape(value) == np.shape(expected)
    assert np.abs(value - expected).max(initial=0) <= bound * np.abs(expected).max(initial=0)


@pytest.mark.parametrize("degree", [0, 7, pytest.param(120, marks=pytest.mark.long)])
def test_the_field_is_that_of_numba(degree, tmp_path):
    field = gravity(degree)
    model = Compiled(tmp_path, Contents(field), level="-O2" if degree > 100 else "-O0")
    for x in (STATE[:3], np.array([0, 0, -6.6e6]), np.array([6.4e6, 0, 0])):
        a, gradient, partials = np.empty(3), np.empty((3, 3)), np.empty((3, (degree + 1) ** 2))
        model("acceleration", x, a)
        model("gradient", x, gradient)
        model("coefficient_partials", x, partials, np.empty(model.constant("WORK")))
        for count, value in enumerate(
            (model("potential", x, returns=ctypes.c_double), a, gradient)
        ):
            table = harmonics.prepare(np.array(field.coefficients), field.gm, field.radius, count)
            assert_close(value, harmonics.synthesise(*table, x))
        assert_close(partials, harmonics.partials(x, degree, field.gm, field.radius)[:, :, 0].T)


@pytest.mark.long
def test_the_standard_forces_are_those_of_numba(tmp_path):
    models = [force.model for force in forces.STANDARD]
    model, random = Compiled(tmp_path, Contents(gravity(0), models)), np.random.default_rng(0)
    shapes = {a.name: a.shape for force in models for a in force.arguments if a.value is None}
    given = {name: random.uniform(0.5, 1, shape) for name, shape in shapes.items()}
    given |= {
        name: 1e11 * given[name] for name in ("mercury", "venus", "mars", "jupiter", "saturn")
    }
    given |= {name: np.linalg.qr(given[name])[0] for name in ("rotation", "attitude")}
    given |= {"sun": np.array([1.2e11, -8e10, 3e10]), "moon": MOON, "t": 500.0}
    # Parameters that are zero a priori would hide their terms.
    values = {
        f"{force.name}_{a.name}": np.where(value := np.reshape(a.value, a.shape), value, 1e-8)
        for force in models
        for a in force.parameters
    }
    inputs = model.inputs(**{k: v for k, v in given.items() if k not in ("x", "v", "t")}, **values)
    for z in (STATE, -STATE):  # in sunlight, and in the shadow
        given |= {"x": z[:3], "v": z[3:]}
        for force in models:
            arguments = (
                given[a.name] if a.value is None else values[f"{force.name}_{a.name}"]
                for a in force.arguments
            )
            expected = getattr(shipped, force.name)(*arguments)
            results = model.force(force.name, 500.0, z, inputs, expected[3].shape[2])
            assert_close(results[0], expected[0][0])
            assert_close(results[3], expected[3][0])
            # Taken together in m/s^2, since a da_dv that vanishes holds rounding errors alone.
            sizes = np.repeat(np.linalg.norm(z.reshape(2, 3), axis=1), 3)
            assert_close(
                np.hstack(results[1:3]) * sizes, np.hstack([e[0] for e in expected[1:3]]) * sizes
            )


@pytest.mark.long
def test_the_motion_and_the_recursions_are_those_of_numba(tmp_path):
    models = [STANDARD[name].model for name in ("moon", "drag")]
    methods = [choose(name) for name in ("euler", "modified-euler", "rk4")]
    contents = Contents(gravity(3, counted_twice=-4e-9), models, methods, spin=3e-4)
    model, kernels = Compiled(tmp_path, contents), load_source(numba.module_source(contents))
    given = {"moon": MOON, "drag.coefficient": 3.0}
    inputs = model.inputs(moon=MOON, drag_coefficient=3.0)
    rate, jacobian = np.empty(6), np.empty((6, 6))
    turned = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    for more in ({}, {"rotation": turned}):
        struct = model.inputs(moon=MOON, drag_coefficient=3.0, **more)
        assert model("rhs", 70.0, STATE, struct, rate) == 0
        assert model("jacobian", 70.0, STATE, struct, jacobian) == 0
        assert_close(rate[3:], kernels.rhs(70.0, STATE, given | more)[3:])
        expected = kernels.jacobian(70.0, STATE, given | more)
        for block in (np.s_[:3], np.s_[3:, :3], np.s_[3:, 3:]):
            assert_close(jacobian[block], expected[block])
    free = np.array(contents.gravity.coefficients) + 4e-9 * np.eye(1, 16, 4)[0]
    tensor = harmonics.synthesise(*harmonics.prepare(free, EARTH_GM, EARTH_RADIUS, 2), STATE[:3])
    drag = model.force("drag", 0.0, STATE, inputs, len(shipped.SIGNATURES["drag"]["parameters"]))
    others = shipped.moon(STATE[:3], MOON)[1][0] + drag[1]
    assert_close(kernels.jacobian(0.0, STATE, given)[3:, :3], tensor + others)
    times = 10.0 * np.arange(12)
    orbit = solve_ivp(kernels.rhs, (0, 110), STATE, t_eval=times, args=(given,)).y.T.copy()
    for method, count in zip(methods, (2, 5, 12), strict=True):
        expected = getattr(kernels, method.function)(orbit[:count], 10.0, given)
        results, work = [np.empty(e.shape) for e in expected], np.empty(model.constant("WORK"))
        assert model(method.function, count, orbit, 10.0, inputs, *results, work) == 0
        assert_close(results[0], expected[0])
        for k in range(model.constant("PARAMETERS")):
            assert_close(results[1][..., k], expected[1][..., k], 1e-12)
        assert abs(results[2] - expected[2]).max() < 1e-7  # a difference of positions of 7e6 m


def test_a_missing_input_is_named_and_gives_nan(tmp_path):
    model = Compiled(tmp_path, Contents(None, [STANDARD["moon"].model], gm=4e14))
    rate, a, states = np.zeros(6), np.zeros(3), np.tile(STATE, 2)
    transition, offset = np.zeros(72), np.zeros(12)
    assert model("missing", None, returns=ctypes.c_char_p) == b"moon"
    assert model("rhs", 0.0, STATE, None, rate) == 1 and np.isnan(rate).all()
    assert model("euler", 2, states, 1.0, None, transition, None, offset, None) == 1
    assert np.isnan(transition).all()
    assert model("euler", 1, states, 1.0, None, transition, None, offset, None) == 2
    assert model("central_body", 0.0, STATE, None, a, None, None, None) == 0
    assert_close(a, -4e14 * STATE[:3] / np.linalg.norm(STATE[:3]) ** 3)
    assert model("missing", model.inputs(moon=MOON), returns=ctypes.c_char_p) is None


def test_all_that_a_graph_holds_is_printed(tmp_path):
    table = interpolated(Pieces((-9.0, 0.0, 1.0), ((1.0, 2.0), (-3.0, 11.0), (0.5, 8.0))))

    def everything(x, v, weights):
        u, w, s = x
        inside = (u > 0) & (w < 1) | sp.Eq(s, 7)
        steps = sp.Mod(u, 0.7) + sp.Mod(w, -0.4) + sp.sign(u) * sp.floor(w) + sp.ceiling(s)
        cases = sp.Piecewise((u**3, inside), (w**-4, ~inside & (s > 0)), (-(s**2), True))
        bessel = sp.besselj(1, u) + sp.bessely(0, s) + sp.besseli(0.5, s) + sp.besselk(1, s)
        cloud = sum(weights[i] * sp.exp(-((u - i / 7) ** 2) * v[0]) for i in range(8))
        return [
            steps + sp.Max(u, w, s) - sp.Min(u, w, 0.1) + abs(u) ** s + sp.gamma(2.5) * sp.erf(w),
            cases + table(u) + sp.atan2(u, w) + sp.sqrt(u**2 + w**2),
            bessel + cloud,
        ]

    force = Definition(everything, {"weights": np.arange(1.0, 9.0)}).model
    model = Compiled(tmp_path, Contents(None, [force]))
    symbols = [symbol for argument in force.arguments for symbol in argument.symbols]
    for x in ([0.3, -1.3, 0.6], [-2.2, 1.7, 6.5]):
        z = np.array([*x, 0.4, 0, 0])
        a, da_dx, _, da_dp = model.force("everything", 0.0, z, None, 8)
        at = dict(zip(symbols, map(sp.Float, [*z, *range(1, 9)]), strict=True))
        assert_close(a, np.array(force.written.xreplace(at).evalf(), float)[:, 0])
        assert_close(da_dp[2], np.exp(-0.4 * (x[0] - np.arange(8) / 7) ** 2))
        moved = [
            [
                model.force("everything", 0.0, z + sign * dz, None, 8)[0]
                for dz in np.eye(3, 6) * 1e-6
            ]
            for sign in (1, -1)
        ]
        assert_close(da_dx, np.subtract(*moved).T / 2e-6, 1e-7)


@pytest.mark.long
def test_the_parts_of_forces_are_those_of_numba(tmp_path):
    force, points = force_of_all_parts()
    model, right = Compiled(tmp_path, Contents(None, [force.kernel.model])), force(points)
    for k, x in enumerate(points):
        a, da_dx, _, da_dp = model.force("parts", 0.0, np.r_[x, x], None, 15)
        assert_close(a, right.a[k])
        assert_close(da_dx, right.da_dx[k])
        assert_close(da_dp, right.da_dp[k])


def test_names_and_descriptions_stay_text(tmp_path):
    def rhs(x, double, NAN, β, y0, gamma, out):
        """Ends */ here /* or ??/
        with é \\"""
        return [double * x[0], NAN + β, y0 * gamma + out[1, 0]]

    inputs = {"double": (), "NAN": (), "β": (), "out": (2, 2)}
    force = Definition(rhs, {"y0": 2.0, "gamma": 3.0}, inputs).model
    contents = Contents(gravity(1), [force, replace(force, name="<lambda>")])
    model = Compiled(tmp_path, contents, "2-my.model", "model_2_my_model")
    given = model.inputs(double_=2, NAN_=3, u03b2=4, out=[0, 0, 1, 0], lambda_y0=5)
    assert model.force("rhs_", 0.0, STATE, given, 2)[0].tolist() == [2 * STATE[0], 7, 7]
    assert model.force("lambda", 0.0, STATE, given, 2)[0][2] == 16
    if shutil.which("g++"):
        (tmp_path / "main.cpp").write_text(
            '#include <cmath>\n#include "2-my.model.h"\n'
            "int main() { return !model_2_my_model_missing(nullptr); }\n"
        )
        subprocess.run(["g++", *STRICT, "main.cpp", "./model.so"], cwd=tmp_path, check=True)
        subprocess.run("./a.out", cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("contents", "stem", "message"),
    [
        (Contents(Gravity(4, EARTH_GM, EARTH_RADIUS)), "model", "Give --field"),
        (Contents(replace(gravity(0), degree=1401)), "model", "up to degree 1400"),
        (Contents(None, methods=[choose("condition")]), "model", "'condition' is none"),
        (Contents(None, methods=[choose("euler-closed-form")]), "model", "is none"),
        (Contents(None, events=[lambda x: x[2]]), "model", "need a propagator"),
        (Contents(None), 'a"b', "cannot include"),
    ],
)
def test_what_c_cannot_hold_is_refused(contents, stem, message):
    with pytest.raises(InputError, match=message):
        c.sources(contents, stem)


EVERY_CALL = """
#include <stdlib.h>
#include "model.h"
#define ROOM(count) malloc(sizeof(double) * (count))
int main(void)
{
    double z[18], *work = ROOM(MODEL_WORK), *partials = ROOM(3 * MODEL_COEFFICIENTS);
    double transition[108], offset[18], *dz_dp = ROOM(18 * MODEL_PARAMETERS), a[3], jacobian[36];
    model_inputs inputs;
    model_default_inputs(&inputs);
    inputs.sun[0] = inputs.sun[1] = inputs.sun[2] = 1e11;
    for (int i = 0; i < 18; i++) z[i] = i % 6 < 3 ? 4e6 + i : 1e3 * i;
    model_acceleration(z, a);
    model_coefficient_partials(z, partials, work);
    int failed = !(model_potential(z) > 0) || model_jacobian(0, z, &inputs, jacobian)
        || model_drag(0, z, NULL, a, NULL, NULL, partials)
        || model_rk4(3, z, 1, &inputs, transition, dz_dp, offset, work)
        || model_euler(2, z, 1, &inputs, transition, NULL, offset, NULL);
    free(work), free(partials), free(dz_dp);
    return failed;
}
"""


@pytest.mark.long
def test_the_sanitisers_find_nothing(tmp_path):
    models = [STANDARD[name].model for name in ("drag", "earth_radiation")]
    write(tmp_path, Contents(gravity(9, counted_twice=1e-9), models, [choose("rk4")]))
    (tmp_path / "main.c").write_text(EVERY_CALL)
    gcc(tmp_path, *SANITISED, "main.c", "model.c")
    subprocess.run("./a.out", cwd=tmp_path, check=True)


@pytest.mark.long
def test_the_program_of_the_manual_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/c.md").read_text()
    Path("orbit.c").write_text(re.search(r"```c\n(.*?)```", page, re.DOTALL)[1])
    for line in re.findall(r"^symgrav (.*)", page, re.MULTILINE):
        assert cli(*shlex.split(line)).code == 0
    gcc(tmp_path, *shlex.split(re.search(r"^cc (.*)", page, re.MULTILINE)[1]))
    printed = subprocess.check_output("./orbit", text=True)
    x, slope = map(float, re.findall(r"= (\S+)", printed))
    # A circular orbit, by Hill's equations. The flattening changes both by a thousandth.
    angle = 600 * np.sqrt(EARTH_GM / 6.8e6**3)
    cos, sin = np.cos(angle), np.sin(angle)
    assert x == pytest.approx(6.8e6 * cos, rel=2e-3)
    assert slope == pytest.approx((2 - cos) * cos - (2 * sin - 3 * angle) * sin, rel=5e-3)
