"""The result of a recovery or a fit, and the files that hold it."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from symgrav import parallel
from symgrav.bodies import description
from symgrav.bodies.body import Body
from symgrav.bodies.earth import EARTH
from symgrav.dynamics.central.unknowns import turned
from symgrav.equations.residuals import ArcResult
from symgrav.errors import InputError
from symgrav.files import Content, PathLike, distinct_stems, replacing, write_files
from symgrav.formats.fields import icgem
from symgrav.formats.orbits import oem
from symgrav.formats.stored import covariance as stored_covariance
from symgrav.formats.stored import normals as stored
from symgrav.jobs.job_file import job_text
from symgrav.model.display import html_table
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.joining import join_series
from symgrav.model.normals import Normals
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.results import tables
from symgrav.results.in_time import estimated_terms, varying_file
from symgrav.results.solution.basis_values import FILE as BASIS_FILE
from symgrav.results.solution.basis_values import BasisValues
from symgrav.results.solution.basis_values import to_text as basis_text
from symgrav.results.solution.covariance import Covariance
from symgrav.running.folder import RESULTS, earlier_summary


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The estimated `field`, the `reference` model if there was one, and `summary.json`'s content.

    `basis` holds the mascons or radial basis functions, if the field was made of such.
    """

    field: GravityField
    reference: GravityField | None
    summary: Mapping[str, Any]
    arcs: Sequence[ArcResult]
    normals: Normals | None = None
    extras: Mapping[str, Content] | None = None  # further files, by name
    _invert: Callable[[], Covariance] | None = None
    basis: BasisValues | None = None

    def __getstate__(self) -> dict[str, Any]:
        large = ("normals", "extras", *["_invert"] * bool(self.summary["coefficients"]))
        return vars(self) | dict.fromkeys(large)

    def __repr__(self) -> str:
        return "Solution({method!r}, degree={degree}, arcs={arcs})".format(**self.summary)

    def _repr_html_(self) -> str:
        from symgrav.results import field_plots, report

        rows = {key: self.summary[key] for key in ("method", "arcs", "observations", "parameters")}
        rows |= {f"{kind} RMS": f"{rms:.3g}" for kind, rms in self.summary["residual_rms"].items()}
        table = html_table(
            f"Solution to degree {self.field.max_degree}",
            rows | {"warnings": " ".join(self.summary["warnings"])},
        )
        plot = report.image(partial(field_plots.plot_degrees, self.field, self.reference))
        return f'{table}<img src="{plot}">'

    @cached_property
    def covariance(self) -> Covariance:
        """That of the coefficients and the global parameters. It is computed when first asked for."""
        if self._invert is None:
            raise InputError(f"This solution has no covariance. {why_no_normals(self.summary)}")
        return self._invert()

    @cached_property
    def residuals(self) -> list[Tracking]:
        """Observed less adjusted values: one series for each type, set of satellites and station."""
        parts: dict[tuple[Any, ...], list[Tracking]] = {}
        for arc in self.arcs:
            for one in arc.residuals:
                parts.setdefault((one.group, one.satellites, one.station), []).append(one)
        return [_joined(series) for series in parts.values()]

    @cached_property
    def corrections(self) -> list[Tracking]:
        """What is added to the observations to satisfy the conditions (Xu 2018, eq. 65)."""
        return [replace(series, values=-series.values) for series in self.residuals]

    @cached_property
    def orbits(self) -> dict[str, Orbit]:
        """Each satellite's adjusted inertial orbit, with a break at the start of each arc."""
        names = sorted({name for arc in self.arcs for name in arc.states})
        centre = (self.field.known_body or EARTH).name
        return {
            name: _orbit(name, centre, [arc for arc in self.arcs if name in arc.states])
            for name in names
        }

    @cached_property
    def accelerations(self) -> dict[str, Series]:
        """Each satellite's process noise as it was found: radial, along and across the track."""
        parts: dict[str, list[Series]] = {}
        for arc in self.arcs:
            for name, one in arc.accelerations.items():
                parts.setdefault(name, []).append(one)
        return {name: join_series(own) for name, own in parts.items()}

    @cached_property
    def terms(self) -> dict[str, GravityField]:
        """What `vary` estimated: the "trend" in a year, "annual_cos", "annual_sin" and so on."""
        return estimated_terms(self.field, self.summary["parameters"])

    def write(self, out: PathLike) -> None:
        """Write the result's files into a folder, all or none. docs/reference.md lists them."""
        folder = Path(out)
        earlier = earlier_summary(folder).get("files", ())
        # The normal equations are written meanwhile, and put in place once all the rest is.
        with replacing(folder / stored.FILE) if self.normals else nullcontext() as part:
            job = job_text(self.summary["job"], folder)
            tasks = [partial(self._page, job), partial(self._beside_the_page, part)]
            contents = self._contents(job, *parallel.fork_each(tasks, 2))
            names = sorted([*contents, *[stored.FILE] * (part is not None)])
            # The summary comes first: with it, the same job may finish what a kill cut short.
            summary = json.dumps({**self.summary, "files": names}, indent=2) + "\n"
            write_files(
                {folder / name: c for name, c in ({"summary.json": summary} | contents).items()}
            )
        remove_stale_files(folder, earlier, names)

    def _beside_the_page(self, part: Path | None) -> str:
        """Write the normal equations to `part`, and give the text of the field."""
        if self.normals is not None and part is not None:
            with part.open("wb") as stream:
                stream.writelines(stored.to_bytes(self.normals))
        # A fit's field is the model that it was given, and is not of the data's time.
        span = self.summary["span"] if self.summary["coefficients"] else ()
        return icgem.to_text(self.field, self._comment, span)

    def _contents(self, job: str, report: str, coefficients: str) -> dict[str, Content]:
        contents: dict[str, Content] = {
            "report.html": report,
            "field.gfc": coefficients,
            "job.toml": job,
            **varying_file(self.field, self.terms),
            **(self.extras or {}),
        }
        if isinstance(body := self.field.body, Body) and turned(self.summary["parameters"]):
            contents[description.FILE] = description.to_text(replace(body, gm=self.field.gm))
        if self.arcs:
            contents["parameters.csv"] = tables.parameter_table(self.arcs)
        if self.basis is not None:
            contents[BASIS_FILE] = basis_text(self.basis)
        if stores_covariance(self.summary) and self._invert is not None:
            covariance = self._invert()
            contents[stored_covariance.FILE] = stored_covariance.to_bytes(
                covariance.names, covariance.matrix
            )
        if not self.summary["coefficients"]:
            contents["residuals.csv"] = tables.residual_table(self.arcs)
            if self.summary.get("process_noise"):
                contents["accelerations.csv"] = tables.acceleration_table(self.arcs)
            for stem, orbit in zip(distinct_stems(self.orbits), self.orbits.values(), strict=True):
                contents[f"orbit_{stem}.oem"] = oem.to_text(orbit, "Adjusted")
        return contents

    def _page(self, job: str) -> str:
        from symgrav.results.report import page  # Matplotlib loads only when it is needed

        return page(self, self.field, self.reference, self.summary, job)

    @property
    def _comment(self) -> str:
        errors = (
            self.summary.get("solver", {}).get("errors") if self.summary["coefficients"] else None
        )
        return "" if errors is None else f"The formal errors are {errors}."


def stores_covariance(summary: Mapping[str, Any]) -> bool:
    """Whether the result's folder holds that in place of normal equations."""
    if "basis" in summary:
        return bool(summary["job"]["normals"])
    return bool(summary["parameters"]) and not summary["coefficients"]


def why_no_normals(summary: Mapping[str, Any]) -> str:
    """Why the solution of this summary has no normal equations, and the remedy."""
    if not summary["coefficients"]:
        return "A fit holds the field fixed. Use recover."
    if summary.get("solver", {}).get("name") == "cg":
        return "Conjugate gradients form no normal matrix. Repeat the run with --solver direct."
    if not summary["job"].get("normals", True):
        return "Its normal equations were not kept. Repeat the run without --no-normals."
    if "basis" in summary:
        return (
            f"Only the normal equations of harmonics are kept, and not those of {summary['basis']['title']}. "
            "Give all the data to one run, whose folder then holds its covariance."
        )
    return (
        "Its normal equations are lost, as they are in a pickle or a copy. Write the solution to a "
        "folder, and use read_solution."
    )


def remove_stale_files(folder: Path, earlier: Collection[str], names: Collection[str]) -> None:
    """Remove what an `earlier` result wrote, and the one with the files `names` did not replace."""
    for path in [*map(folder.joinpath, RESULTS[1:]), *folder.glob("orbit_*.oem")]:
        if path.name in earlier and path.name not in names:
            path.unlink(missing_ok=True)


def _joined(series: list[Tracking]) -> Tracking:
    starts = np.array([one.epochs.nanoseconds[0] for one in series[1:]], dtype=np.int64)
    return replace(join_series(series), breaks=starts, source="", dropped={})


def _orbit(name: str, centre: str, arcs: list[ArcResult]) -> Orbit:
    # An arc's last node can be the next one's first. The later arc keeps it.
    times = [arc.start + arc.step * np.arange(len(arc.states[name])) for arc in arcs]
    stops = [
        *(np.searchsorted(t, arc.start) for t, arc in zip(times, arcs[1:], strict=False)),
        None,
    ]
    states = np.vstack([arc.states[name][:stop] for arc, stop in zip(arcs, stops, strict=True)])
    epochs = Epochs(np.concatenate([t[:stop] for t, stop in zip(times, stops, strict=True)]))
    breaks = np.array([arc.start for arc in arcs[1:]], dtype=np.int64)
    return Orbit(epochs, states[:, :3], states[:, 3:], "gcrs", name, breaks=breaks, centre=centre)
