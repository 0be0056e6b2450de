"""The manual's page of settings. `make generate` runs this file."""

import sys

from symgrav.files import write_text
from symgrav.settings import common, estimation, prediction, simulation, tools
from symgrav.settings.declaration import Setting, Settings, by_topic, declared

_INTRODUCTION = """\
<!-- Written by `make generate` from symgrav/settings. Change the declarations there. -->

# Settings

Each setting is a keyword in Python and, unless it is marked otherwise, an option on the command
line. Those of `recover`, `fit` and `combine` are also the keys of a
[job file](large-jobs.md#job-files). Units are SI, and a duration reads `90s`, `30m`, `6h` or `10d`.
"""

_HINTS = "those of [`info`](#info) that state what a file does not"

_OF_BOTH = "those of [`simulate`](#simulate), and those of [`recover`](#recover) on arcs, weights and solving"


class _Borrowed(simulation.SimulateSettings, estimation.RecoverSettings):  # type: ignore[misc]
    """What `predict` has from other commands."""


# Each section lists a class's settings without those of a class that has a section of its own.
_SECTIONS: tuple[tuple[str, type[Settings], type[Settings] | None, str], ...] = (
    ("recover", estimation.RecoverSettings, None, ""),
    ("fit", estimation.FitSettings, estimation.RecoverSettings, "those of `recover` but `degree`"),
    ("combine", estimation.CombineSettings, None, ""),
    ("simulate", simulation.SimulateSettings, common.ForceSettings, "those of the [forces](#forces)"),
    ("predict", prediction.PredictSettings, _Borrowed, _OF_BOTH),
    ("demo", simulation.DemoSettings, None, ""),
    ("info", tools.InfoSettings, None, ""),
    ("compare", tools.CompareSettings, common.FileHints, _HINTS),
    ("generate", tools.GenerateSettings, common.FileHints, _HINTS),
    ("derive", tools.DeriveSettings, None, ""),
    ("cache", tools.CacheSettings, None, ""),
)  # fmt: skip


def page() -> str:
    lines = [_INTRODUCTION]
    for command, settings, shared, words in _SECTIONS:
        known = [] if shared is None else declared(shared)
        topics = by_topic(one for one in declared(settings) if one not in known)
        lines += [f"## {command}\n", *[f"Beside these settings it takes {words}.\n"] * bool(words)]
        if sum(map(len, topics.values())) < 12:
            topics = {"": [one for group in topics.values() for one in group]}
        for topic, group in topics.items():
            lines += [f"### {topic}\n"] * bool(topic)
            lines += ["| Keyword | Option | Default | Meaning |", "|---|---|---|---|"]
            lines += [*map(_row, group), ""]
    return "\n".join(lines)


def _row(one: Setting) -> str:
    spelled = one.kind.metavar if one.positional else f"{one.option} {one.kind.metavar}".strip()
    option = "Python only" if one.option is None else f"`{spelled}`"
    cells = f"`{one.name}`", option, "required" if one.required else one.default_text, one.help
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    write_text(sys.argv[1], page())
