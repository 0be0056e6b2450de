"""The estimated mascons or radial basis functions: their values, their harmonics and their table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from symgrav.arrays import Floats
from symgrav.bases.local import Local
from symgrav.errors import FormatError
from symgrav.formats.tables import csv_text
from symgrav.results.solution.covariance import Covariance

FILE = "basis.csv"
VERSION = 1
_FIRST_LINE = "# symgrav basis, format version "
_COLUMNS = ("latitude (deg)", "longitude (deg)", "depth (m)", "value", "error")

Propagate = Callable[[Floats], Floats]  # the error of each row's product with the basis' unknowns


@dataclass(frozen=True, eq=False, repr=False)
class BasisValues:
    """The `values` of functions of one `kind`, and their formal `errors`.

    Each is a `quantity` in its `unit`, and counts from the reference model. Latitudes and
    longitudes are spherical and in degrees, and depths in m below the field's reference sphere.
    """

    kind: str
    quantity: str
    unit: str
    latitudes: Floats
    longitudes: Floats
    depths: Floats
    values: Floats
    errors: Floats

    def __repr__(self) -> str:
        return f"BasisValues({len(self.values)} {self.kind}, {self.quantity} in {self.unit})"

    @property
    def names(self) -> list[str]:
        """Those that they have in the solution's covariance."""
        return [f"{self.kind}[{index}]" for index in range(len(self.values))]


def estimated_values(basis: Local, unknowns: Floats, propagate: Propagate) -> BasisValues:
    functions, places, matrix = basis.functions, basis.places, basis.to_values()
    return BasisValues(
        functions.NAME, functions.QUANTITY, functions.UNIT, places.latitudes, places.longitudes,
        basis.depths, matrix @ unknowns, propagate(matrix),
    )  # fmt: skip


def describe_basis(basis: Local, weight: float, scale: float) -> dict[str, Any]:
    """For the summary. The prior has this `weight`, and all variances are multiplied by `scale`."""
    functions = basis.functions
    return {
        "kind": functions.NAME,
        "title": str(basis),
        "quantity": functions.QUANTITY,
        "unit": functions.UNIT,
        "spacing": basis.places.spacing * basis.radius,
        "bandwidth": basis.degree,
        "sigma": basis.sigma * float(basis.units.mean()) * (scale / weight) ** 0.5,
        "correlation": functions.correlation and float(functions.correlation),
    }


def covariance_of_values(
    invert: Callable[[], Covariance], basis: Local, values: BasisValues
) -> Covariance:
    """`invert` gives that of the unknowns, with the parameters' after them."""
    unknowns = invert()
    parameters = unknowns.names[basis.size :]
    turn = block_diag(basis.to_values(), np.eye(len(parameters)))
    if basis.root is None:
        matrix = unknowns.matrix * np.outer(turn.diagonal(), turn.diagonal())
    else:
        matrix = turn @ unknowns.matrix @ turn.T
    return replace(unknowns, names=(*values.names, *parameters), matrix=matrix)


def to_text(table: BasisValues) -> str:
    rows = np.c_[table.latitudes, table.longitudes, table.depths, table.values, table.errors]
    heading = f"{_FIRST_LINE}{VERSION}\n# {table.kind}: {table.quantity} in {table.unit}\n"
    return heading + csv_text([_COLUMNS, *rows.tolist()])


def read_values(path: Path, summary: Mapping[str, Any]) -> BasisValues:
    """The table of the result with this summary."""
    damaged = FormatError(path, "is missing or damaged. Copy it again, or repeat the run.")
    try:
        first, _, _, *lines = path.read_text(encoding="utf-8").splitlines()
        version = int(first.removeprefix(_FIRST_LINE))
        about = [summary["basis"][key] for key in ("kind", "quantity", "unit")]
        rows = np.array([line.split(",") for line in lines if version <= VERSION], float)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise damaged from error
    if version > VERSION:
        raise FormatError(path, f"is of format version {version}. Upgrade symgrav to read it.")
    if rows.shape != (summary["coefficients"], len(_COLUMNS)):
        raise damaged
    return BasisValues(*about, *rows.T)
