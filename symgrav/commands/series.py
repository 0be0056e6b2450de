"""Carry out a recovery once for each span of time."""

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from symgrav.arcs.gathering import gather
from symgrav.errors import EstimationError, InputError, SymgravWarning
from symgrav.files import write_files
from symgrav.jobs.assumptions import noting
from symgrav.jobs.job import Job
from symgrav.jobs.job_file import job_text
from symgrav.model.epochs import Epochs
from symgrav.results import field_series
from symgrav.results.field_series import FieldSeries
from symgrav.results.solution import Solution
from symgrav.running.earlier_releases import job_fingerprints
from symgrav.running.fingerprint import Identity, fingerprint, job_record
from symgrav.running.folder import SERIES, earlier_summary, lock_folder, remove_result
from symgrav.running.preparation import set_up
from symgrav.running.resources import check_folder
from symgrav.running.spans import spans

Run = Callable[[Job, Any], Solution]


def recover_series(job: Job, run: Run) -> FieldSeries:
    """A span whose folder holds the result of the same inputs is kept. One that fails is left out."""
    if job.settings.out is None:
        return FieldSeries.of(_each_span(job, run)[0])
    from symgrav.results.series_plots import series_page  # Matplotlib loads only when it is needed

    out = Path(job.settings.out)
    check_folder(out)
    with lock_folder(out, None, job.settings.overwrite):
        _, names, notes = _each_span(job, run)
        series = field_series.read_series([out / name for name in names])
        index = {
            "format": "symgrav series",
            "format_version": field_series.VERSION,
            "fields": names,
            "warnings": notes,
        }
        contents = {
            SERIES: json.dumps(index, indent=2) + "\n",
            "job.toml": job_text(job.record(), out),
            "report.html": series_page(series, notes),
        }
        remove_result(out)
        write_files({out / name: text for name, text in contents.items()})
    return series


def _each_span(job: Job, run: Run) -> tuple[list[Any], list[str], list[str]]:
    """The fields, unless they go to a folder; the names of their spans; and all warnings."""
    parts, names, said = list[Any](), list[str](), dict[str, list[str]]()
    for name, span in spans(job):
        try:
            summary, solution = _kept_or_solved(name, span, run)
        except (EstimationError, InputError) as error:
            of_the_span = isinstance(error, EstimationError) or "No arc holds" in str(error)
            if not names and not of_the_span:
                raise
            said[note := f"The span from {name} has no field. {error}"] = []
            _warn(note)
            continue
        names.append(name)
        for text in summary["warnings"]:
            said.setdefault(text, []).append(name)
        if solution is not None and span.settings.out is None:
            normals = None if summary["regularisation"] else solution.normals
            ends = Epochs.parse(summary["span"]).nanoseconds.tolist()
            parts.append((ends, solution.field, normals))
    if not names:
        raise EstimationError("No span gave a field. Use longer spans, or a lower degree.")
    return parts, names, [_of_spans(where, len(names)) + text for text, where in said.items()]


def _kept_or_solved(name: str, job: Job, run: Run) -> tuple[Mapping[str, Any], Solution | None]:
    """A result of other inputs under the same settings is out of date, and is replaced."""
    out = job.settings.out
    stored = {} if out is None or job.settings.overwrite else earlier_summary(Path(out))
    if out is not None and stored:
        if _identity(job).matches(stored.get("fingerprint")):
            if all((Path(out) / file).exists() for file in stored.get("files", ())):
                for text in stored["warnings"]:
                    _warn(text)
                return stored, None
        elif _same_settings(job, stored.get("job", {})):
            _warn(f"The inputs of the span from {name} have changed, so it is solved again.")
            job.settings = replace(job.settings, overwrite=True)
    solution = run(job, out)
    return solution.summary, solution


def _identity(job: Job) -> Identity:
    with noting([]):  # the result holds what the readers have to say
        digest = fingerprint(job_record(job, gather(job)[0].readings))
    return Identity(digest, lambda: job_fingerprints(job, set_up(job), job.settings.out))


def _same_settings(job: Job, stored: Mapping[str, Any]) -> bool:
    """But for the tracking files, of which a span may have gained or lost some."""
    wanted = json.loads(json.dumps(job.record()))
    return bool(stored) and all(wanted.get(key) == stored[key] for key in stored.keys() - {"files"})


def _of_spans(names: list[str], total: int) -> str:
    if len(names) in (0, total):
        return "All spans: " * (len(names) > 1)
    return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4) + ": "


def _warn(text: str) -> None:
    warnings.warn(text, SymgravWarning, stacklevel=7)
