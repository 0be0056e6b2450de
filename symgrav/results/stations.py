"""Residuals of laser ranges and of Doppler counts: by arc or pass, by station and by elevation."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from symgrav.arrays import Floats, Mask
from symgrav.dynamics.observables import ObservationType
from symgrav.earth.orientation import itrs_to_gcrs
from symgrav.equations.residuals import ArcResult
from symgrav.errors import advice
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import DOPPLER, LASER, Tracking
from symgrav.observations import rules_of
from symgrav.radio.sites import station_name
from symgrav.units import NANOSECONDS

_POOR = 0.1  # m: ten times the precision of a normal point that the ILRS asks of any station


class Seen(NamedTuple):
    """One station's residuals in one arc, from the arc's series `number`."""

    arc: ArcResult
    number: int
    series: Tracking
    outliers: Mask

    @property
    def station(self) -> str:
        return self.series.identity[-1]

    @property
    def kept(self) -> Floats:
        return self.series.values[~self.outliers, 0]

    @property
    def elevations(self) -> Floats:
        """Of the kept residuals, in degrees."""
        one, arc = self.series[~self.outliers], self.arc
        assert one.station is not None and one.conditions is not None
        if one.kind == DOPPLER:
            return np.degrees(one.conditions["elevation"])
        x, times = arc.states[one.satellites[0]][:, :3], one.epochs.nanoseconds
        inertial = interpolate(arc.start + arc.step * np.arange(len(x)), x, times, 6)
        line = np.einsum("kji,kj->ki", itrs_to_gcrs(times), inertial) - one.station.position
        return np.degrees(
            np.arcsin((line * one.conditions["zenith"]).sum(axis=1) / np.linalg.norm(line, axis=1))
        )


def station_residuals(arcs: Iterable[ArcResult], kind: str) -> Iterator[Seen]:
    for arc in arcs:
        pairs = enumerate(zip(arc.residuals, arc.outliers, strict=False))
        yield from (Seen(arc, number, *pair) for number, pair in pairs if pair[0].kind == kind)


def tags_of(series: Tracking) -> Epochs:
    """The times of measurement. A radio link's own epochs are those at the body, a light time earlier."""
    if series.kind == DOPPLER and series.conditions:
        return series.epochs.shifted(series.conditions["received"])
    return series.epochs


def describe_ranging(arcs: Iterable[ArcResult]) -> dict[str, Any]:
    by_arc, by_station = dict[tuple[str, int], list[Seen]](), dict[str, list[Seen]]()
    for one in station_residuals(arcs, LASER):
        by_arc.setdefault((one.series.satellites[0], one.arc.start), []).append(one)
        by_station.setdefault(one.station, []).append(one)
    return {
        "arcs": [
            {"satellite": name, "start": Epochs(np.array([start])).iso()[0]}
            | _figures(own, "ranges")
            for (name, start), own in by_arc.items()
        ],
        "stations": {name: _figures(own, "ranges") for name, own in sorted(by_station.items())},
    }


def describe_doppler(arcs: Iterable[ArcResult], kind: ObservationType) -> dict[str, Any]:
    """The residuals in m/s, by pass and by receiving station."""
    passes, by_station = list[dict[str, Any]](), dict[str, list[Seen]]()
    for seen in station_residuals(arcs, kind.name):
        by_station.setdefault(seen.station, []).append(seen)
        passes += [_pass(part, delays) for part, delays in _passes(seen, kind)]
    return {
        "passes": sorted(passes, key=lambda figures: figures["start"]),
        "stations": {name: _figures(parts, "counts") for name, parts in sorted(by_station.items())},
    }


def _passes(seen: Seen, kind: ObservationType) -> Iterator[tuple[Seen, dict[str, Any]]]:
    """Each with the parameters that last for it. If the type has none, the series stays whole."""
    spans = rules_of(kind.name).parameter_spans(seen.series, kind, seen.number)
    passes: dict[tuple[int, ...], dict[str, Any]] = {}
    for span in (span for span in spans if span.parameter.estimate == "pass"):
        value, error = seen.arc.parameters[span.label]
        ends = span.epochs.start, span.epochs.stop
        passes.setdefault(ends, {})[span.name] = {"value": value, "error": error}
    for limits, parameters in (passes or {(0, len(seen.series)): {}}).items():
        chosen = slice(*limits)
        yield seen._replace(series=seen.series[chosen], outliers=seen.outliers[chosen]), parameters


def _pass(seen: Seen, parameters: dict[str, Any]) -> dict[str, Any]:
    series = seen.series
    tags = tags_of(series).nanoseconds[[0, -1]]
    start, end = Epochs((tags + NANOSECONDS // 2) // NANOSECONDS * NANOSECONDS).iso("utc")
    transmitters = (series.conditions or {}).get("transmitter")
    return {
        "satellite": series.satellites[0],
        "station": seen.station,
        "transmitter": seen.station if transmitters is None else station_name(int(transmitters[0])),
        "start": start,
        "end": end,
        **_figures([seen], "counts"),
        "parameters": parameters,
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


def _figures(parts: list[Seen], noun: str) -> dict[str, Any]:
    kept, outliers = (
        np.concatenate([one.kept for one in parts]),
        sum(int(one.outliers.sum()) for one in parts),
    )
    return {
        noun: len(kept),
        "outliers": outliers,
        "rms": float(np.sqrt(kept @ kept / max(len(kept), 1))),
        "mean": float(kept.sum() / max(len(kept), 1)),
    }
