"""A series of fields in time: ours, or a folder of monthly ones."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from symgrav import formats
from symgrav.arrays import Floats
from symgrav.errors import FormatError, InputError, optional
from symgrav.files import PathLike
from symgrav.formats.fields.dating import span_of
from symgrav.formats.inputs import Model, load_field
from symgrav.formats.stored import normals as stored
from symgrav.jobs.varying import asked_terms, midnight_before
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.normals import Normals
from symgrav.model.synthesis import coefficient_arrays, coefficient_labels
from symgrav.model.variation import TERMS, YEAR, factor
from symgrav.results.basins import basin_weights
from symgrav.running.folder import SERIES, earlier_summary

VERSION = 1
_WATER = 1000.0  # kg/m^3


class Basin(NamedTuple):
    """At each epoch, the mean water `height` in m and the `mass` in kg, with their errors."""

    epochs: Epochs
    height: Floats
    height_error: Floats
    mass: Floats
    mass_error: Floats


@dataclass(frozen=True, eq=False, repr=False)
class FieldSeries:
    """`fields` of one degree, GM, radius and tide system, each from its `starts` to its `stops`.

    `normals` holds each field's normal equations or their file, where there are any.
    """

    fields: tuple[GravityField, ...]
    starts: Epochs
    stops: Epochs
    normals: tuple[Normals | Path | None, ...]

    @classmethod
    def of(
        cls, parts: Sequence[tuple[Sequence[int], GravityField, Normals | Path | None]]
    ) -> FieldSeries:
        """From each field's span in nanoseconds, the field, and its normal equations."""
        spans, fields, normals = zip(*sorted(parts, key=lambda part: part[0][0]), strict=True)
        degree, (starts, stops) = min(one.max_degree for one in fields), np.transpose(spans)
        return cls(
            tuple(one.truncate(degree).matched_to(fields[0]) for one in fields),
            Epochs(starts),
            Epochs(stops),
            normals,
        )

    def __repr__(self) -> str:
        return f"FieldSeries({len(self)} fields of degree {self[0].max_degree}, {self.epochs!r})"

    def __len__(self) -> int:
        return len(self.fields)

    def __getitem__(self, index: int) -> GravityField:
        return self.fields[index]

    @property
    def epochs(self) -> Epochs:
        """The middle of each span."""
        return Epochs((self.starts.nanoseconds + self.stops.nanoseconds) // 2)

    def mean(self) -> GravityField:
        c, s = coefficient_arrays(self._vectors().mean(axis=0))
        return replace(self[0], c=c, s=s, c_error=None, s_error=None, errors="no", name="mean")

    def trend(self, terms: str = "trend,annual") -> dict[str, GravityField]:
        """Fit terms to each coefficient: "mean", "trend" in a year, "annual_cos" and so on.

        The errors come from the scatter about the fit. `combine` with `vary` uses the covariances.
        """
        origin = midnight_before(int(self.epochs.nanoseconds.mean()))
        years, columns = (self.epochs.nanoseconds - origin) / YEAR, {"mean": np.ones(len(self))}
        for name in asked_terms(terms, 2, daily=False):
            columns |= {
                name if name == "trend" else f"{name}_{key[1:]}": factor(key, period, years)
                for key, period in TERMS[name]
            }
        design, vectors = np.transpose(list(columns.values())), self._vectors()
        if len(self) <= len(columns):
            raise InputError(f"{len(self)} fields are too few for {terms}. Ask for fewer terms.")
        inverse = np.linalg.pinv(design)
        values = inverse @ vectors
        scatter = np.sqrt(
            np.square(vectors - design @ values).sum(axis=0) / (len(self) - len(columns))
        )
        first, date = self[0], Epochs(np.array([origin])).iso()[0][:10]
        return {
            name: GravityField(
                *coefficient_arrays(own),
                first.gm,
                first.radius,
                first.tide_system if name == "mean" else "unknown",
                name,
                *coefficient_arrays(size * scatter),
                "formal",
                date,
                first.body,
            )
            for name, own, size in zip(
                columns, values, np.linalg.norm(inverse, axis=1), strict=True
            )
        }

    def basin(
        self, polygon: ArrayLike, smoothing: float = 0.0, reference: Model | None = None
    ) -> Basin:
        """The water in a polygon of longitudes and latitudes, beyond `reference` or the series' mean.

        `smoothing` is a Gaussian radius in m. The errors are those of the full covariance where there
        are normal equations, and else of the coefficients alone. They do not hold the leakage.
        """
        weights, area = basin_weights(polygon, self[0], smoothing)
        base = self.mean() if reference is None else load_field(reference).matched_to(self[0])
        heights = (self._vectors() - base.resize(self[0].max_degree).synthesis.vector) @ weights
        errors = np.array(
            [_error(one, own, weights) for one, own in zip(self.fields, self.normals, strict=True)]
        )
        return Basin(self.epochs, heights, errors, _WATER * area * heights, _WATER * area * errors)

    def to_xarray(self, layout: str = "lenapy") -> Any:
        """A Dataset with a time axis: clm and slm by l and m for "lenapy", or cnm by nm for "shxarray"."""
        xarray, first, degree = optional("xarray", "grids"), self[0], self[0].max_degree
        time = self.epochs.to_numpy()
        if layout not in ("lenapy", "shxarray"):
            raise InputError(f"The layout is lenapy or shxarray, not {layout!r}.")
        names = {"clm": "c", "slm": "s", "eclm": "c_error", "eslm": "s_error"}
        arrays = {}
        for key, name in names.items():
            if all(getattr(one, name) is not None for one in self.fields):
                arrays[key] = np.dstack([getattr(one, name) for one in self.fields])
        if layout == "shxarray":
            n, m, sine = coefficient_labels(degree)
            pairs = {"cnm": ("clm", "slm"), "sigcnm": ("eclm", "eslm")}
            values = {
                k: (("time", "nm"), np.array([arrays[c], arrays[s]])[sine, n, m].T)
                for k, (c, s) in pairs.items()
                if c in arrays
            }
            axes = {"time": time, "n": ("nm", n), "m": ("nm", m * (1 - 2 * sine))}
            return xarray.Dataset(
                values, axes, {"gm": first.gm, "re": first.radius, "tidesystem": first.tide_system}
            ).set_index(nm=["n", "m"])
        spans = {"begin_time": self.starts, "end_time": self.stops, "exact_time": self.epochs}
        variables = {k: (("l", "m", "time"), a) for k, a in arrays.items()} | {
            k: (("time",), e.to_numpy()) for k, e in spans.items()
        }
        attributes = {
            "earth_gravity_constant": first.gm,
            "radius": first.radius,
            "max_degree": degree,
            "norm": "4pi",
            "tide_system": first.tide_system,
        }
        return xarray.Dataset(
            variables,
            {"l": np.arange(degree + 1), "m": np.arange(degree + 1), "time": time},
            attributes,
        )

    def _vectors(self) -> Floats:
        return np.array([one.synthesis.vector for one in self.fields])


def folders_of(path: Path) -> list[Path]:
    """The result folders of one of our series, or none if this is no such folder."""
    if not (path / SERIES).is_file():
        return []
    try:
        index = json.loads((path / SERIES).read_bytes())
        version, folders = (
            index["format_version"],
            [path / Path(name).name for name in index["fields"]],
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise FormatError(
            path / SERIES, "is damaged. Run the series again: finished spans are kept."
        ) from error
    if version != VERSION:
        raise FormatError(
            path / SERIES, f"is of format version {version}. Upgrade symgrav to read it."
        )
    return folders


def read_series(path: PathLike | Sequence[PathLike]) -> FieldSeries:
    """A series from what `recover` with `every` wrote, from result folders, or from monthly files."""
    parts: list[Any] = []
    for one in (Path(str(item)) for item in (path if isinstance(path, list | tuple) else [path])):
        folders = folders_of(one) or [one] * ("span" in earlier_summary(one))
        parts += map(_of_a_result, folders)
        for source, contents in () if folders else formats.read_each(one):
            fields = (c for c in contents if isinstance(c, GravityField))
            parts += [(span_of(source), field, None) for field in fields]
    if len({bool(abs(field.resize(2).c[2, 0]) > 1e-5) for _, field, _ in parts}) != 1:
        raise InputError("A series needs fields of one kind, such as GSM or GAC, and at least one.")
    return FieldSeries.of(parts)


def _of_a_result(folder: Path) -> tuple[list[int], GravityField, Path | None]:
    field, summary = load_field(folder / "field.gfc"), earlier_summary(folder)
    if "span" not in summary:
        raise FormatError(folder, "lacks its summary.json. Run that span again.")
    usable = (folder / stored.FILE).exists() and not summary.get("regularisation")
    return (
        Epochs.parse(summary["span"]).nanoseconds.tolist(),
        field,
        folder / stored.FILE if usable else None,
    )


def _error(field: GravityField, normals: Normals | Path | None, weights: Floats) -> float:
    if normals is None:
        if field.c_error is None or field.s_error is None:
            return np.nan
        n, m, sine = coefficient_labels(field.max_degree)
        return float(np.linalg.norm(np.array([field.c_error, field.s_error])[sine, n, m] * weights))
    own = stored.read_normals(normals) if isinstance(normals, Path) else normals
    matrix, side = (
        np.zeros((len(own.point),) * 2),
        np.pad(weights[4:], (0, len(own.point) + 4 - len(weights))),
    )
    for i, column in enumerate(own.columns()):
        matrix[i, i:] = column
    for i, parameter in enumerate(own.parameters.values(), own.coefficients):
        matrix[i, i] += parameter["prior"] ** -2 if parameter["prior"] else 0.0
    return float(np.sqrt(side @ cho_solve(cho_factor(matrix, overwrite_a=True), side)))
