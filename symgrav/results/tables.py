"""The texts of a result folder. Tables come arc by arc, so that none has to be held whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from symgrav.equations.residuals import ArcResult
from symgrav.formats.tables import csv_text
from symgrav.model.epochs import Epochs
from symgrav.noise.process import AXES


def parameter_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """Each arc's own parameters, with the errors that they have if all global ones are exact."""
    yield csv_text([("arc_start_gps", "parameter", "value", "error")])
    for arc in arcs:
        start = Epochs(np.array([arc.start])).iso()[0]
        yield csv_text((start, _text(label), *found) for label, found in arc.parameters.items())


def residual_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """Observed less adjusted values, one component a line. Vectors are inertial."""
    yield csv_text([("epoch_gps", "type", "satellites", "station", "component", "residual")])
    for series in (one for arc in arcs for one in arc.residuals):
        names = (
            series.kind,
            _text(" ".join(series.satellites)),
            series.station and _text(series.station.name),
        )
        rows = zip(series.epochs.iso("gps"), series.values.tolist(), strict=True)
        yield csv_text((date, *names, i, r) for date, row in rows for i, r in enumerate(row))


def acceleration_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """The process noise that was found, in m/s^2. It is linear between an arc's epochs."""
    yield csv_text([("epoch_gps", "satellite", *AXES)])
    for series in (one for arc in arcs for one in arc.accelerations.values()):
        rows = zip(series.epochs.iso("gps"), series.values.tolist(), strict=True)
        yield csv_text((date, _text(series.satellite), *row) for date, row in rows)


def _text(name: str) -> str:
    """A spreadsheet takes a cell for a formula by its first character, unless that is an apostrophe."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
