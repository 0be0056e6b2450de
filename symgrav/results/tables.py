"""The texts of a result folder. Tables come arc by arc, so that none has to be held whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from symgrav.equations.residuals import ArcResult
from symgrav.formats.tables import as_text, csv_text
from symgrav.model.epochs import Epochs
from symgrav.noise.process import AXES
from symgrav.results.stations import tags_of


def parameter_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """Each arc's own parameters, with the errors that they have if all global ones are exact."""
    yield csv_text([("arc_start_gps", "parameter", "value", "error")])
    for arc in (arc for arc in arcs if arc.parameters):
        start = Epochs(np.array([arc.start])).iso()[0]
        yield csv_text((start, as_text(label), *found) for label, found in arc.parameters.items())


def residual_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """Observed less adjusted values, one component a line. Vectors are inertial."""
    yield csv_text([("epoch_gps", "type", "satellites", "station", "component", "residual")])
    for series in (one for arc in arcs for one in arc.residuals):
        names = (
            as_text(series.kind),
            as_text(" ".join(series.satellites)),
            series.station and as_text(series.station.name),
        )
        rows = zip(tags_of(series).iso("gps"), series.values.tolist(), strict=True)
        yield csv_text((date, *names, i, r) for date, row in rows for i, r in enumerate(row))


def acceleration_table(arcs: Iterable[ArcResult]) -> Iterator[str]:
    """The process noise that was found, in m/s^2. It is linear between an arc's epochs."""
    yield csv_text([("epoch_gps", "satellite", *AXES)])
    for series in (one for arc in arcs for one in arc.accelerations.values()):
        rows = zip(series.epochs.iso("gps"), series.values.tolist(), strict=True)
        yield csv_text((date, as_text(series.satellite), *row) for date, row in rows)
