"""What type checkers see of the functions whose kind of result depends on a setting.

Each class narrows the settings to one case, so that every overload still checks all keywords.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, ParamSpec, Protocol, overload

from symgrav.commands.generate import generate as _generate
from symgrav.commands.predict import predict as _predict
from symgrav.commands.problem import Problem
from symgrav.commands.problem import problem as _problem
from symgrav.commands.recover import recover as _recover
from symgrav.files import PathLike
from symgrav.missions.description import Mission
from symgrav.results.field_series import FieldSeries
from symgrav.results.prediction import Prediction
from symgrav.results.solution import Solution
from symgrav.settings.estimation import FitSettings, RecoverSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.settings.tools import GenerateSettings

Single = ParamSpec("Single")
Several = ParamSpec("Several")
Swept = ParamSpec("Swept")
Native = ParamSpec("Native")
Unwritten = ParamSpec("Unwritten")
Importable = ParamSpec("Importable")
Written = ParamSpec("Written")


class _OneField(RecoverSettings):
    every: None = None


class _Spans(RecoverSettings):
    every: str


class _OneMission(PredictSettings):
    mission: PathLike | Mission = "champ"
    sweep: None = None


class _Missions(PredictSettings):
    mission: Sequence[PathLike | Mission]
    sweep: None = None


class _Sweep(PredictSettings):
    sweep: Mapping[str, Sequence[Any]]


class _InC(GenerateSettings):
    target: Literal["c"]


class _Unwritten(GenerateSettings):
    out: None = None


class _InPython(GenerateSettings):
    target: Literal["numba", "jax"]


class _Generate(Protocol[Native, Unwritten, Importable, Written]):
    @overload
    def __call__(self, *args: Native.args, **kwargs: Native.kwargs) -> tuple[Path, Path]:
        """Write the kernels in C, and return the paths of the source and its header."""

    @overload
    def __call__(self, *args: Unwritten.args, **kwargs: Unwritten.kwargs) -> ModuleType:
        """Derive the kernels for a degree, a built-in model and forces, as a module."""

    @overload
    def __call__(self, *args: Importable.args, **kwargs: Importable.kwargs) -> ModuleType:
        """Write the kernels for Numba or JAX, and return them as a module."""

    @overload
    def __call__(
        self, *args: Written.args, **kwargs: Written.kwargs
    ) -> ModuleType | tuple[Path, Path]:
        """Write the kernels for the target that the file's name implies."""


class _Recover(Protocol[Single, Several]):
    @overload
    def __call__(self, *args: Single.args, **kwargs: Single.kwargs) -> Solution:
        """Estimate the coefficients of the degrees 2 to `degree` from tracking data."""

    @overload
    def __call__(self, *args: Several.args, **kwargs: Several.kwargs) -> FieldSeries:
        """Estimate one field for each span of the length `every`."""


class _Predict(Protocol[Single, Several, Swept]):
    @overload
    def __call__(self, *args: Single.args, **kwargs: Single.kwargs) -> Prediction:
        """Predict a mission's formal errors from its geometry and its noise."""

    @overload
    def __call__(self, *args: Several.args, **kwargs: Several.kwargs) -> dict[str, Prediction]:
        """Predict the formal errors of each mission."""

    @overload
    def __call__(self, *args: Swept.args, **kwargs: Swept.kwargs) -> dict[str, Prediction]:
        """Predict the formal errors of each case of a sweep."""


class _Problem(Protocol[Single, Several]):
    @overload
    def __call__(self, *args: Single.args, **kwargs: Single.kwargs) -> Problem:
        """The least-squares problem of a recovery."""

    @overload
    def __call__(self, *args: Several.args, **kwargs: Several.kwargs) -> Problem:
        """The least-squares problem of a fit."""


def _as_generate(
    function: Any, native: Callable[Native, Any], unwritten: Callable[Unwritten, Any],
    importable: Callable[Importable, Any], written: Callable[Written, Any],
) -> _Generate[Native, Unwritten, Importable, Written]:  # fmt: skip
    return function


def _as_problem(
    function: Any, recovery: Callable[Single, Any], fit: Callable[Several, Any]
) -> _Problem[Single, Several]:
    return function


def _as_recover(
    function: Any, single: Callable[Single, Any], several: Callable[Several, Any]
) -> _Recover[Single, Several]:
    return function


def _as_predict(
    function: Any, single: Callable[Single, Any], several: Callable[Several, Any],
    swept: Callable[Swept, Any],
) -> _Predict[Single, Several, Swept]:  # fmt: skip
    return function


generate = _as_generate(_generate, _InC, _Unwritten, _InPython, GenerateSettings)
recover = _as_recover(_recover, _OneField, _Spans)
problem = _as_problem(_problem, _OneField, FitSettings)
predict = _as_predict(_predict, _OneMission, _Missions, _Sweep)
