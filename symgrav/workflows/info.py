"""Say what a file holds."""

import os
from typing import Any

import numpy as np

from symgrav import formats
from symgrav.files import PathLike
from symgrav.model.field import EARTH_RADIUS, GravityField
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking


def info(path: PathLike) -> dict[str, Any]:
    """The file's format, and a description of each model or series in it."""
    contents = [_describe(content) for content in formats.read(path)]
    return {"file": os.fspath(path), "format": formats.detect(path), "contents": contents}


def _describe(content: formats.Content) -> dict[str, Any]:
    if isinstance(content, GravityField):
        keys = ("name", "max_degree", "gm", "radius", "tide_system", "errors", "epoch")
        c20 = float(content.c[2, 0]) if content.max_degree >= 2 else None
        return {"kind": "gravity field", **{key: getattr(content, key) for key in keys}, "c20": c20}
    if isinstance(content, OceanTides):
        return {
            "kind": "ocean tides",
            "waves": len(content.doodson),
            "max_degree": content.max_degree,
        }
    epochs = content.epochs
    steps = np.diff(epochs.seconds)
    return _details(content) | {
        "time_scale": epochs.scale,
        "epochs": len(epochs),
        "first": epochs[0].iso()[0] if len(epochs) else None,
        "last": epochs[-1].iso()[0] if len(epochs) else None,
        "sampling": epochs.sampling if len(steps) else None,
        "gaps": int((steps > 1.5 * epochs.sampling).sum()),
        "dropped": dict(content.dropped),
    }


def _details(content: Orbit | Series | Tracking) -> dict[str, Any]:
    if isinstance(content, Series):
        return {"kind": content.kind, "satellite": content.satellite}
    stated = {"covariances": content.covariances is not None}
    if isinstance(content, Tracking):
        station = content.station and content.station.name
        return {
            "kind": content.kind,
            "satellites": list(content.satellites),
            "station": station,
        } | stated
    heights = np.hypot.reduce(content.positions, axis=1) - EARTH_RADIUS
    return {
        "kind": "orbit",
        "satellite": content.satellite,
        "frame": content.frame,
        "altitude": [round(float(heights.min())), round(float(heights.max()))],
        "velocities": content.velocities is not None,
    } | stated
