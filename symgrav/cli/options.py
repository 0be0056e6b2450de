"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from symgrav.errors import InputError


def option(text: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar)


Files = Annotated[list[Path], Argument(help="Tracking files, in any order.", metavar="FILE...")]
Out = Annotated[Path, option("The folder for the results.", "DIR")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Method = Annotated[str, option("How the orbit responds to the field.", "NAME")]
Arc = Annotated[str, option("The length of an arc: 90s, 30m, 6h, 10d.", "DURATION")]
ReferenceDegree = Annotated[int | None, option("Where to cut the reference model.", "N")]
Forces = Annotated[
    str | None, option("none, or names joined by commas. Default: all that need no file.", "NAMES")
]
Empirical = Annotated[
    str | None, option("For each arc: none, constant (the default), linear, once-per-rev.", "KIND")
]
Sigma = Annotated[
    list[str] | None,
    option("Fix the position noise, or another as TYPE=VALUE. Default: estimated.", "METRES"),
]
Velocities = Annotated[bool, Option("--velocities", help="Observe the orbit files' velocities.")]
MaxGap = Annotated[str, option("The longest gap that an arc runs across.", "DURATION")]
Robust = Annotated[bool, Option(help="Let outliers lose weight.")]


def by_type(texts: list[str] | None, flag: str) -> dict[str, float] | None:
    """Numbers given as `VALUE`, which is for positions, or as `TYPE=VALUE`."""
    values = {}
    for text in (part for given in texts or [] for part in given.split(",")):
        kind, _, number = text.rpartition("=")
        try:
            values[kind.strip().replace("-", "_") or "position"] = float(number)
        except ValueError:
            raise InputError(f"{flag} takes a number or TYPE=NUMBER, not {text!r}.") from None
    return values or None
