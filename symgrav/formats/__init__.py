"""File formats, one a file, behind one detection by content."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

from symgrav.earth.timescales import leap_seconds_known_until, scale_name
from symgrav.errors import FormatError, InputError
from symgrav.files import PathLike
from symgrav.formats import foreign
from symgrav.formats.fields import (
    aod1b,
    centres,
    coefficient_table,
    icgem,
    level2,
    ocean_tides,
    pole_tide,
)
from symgrav.formats.orbits import (
    bernese,
    cpf,
    earth_explorer,
    georb,
    goce,
    graz,
    horizons,
    oem,
    oem_xml,
    orbit_csv,
    sp3,
)
from symgrav.formats.orbits.assembly import frame_name
from symgrav.formats.shapes import plates, wavefront
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.source import Hints, Source, Unused, open_sources
from symgrav.formats.spice import kernel
from symgrav.formats.spice.kernel import SpiceKernel
from symgrav.formats.tracking import (
    blq,
    crd,
    groops,
    level1b,
    odf,
    sinex,
    space_weather,
    station_csv,
    tracking_csv,
)
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.network import Network
from symgrav.model.ocean_tides import OceanPoleTide, OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.model.variation import Samples
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites
from symgrav.units import DAY, NANOSECONDS

Content = (
    GravityField
    | Network
    | OceanTides
    | OceanPoleTide
    | Samples
    | Orbit
    | Series
    | Tracking
    | SpiceKernel
    | Mesh
    | Ramps
    | Sites
)
Kind = TypeVar("Kind", bound=Content)
KINDS: dict[type, str] = {
    GravityField: "a gravity model",
    Mesh: "a shape",
    Network: "a network of stations",
    OceanTides: "an ocean tide model",
    OceanPoleTide: "an ocean pole tide model",
    Samples: "a background model",
    Orbit: "an orbit",
    Series: "a time series",
    Tracking: "tracking data",
    Ramps: "the ramps of an uplink",
    Sites: "the positions of stations",
    SpiceKernel: "a SPICE kernel without a spacecraft",
}


class Format(Protocol):
    """What the module of a format provides."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, hints: Hints) -> Sequence[Content]: ...


# Those with a signature come before those that are known by their columns.
FORMATS: tuple[Format, ...] = (
    kernel, odf, horizons, aod1b, centres, crd, cpf, sinex, blq, space_weather, pole_tide, bernese, goce,
    sp3, oem, oem_xml, earth_explorer, georb, groops, icgem, level1b, level2, ocean_tides,
    wavefront, plates,
    tracking_csv, station_csv, graz, orbit_csv, coefficient_table,
)  # fmt: skip

_SPREADSHEET = (
    "has semicolons or quotes, as if a spreadsheet had saved it. Give the original file, or a table "
    "with columns named epoch, x, y and z."
)


def detect(path: PathLike) -> str:
    """The name of a file's format, or of those in a folder or an archive."""
    names = (found.NAME for source in open_sources(path) if (found := _format_of(source)))
    return ", ".join(dict.fromkeys(names))


def read(path: PathLike, hints: Hints | None = None) -> list[Content]:
    """Everything that a file, an archive or a folder holds."""
    contents = [content for _, found in read_each(path, hints) for content in found]
    if not contents:
        raise FormatError(path, "holds nothing that symgrav can read. Check the path.")
    return contents


def read_each(
    path: PathLike, hints: Hints | None = None, among_others: bool = False,
    span: Sequence[int] = (),
) -> Iterator[tuple[Source, list[Content]]]:  # fmt: skip
    """File by file. In a folder or an archive, one of no use is passed over with a warning.

    A file whose dates show it to lie outside the `span` of nanoseconds may come without contents.
    """
    hints = hints or Hints()
    passed: list[str] = []
    for source in open_sources(path, among_others):
        try:
            yield source, [] if span and _outside(source, span) else _contents(source, hints)
        except Unused:
            if not source.among_others:
                raise
            passed.append(source.name)
    if len(passed) == 1:
        Source(passed[0], b"").warn("holds nothing that symgrav reads, and is passed over.")
    elif passed:
        kinds = dict.fromkeys(re.sub(r"(?<=1B)_.*", "", Path(name).name) for name in passed)
        listed = ", ".join(list(kinds)[:24]) + ", ..." * (len(kinds) > 24)
        Source(os.fspath(path), b"").warn(
            f"{len(passed)} files hold nothing that symgrav reads, and are passed over: {listed}."
        )


def read_source(source: Source, hints: Hints) -> list[Content]:
    """What one file holds. Among others, one of no use is passed over with a warning."""
    try:
        return _contents(source, hints)
    except Unused:
        if not source.among_others:
            raise
        source.warn("holds nothing that symgrav reads, and is passed over.")
        return []


def _contents(source: Source, hints: Hints) -> list[Content]:
    reader = _format_of(source)
    tables = (orbit_csv, tracking_csv, station_csv, space_weather, coefficient_table)
    if reader not in tables and _from_a_spreadsheet(source):
        raise Unused(source.name, _SPREADSHEET)
    if reader is None:
        raise Unused(source.name, foreign.explain(source, [one.NAME for one in FORMATS]))
    contents = [_completed(content, hints) for content in reader.read(source, hints)]
    for problem in dict.fromkeys(
        text for content in contents for text in overruled(content, hints)
    ):
        source.warn(problem)
    if hints.units and reader is not orbit_csv and any(isinstance(c, Orbit) for c in contents):
        source.warn(f"has its format's units, so --units {hints.units} has no effect on it.")
    timed = (one.epochs for one in contents if isinstance(one, Orbit | Series | Tracking))
    utc = (own.nanoseconds[-1] for own in timed if own.scale == "utc" and len(own))
    if reader is not space_weather and max(utc, default=0) > leap_seconds_known_until():
        source.warn(
            "has UTC epochs beyond the table of leap seconds, and no further one is assumed. "
            "Run pip install --upgrade astropy-iers-data."
        )
    return contents


def read_one(path: PathLike, kind: type[Kind], hints: Hints | None = None) -> Kind:
    """The one thing of this kind that a file holds."""
    return the_one(path, read(path, hints), kind)


def the_one(path: PathLike, contents: Sequence[Content], kind: type[Kind]) -> Kind:
    """Likewise, from the `contents` that were read of it."""
    found = [one for one in contents if isinstance(one, kind)]
    if not found:
        raise FormatError(
            path, f"holds {KINDS[type(contents[0])]}, not {KINDS[kind]}. Give another file."
        )
    if len(found) > 1:
        raise FormatError(
            path, f"holds {KINDS[kind]} {len(found)} times over. Give a file with one."
        )
    return found[0]


def _outside(source: Source, span: Sequence[int]) -> bool:
    """By two days, which no pass and no time scale makes up. A single state serves any span."""
    reader = next((one for one in (crd, sp3) if one.recognises(source)), None)
    if reader is None or len(dates := reader.dates(source)) < 2:
        return False
    try:
        days = Epochs.parse(["-".join(date) for date in set(dates)]).nanoseconds
    except InputError:
        return False
    margin = 2 * DAY * NANOSECONDS
    return bool(days.max() + margin < span[0] or days.min() - margin > span[1])


def _format_of(source: Source) -> Format | None:
    return next((candidate for candidate in FORMATS if candidate.recognises(source)), None)


def _completed(content: Content, hints: Hints) -> Content:
    if isinstance(content, GravityField) and content.tide_system == "unknown" and hints.tide_system:
        return replace(content, tide_system=hints.tide_system)
    return content


def overruled(content: Content, hints: Hints) -> list[str]:
    """The hints that say something other than the content does."""
    pairs: dict[str, tuple[object, object]] = {}
    if isinstance(content, GravityField):
        names = ("gm", "radius", "tide_system")
        pairs |= {name: (getattr(content, name), getattr(hints, name)) for name in names}
    if isinstance(content, Orbit) and hints.frame:
        pairs["frame"] = content.frame, frame_name(hints.frame)
    if isinstance(content, Orbit | Series | Tracking) and hints.time_scale:
        pairs["time_scale"] = content.epochs.scale, scale_name(hints.time_scale)
    return [
        f"states {stated}, so --{name.replace('_', '-')} {given} has no effect on it."
        for name, (stated, given) in pairs.items()
        if given not in (None, "unknown", stated)
    ]


def _from_a_spreadsheet(source: Source) -> bool:
    lines = source.head[-3000:].split("\n")[1:]
    return 2 * sum(bool(re.search(r'\d;+-?\d.*\d;+-?\d|^".*\d.*"$', line)) for line in lines) > max(
        len(lines) // 2, 1
    )
