"""The settings of `predict`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.settings import kinds
from symgrav.settings.common import ClusterSettings, OutputSettings
from symgrav.settings.declaration import setting
from symgrav.settings.estimation import (
    ArcSettings,
    ReferenceSettings,
    SolverSettings,
    StartSettings,
    WeightSettings,
)
from symgrav.settings.simulation import SimulateSettings
from symgrav.units import unquoted

if TYPE_CHECKING:
    from symgrav.missions.description import Mission


def _values(given: list[str], flag: str) -> dict[str, list[Any]]:
    pairs = [one.partition("=") for one in given]
    if not all(name and values for name, _, values in pairs):
        raise InputError(f"{flag} takes NAME=VALUE,VALUE, such as altitude=350e3,450e3.")
    lists = (
        (name.strip(), [unquoted(text.strip()) for text in values.split(",")])
        for name, _, values in pairs
    )
    return kinds.by_name(lists, flag)


class PredictSettings(
    SimulateSettings, StartSettings, ReferenceSettings, ArcSettings, WeightSettings, SolverSettings,
    OutputSettings, ClusterSettings, topic="The prediction",
):  # fmt: skip
    mission: PathLike | Mission | Sequence[PathLike | Mission] = setting(  # type: ignore[assignment]
        replace(
            kinds.MISSION,
            accepts=lambda v: (
                bool(v)
                and all(map(kinds.MISSION.accepts, v if isinstance(v, list | tuple) else [v]))
            ),
            option_type=list[str],
        ),
        "The mission: champ, grace, bender, goce, stations, grail or a file. Repeat it to compare "
        "several.",
        default="champ",
    )
    sweep: Mapping[str, Sequence[Any]] | None = setting(
        kinds.Kind(
            "NAME=VALUES",
            "a table of lists by name",
            lambda v: (
                isinstance(v, Mapping)
                and all(
                    not isinstance(one, str) and hasattr(one, "__len__") and len(one)
                    for one in v.values()
                )
            ),
            list[str],
            _values,
        ),
        "Predict for each of these values of a setting, such as altitude=350e3,450e3 or "
        "sigma.range_rate=1e-7,1e-8, or of a satellite's key, such as GRACE-B.separation. May be repeated.",
        default=None,
    )
    smoothing: float = setting(
        kinds.not_negative("METRES"),
        "The radius of the Gaussian mean for the Earth's water heights.",
        default=300e3,
    )
    out: PathLike | None = setting(
        kinds.path("DIR"),
        "A folder to write the errors and a report to.",
        default=None,
        recorded=False,
    )
