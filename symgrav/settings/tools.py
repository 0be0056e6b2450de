"""The settings of the commands that read, compare, derive and generate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symgrav.files import PathLike
from symgrav.settings import kinds
from symgrav.settings.common import BodySettings, FileHints, ModelHints, OrbitHints
from symgrav.settings.declaration import Settings, setting

if TYPE_CHECKING:
    from collections.abc import Sequence

    from symgrav.dynamics.catalogue import Choice
    from symgrav.dynamics.force import Force
    from symgrav.dynamics.observables import ObservationType
    from symgrav.formats.inputs import Model
    from symgrav.methods.interface import Method
    from symgrav.theory.runge_kutta import Tableau

    Methods = str | Method | Tableau | Sequence[str | Method | Tableau] | None


class ReadFieldSettings(ModelHints, OrbitHints, topic="The file"):
    path: PathLike = setting(kinds.path("FILE"), "The file of the model.", kw_only=False)
    epoch: str | None = setting(
        kinds.DATE,
        "The date, such as 2014-01-01, at which a model that changes with time is evaluated.",
        default=None,
        kw_only=False,
    )


class ReadOrbitSettings(FileHints, topic="The file"):
    path: PathLike = setting(
        kinds.path("FILE"), "The orbit's file, or an archive or a folder of them.", kw_only=False
    )
    satellite: str | None = setting(
        kinds.text("NAME"),
        "The satellite to read, such as G01, if the file holds several.",
        default=None,
        kw_only=False,
    )


class ReadShapeSettings(Settings, topic="The file"):
    path: PathLike = setting(kinds.path("FILE"), "An OBJ file or a plate model.", kw_only=False)
    density: float | None = setting(
        kinds.positive("KG/M3"), "The body's density, in kg/m^3.", default=None, kw_only=False
    )
    units: str | None = setting(
        kinds.choice("m", "km", any_case=True),
        "The unit of the vertices.",
        default=None,
        otherwise="km for a plate model, with a warning",
        kw_only=False,
    )
    gm: float | None = setting(
        kinds.positive("M3/S2"), "The body's GM, in place of its density.", default=None
    )


class InfoSettings(FileHints, topic="The file"):
    path: PathLike = setting(
        kinds.path("FILE"), "A file, an archive or a folder.", kw_only=False, positional=True
    )


class CompareSettings(FileHints, topic="The comparison"):
    first: Model = setting(
        kinds.path_or_object("A", "a gravity model or its file"),
        "A gravity model.",
        kw_only=False,
        positional=True,
    )
    second: Model = setting(
        kinds.path_or_object("B", "a gravity model or its file"),
        "The model to set against it.",
        kw_only=False,
        positional=True,
    )
    degree: int | None = setting(
        kinds.whole(2),
        "The highest degree to compare.",
        default=None,
        otherwise="the highest that both have",
        kw_only=False,
    )
    report: PathLike | None = setting(
        kinds.path("FILE.html"), "Write a page of plots to this file.", default=None
    )


class GenerateSettings(BodySettings, FileHints, topic="The module"):
    degree: int | None = setting(
        kinds.whole(0), "The highest degree of the gravity kernels.", default=None, kw_only=False
    )
    field: Model | None = setting(
        kinds.MODEL, "A gravity model whose coefficients are built into the module.", default=None
    )
    force: Choice = setting(
        kinds.names("NAME|FILE.py:NAME"),
        "Add a standard force by its name, or one of your own. May be repeated.",
        default=None,
    )
    method: Methods = setting(
        kinds.names("NAME|FILE.py:NAME"),
        "Add a method, such as modified-euler, euler-closed-form or picard-3, or your own. "
        "May be repeated.",
        default=None,
    )
    event: Any = setting(
        kinds.names("FILE.py:NAME"),
        "Add a function of the state at whose zero, or other level, a propagation can stop. May be "
        "repeated.",
        default=None,
    )
    target: str | None = setting(
        kinds.choice("numba", "c", "jax"),
        "The language: a module for Numba or for JAX, or C99 with a header.",
        default=None,
        otherwise="c for a file that ends in .c, and else numba",
    )
    spin: float | None = setting(
        kinds.number("RAD/S"),
        "The rate at which the body turns about z.",
        default=None,
        otherwise="the body's",
    )
    out: PathLike | None = setting(
        kinds.path("FILE.py|FILE.c"),
        "The file to write the module to.",
        default=None,
        needed_on_command_line=True,
    )


class DeriveSettings(Settings, topic="The derivation"):
    topic: str | Tableau | Method | Force | ObservationType = setting(
        kinds.OBJECT,
        "A method, a force, an observation type, harmonics, initial-partials or FILE.py:NAME. "
        "Python also takes objects.",
        kw_only=False,
        positional=True,
    )
    degree: int | None = setting(
        kinds.whole(0),
        "With harmonics, write out the acceleration up to this degree.",
        default=None,
    )


class CacheSettings(Settings, topic="The cache"):
    clear: bool = setting(kinds.SWITCH, "Remove the modules.", default=False, kw_only=False)
