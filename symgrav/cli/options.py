"""The options that several commands share."""

import re
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from symgrav.errors import InputError


def option(text: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar)


Files = Annotated[
    list[Path],
    Argument(help="Tracking files, archives or folders, in any order.", metavar="FILE..."),
]
Out = Annotated[Path, option("The folder for the results.", "DIR")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
ForceList = Annotated[
    list[str] | None, option("Add a force by name, or your own. May be repeated.", "FILE.py:NAME")
]
Options = dict[str, Any]


def setting(kind: Any, text: str, metavar: str, *names: str) -> Any:
    """An option that is passed on only if it is given, so that its default stands in one place."""
    return Annotated[kind | None, option(text, metavar, *names)]


def switch(text: str, *names: str) -> Any:
    return Annotated[bool | None, Option(*names, help=text, show_default=False)]


FORCES: Options = {
    "forces": setting(
        str, "none, or names joined by commas. Default: all that need no file.", "NAMES"
    ),
    "force": ForceList,
    "parameters": setting(list[str], "Set a force's parameter.", "NAME=VALUE", "--parameter"),
    "ocean_tides": setting(Path, "An ocean tide model, as Cnm-Snm.", "FILE"),
    "ocean_tide_degree": setting(int, "Where to cut it.", "N"),
    "ephemeris": setting(Path, "A JPL SPK file for the Sun, Moon and planets.", "FILE"),
    "space_weather": setting(str, "For msis-drag: F107,F107A,AP or a CSV file.", "INDICES"),
}
MEASUREMENTS: Options = {
    "observe": setting(list[str], "The types to use, such as position,range.", "TYPES"),
    "observation": setting(list[str], "An observation type of your own.", "FILE.py:NAME"),
    "autoregression": setting(
        list[str],
        "Coloured noise: coefficients such as 0.9, or an order to estimate.",
        "TYPE=A1,A2",
    ),
}
REGULARISATION: Options = {
    "regularise": setting(str, "none (default), kaula or tikhonov.", "RULE"),
    "regularisation_weight": setting(float, "Fix its weight. Default: estimated.", "WEIGHT"),
}
MODEL_HINTS: Options = {
    "gm": setting(float, "For a model file that does not state it.", "M3/S2"),
    "radius": setting(float, "The same.", "METRES"),
    "tide_system": setting(str, "The same: tide_free, zero_tide or mean_tide.", "NAME"),
}
ORBIT_HINTS: Options = {
    "frame": setting(str, "For an orbit file that does not state it: itrs, gcrs, eme2000.", "NAME"),
    "time_scale": setting(str, "The same: gps, utc, tai or tt.", "NAME"),
    "units": setting(str, "The same: m or km.", "UNIT"),
}
MODELS: Options = {
    "epoch": setting(str, "Of a model that changes with time.", "DATE"),
    **MODEL_HINTS,
}
OVERWRITE: Options = {"overwrite": switch("Replace another job's result.", "--overwrite")}
RUNNING: Options = {
    **OVERWRITE,
    "workers": setting(int, "Start a local Dask cluster.", "N"),
    "scheduler": setting(str, "Join a running Dask cluster.", "ADDRESS"),
}
COMBINATION: Options = {
    "degree": setting(int, "Where to cut the field.", "N"),
    "weights": setting(str, "Of the runs: estimated (default), stored or equal.", "RULE"),
    **REGULARISATION,
    "sinex": switch("Also write the sum as SINEX.", "--sinex"),
    **OVERWRITE,
}
ESTIMATION: Options = {
    "method": setting(str, "How the orbit responds to the field. Default: condition.", "NAME"),
    "arc": setting(str, "The length of an arc: 90s, 6h, 10d. Default: 30m.", "DURATION"),
    "reference_degree": setting(int, "Where to cut the reference model.", "N"),
    **FORCES,
    "estimate": setting(list[str], "Estimate a force's parameter.", "NAME[:arc|global[:PRIOR]]"),
    "empirical": setting(
        str, "For each arc: none, constant (default), linear, once-per-rev.", "KIND"
    ),
    "sigma": setting(
        list[str], "Fix the position noise, or another as TYPE=VALUE. Default: estimated.", "METRES"
    ),
    "velocities": switch("Observe the orbit files' velocities.", "--velocities"),
    "max_gap": setting(str, "The longest gap that an arc runs across. Default: 5m.", "DURATION"),
    "robust": switch("Let outliers lose weight. Default: on.", "--robust/--no-robust"),
    **MEASUREMENTS,
    **REGULARISATION,
    "solver": setting(str, "direct (default), or cg for a high degree.", "NAME"),
    "compress": switch(
        "Take the partials at a few epochs. Default: on.", "--compress/--no-compress"
    ),
    "rename": setting(list[str], "Give a satellite another name.", "OLD=NEW"),
    **ORBIT_HINTS,
    **MODEL_HINTS,
    "start": setting(str, "Use data from this GPS time on.", "DATE"),
    "stop": setting(str, "Use data up to, but without, this one.", "DATE"),
    "normals": switch("Keep the normal equations. Default: on.", "--normals/--no-normals"),
    "checkpoint_every": setting(str, "About how often to save progress. Default: 15s.", "DURATION"),
    **RUNNING,
}
SIMULATION: Options = {
    "mission": setting(str, "champ (default), grace, goce or stations.", "NAME"),
    "field": setting(Path, "The true field. Default: a random one.", "MODEL"),
    "degree": setting(int, "Of the true field. Default: 20, or the model's.", "N"),
    "duration": setting(str, "How long to fly. Default: 1d.", "DURATION"),
    "sampling": setting(str, "The time between positions. Default: 10s.", "DURATION"),
    "noise": setting(float, "Of each position coordinate. Default: 0.01.", "METRES"),
    "sigma": setting(list[str], "The noise of another type.", "TYPE=VALUE"),
    "tracking_sampling": setting(str, "Of all other measurements. Default: 5s.", "DURATION"),
    **MEASUREMENTS,
    "stations": setting(int, "How many a network has. Default: 40.", "N"),
    "station_sigma": setting(float, "The error of their stated coordinates. Default: 0.", "METRES"),
    "seed": setting(int, "Of the random field and the noise. Default: 0.", "N"),
    "start": setting(str, "The first epoch, in GPS time. Default: 2020-01-01.", "DATE"),
    "altitude": setting(float, "Of the perigee.", "METRES"),
    "inclination": setting(float, "Of the orbit.", "DEGREES"),
    "eccentricity": setting(float, "Of the orbit.", "E"),
    **FORCES,
}


def taking(options: Options) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options. It receives those that were used as its `**settings`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**given: Any) -> None:
            used = {k: v for k, v in given.items() if k not in options or v not in (None, [])}
            command(**used | {k: _pairs(used[k], *how) for k, how in _PAIRS.items() if k in used})

        own = [p for p in signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        own += [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in options.items()
        ]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {p.name: p.annotation for p in own}
        run.__signature__ = Signature(own)  # type: ignore[attr-defined]
        return run

    return decorate


def _pairs(texts: list[str], flag: str, form: str, convert: Callable[[str], Any]) -> dict[str, Any]:
    """Values by name, as `NAME=VALUE`. For a noise, no name means the positions."""
    values = {}
    for text in (part for given in texts for part in re.split(r",(?=[^,]*=)", given)):
        name, _, value = text.rpartition("=")
        try:
            if not name and not form.startswith("["):
                raise ValueError(text)
            values[name.strip() or "position"] = convert(value.strip())
        except ValueError:
            raise InputError(f"{flag} takes {form}, not {text!r}.") from None
    return values


def _order_or_coefficients(text: str) -> int | list[float]:
    return int(text) if text.isdecimal() else [float(part) for part in text.split(",")]


_PAIRS: dict[str, tuple[str, str, Callable[[str], Any]]] = {
    "sigma": ("--sigma", "[TYPE=]NUMBER", float),
    "parameters": ("--parameter", "NAME=NUMBER", float),
    "autoregression": ("--autoregression", "[TYPE=]ORDER or A1,A2", _order_or_coefficients),
    "rename": ("--rename", "OLD=NEW", str),
}
