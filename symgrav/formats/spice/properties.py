"""What SPICE kernels say of a body: its constants, its rotation and its orbit, as plain data."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from symgrav.arrays import Floats
from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import LUNAR_AXES
from symgrav.bodies.rotation import ChebyshevSeries, IauSeries, PoleRotation, Wave
from symgrav.constants import THIRD_BODIES
from symgrav.errors import InputError
from symgrav.formats.source import Source
from symgrav.formats.spice import spk
from symgrav.formats.spice.kernel import kind_of
from symgrav.formats.spice.segments import Segment, segments_of
from symgrav.formats.spice.session import Spice, session
from symgrav.formats.spice.stations import is_station

_MOON = 301
_PRINCIPAL_AXES = range(31000, 31100)  # NAIF's codes for those of each lunar ephemeris
_FROM_A_PCK, _FIXED_OFFSET = 2, 4  # classes of frames
_J2000, _CENTURY = 2451545.0, 36525.0
_MEAN_EARTH = (
    "A frame kernel turns the Moon away from its principal axes, to which its fields belong."
)


def informed(body: Body | str, sources: Sequence[Source]) -> Body | None:
    """The body with what the kernels say. One that is only a name needs its GM, radii and rotation."""
    name = body if isinstance(body, str) else body.name
    kinds = {source: kind_of(source) for source in sources}
    useful = [s for s, kind in kinds.items() if _may_tell(s, kind)]
    told = _told(name, {s: kinds[s] for s in useful}) if useful else {}
    if isinstance(body, Body):
        if "orbit" in told and not body.located:
            told["third_bodies"] = ("sun",)
        return replace(body, **told)
    if {"gm", "radii", "rotation"} <= told.keys():
        return Body(name, radius=max(told["radii"]), **told)
    return None


def _may_tell(source: Source, kind: str) -> bool:
    if kind == "SPK":
        return any(s.target > 0 and not is_station(s) for s in segments_of(source))
    return kind != "leap seconds kernel"


def _told(name: str, kinds: dict[Source, str]) -> dict[str, Any]:
    """The attributes of a `Body` that the kernels have."""
    texts = [source for source, kind in kinds.items() if kind not in ("SPK", "binary PCK")]
    angles = [source for source, kind in kinds.items() if kind == "binary PCK"]
    told: dict[str, Any] = {}
    with session(texts or list(kinds)[:1]) as spice:
        if (code := spice("bods2c", name)) is None:
            next(iter(kinds)).warn(f"SPICE knows no body {name!r}, so no kernel describes it.")
            return {}
        if gm := _numbers(spice, f"BODY{code}_GM"):
            told["gm"] = 1e9 * gm[0]
        if radii := _numbers(spice, f"BODY{code}_RADII"):
            told["radii"] = tuple(1e3 * radius for radius in radii)
        if rotation := _rotation(spice, code, angles):
            told["rotation"] = rotation
    for source in (source for source, kind in kinds.items() if kind == "SPK"):
        if name not in THIRD_BODIES and (path := spk.path_of(source, code)):
            told["orbit"] = path
        elif not spk.flights(segments_of(source)):
            source.warn(f"holds no spacecraft, nor an orbit that {name} needs, and is passed over.")
    return told


def _numbers(spice: Spice, name: str) -> list[float]:
    values = spice("gdpool", name, 0, 1000)
    return [] if values is None else np.asarray(values).tolist()


def _rotation(spice: Spice, code: int, binaries: list[Source]) -> PoleRotation | None:
    """As in SPICE, a binary PCK overrules a text one."""
    frame, matrix = _pck_frame(spice, code)
    tilt = None if np.allclose(matrix, np.eye(3), 0, 1e-15) else tuple(map(tuple, matrix.tolist()))
    wanted = _PRINCIPAL_AXES if frame == _MOON else [frame]
    tables = {source: [s for s in segments_of(source) if s.target in wanted] for source in binaries}
    for source in (source for source in binaries if not tables[source]):
        source.warn("does not hold the central body's axes, and is passed over.")
    doubts = (_MEAN_EARTH,) * (code == _MOON and bool(tilt))
    if segments := next(filter(None, reversed(tables.values())), None):
        return PoleRotation(_chebyshev(segments), tilt, doubts=doubts)
    if (series := _iau_series(spice, frame)) is None:
        return None
    if frame == _MOON and tilt is None:
        return replace(LUNAR_AXES, series=series)
    return PoleRotation(series, tilt)


def _pck_frame(spice: Spice, code: int) -> tuple[int, Floats]:
    """The code under which PCKs hold the body's axes, and the constant turn to those from its own."""
    if (named := spice("cidfrm", code)) is None:
        return code, np.eye(3)
    frame, seen = named[0], set()
    while (about := spice("frinfo", frame)) and about[1] == _FIXED_OFFSET and frame not in seen:
        seen.add(frame)
        frame = spice("tkfram", about[2])[1]
    if not about or about[1] != _FROM_A_PCK:
        raise InputError(
            f"The frame {named[1]} rests on no PCK. Leave out the kernel that names it."
        )
    return about[2], spice("pxform", named[1], spice("frmnam", frame), 0.0)


def _iau_series(spice: Spice, code: int) -> IauSeries | None:
    ra, dec, meridian = (_numbers(spice, f"BODY{code}_{k}") for k in ("POLE_RA", "POLE_DEC", "PM"))
    if not (ra and dec and meridian):
        return None
    system = f"BODY{code // 100 if 100 <= code < 1000 else code}"
    if _numbers(spice, f"{system}_CONSTANTS_REF_FRAME") not in ([], [1]):
        raise InputError("A text PCK gives the body's pole in other axes than J2000. Give another.")
    days = (_numbers(spice, f"{system}_CONSTANTS_JED_EPOCH") or [_J2000])[0] - _J2000
    width = int((_numbers(spice, f"{system}_MAX_PHASE_DEGREE") or [1])[0]) + 1
    phases = _numbers(spice, f"{system}_NUT_PREC_ANGLES")
    amplitudes = [_numbers(spice, f"BODY{code}_NUT_PREC_{k}") for k in ("RA", "DEC", "PM")]
    if width * max(map(len, amplitudes)) > len(phases):
        raise InputError(
            "The text PCKs have more periodic terms than angles. Give one version only."
        )
    waves = (
        Wave(_from_j2000(phases[i * width : (i + 1) * width], days / _CENTURY), *terms)
        for i, terms in enumerate(zip_longest(*amplitudes, fillvalue=0.0))
        if any(terms)
    )
    pole = (_from_j2000(angle, days / _CENTURY) for angle in (ra, dec))
    return IauSeries(next(pole), next(pole), _from_j2000(meridian, days), tuple(waves))


def _from_j2000(coefficients: list[float], origin: float) -> tuple[float, ...]:
    if not origin or not coefficients:
        return tuple(coefficients)
    return tuple(np.real(Polynomial(coefficients)(Polynomial([-origin, 1.0])).coef).tolist())


def _chebyshev(segments: list[Segment]) -> ChebyshevSeries:
    if any(segment.frame != 1 or segment.type != 2 for segment in segments):
        raise InputError("A binary PCK is not of type 2 in the axes of J2000. Give another.")
    tables = [s.words[:-4].reshape(int(s.words[-1]), -1) for s in segments]
    count = max(table.shape[1] - 2 for table in tables) // 3
    times = np.concatenate([table[:, :2] for table in tables])
    blocks = (table[:, 2:].reshape(len(table), 3, -1) for table in tables)
    angles = np.concatenate([np.pad(b, ((0, 0), (0, 0), (0, count - b.shape[2]))) for b in blocks])
    # Its Euler angles are the right ascension plus 90 degrees, and 90 degrees less the declination.
    angles[:, 1] *= -1
    angles[:, :2, 0] += -math.pi / 2, math.pi / 2
    rows = np.hstack([times, angles.reshape(len(times), -1)])[
        np.argsort(times[:, 0], kind="stable")
    ]
    return ChebyshevSeries(rows.astype("<f8").tobytes(), count)
