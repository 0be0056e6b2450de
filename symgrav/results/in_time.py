"""What a result says of time: the background that was removed, and the terms that were estimated."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.dynamics.force import Force
from symgrav.dynamics.sources import Background
from symgrav.formats.fields import icgem
from symgrav.model.field import GravityField
from symgrav.model.normals import Spans
from symgrav.model.synthesis import coefficient_arrays
from symgrav.model.variation import TERMS, Changing
from symgrav.units import NANOSECONDS

_LABEL = re.compile(r"(trend|annual|semiannual)(?:_(cos|sin))?\[([\d-]{10})\]\.([CS])_(\d+)_(\d+)")
_HOUR = 3600 * NANOSECONDS


def backgrounds(forces: Sequence[Force]) -> list[Changing]:
    sources = (force.sources.get("tide_series") for force in forces if force.name == "background")
    return [
        model for source in sources if isinstance(source, Background) for model in source.models
    ]


def background_mean(models: Sequence[Changing], spans: Spans) -> GravityField:
    """Over the hours that hold data. Added to the field, it gives the whole mean."""
    hours = np.unique(
        np.concatenate(
            [np.arange(a // _HOUR, b // _HOUR + 1) for runs in spans.values() for a, b in runs]
        )
    )
    total = np.zeros((max(model.max_degree for model in models) + 1) ** 2)
    for model in models:
        for part in np.array_split(hours * _HOUR + _HOUR // 2, len(hours) // 100 + 1):
            total[: (model.max_degree + 1) ** 2] += model.vectors(part).sum(axis=0)
    return GravityField(
        *coefficient_arrays(total / len(hours)), EARTH_GM, EARTH_RADIUS, name="background_mean"
    )


def estimated_terms(
    field: GravityField, parameters: Mapping[str, Mapping[str, float]]
) -> dict[str, GravityField]:
    """Such as "trend", in a year, and "annual_cos". Each one's `epoch` is that from which it counts."""
    found: dict[tuple[str, str], list[tuple[int, int, int, float, float]]] = {}
    for label, one in parameters.items():
        if parts := _LABEL.fullmatch(label):
            entry = "CS".index(parts[4]), int(parts[5]), int(parts[6]), one["value"], one["error"]
            found.setdefault((label.partition("[")[0], parts[3]), []).append(entry)
    terms = {}
    for (name, origin), entries in found.items():
        size = max(entry[1] for entry in entries) + 1
        values, errors = np.zeros((2, 2, size, size))
        for part, n, m, value, error in entries:
            values[part, n, m], errors[part, n, m] = value, error
        name = f"{name}[{origin}]" if name in terms else name
        terms[name] = GravityField(
            values[0],
            values[1],
            field.gm,
            field.radius,
            "unknown",
            name,
            errors[0],
            errors[1],
            "formal",
            origin,
            field.body,
        )
    return terms


def varying_file(field: GravityField, terms: Mapping[str, GravityField]) -> dict[str, Any]:
    """The field with its terms, if they count from one epoch."""
    origins = {one.epoch or "" for one in terms.values()}
    if len(origins) != 1:
        return {}
    listed = [
        (key, period, terms[label])
        for name, own in TERMS.items()
        for key, period in own
        if (label := name if name == "trend" else f"{name}_{key[1:]}") in terms
    ]
    return {"field_varying.gfc": icgem.varying_text(field, listed, origins.pop())}
