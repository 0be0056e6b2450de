"""Say what a file holds."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from symgrav import formats
from symgrav.bodies.catalogue import BODIES
from symgrav.files import PathLike
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.spice.kernel import SpiceKernel
from symgrav.formats.stored import normals
from symgrav.jobs.hints import hints_of
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.network import Network
from symgrav.model.ocean_tides import OceanPoleTide, OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.model.variation import Samples
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites, station_name
from symgrav.settings.declaration import takes
from symgrav.settings.tools import InfoSettings


@takes(InfoSettings)
def info(settings: InfoSettings) -> dict[str, Any]:
    """The format of a file, and a description of each model or series in it."""
    path = settings.path
    if _holds_normals(path):
        stored = normals.read_normals(path)
        keys = ("degree", "gm", "radius", "tide_system")
        content = {
            "kind": "normal equations",
            **{key: getattr(stored, key) for key in keys},
            **stored.about,
        }
        return {"file": os.fspath(path), "format": normals.NAME, "contents": [content]}
    contents = [_describe(content) for content in formats.read(path, hints_of(settings))]
    return {"file": os.fspath(path), "format": formats.detect(path), "contents": contents}


def _holds_normals(path: PathLike) -> bool:
    try:
        with Path(path).open("rb") as stream:
            return Path(path).is_file() and stream.read(len(normals.MAGIC)) == normals.MAGIC
    except (OSError, ValueError):
        return False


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
    if isinstance(content, OceanPoleTide):
        return {"kind": "ocean pole tide", "max_degree": content.max_degree}
    if isinstance(content, Samples):
        first, last = Epochs(content.nanoseconds[[0, -1]]).iso()
        return {
            "kind": content.name,
            "max_degree": content.max_degree,
            "first": first,
            "last": last,
        }
    if isinstance(content, Mesh):
        return content.description()
    if isinstance(content, SpiceKernel):
        return content._asdict()
    if isinstance(content, Network):
        parts = ("coordinates", "eccentricities", "relaxations", "loadings")
        return {"kind": "stations"} | {name: len(getattr(content, name)) for name in parts}
    if isinstance(content, Sites):
        return {"kind": "stations", "names": list(content.sites)}
    if isinstance(content, Ramps):
        first, last = Epochs(np.r_[content.starts[0], content.ends[-1]], "utc").iso()
        about = {"station": content.station, "ramps": len(content), "time_scale": "utc"}
        return {"kind": "uplink ramps", **about, "first": first, "last": last}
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


def _of_the_link(series: Tracking) -> dict[str, Any]:
    if "transmitter" not in (conditions := series.conditions or {}):
        return {}
    return {
        "transmitter": station_name(int(conditions["transmitter"][0])),
        "band": series.instrument,
        "count_times": np.unique(conditions["count_time"]).tolist(),
    }


def _details(content: Orbit | Series | Tracking) -> dict[str, Any]:
    if isinstance(content, Series):
        return {"kind": content.kind, "satellite": content.satellite}
    stated = {"covariances": content.covariances is not None}
    if isinstance(content, Tracking):
        station = content.station and content.station.name
        return (
            {
                "kind": content.kind,
                "satellites": list(content.satellites),
                "station": station,
            }
            | _of_the_link(content)
            | stated
        )
    body = BODIES.get(content.centre)
    heights = np.hypot.reduce(content.positions, axis=1) - (body.radius if body else 0.0)
    return {
        "kind": "orbit",
        "satellite": content.satellite,
        **({"centre": content.centre} if content.other_centre else {}),
        "frame": content.frame,
        "altitude" if body else "distance": [
            round(float(heights.min())),
            round(float(heights.max())),
        ],
        "velocities": content.velocities is not None,
    } | stated
