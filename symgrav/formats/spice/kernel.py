"""SPICE kernels as a format: the orbits of an SPK, and any other kernel as what it is."""

import re
from typing import NamedTuple

from symgrav.formats.source import Hints, Source, Unused
from symgrav.formats.spice import spk
from symgrav.formats.spice.segments import segments_of
from symgrav.formats.spice.session import is_binary
from symgrav.formats.spice.stations import sites_of
from symgrav.model.orbit import Orbit
from symgrav.radio.sites import Sites

NAME = "SPICE kernel"
_BINARY = {b"DAF/SPK": "SPK", b"NAIF/DAF": "SPK", b"DAF/PCK": "binary PCK"}
_TEXT = {"pck": "text PCK", "fk": "frame kernel", "lsk": "leap seconds kernel"}


class SpiceKernel(NamedTuple):
    """One that holds no spacecraft's orbit. `codes` are NAIF's, of its bodies and frames."""

    kind: str
    codes: list[int]


def recognises(source: Source) -> bool:
    if source.data.startswith((*_BINARY, b"DAF/", b"KPL/")):
        return True
    return "\\begindata" in source.head and bool(re.search(r"(?m)^\s*\\begindata\s*$", source.head))


def kind_of(source: Source) -> str:
    """It is refused if it is of no use."""
    if not is_binary(source):
        if "KERNELS_TO_LOAD" in _assignments(source):
            raise Unused(source.name, "is a SPICE meta-kernel. Give the kernels that it lists.")
        return _TEXT.get("".join(re.findall(r"\Akpl/(\w+)", source.head)), "text kernel")
    for start, kind in _BINARY.items():
        if source.data.startswith(start):
            return kind
    raise Unused(source.name, "is a SPICE kernel of attitude, which symgrav does not read.")


def read(source: Source, hints: Hints) -> list[Orbit] | list[Sites] | list[SpiceKernel]:
    kind = kind_of(source)
    if kind == "SPK" and (orbits := spk.orbits(source)):
        return orbits
    if kind == "SPK" and (sites := sites_of(segments_of(source))):
        return [sites]
    if is_binary(source):
        codes = {segment.target for segment in segments_of(source)}
    else:
        codes = {*map(int, re.findall(r"\b(?:BODY|FRAME_)(-?\d+)_", _assignments(source)))}
    return [SpiceKernel(kind, sorted(codes))]


def _assignments(source: Source) -> str:
    blocks = re.split(r"(?m)^[ \t]*\\begin(data|text)[ \t]*$", source.text)
    return "".join(
        text for mark, text in zip(blocks[1::2], blocks[2::2], strict=True) if mark == "data"
    )
