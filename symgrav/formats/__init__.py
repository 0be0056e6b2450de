"""File formats, one a file, behind one detection by content."""

import gzip
import os
from collections.abc import Sequence
from typing import Protocol, TypeVar

from symgrav.errors import FormatError
from symgrav.files import PathLike, replacing
from symgrav.formats import georb, icgem, level1b, ocean_tides, oem, sp3, tracking_csv
from symgrav.formats.source import Hints, Source, open_source
from symgrav.model.field import GravityField
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking

Content = GravityField | OceanTides | Orbit | Series | Tracking
Kind = TypeVar("Kind", bound=Content)
KINDS: dict[type, str] = {
    GravityField: "a gravity model",
    OceanTides: "an ocean tide model",
    Orbit: "an orbit",
    Series: "a time series",
    Tracking: "tracking data",
}


class Format(Protocol):
    """What the module of a format provides."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, hints: Hints) -> Sequence[Content]: ...


FORMATS: tuple[Format, ...] = (sp3, oem, georb, icgem, level1b, ocean_tides, tracking_csv)


def detect(path: PathLike) -> str:
    """The name of a file's format."""
    return _format_of(open_source(path)).NAME


def read(path: PathLike, hints: Hints | None = None) -> list[Content]:
    """Everything that a file holds."""
    source = open_source(path)
    return list(_format_of(source).read(source, hints or Hints()))


def read_one(path: PathLike, kind: type[Kind], hints: Hints | None = None) -> Kind:
    """The one thing of this kind that a file holds."""
    contents = read(path, hints)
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


def read_field(path: PathLike, epoch: str | None = None) -> GravityField:
    """A gravity model. One that changes with time is evaluated at `epoch`, such as "2014-01-01"."""
    return read_one(path, GravityField, Hints(epoch))


def read_orbit(path: PathLike, satellite: str | None = None) -> Orbit:
    """An orbit, in its own frame. A file with several needs the `satellite`, such as "G01"."""
    orbits = [one for one in read(path) if isinstance(one, Orbit)]
    if not orbits:
        raise FormatError(path, "holds no orbit. Give an orbit file.")
    chosen = [o for o in orbits if satellite is None or o.satellite.lower() == satellite.lower()]
    if len(chosen) != 1:
        names = ", ".join(orbit.satellite for orbit in orbits)
        raise FormatError(path, f"holds the satellites {names}. Choose one of them.")
    return chosen[0]


def write_field(field: GravityField, path: PathLike) -> None:
    """Write an ICGEM file, gzipped if its name ends in .gz."""
    _write(icgem.to_text(field), path)


def write_orbit(orbit: Orbit, path: PathLike) -> None:
    """Write a CCSDS OEM file, gzipped if its name ends in .gz."""
    _write(oem.to_text(orbit), path)


def _write(text: str, path: PathLike) -> None:
    data = text.encode()
    with replacing(path) as temporary:
        temporary.write_bytes(
            gzip.compress(data, 6, mtime=0) if os.fspath(path).endswith(".gz") else data
        )


def _format_of(source: Source) -> Format:
    for candidate in FORMATS:
        if candidate.recognises(source):
            return candidate
    names = ", ".join(candidate.NAME for candidate in FORMATS)
    raise source.error(f"is in no format that symgrav knows. Give one of: {names}.")
