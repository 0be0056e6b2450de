"""A type checker knows what the public functions return, and which keywords they take."""

import subprocess
import sys
from pathlib import Path

import pytest

# With --warn-unused-ignores, each line that is marked must be an error.
SCRIPT = """
from pathlib import Path
from types import ModuleType
from typing import Any, assert_type

import symgrav
from symgrav import Covariance, FieldSeries, Force, ObservationType, Prediction, Solution


@symgrav.force
def plain(x: Any) -> Any: ...

@symgrav.force(strength=1e-9, reach=symgrav.Parameter(1e6, "global"), inputs={"wind": (3,)})
def tuned(x: Any, strength: Any, reach: Any, wind: Any) -> Any: ...

@symgrav.observation
def height(x: Any) -> Any: ...

@symgrav.observation(bias=0.0)
def biased(x: Any, bias: Any) -> Any: ...

assert_type(plain, Force)
assert_type(tuned.estimate("strength"), Force)
assert_type(height, ObservationType)
assert_type(biased, ObservationType)

solution = symgrav.recover("data", 10, force=tuned, observation=height)
assert_type(solution, Solution)
assert_type(solution.covariance, Covariance)
assert_type(symgrav.recover("data", degree=10, every=None), Solution)
assert_type(symgrav.recover("data", 10, every="7d"), FieldSeries)
assert_type(symgrav.fit("data", "model.gfc"), Solution)
assert_type(symgrav.combine([solution, "folder"]), Solution)
assert_type(symgrav.combine(symgrav.read_solution("folder")), Solution)

assert_type(symgrav.predict(degree=10), Prediction)
assert_type(symgrav.predict(mission="grace"), Prediction)
assert_type(symgrav.predict(mission=["grace", "bender"]), dict[str, Prediction])
assert_type(symgrav.predict(mission="grace", sweep={"degree": [4, 8]}), dict[str, Prediction])

assert_type(symgrav.generate(4, force=tuned), ModuleType)
assert_type(symgrav.generate(4, target="jax", out="model.py"), ModuleType)
assert_type(symgrav.generate(4, target="c", out="model.c"), tuple[Path, Path])
assert_type(symgrav.generate(4, out="model.c"), ModuleType | tuple[Path, Path])

def either(every: str | None) -> None:
    assert_type(symgrav.recover("data", 10, every=every), Solution | FieldSeries)

symgrav.recover("data", 10, regularize="kaula")  # type: ignore[call-overload]
symgrav.recover("data", "ten", every="7d")  # type: ignore[call-overload]
symgrav.predict(missions=["grace"])  # type: ignore[call-overload]
solution.covariances  # type: ignore[attr-defined]
"""


@pytest.mark.long
def test_mypy_knows_the_results(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--warn-unused-ignores", tmp_path / "script.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
