import inspect
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from helpers import python

import symgrav
from symgrav.cli.options import GroupedCommand, taking
from symgrav.jobs.records import record
from symgrav.settings import kinds
from symgrav.settings.declaration import setting, takes
from symgrav.settings.estimation import RecoverSettings


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: symgrav.recover("a.sp3", 4, arcs="1h"), "Did you mean 'arc'"),
        (lambda: symgrav.fit("a.sp3", "b.gfc", regularize="kaula"), "Did you mean 'regularise'"),
        (lambda: symgrav.simulate(durration="1h"), "Did you mean 'duration'"),
        (lambda: symgrav.read_orbit("a.sp3", timescale="utc"), "Did you mean 'time_scale'"),
        (lambda: symgrav.combine("run", zzz=1), "Use one of degree, out"),
        (lambda: symgrav.recover("a.sp3"), "degree"),
        (lambda: symgrav.recover("a.sp3", None), "degree is needed"),
        (lambda: symgrav.recover("a.sp3", 4, robust="no"), "true or false"),
        (lambda: symgrav.recover("a.sp3", 4, solver="qr"), "direct or cg"),
        (lambda: symgrav.recover("a.sp3", 4, rename="a=b"), "table"),
        (lambda: symgrav.simulate(noise="much"), "number"),
    ],
)
def test_a_bad_keyword_is_explained(call, words):
    with pytest.raises(symgrav.SymgravError, match=words):
        call()


def test_python_shows_every_setting_with_its_default_and_its_help():
    parameters = inspect.signature(symgrav.recover).parameters
    assert list(parameters)[:2] == ["files", "degree"] and parameters["max_gap"].default == "5m"
    assert all(p.kind is not p.VAR_KEYWORD for p in parameters.values())
    assert all(f"    {name}: " in symgrav.recover.__doc__ for name in parameters)


def test_one_declaration_gives_a_keyword_an_option_and_a_key(capsys):
    class Extended(RecoverSettings, topic="Trial"):
        patience: int = setting(kinds.whole(1), "How long to wait.", default=3)

    recorded, app = takes(Extended)(record), typer.Typer(rich_markup_mode=None)
    app.command(cls=GroupedCommand)(taking(Extended)(lambda **given: print(recorded(**given))))
    app(["a", "--degree", "4", "--out", "b", "--patience", "7"], standalone_mode=False)
    assert "'patience': 7" in capsys.readouterr().out
    app(["--help"], standalone_mode=False)
    assert "Trial:\n  --patience N  How long to wait. Default: 3." in capsys.readouterr().out
    with pytest.raises(symgrav.SymgravError, match="whole number from 1"):
        recorded(["a"], 4, patience=0)


def test_the_help_loads_no_numerical_library():
    script = "import sys, symgrav.cli.commands; print({'numpy', 'rich'} & sys.modules.keys())"
    assert python(script).strip() == "set()"


@pytest.mark.long
def test_a_type_checker_knows_the_keywords(tmp_path):
    (tmp_path / "user.py").write_text(
        "import symgrav\n"
        "symgrav.recover('a', 4, arc='1h').field\n"
        "symgrav.recover('a', 4, arcs='1h')\n"
        "symgrav.simulate(seed='one')\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    found = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    errors = [
        line.partition("user.py:")[2] for line in found.stdout.splitlines() if "error:" in line
    ]
    assert {error[0] for error in errors} == {"3", "4"} and '"arc"' in errors[0]
