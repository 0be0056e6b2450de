"""A solution that is read from its result folder."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from symgrav import formats
from symgrav.arrays import Floats
from symgrav.bases.harmonics import FIXED_COEFFICIENTS, Harmonics
from symgrav.errors import FormatError
from symgrav.files import PathLike, write_files
from symgrav.formats.inputs import load_field
from symgrav.formats.stored import covariance as covariance_format
from symgrav.formats.stored import normals as normals_format
from symgrav.model.epochs import Epochs
from symgrav.model.joining import join_series
from symgrav.model.normals import Normals
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.synthesis import coefficient_labels
from symgrav.model.tracking import Tracking
from symgrav.results.solution import Solution, remove_stale_files, why_no_normals
from symgrav.results.solution.basis_values import FILE as BASIS_FILE
from symgrav.results.solution.basis_values import read_values
from symgrav.results.solution.covariance import Covariance, inverted, unknown_names
from symgrav.results.summary import SUMMARY_VERSION
from symgrav.running.folder import RESULTS, SERIES, earlier_summary
from symgrav.solvers.cholesky import Undetermined
from symgrav.solvers.priors import Priors

# What every release has written, and a solution relies on.
_ENTRIES: dict[str, type] = {
    "format_version": int, "degree": int, "coefficients": int, "arcs": int, "method": str,
    "parameters": dict, "observations": dict, "residual_rms": dict, "job": dict, "forces": list,
    "warnings": list, "files": list,
}  # fmt: skip


def read_solution(folder: PathLike) -> Solution:
    """Read the result that `recover`, `fit` or `combine` wrote into a folder.

    The covariance and a fit's orbits are read when they are asked for, so the folder has to stay.
    """
    place = Path(folder).absolute()
    summary = _read_summary(Path(folder))
    gravity = load_field(place / "field.gfc")
    if gravity.max_degree != summary["degree"]:
        raise FormatError(place / "field.gfc", "is not of its summary's degree. Repeat the run.")
    file = place / normals_format.FILE
    kept = file.name in summary["files"] and file.exists()
    normals = normals_format.read_normals(file) if kept else None
    reference = None if summary["coefficients"] else gravity
    basis = read_values(place / BASIS_FILE, summary) if "basis" in summary else None
    return StoredSolution(gravity, reference, summary, (), normals, basis=basis, folder=place)


def _read_summary(folder: Path) -> dict[str, Any]:
    file = folder / "summary.json"
    if (folder / SERIES).is_file():
        raise FormatError(folder, "holds a series. Use read_series, or give one span's folder.")
    if not file.is_file():
        problem = "holds no summary.json" if folder.is_dir() else "is no folder"
        raise FormatError(folder, f"{problem}. Give one that recover, fit or combine wrote.")
    summary = earlier_summary(folder)
    if summary and summary.get("format") != "symgrav summary":
        raise FormatError(folder, "holds no solution. Give what recover, fit or combine wrote.")
    if isinstance(version := summary.get("format_version"), int) and version > SUMMARY_VERSION:
        raise FormatError(file, f"is of format version {version}. Upgrade symgrav to read it.")
    if not all(isinstance(summary.get(key), kind) for key, kind in _ENTRIES.items()):
        raise FormatError(file, "is damaged. Copy it again, or repeat the run.")
    return summary


@dataclass(frozen=True, eq=False, repr=False)
class StoredSolution(Solution):
    """It has no arcs, so what a solution takes from those comes from the `folder`."""

    folder: Path = field(kw_only=True)

    @cached_property
    def covariance(self) -> Covariance:
        summary = self.summary
        degree = summary["degree"] if self._of_harmonics else 0
        coefficients = Harmonics(degree).names if self.basis is None else self.basis.names
        names = unknown_names(coefficients, summary["parameters"], summary["forces"])
        if not names:
            return Covariance((), np.empty((0, 0)))
        file = self._file_of_covariance()
        try:
            variances = self._stated_errors() ** 2
            covariance = (
                _of_normals(names, normals_format.read_normals(file), summary, variances)
                if degree
                else Covariance(*covariance_format.read_covariance(file))
            )
            diagonal = covariance.matrix.diagonal()
            if covariance.names == names and np.allclose(diagonal, variances, rtol=0.01, atol=0):
                return covariance
        except FormatError:
            raise
        except (Undetermined, KeyError, IndexError, TypeError, ValueError):
            pass
        raise FormatError(
            file,
            "does not give the errors that the result states, so the folder is damaged or mixes "
            "two runs. Repeat the run.",
        )

    @cached_property
    def orbits(self) -> dict[str, Orbit]:
        self._need_a_fit("orbits")
        files = (self.folder / name for name in self._files if name.endswith(".oem"))
        orbits = (formats.read_one(file, Orbit, None) for file in files)
        return {orbit.satellite: orbit for orbit in orbits}

    @cached_property
    def accelerations(self) -> dict[str, Series]:
        self._need_a_fit("accelerations")
        file = self.folder / "accelerations.csv"
        return _read_accelerations(file) if file.name in self._files else {}

    @cached_property
    def residuals(self) -> list[Tracking]:
        self._need_a_fit("residuals")
        raise FormatError(
            self.folder / "residuals.csv",
            "lacks the instruments and the stations' positions that Tracking objects hold. Read "
            "it as a table, or repeat the fit with symgrav.run.",
        )

    def write(self, out: PathLike) -> None:
        """Copy the result's files into a folder, all or none."""
        folder = Path(out)
        earlier = earlier_summary(folder).get("files", ())
        names = [name for name in self._files if (self.folder / name).is_file()]
        if earlier_summary(self.folder) != self.summary:
            raise FormatError(self.folder, "no longer holds this result, so it cannot be copied.")
        summary = json.dumps({**self.summary, "files": names}, indent=2) + "\n"
        copies = {folder / name: _blocks(self.folder / name) for name in names}
        write_files({folder / "summary.json": summary, **copies})
        remove_stale_files(folder, earlier, names)

    @property
    def _files(self) -> list[str]:
        """Those of the summary's list that a result can have, so that none lies outside the folder."""
        return [
            name
            for name in map(str, self.summary["files"])
            if name in RESULTS[1:] or re.fullmatch(r"orbit_[\w-]+\.oem", name)
        ]

    @property
    def _of_harmonics(self) -> bool:
        return bool(self.summary["coefficients"]) and self.basis is None

    def _file_of_covariance(self) -> Path:
        name = normals_format.FILE if self._of_harmonics else covariance_format.FILE
        if name in self._files:
            return self.folder / name
        reason = (
            why_no_normals(self.summary)
            if self.summary["coefficients"]
            else "An earlier release wrote this fit. Repeat it with symgrav run."
        )
        raise FormatError(self.folder, f"holds no covariance. {reason}")

    def _stated_errors(self) -> Floats:
        errors = [parameter["error"] for parameter in self.summary["parameters"].values()]
        if not self._of_harmonics:
            return np.r_[[] if self.basis is None else self.basis.errors, errors]
        n, m, sine = coefficient_labels(self.field.max_degree)
        of_field = np.array([self.field.c_error, self.field.s_error])[sine, n, m]
        return np.r_[of_field[FIXED_COEFFICIENTS:], errors]

    def _need_a_fit(self, what: str) -> None:
        if self.summary["coefficients"]:
            raise FormatError(
                self.folder, f"holds no {what}: only a fit stores them. Run fit in this field."
            )


def _of_normals(
    names: tuple[str, ...], normals: Normals, summary: Mapping[str, Any], variances: Floats
) -> Covariance:
    """The inverse with the run's priors, which weigh as much as gives the stated `variances`.

    A run's variance factor scales its priors as it does its data, and no file holds that factor. So
    Newton's method finds it, on the reciprocal of a sum of variances, which is nearly linear in it.
    """
    rule = summary["regularisation"] or {"rule": "none", "weight": None}
    sigmas = [parameter["prior"] for parameter in normals.parameters.values()]
    damping = Priors.of(
        normals.start, Harmonics.of(normals), sigmas, rule["rule"], rule["weight"]
    ).damping
    covariance = inverted(names, normals.columns, damping)
    for _ in range(10 if damping.any() else 0):
        matrix = covariance.matrix
        if np.allclose(matrix.diagonal(), variances, rtol=1e-8, atol=0):
            break
        present, wanted = damping @ matrix.diagonal(), damping @ variances
        slope = np.einsum("i,ij,ij,j", damping, matrix, matrix, damping)
        damping = damping * max(1 + present * (present / wanted - 1) / slope, 0.01)
        del matrix, covariance  # two of a large field need not fit in memory
        covariance = inverted(names, normals.columns, damping)
    return covariance


def _read_accelerations(file: Path) -> dict[str, Series]:
    try:
        with file.open(encoding="utf-8", newline="") as stream:
            rows = sorted(list(csv.reader(stream))[1:], key=lambda row: row[1])
        return {
            name: _joined_arcs(name, list(lines))
            for name, lines in groupby(rows, lambda row: row[1].removeprefix("'"))
        }
    except (OSError, csv.Error, IndexError, ValueError) as error:
        raise FormatError(file, "is missing or damaged. Repeat the fit.") from error


def _joined_arcs(satellite: str, rows: list[list[str]]) -> Series:
    times = Epochs.parse([row[0] for row in rows], "gps").nanoseconds
    values = np.array([row[2:] for row in rows], float)
    starts = np.flatnonzero(np.diff(times) <= 0) + 1
    arcs = zip(np.split(times, starts), np.split(values, starts), strict=True)
    return join_series([Series(Epochs(t), a, "process noise", satellite) for t, a in arcs])


def _blocks(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        yield from iter(partial(stream.read, 1 << 22), b"")
