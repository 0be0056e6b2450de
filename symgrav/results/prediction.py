"""The errors that a planned mission would have, and the files that hold them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.files import Content, PathLike, file_stem, write_files
from symgrav.formats.fields import icgem
from symgrav.generated import harmonics
from symgrav.model import grids
from symgrav.model.display import surface_of
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_labels
from symgrav.solvers.priors import Solver

VERSION = 1
_STEP = 5  # degrees, of the map
_POINTS = 288  # of the map, in one product


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The `field` that was flown in, with the formal errors that its recovery would have.

    `maps` holds the errors of the "geoid", and of the smoothed "water_height", in m. Another body
    than the Earth has the "gravity_anomaly" in m/s^2 in place of the water. The cells are 5 degrees
    wide and run from the south and from 180 degrees west. They come from the full covariance.
    """

    field: GravityField
    maps: Mapping[str, Floats]
    summary: Mapping[str, Any]

    def __repr__(self) -> str:
        return "Prediction({mission!r}, degree={degree}, geoid_error={geoid_error:.3g})".format(
            **self.summary
        )

    @property
    def surface(self) -> str:
        """What the body's geoid is called."""
        return surface_of(self.field.body_name)

    @property
    def totals(self) -> list[str]:
        """The errors over the globe, in words."""
        geoid = f"{1e3 * self.summary['geoid_error']:.3g} mm of {self.surface}"
        if not self.field.of_earth:
            return [geoid, f"{1e5 * self.summary['gravity_anomaly_error']:.3g} mGal of gravity"]
        water, radius = self.summary["water_height_error"], self.summary["smoothing"]
        return [geoid, f"{1e3 * water:.3g} mm of water, smoothed over {radius / 1e3:g} km"]

    def by_degree(self, quantity: str = "geoid", smoothing: float = 0.0) -> Floats:
        """The error of each degree from 0, after a Gaussian mean of that radius in m."""
        return errors_by_degree(self.field, quantity, smoothing)

    def error(self, quantity: str = "geoid", smoothing: float = 0.0) -> float:
        """The root mean square of the error over the globe."""
        return float(np.linalg.norm(self.by_degree(quantity, smoothing)))


def quantities(field: GravityField, smoothing: float) -> dict[str, float]:
    """Those whose errors are stated, with the radius of each one's Gaussian mean."""
    second = {"water_height": smoothing} if field.of_earth else {"gravity_anomaly": 0.0}
    return {"geoid": 0.0} | second


def errors_by_degree(field: GravityField, quantity: str, smoothing: float) -> Floats:
    if not 0 <= smoothing < np.pi * field.radius:
        raise InputError("The smoothing is a radius in metres.")
    amplitudes = np.asarray(field.error_amplitudes()) / field.radius
    return amplitudes * np.abs(_factors(field, quantity, smoothing))


def error_maps(field: GravityField, solver: Solver, smoothing: float) -> dict[str, Floats]:
    latitudes, longitudes = np.meshgrid(
        *(np.arange(_STEP / 2 - end, end, _STEP) for end in (90, 180)), indexing="ij"
    )
    points, degrees = (
        grids.on_sphere(latitudes.ravel(), longitudes.ravel()),
        coefficient_labels(field.max_degree)[0],
    )
    others, maps = len(solver.variances) - len(degrees[4:]), {}
    for quantity, radius in quantities(field, smoothing).items():
        factors, parts = _factors(field, quantity, radius)[degrees, None], []
        for first in range(0, len(points), _POINTS):
            functionals = factors * harmonics.solid_harmonics(
                points[first : first + _POINTS], field.max_degree, 1.0
            )
            parts.append(solver.propagated(np.pad(functionals[4:], ((0, others), (0, 0)))))
        maps[quantity] = np.concatenate(parts).reshape(latitudes.shape)
    return maps


def write_predictions(
    predictions: Mapping[str, Prediction], page: str, out: PathLike, identity: str
) -> None:
    """One prediction's `field.gfc` lies in the folder itself, and those of several in one each."""
    contents: dict[str, Content] = {"report.html": page}
    cases = []
    for number, (name, one) in enumerate(predictions.items(), 1):
        path = f"{number}_{file_stem(name)}/field.gfc" if len(predictions) > 1 else "field.gfc"
        contents[path] = icgem.to_text(
            one.field, "The errors are predicted. The values are those that were flown in."
        )
        cases.append({"name": name, "field": path, **one.summary})
    summary = {
        "format": "symgrav prediction",
        "format_version": VERSION,
        "fingerprint": identity,
        "predictions": cases,
    }
    contents = {"summary.json": json.dumps(summary, indent=2) + "\n", **contents}
    write_files({Path(out) / name: content for name, content in contents.items()})


def _factors(field: GravityField, quantity: str, smoothing: float) -> Floats:
    degree = field.max_degree
    return grids.factors_of(degree, field.gm, field.radius, quantity) * grids.gaussian(
        degree, smoothing / field.radius
    )
