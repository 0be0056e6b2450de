"""The settings of `recover`, `fit` and `combine`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from symgrav.errors import SettingError
from symgrav.files import PathLike
from symgrav.settings import kinds
from symgrav.settings.common import (
    ClusterSettings,
    ForceSettings,
    ModelHints,
    OrbitHints,
    OutputSettings,
    RegularisationSettings,
)
from symgrav.settings.declaration import Settings, setting
from symgrav.units import Duration

if TYPE_CHECKING:
    from symgrav.bases.catalogue import Choice
    from symgrav.dynamics.authoring import Types
    from symgrav.formats.inputs import Data, Model
    from symgrav.methods.interface import Method
    from symgrav.missions.description import Mission
    from symgrav.model.normals import Normals

_VARY = kinds.texts("TERMS[:N]")
_VARY_HELP = "Estimate trend, annual or semiannual terms with the field, up to its degree or to N."


class DataSettings(Settings, topic="Data"):
    files: Data = setting(
        kinds.FILES,
        "Tracking files, archives or folders, in any order. Python also takes what they hold.",
        kw_only=False,
        positional=True,
    )
    start: str | None = setting(kinds.DATE, "Use the data from this GPS time on.", default=None)
    stop: str | None = setting(kinds.DATE, "Use the data before this GPS time.", default=None)
    observe: str | Sequence[str] | None = setting(
        kinds.texts("TYPES"),
        "The types of measurement to use, such as position,range.",
        default=None,
        otherwise="positions and all other series, but of a ranging file only the rate",
    )
    position_sampling: Duration | None = setting(
        kinds.DURATION,
        "Observe only one position in each such span. All still serve as the reference orbit.",
        default=None,
        otherwise="every position",
        since=2,
    )
    count_time: Duration = setting(
        kinds.DURATION, "The span to which Doppler counts are averaged.", default="10s", since=2
    )
    velocities: bool = setting(
        kinds.SWITCH, "Use the velocities in the orbit files as observations too.", default=False
    )
    observation: Types = setting(
        kinds.names("FILE.py:NAME"),
        "Define an observation type of your own. May be repeated.",
        default=None,
    )
    rename: Mapping[str, str] | None = setting(
        kinds.pairs("OLD=NEW", str),
        "Give a satellite another name, where its files disagree. May be repeated.",
        default=None,
    )
    spheres: PathLike | None = setting(
        kinds.path("FILE.toml"),
        "Further spheres for laser ranging, or other values for known ones.",
        default=None,
        since=2,
    )


class ArcSettings(Settings, topic="Arcs"):
    method: str | Method = setting(
        kinds.OBJECT,
        "The method by which the orbit's response to the field is computed.",
        default="condition",
    )
    arc: Duration | None = setting(
        kinds.DURATION,
        "The length of an arc, such as 90s, 6h or 10d. Each arc has its own initial state.",
        default=None,
        otherwise="1d, or less if the method needs that; 30m with the white noise model; "
        "7d for a sphere, and 1d for Doppler counts",
    )
    max_gap: Duration = setting(
        kinds.DURATION, "The longest gap in an orbit that an arc runs across.", default="5m"
    )
    empirical: str | None = setting(
        kinds.choice("none", "constant", "linear", "once-per-rev"),
        "The empirical accelerations that are estimated for each arc.",
        default=None,
        otherwise="constant, but none with an accelerometer or without forces",
    )
    calibration: str = setting(
        kinds.choice("simple", "splines"),
        "An accelerometer has a bias for each arc and one scale on each axis, or biases that are "
        "splines in time and a full scale matrix for each arc.",
        default="simple",
        since=2,
    )
    estimate: str | Sequence[str] = setting(
        kinds.texts("NAME[:arc|global[:PRIOR]]"),
        "Estimate a force's parameter, once or for each arc; the body's gm, k2, pole or spin; or "
        "the laser stations or the geocentre. May be repeated.",
        default=(),
    )


class WeightSettings(Settings, topic="Weights"):
    noise_model: str = setting(
        kinds.choice("auto", "white"),
        "With auto, the errors of the force model, the colour of the noise and the quality of each "
        "stretch of data are estimated. With white, the force model is taken as exact.",
        default="auto",
        since=2,
    )
    process_noise: float | str | None = setting(
        kinds.positive_or_none("SIGMA"),
        "Fix the standard deviation of the accelerations that the force model lacks, in m/s^2. With "
        "auto it is estimated, whatever the forces are.",
        default=None,
        otherwise="estimated; with --forces none or --empirical none only if the residuals ask for "
        "it; none with the white model",
        since=2,
    )
    sigma: float | Mapping[str, float] | None = setting(
        kinds.SIGMAS,
        "Fix the noise of the positions in m, or that of another type by its name.",
        default=None,
        otherwise="estimated from the residuals",
    )
    density: Mapping[str, Any] | None = setting(
        kinds.DENSITIES,
        "Fix a type's noise by its amplitude spectral density, such as range_rate=microwave. That of "
        "the accelerometer fixes the process noise. May be repeated.",
        default=None,
        since=2,
    )
    mission: PathLike | Mission | None = setting(
        kinds.MISSION, "Fix the noise to that of this mission's instruments.", default=None, since=2
    )
    autoregression: Mapping[str, int | float | Sequence[float]] | None = setting(
        kinds.COLOURS,
        "The correlation in time of a type's noise: coefficients such as 0.9, or an order to "
        "estimate.",
        default=None,
    )
    robust: bool = setting(kinds.SWITCH, "Let outliers lose weight.", default=True)


class SolverSettings(RegularisationSettings, topic="Solving"):
    solver: str = setting(
        kinds.choice("direct", "cg"),
        "Solve the normal equations directly, or by conjugate gradients for a high degree.",
        default="direct",
    )
    compress: bool = setting(
        kinds.SWITCH,
        "Evaluate the partial derivatives at a few epochs, and interpolate between them.",
        default=True,
    )
    shortcuts: bool = setting(
        kinds.SWITCH,
        "Save time by compression, a pilot run and a looser stop, where the job's size repays them.",
        default=True,
        since=2,
    )


class RunningSettings(OutputSettings, ClusterSettings, topic="Running"):
    normals: bool = setting(
        kinds.SWITCH, "Keep the normal equations, so that runs can be combined.", default=True
    )
    checkpoint_every: Duration = setting(
        kinds.DURATION,
        "About how often the progress is saved for a later restart.",
        default="15s",
        recorded=False,
    )


class ReferenceSettings(Settings, topic="The field"):
    reference_degree: int | None = setting(
        kinds.whole(0),
        "The degree at which the reference model is cut.",
        default=None,
        otherwise="the model's highest, up to 360",
    )


class EstimationSettings(
    ReferenceSettings,
    DataSettings,
    ArcSettings,
    ForceSettings,
    WeightSettings,
    SolverSettings,
    OrbitHints,
    ModelHints,
    RunningSettings,
):
    """What a recovery and a fit have in common."""


class StartSettings(Settings, topic="The field"):
    reference: Model | None = setting(
        kinds.MODEL,
        "A gravity model to start from. Its degrees above those that are estimated are held fixed.",
        default=None,
        otherwise="GM, the radius and C20 alone",
    )
    vary: str | Sequence[str] | None = setting(
        _VARY, _VARY_HELP + " Or daily:N, against aliasing. May be repeated.", default=None, since=2
    )


class RecoverSettings(StartSettings, EstimationSettings, topic="The field"):
    degree: int | None = setting(
        kinds.whole(2),
        "The highest degree to estimate. With a basis, that of the harmonics which are made of it.",
        default=None,
        otherwise="none, as harmonics need one; the bandwidth of any other basis",
        kw_only=False,
    )
    basis: Choice | None = setting(
        kinds.BASIS,
        "Estimate mascons or radial basis functions, such as mascons:2000 or rbf:500. The options "
        "are cap=LAT/LON/RADIUS, box=S/N/W/E, depth, sigma and correlation, and degree for rbf.",
        default=None,
        otherwise="harmonics",
        since=2,
    )
    every: str | None = setting(
        kinds.text("DURATION|month"),
        "Estimate one field for each such span, such as 7d.",
        default=None,
        since=2,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.degree is None and self.basis is None:
            raise SettingError("The setting degree is needed. Give --degree, or else a --basis.")


class ConditionSettings(RecoverSettings, topic="Arcs"):
    noise_model: str = setting(
        kinds.choice("white"), "These equations take the force model as exact.", default="white"
    )
    arc: Duration = setting(kinds.DURATION, "The longest that the one arc may be.", default="30d")


class FitSettings(EstimationSettings, topic="The field"):
    reference: Model = setting(kinds.MODEL, "The gravity model to hold fixed.", kw_only=False)


class Solved(Protocol):
    """A `Solution`, which this layer cannot import."""

    @property
    def normals(self) -> Normals | None: ...


class CombineSettings(RegularisationSettings, OutputSettings, topic="The sum"):
    runs: PathLike | Solved | Iterable[PathLike | Solved] = setting(
        replace(kinds.FILES, metavar="DIR..."),
        "The result folders to add, or their files of normal equations. Python also takes solutions.",
        kw_only=False,
        positional=True,
    )
    degree: int | None = setting(
        kinds.whole(2),
        "Cut the field at this degree. Higher coefficients keep their starting values.",
        default=None,
    )
    weights: str = setting(
        kinds.choice("estimated", "stored", "equal"),
        "Give each run a variance component, the weights that it had, or one noise level for all.",
        default="estimated",
    )
    vary: str | Sequence[str] | None = setting(_VARY, _VARY_HELP, default=None, since=2)
    sinex: bool = setting(
        kinds.SWITCH, "Also write the combined equations as normals.snx.", default=False
    )


class RunSettings(OutputSettings, ClusterSettings, topic="The job"):
    """What the command line offers of `run`. In Python, any of the job's settings can be changed."""

    path: PathLike = setting(
        kinds.path("JOB.toml"), "The job file, or a result folder.", kw_only=False, positional=True
    )
