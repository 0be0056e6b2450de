"""Modules for JAX. Its threads can deadlock a fork, so this process never imports it."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import sympy as sp

import symgrav
from symgrav.commands.generate import write
from symgrav.errors import InputError

LONG = ("field", "motion", "standard_forces", "shadow", "own_forces", "parts")


@pytest.fixture
def without_jax(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)


@pytest.mark.skipif(find_spec("jax") is None, reason="needs the extra jax")
@pytest.mark.parametrize(
    "check", ["point_mass", *(pytest.param(check, marks=pytest.mark.long) for check in LONG)]
)
def test_a_module_agrees_with_numba_and_closed_forms(check):
    script = Path(__file__).with_name("jax_checks.py")
    ran = subprocess.run([sys.executable, script, check], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_only_the_returned_module_needs_jax(without_jax, cli, tmp_path):
    with pytest.raises(InputError, match=r"pip install 'symgrav\[jax\]'"):
        symgrav.generate(2, target="jax")
    out = tmp_path / "model.py"
    assert cli("generate", "--degree", 2, "--target", "jax", "--out", out).code == 0
    assert "SPDX-License-Identifier: MIT" in out.read_text()


def test_what_the_target_lacks_is_refused_by_name(without_jax, tmp_path):
    @symgrav.force()
    def ripple(x):
        return x * sp.besselj(0, x[0])

    for settings, message in [
        ({"force": ripple}, "ripple holds besselj"),
        ({"degree": 2, "method": "euler"}, "Leave --method out"),
        ({"degree": 2, "event": lambda x: x[2]}, "Events"),
        ({"degree": 1403}, "reaches degree 1402"),
    ]:
        with pytest.raises(InputError, match=message):
            write(target="jax", out=tmp_path / "module.py", **settings)
