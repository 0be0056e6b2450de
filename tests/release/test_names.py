"""What each release offered by name is still there."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

import symgrav

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("version*/names.json"))
}


def released(section):
    """Run a test for each entry of that section in each release, with what the release listed."""
    cases = [
        pytest.param(name, listed, id=f"{release}-{name}")
        for release, names in RELEASES.items()
        for name, listed in names[section].items()
    ]
    return pytest.mark.parametrize(("name", "listed"), cases)


@released("modules")
def test_every_released_name_can_be_imported(name, listed):
    module = importlib.import_module(name)
    assert [member for member in listed.split() if not hasattr(module, member)] == []


@released("keywords")
def test_every_released_argument_is_taken_in_its_place(name, listed):
    owner, _, last = name.rpartition(".")
    parameters = inspect.signature(getattr(getattr(symgrav, owner or "", symgrav), last)).parameters
    positional, named = (part.split() for part in listed)
    assert list(parameters)[: len(positional)] == positional
    assert all(parameters[key].kind is not inspect.Parameter.KEYWORD_ONLY for key in positional)
    assert {*named} <= parameters.keys()


@released("attributes")
def test_every_released_class_has_its_attributes(name, listed):
    kind = getattr(symgrav, name)
    assert {*listed.split()} <= {*dir(kind), *inspect.get_annotations(kind)}


@released("flags")
def test_every_released_flag_is_offered(name, listed, cli):
    assert {*listed.split()} <= {*cli(name, "--help").out.replace(",", "").split()}
