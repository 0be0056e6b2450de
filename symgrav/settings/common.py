"""The groups of settings that several commands share."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symgrav.files import PathLike
from symgrav.settings import kinds
from symgrav.settings.declaration import Settings, setting

if TYPE_CHECKING:
    from symgrav.bodies.body import Body
    from symgrav.dynamics.catalogue import Choice
    from symgrav.model.ocean_tides import OceanTides
    from symgrav.model.series import Series

_UNSTATED = "What a file does not state"


class BodySettings(Settings, topic="The body"):
    body: PathLike | Body | None = setting(
        replace(
            kinds.path_or_object("NAME|FILE.toml", "a name, a file or a Body"),
            paths="toml",
            option_type=str,
        ),
        "The central body: earth, moon, mercury, venus, mars, ceres, vesta, eros, or your own.",
        default=None,
        otherwise="the one that the orbits or the field name, and else the Earth",
        since=2,
    )


class ForceSettings(BodySettings, topic="Forces"):
    forces: Choice = setting(
        kinds.names("NAMES", repeated=False),
        "The forces that act besides the field: none, or names joined by commas.",
        default=None,
        otherwise="all that need no file",
    )
    force: Choice = setting(
        kinds.names("NAME|FILE.py:NAME"),
        "Add a standard force by its name, or one of your own. May be repeated.",
        default=None,
    )
    parameters: Mapping[str, float] | None = setting(
        kinds.pairs("NAME=NUMBER", float),
        "The a-priori value of a force's parameter. May be repeated.",
        default=None,
        flag="--parameter",
    )
    ocean_tides: PathLike | OceanTides | None = setting(
        kinds.path_or_object("FILE", "an ocean tide model or its file"),
        "An ocean tide model, such as FES2004, as the IERS gives its coefficients or its heights.",
        default=None,
    )
    ocean_tide_degree: int | None = setting(
        kinds.whole(2),
        "The degree at which the ocean tide model is cut.",
        default=None,
        otherwise="the model's highest",
    )
    admittance: bool = setting(
        kinds.SWITCH,
        "Infer the minor waves that the ocean tide model lacks.",
        default=True,
        since=2,
    )
    background: PathLike | Sequence[PathLike] | None = setting(
        kinds.Kind(
            "FILE[:TYPE]",
            "a file or a list of files",
            lambda v: isinstance(v, str | os.PathLike | list | tuple),
            list[str],
            paths="several",
            optional=True,
        ),
        "Coefficients that change with time and are not estimated: AOD1B, tides, the ocean pole "
        "tide, monthly fields or a time-variable model. May be repeated.",
        default=None,
        since=2,
    )
    varying: bool = setting(
        kinds.SWITCH,
        "Let a time-variable gravity model change along the data.",
        default=True,
        since=2,
    )
    ephemeris: PathLike | None = setting(
        replace(kinds.path("FILE|erfa"), paths="if-present"),
        "A JPL SPK file that gives the Sun, the Moon and the planets, or erfa for ERFA's series.",
        default=None,
        otherwise="DE421 for the Sun and the Moon",
    )
    eop: PathLike | None = setting(
        kinds.path("FILE"),
        "Your own table of the Earth's orientation: the IERS file finals2000A.all, or EOP 20 C04.",
        default=None,
        otherwise="those of astropy-iers-data",
        since=2,
    )
    space_weather: Sequence[float] | Series | PathLike | None = setting(
        kinds.Kind(
            "F107,F107A,AP|FILE",
            "three numbers or a file",
            lambda value: not isinstance(value, int | float | dict),
            paths="if-present",
        ),
        "The indices for the force msis-drag: F10.7, its 81-day mean and Ap, or a file of them.",
        default=None,
    )


class ModelHints(Settings, topic=_UNSTATED):
    gm: float | None = setting(
        kinds.positive("M3/S2"), "The GM of a gravity model whose file has none.", default=None
    )
    radius: float | None = setting(
        kinds.positive("METRES"),
        "The reference radius of a gravity model whose file has none.",
        default=None,
    )
    tide_system: str | None = setting(
        kinds.choice("tide_free", "zero_tide", "mean_tide", "unknown"),
        "The tide system of a gravity model whose file has none.",
        default=None,
    )


class OrbitHints(Settings, topic=_UNSTATED):
    frame: str | None = setting(
        kinds.text("NAME"),
        "The frame of an orbit whose file names none: itrs, gcrs or eme2000.",
        default=None,
    )
    time_scale: str | None = setting(
        kinds.text("NAME"),
        "The time scale of a file that names none: gps, utc, tai, tt or tdb.",
        default=None,
    )
    units: str | None = setting(
        kinds.choice("m", "km", any_case=True),
        "The unit of the positions in a file that names none.",
        default=None,
    )


class FileHints(ModelHints, OrbitHints, topic=_UNSTATED):
    epoch: str | None = setting(
        kinds.DATE, "The date at which a model that changes with time is evaluated.", default=None
    )


class RegularisationSettings(Settings, topic="Solving"):
    regularise: str = setting(
        kinds.choice("none", "kaula", "tikhonov"),
        "Pull the coefficients towards their starting values, by Kaula's rule or all alike.",
        default="none",
    )
    regularisation_weight: float | None = setting(
        kinds.positive("WEIGHT"),
        "The weight of the regularisation.",
        default=None,
        otherwise="estimated from the data",
    )


class OutputSettings(Settings, topic="Results"):
    out: PathLike | None = setting(
        kinds.path("DIR"),
        "The folder to write the results to.",
        default=None,
        needed_on_command_line=True,
        recorded=False,
    )
    overwrite: bool = setting(
        kinds.SWITCH,
        "Replace the result of another job in that folder.",
        default=False,
        recorded=False,
    )


class ClusterSettings(Settings, topic="Running"):
    workers: int | None = setting(
        kinds.whole(1),
        "Start a local Dask cluster with this many workers.",
        default=None,
        recorded=False,
    )
    scheduler: str | None = setting(
        kinds.text("ADDRESS"),
        "Join the Dask cluster whose scheduler has this address.",
        default=None,
        recorded=False,
    )
    client: Any = setting(
        replace(
            kinds.OBJECT, expected="a distributed.Client", accepts=lambda v: hasattr(v, "submit")
        ),
        "The distributed.Client of a Dask cluster to work on.",
        default=None,
        flag=None,
        recorded=False,
    )
