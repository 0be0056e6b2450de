"""A derivation's source is the generated code that its method runs, and no more."""

import ast
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from symgrav.generated import harmonics

import symgrav
from symgrav.codegen.cache import load_source
from symgrav.methods import METHODS
from symgrav.methods.excerpts import Excerpt, joined

MODULE = '''"""A module."""
import math
import sys

SCALE = 2


def used(unused):
    return SCALE * math.sqrt(unused) if unused else rarely()


def rarely():
    return sys.maxsize


def unused():
    return used(1)
'''
TRACE = """
import json, sys
import numpy as np
import symgrav
from symgrav.dynamics.analytic.elements import states_of
from symgrav.methods import METHODS
from symgrav.methods.interface import Track

rng, field = np.random.default_rng(0), symgrav.simulate(degree=2, duration="1h", forces="none").field
elements = np.array([[7e6, 0.02, 1.2, 0.3, 0.4, 0.01 * k] for k in range(12)])
x, v = np.hsplit(states_of(elements, field.gm)[0], 2)
track = Track(10.0, x.copy(), v.copy(), -1e-6 * x, *1e-6 * rng.normal(size=(2, 12, 3, 3)))
calls = {}
for name, method in (METHODS | {"picard-3": symgrav.picard(3)}).items():
    called = calls[name] = []
    sys.setprofile(
        lambda frame, event, _: event == "call"
        and frame.f_globals.get("__name__", "").startswith("symgrav.generated")
        and called.append(frame.f_code.co_name)
    )
    method.solve(track, rng.normal(size=(12, 3, 1)))
    method.adjoint and method.adjoint(track, rng.normal(size=(12, 9)))
    method.partials and method.partials(track, np.eye(3), field)
    sys.setprofile(None)
print(json.dumps(calls))
"""
DECORATORS = {"_compiled", "_inner", "_mending"}


def functions(source):
    return {node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}


def test_an_excerpt_follows_global_names_alone():
    assert functions(joined("", [Excerpt(MODULE, ["used"])])) == {"used", "rarely"}
    source, names = joined("", [Excerpt(MODULE, ["used"], ["rarely"])] * 2), {}
    exec(source, names)
    assert names["used"](4) == 4 and source.count("def ") == 1 and "sys" not in source


def test_a_name_with_two_meanings_keeps_both():
    other, names = MODULE.replace("SCALE = 2", "SCALE = 3").replace("def used", "def third"), {}
    exec(joined("", [Excerpt(MODULE, ["used"]), Excerpt(other, ["third"])]), names)
    assert (names["used"](4), names["third"](4)) == (4, 6)


@pytest.mark.long
def test_each_source_holds_the_functions_that_its_method_calls():
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", TRACE], env=plain, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    calls = json.loads(run.stdout)
    assert calls.keys() > METHODS.keys()
    for name, called in calls.items():
        ran = {function for function in called if function.isidentifier()} - DECORATORS
        assert functions(symgrav.derive(name).source) - DECORATORS == ran, name


def test_operations_grow_with_the_work():
    for topics in (
        ("euler", "modified-euler", "rk4"),
        ("local-quasi-linear", "quasi-linear", "local-linear", "linear", "picard-2"),
        ("acceleration", "condition", "variational"),
    ):
        counts = [symgrav.derive(topic).operations for topic in topics]
        assert counts == sorted(set(counts))


@pytest.mark.long
def test_the_source_of_the_harmonics_runs_by_itself():
    module, vector = load_source(symgrav.derive("harmonics").source), np.linspace(1, 2, 16)
    values = [m.synthesise(*m.prepare(vector, 1, 1, 1), [1.0, 2, 3]) for m in (module, harmonics)]
    assert np.array_equal(*values)
    assert "march" not in vars(module)
