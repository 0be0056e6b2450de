"""Spoil an expression of the theory in a copy of the package, regenerate, and see a result move."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import symgrav
from symgrav.commands.derive import topics
from symgrav.dynamics.catalogue import STANDARD
from symgrav.dynamics.observables import standard_types

ROOT = Path(__file__).parents[2]
PROBE = """
import sys, numpy as np
from symgrav.codegen.shipped import write_all
from symgrav import generated
from pathlib import Path
write_all(Path(generated.__path__[0]), sys.argv[1].split())
from symgrav.generated import _kepler, forces, functionals, harmonics, kaula, laser, observations
from symgrav.generated import _bases, _radio
from symgrav.methods import METHODS
from symgrav.methods.interface import Track

forces.math = type("", (), vars(forces.math) | {"sqrt": np.sqrt})  # NaN in an unused case, as in Numba

def method(name):
    rng = np.random.default_rng(0)
    track = Track(1.0, *rng.normal(size=(3, 12, 3)), *1e-2 * rng.normal(size=(2, 12, 3, 3)))
    return METHODS[name].solve(track, rng.normal(size=(12, 3, 1))).columns

def kernel(module, name):
    rng = np.random.default_rng(0)
    scales = {"x": 6e6, "a": 7e6, "radius": 6e6, "gm": 4e14, "sun": 1e11, "moon": 3e8, "e": 0.1}
    scales |= {f"zenith_{leg}_{end}": 0.5 for leg in ("up", "down") for end in ("start", "end")}
    scales |= {"f_up": 2e9, "f_down": 2e9, "sun_start": 1e11, "sun_end": 1e11}
    shapes = module.SIGNATURES[name]["shapes"]
    found = getattr(module, name)(*(scales.get(k, 1) * rng.uniform(0.7, 1, s) for k, s in shapes.items()))
    return np.concatenate([part.ravel() for part in found])

def mascon():
    out = np.empty((1, 3, 1))
    _bases.point_masses(np.ones((3, 1)), np.full(1, 3**-0.5), np.eye(1, 3), np.ones(1), 1.0, out)
    return out

def field():
    return harmonics.synthesise(*harmonics.prepare(np.ones(16), 1.0, 1.0, 1), [[1.0, 2.0, 3.0]])

for call in sys.argv[2:]:
    print(*np.ravel(eval(call)))
"""
# The file, the text and what it becomes, the module to regenerate, and the result that must move.
SPOILS = [
    ("conditions", "xi_x - _discrete(", "2 * xi_x - _discrete(", "condition", "method('condition')"),
    ("volterra", "EXPANDED - newton.ALONG", "ALONG - newton.EXPANDED", "condition", "method('condition')"),
    ("volterra", "in range(order + 1)", "in range(1)", "integrals", "method('linear')"),
    ("_paper/variational", "dz0 + Int(solved)", "dz0 - Int(solved)", "integrals", "method('variational')"),
    ("classical", "+ at_end - dx_end", "- at_end - dx_end", "integrals", "method('short-arc')"),
    ("classical", "/ 2 - _CARRIED", "/ 2 + _CARRIED", "functionals", "kernel(functionals, 'jacobi')"),
    ("quadrature", "forward + backward for", "2 * forward for", "condition", "method('acceleration')"),
    ("runge_kutta", "slope(at) + G_z", "slope(at) - G_z", "runge_kutta", "method('modified-euler')"),
    ("harmonics", "return -sp.sqrt(sp.factor", "return sp.sqrt(sp.factor", "harmonics", "field()"),
    ("harmonics", "radial = running -", "radial = running +", "harmonics", "field()"),
    ("kaula", "[-inverse.T,", "[inverse.T,", "kaula", "kernel(kaula, 'secular_rates')"),
    ("_bases/__init__", ") - lowest)", ") + lowest)", "_bases", "mascon()"),
    ("_kepler/ellipse", "e: -e", "e: e", "_kepler", "kernel(_kepler, 'eccentric_anomaly')"),
    ("observations", "x1) + bias", "x1) - bias", "observations", "kernel(observations, 'biased_range')"),
    ("functionals", "- 2 * _OUTSIDE", "+ 2 * _OUTSIDE", "functionals", "kernel(functionals, 'factors')"),
    ("laser/ranging", "mass + bias", "mass - bias", "laser", "kernel(laser, 'laser_range')"),
    ("laser/displacement", "-0.033 *", "0.033 *", "laser", "kernel(laser, 'pole_tide')"),
    ("_radio/doppler", "+ upward", "- upward", "_radio", "kernel(_radio, 'two_way_doppler')"),
    ("_radio/media", "(1 - 2.2557e-5", "(1 + 2.2557e-5", "_radio", "kernel(_radio, 'dry_delay')"),
    ("_radio/paths", "dot(line + shifted)", "dot(line - shifted)", "_radio", "kernel(_radio, 'lengthening')"),
    *(
        (f"forces/{name}", old, new, "forces", f"kernel(forces, '{force}')")
        for name, old, new, force in [
            ("accelerometer", "reading + bias", "reading - bias", "accelerometer"),
            ("albedo", "emissivity / 4", "emissivity / 2", "earth_radiation"),
            ("drag", "relative / 2", "relative", "msis_drag"),
            ("empirical", "cross.cross(radial)", "radial.cross(cross)", "empirical_constant"),
            ("radiation", "equator) * push", "equator) * -push", "radiation"),
            ("relativity", "scale * 2 *", "scale *", "lense_thirring"),
            ("solar", "diffuse / 3", "diffuse", "box_wing"),
            ("third_body", "(x + body *", "(x - body *", "moon"),
            ("tides", "return GM_EARTH /", "return -GM_EARTH /", "pole_tide"),
        ]
    ),
]  # fmt: skip
# These hold the machinery that the others are written with, or no expression that feeds anything.
MACHINERY = {
    "__init__",
    "_motion",
    "derivation",
    "glossary",
    "model",
    "operators",
    "forces/__init__",
    "forces/_bodies",  # its kernels are generated at run time, so no shipped copy can go stale
    "forces/definition",
    "laser/__init__",
}


def probe(folder, modules, *calls):
    settings = os.environ | {
        "PYTHONPATH": str(folder),
        "NUMBA_DISABLE_JIT": "1",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    run = subprocess.run(
        [sys.executable, "-c", PROBE, modules, *calls],
        cwd=folder,
        env=settings,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return [np.array(line.split(), float) for line in run.stdout.splitlines()]


def copy(folder):
    for name in ("symgrav", "generated", "templates"):
        target = folder / "symgrav" / name if name != "symgrav" else folder / name
        shutil.copytree(
            ROOT / name, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.nb?")
        )
    return folder


@pytest.fixture(scope="module")
def unspoilt(tmp_path_factory):
    calls = [spoil[-1] for spoil in SPOILS]
    return dict(
        zip(
            calls,
            probe(copy(tmp_path_factory.mktemp("plain")), "condition.py", *calls),
            strict=True,
        )
    )


@pytest.mark.long
@pytest.mark.parametrize(("name", "old", "new", "module", "call"), SPOILS)
def test_a_spoilt_expression_moves_its_result(tmp_path, unspoilt, name, old, new, module, call):
    path = copy(tmp_path) / "symgrav" / "theory" / f"{name}.py"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    (found,), right = probe(tmp_path, f"{module}.py", call), unspoilt[call]
    assert np.isfinite([found, right]).all()
    assert not np.allclose(found, right, rtol=1e-6, atol=0)


def test_every_theory_module_is_spoilt_or_says_that_it_feeds_nothing():
    theory = ROOT / "symgrav" / "theory"
    names = {
        re.sub(r"\.py$", "", p.relative_to(theory).as_posix())
        for p in [*theory.glob("*.py"), *theory.glob("forces/*.py"), *theory.glob("laser/*.py")]
    }
    assert names - MACHINERY - {spoil[0] for spoil in SPOILS} == {"initial_partials"}
    assert "feeds no code" in str(symgrav.derive("initial-partials"))


@pytest.mark.long
@pytest.mark.parametrize("topic", [*topics(), *STANDARD, *standard_types(), "picard-2"])
def test_every_step_has_a_left_side_and_defines_its_symbols(topic):
    derivation = symgrav.derive(topic)
    unknown = {
        name for _, meanings in derivation.symbols() for name, text in meanings.items() if not text
    }
    assert not unknown
    assert all(re.match(r"\S.* = ", step.plain) for step in derivation.steps)
    assert derivation.source or "feeds no code" in derivation.remark


def test_a_users_objects_are_derived():
    force = symgrav.force(k=1.0)(lambda x, k: k / x.norm())
    assert {"formula", "a", "da_dx", "da_dp"} <= symgrav.derive(force).expressions.keys()
    assert (
        "def midpoint("
        in symgrav.derive(symgrav.runge_kutta([[], [0.5]], [0, 1], "midpoint")).source
    )


def test_the_explicit_acceleration_is_the_kernels():
    derivation, point = symgrav.derive("harmonics", degree=3), np.array([1.1, -0.4, 0.7])
    c, s = np.tril(np.random.default_rng(0).normal(size=(2, 4, 4)))
    c[1], s[1] = 0, 0
    values = dict(zip("xyz", point, strict=True)) | {"r": np.linalg.norm(point), "GM": 1, "R": 1}
    values |= {
        f"{kind}_{n}_{m}": v[n, m] for kind, v in (("C", c), ("S", s)) for n, m in np.ndindex(4, 4)
    }
    total = derivation["acceleration"]
    found = np.array(
        total.xreplace({symbol: values[symbol.name] for symbol in total.free_symbols}), float
    ).ravel()
    assert np.allclose(
        found, symgrav.generate(3).acceleration([point], c, s, 1.0, 1.0)[0], rtol=1e-12, atol=0
    )
