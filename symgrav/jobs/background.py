"""The models that change with time and are not estimated, from their files."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symgrav import formats
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.dynamics.catalogue import standard_force
from symgrav.dynamics.force import Force
from symgrav.dynamics.sources import Background
from symgrav.errors import FormatError, SymgravWarning
from symgrav.files import PathLike
from symgrav.formats.fields import aod1b, icgem
from symgrav.formats.fields.dating import span_of
from symgrav.formats.source import Hints, Source, open_sources
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.variation import Changing, Samples, joined
from symgrav.units import DAY, NANOSECONDS

_MONTHLY_REACH = 60 * DAY * NANOSECONDS  # across two missing months


def background_of(given: PathLike | Sequence[PathLike], acting: Sequence[Any] = ()) -> Background:
    """Days of AOD1B join into one model, and so do monthly fields.

    A file that is reached twice counts once, also if it is among those that are `acting` already.
    """
    models, days = list[Changing](), dict[str, list[Samples]]()
    months: dict[tuple[int, bytes], GravityField] = {}
    paths = (path for path in acting if isinstance(path, str | os.PathLike))
    elsewhere = {_digest(source) for path in paths for source in open_sources(path)}
    seen: set[bytes] = set()
    for text in map(str, given if isinstance(given, list | tuple) else [given]):
        typed = text.endswith(tuple(f":{kind}" for kind in aod1b.TYPES))
        path, _, kind = text.rpartition(":") if typed else (text, "", "glo")
        held = 0
        for source in open_sources(path):
            contents, digest = _contents(source, kind), _digest(source)
            held += len(contents)
            for content in contents:
                if isinstance(content, GravityField):  # its date may be in its name alone
                    months[sum(span_of(source)) // 2, digest] = content
                elif isinstance(content, Samples):
                    days.setdefault(content.name, []).append(content)
                elif not isinstance(content, Changing):
                    raise source.error(f"is {formats.KINDS[type(content)]}, and no background.")
                elif digest in elsewhere:
                    source.warn(
                        "acts through another setting already, and not as a background too."
                    )
                elif digest not in seen:
                    models.append(content)
            seen.add(digest)
        if not held:
            raise FormatError(path, "holds no background. Check the path.")
    models = [*_tides_as_one(models), *(joined(parts, name) for name, parts in days.items())]
    dated = [(time, field) for (time, _), field in months.items()]
    return Background((*models, *([_monthly(dated)] if dated else [])))


def _contents(source: Source, kind: str) -> Sequence[Any]:
    if aod1b.recognises(source):
        return aod1b.read(source, Hints(), kind)
    terms = icgem.variation(source)
    return [terms] if terms else formats.read_source(source, Hints())


def _digest(source: Source) -> bytes:
    return hashlib.sha256(source.data).digest()


def _tides_as_one(models: list[Changing]) -> list[Changing]:
    """Many waves cost no more to evaluate than one."""
    waves = [one for one in models if isinstance(one, OceanTides)]
    if len(waves) < 2:
        return models
    size = max(one.cosine.shape[1] for one in waves)
    parts = (
        np.vstack([np.pad(getattr(w, key), ((0, 0), (0, size - w.cosine.shape[1]))) for w in waves])
        for key in ("cosine", "sine")
    )
    whole = OceanTides(
        np.concatenate([one.doodson for one in waves]),
        next(parts),
        next(parts),
        ", ".join(w.name for w in waves),
    )
    return [whole, *(one for one in models if not isinstance(one, OceanTides))]


def _monthly(months: list[tuple[int, GravityField]]) -> Samples:
    """Whole fields count by their departure from their mean, and others, such as GAC, as they are."""
    first = months[0][1]
    fields = [one.matched_to(first).rescale(EARTH_GM, EARTH_RADIUS) for _, one in months]
    whole = {bool(abs(one.resize(2).c[2, 0]) > 1e-5) for one in fields}
    if len(whole) > 1 or len({time for time, _ in months}) < len(months):
        raise FormatError(
            first.name,
            "and the other monthly fields are of several kinds or repeat a month. Give one series.",
        )
    degree = min(one.max_degree for one in fields)
    values = np.array([one.truncate(degree).synthesis.vector for one in fields])
    if whole == {True}:
        values = values - values.mean(axis=0)
        if len(values) == 1:
            warnings.warn(
                f"{first.name} alone does not change with time. Give it as --reference.",
                SymgravWarning,
                stacklevel=2,
            )
    return joined(
        [Samples(np.array([time for time, _ in months]), values, _MONTHLY_REACH, "")],
        f"{len(months)} monthly fields",
    )


def changes_of(model: Any, field: GravityField) -> tuple[Force, ...]:
    """If the `field` came from the file of a time-variable model: its change since that epoch."""
    if field.epoch is None or not isinstance(model, str | os.PathLike) or Path(model).is_dir():
        return ()
    terms = icgem.variation(next(open_sources(model)))
    if terms is None or field.max_degree < 2:
        return ()
    terms = terms.truncate(min(terms.max_degree, field.max_degree)).about(
        int(Epochs.parse(field.epoch).nanoseconds[0])
    )
    return (
        replace(standard_force("background"), name="varying-model").given(
            tide_series=Background((terms,))
        ),
    )
