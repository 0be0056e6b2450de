import importlib.util
import os
import sys

import pytest

import symgrav
from symgrav.codegen.cache import cache_folder
from symgrav.codegen.render import render
from symgrav.dynamics.remembering import remembered

TRIPLE = "\n\n@_compiled\ndef triple(x):\n    return 3 * x\n"


@pytest.fixture
def reloaded(tmp_path, monkeypatch):
    """Imports a function in the frame of all generated modules, as a new process would."""
    path = tmp_path / "framed.py"
    path.write_text(render("module.jinja") + TRIPLE)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def load():
        spec = importlib.util.spec_from_file_location("framed", path)
        monkeypatch.setitem(sys.modules, "framed", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.triple

    return load


def zeroed(data):
    """Such machine code still unpickles."""
    start = data.find(b"\x7fELF") + 64
    return data[:start] + bytes(32) + data[start + 32 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:100], zeroed])
def test_damaged_machine_code_is_compiled_again_and_then_kept(reloaded, tmp_path, suffix, damage):
    reloaded()(2.0)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        triple = reloaded()
        assert (triple(2.0), len(triple.stats.cache_hits)) == (6.0, hits)


def test_the_code_of_another_signature_is_not_taken(reloaded, tmp_path):
    triple = reloaded()
    triple(2), triple(2.0)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert reloaded()(0.5) == 1.5


def test_a_full_disk_does_not_stop_a_function(reloaded, monkeypatch):
    def full(*paths):
        raise OSError(28, "No space left on device")

    triple = reloaded()
    monkeypatch.setattr(os, "replace", full)
    assert triple(2.0) == 6.0


@pytest.mark.parametrize("damage", [lambda d: b"", lambda d: d[:-1], lambda d: b"\xff" + d])
def test_a_damaged_derivation_is_made_again_and_then_kept(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("SYMGRAV_CACHE", str(tmp_path))
    remembered("inputs", lambda: "first")
    (path,) = cache_folder().rglob("*.derived")
    path.write_bytes(damage(path.read_bytes()))
    assert remembered("inputs", lambda: "second") == "second"
    assert remembered("inputs", lambda: "third") == "second"
    assert symgrav.cache()["bytes"] == path.stat().st_size
