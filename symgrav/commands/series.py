"""Carry out a recovery once for each span of time."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from symgrav.errors import EstimationError, InputError, SymgravWarning
from symgrav.files import write_files
from symgrav.jobs.job import Job
from symgrav.jobs.job_file import job_text
from symgrav.jobs.records import record
from symgrav.model.epochs import Epochs
from symgrav.results import field_series
from symgrav.results.field_series import FieldSeries
from symgrav.results.solution import Solution
from symgrav.running.folder import earlier_summary
from symgrav.running.resources import check_folder
from symgrav.running.spans import spans
from symgrav.settings.estimation import RecoverSettings


def recover_series(job: Job, run: Callable[[Job, Any], Solution]) -> FieldSeries:
    """A span whose folder holds this job's result is not solved again. One that fails is left out."""
    out = None if job.settings.out is None else Path(job.settings.out)
    if out:
        check_folder(out)
    parts, names, notes = list[Any](), list[str](), list[str]()
    for name, settings in spans(job):
        try:
            solution = None if _finished(settings) else run(Job(settings), settings.out)
        except (EstimationError, InputError) as error:
            if (
                not names
                and not isinstance(error, EstimationError)
                and "No arc holds" not in str(error)
            ):
                raise
            notes.append(f"The span from {name} has no field. {error}")
            warnings.warn(notes[-1], SymgravWarning, stacklevel=4)
            continue
        names.append(name)
        if solution is not None and not out:
            normals = None if solution.summary["regularisation"] else solution.normals
            parts.append(
                (
                    Epochs.parse(solution.summary["span"]).nanoseconds.tolist(),
                    solution.field,
                    normals,
                )
            )
    if not names:
        raise EstimationError("No span gave a field. Give a longer --every, or a lower degree.")
    if not out:
        return FieldSeries.of(parts)
    from symgrav.results.series_plots import series_page  # Matplotlib loads only when it is needed

    series = field_series.read_series([out / name for name in names])
    index = {
        "format": "symgrav series",
        "format_version": field_series.VERSION,
        "fields": names,
        "warnings": notes,
    }
    contents = {
        field_series.INDEX: json.dumps(index, indent=2) + "\n",
        "job.toml": job_text(job.record(), out),
        "report.html": series_page(series, notes),
    }
    write_files({out / name: text for name, text in contents.items()})
    return series


def _finished(settings: RecoverSettings) -> bool:
    """Whether the folder's result is of these settings, and newer than every file that they name."""
    if settings.out is None or settings.overwrite:
        return False
    folder, wanted = Path(settings.out), json.loads(json.dumps(record(settings)))
    summary = earlier_summary(folder)
    if summary.get("job") != {"command": "recover"} | wanted or '"<' in json.dumps(wanted):
        return False
    named = (
        item
        for value in wanted.values()
        for item in (value if isinstance(value, list) else [value])
    )
    paths = [
        Path(item["path"] if isinstance(item, dict) and "path" in item else str(item))
        for item in named
    ]
    written = [folder / name for name in summary.get("files", ())]
    newest = max(
        (path.stat().st_mtime for path in paths if path.is_absolute() and path.exists()), default=0
    )
    return all(path.exists() and path.stat().st_mtime >= newest for path in written)
