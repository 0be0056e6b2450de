"""Laser residuals by arc, by station and by elevation."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.earth.orientation import itrs_to_gcrs
from symgrav.equations.residuals import ArcResult
from symgrav.errors import advice
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import LASER, Tracking

_POOR = 0.1  # m: ten times the precision of a normal point that the ILRS asks of any station


class Ranges(NamedTuple):
    """One station's residuals in one arc."""

    arc: ArcResult
    series: Tracking
    outliers: Mask

    @property
    def kept(self) -> Floats:
        return self.series.values[~self.outliers, 0]

    @property
    def elevations(self) -> Floats:
        """Of the kept ranges, in degrees."""
        one, arc = self.series[~self.outliers], self.arc
        assert one.station is not None and one.conditions is not None
        x, times = arc.states[one.satellites[0]][:, :3], one.epochs.nanoseconds
        inertial = interpolate(arc.start + arc.step * np.arange(len(x)), x, times, 6)
        line = np.einsum("kji,kj->ki", itrs_to_gcrs(times), inertial) - one.station.position
        return np.degrees(
            np.arcsin((line * one.conditions["zenith"]).sum(axis=1) / np.linalg.norm(line, axis=1))
        )


def laser_residuals(arcs: Iterable[ArcResult]) -> Iterator[Ranges]:
    for arc in arcs:
        pairs = zip(arc.residuals, arc.outliers, strict=False)
        yield from (Ranges(arc, one, outliers) for one, outliers in pairs if one.kind == LASER)


def describe_ranging(arcs: Iterable[ArcResult]) -> dict[str, Any]:
    by_arc, by_station = dict[tuple[str, int], list[Ranges]](), dict[str, list[Ranges]]()
    for one in laser_residuals(arcs):
        by_arc.setdefault((one.series.satellites[0], one.arc.start), []).append(one)
        by_station.setdefault(one.series.identity[-1], []).append(one)
    return {
        "arcs": [
            {"satellite": name, "start": Epochs(np.array([start])).iso()[0]} | _figures(own)
            for (name, start), own in by_arc.items()
        ],
        "stations": {name: _figures(own) for name, own in sorted(by_station.items())},
    }


def poor_fits(arcs: Iterable[Mapping[str, Any]], given: Collection[str]) -> list[str]:
    """Of the arcs that `describe_ranging` lists. The weights follow the residuals, and so hide these."""
    worst: dict[str, float] = {}
    for arc in arcs:
        worst[arc["satellite"]] = max(worst.get(arc["satellite"], 0.0), arc["rms"])
    remedies = advice(
        given,
        reference="give a --reference model",
        ocean_tides="give --ocean-tides",
        otherwise="use shorter arcs",
    )
    inputs = "its values in --spheres, and " * ("spheres" in given) + "the station files"
    return [
        f"The laser ranges to {name} fit to only {rms:.2f} m in an arc, where a centimetre is usual, "
        f"so the result cannot be trusted. Check {inputs}. {remedies}"
        for name, rms in worst.items()
        if rms > _POOR
    ]


def _figures(parts: list[Ranges]) -> dict[str, Any]:
    kept, outliers = (
        np.concatenate([one.kept for one in parts]),
        sum(int(one.outliers.sum()) for one in parts),
    )
    return {
        "ranges": len(kept),
        "outliers": outliers,
        "rms": float(np.sqrt(kept @ kept / max(len(kept), 1))),
    }
