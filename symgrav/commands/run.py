"""Carry out a job file."""

from collections.abc import Callable
from typing import Any

from symgrav.commands.combine import combine
from symgrav.commands.recover import fit, recover
from symgrav.files import PathLike
from symgrav.jobs.job_file import read_job
from symgrav.results.solution import Solution

_COMMANDS: dict[str, Callable[..., Solution]] = {"recover": recover, "fit": fit, "combine": combine}


def run(path: PathLike, *, out: PathLike | None = None, **changes: Any) -> Solution:
    """Carry out a job file, and write its result to the folder `out` if one is given.

    `changes` are settings of the job's command, and take the place of the file's own. Paths in the
    file count from its folder. A job that names a force in a Python file runs that file.
    """
    command, settings = read_job(path, changes)
    return _COMMANDS[command](**settings, **changes, out=out)
