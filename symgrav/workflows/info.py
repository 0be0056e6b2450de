"""Say what a file holds."""

import os
from typing import Any

import numpy as np

from symgrav import formats
from symgrav.files import PathLike
from symgrav.model.field import EARTH_RADIUS, GravityField
from symgrav.model.orbit import Orbit


def info(path: PathLike) -> dict[str, Any]:
    """The file's format, and a description of each model or series in it."""
    contents = [_describe(content) for content in formats.read(path)]
    return {"file": os.fspath(path), "format": formats.detect(path), "contents": contents}


def _describe(content: GravityField | Orbit) -> dict[str, Any]:
    if isinstance(content, GravityField):
        keys = ("name", "max_degree", "gm", "radius", "tide_system", "errors", "epoch")
        c20 = float(content.c[2, 0]) if content.max_degree >= 2 else None
        return {"kind": "gravity field", **{key: getattr(content, key) for key in keys}, "c20": c20}
    steps = np.diff(content.epochs.seconds)
    heights = np.linalg.norm(content.positions, axis=1) - EARTH_RADIUS
    return {
        "kind": "orbit",
        "satellite": content.satellite,
        "frame": content.frame,
        "time_scale": content.epochs.scale,
        "epochs": len(content),
        "first": content.epochs[0].iso()[0],
        "last": content.epochs[-1].iso()[0],
        "sampling": content.sampling if len(steps) else None,
        "gaps": int((steps > 1.5 * content.sampling).sum()) if len(steps) else 0,
        "altitude": [round(float(heights.min())), round(float(heights.max()))],
        "velocities": content.velocities is not None,
        "covariances": content.covariances is not None,
        "dropped": dict(content.dropped),
    }
