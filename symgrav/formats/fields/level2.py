"""GRACE and GRACE-FO Level-2 fields in the SHM format, under a classic or a YAML header."""

import re
from pathlib import Path

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.units import DAY, NANOSECONDS

NAME = "GRACE Level-2 SHM"
_RECORD = re.compile(r"^\s*(grcof2|grcoef)\s+\d", re.MULTILINE)


def recognises(source: Source) -> bool:
    return "grco" in source.head and _RECORD.search(source.head) is not None


def read(source: Source, hints: Hints) -> list[GravityField]:
    records: dict[str, list[Line]] = {"GRCO": [], "GRDO": []}
    for line in source.lines:
        if re.match(r"(GRCOF2|GRCOEF|GRDOTA)\s", line[1][:7].upper()):
            records[line[1][:4].upper()].append(line)
        elif records["GRCO"] and not line[1].upper().startswith(("CMMNT", "#")):
            raise source.error(f"{line[1][:20]!r} is no SHM record. Remove or correct it.", line[0])
    header = _RECORD.split(source.head, maxsplit=1)[0]
    classic = re.search(r"^\s*earth\s+(\S+)\s+(\S+)", header, re.MULTILINE)
    constants = (
        classic.groups()
        if classic and "header:" not in header
        else [_value(header, key) for key in ("earth_gravity_param", "mean_equator_radius")]
    )
    gm, radius = (
        source.number(text) if text else given
        for text, given in zip(constants, (hints.gm, hints.radius), strict=True)
    )
    if gm is None or radius is None:
        raise source.error("does not state GM and the radius. Give --gm and --radius.")
    model = "\n".join(
        re.findall(r"^\s*(?:shm\s|normalization|permanent_tide_flag).*", header, re.MULTILINE)
    )
    degree = re.search(r"^\s*(?:shm\s+|degree\s*:\s*)(\d+)", header, re.MULTILINE)
    table = source.table(records["GRCO"], 1, 6)
    if (
        scale := re.search(r"^\s*shm\s+\d+\s+\d+\s+(\d\S*)", model, re.MULTILINE)
    ) and source.number(scale[1]):
        table[:, 4:] *= source.number(scale[1])
    if records["GRDO"]:
        _add_rates(source, table, records["GRDO"], hints.epoch)
    return [
        build_field(
            source,
            records["GRCO"],
            table if table[:, 4:].any() else table[:, :4],
            stated_degree=int(degree[1]) if degree else None,
            normalised="unnormal" not in model,
            gm=gm,
            radius=radius,
            tide_system="zero_tide"
            if "inclusive" in model
            else "tide_free"
            if "exclusive" in model
            else "unknown",
            name=Path(source.name).name.removesuffix(".gz"),
            epoch=hints.epoch if records["GRDO"] else None,
        )
    ]


def _value(header: str, key: str) -> str | None:
    found = re.search(rf"{key}\s*:.*?\bvalue\s*:\s*(\S+)", header, re.DOTALL)
    return found[1] if found else None


def _add_rates(source: Source, table: Floats, lines: list[Line], epoch: str | None) -> None:
    if epoch is None:
        source.warn("its GRDOTA rates are not applied. Give an epoch to have them.")
        return
    rates = source.table(lines, 1, 7)
    dates = np.c_[rates[:, 6:] // [1e4, 1e2, 1] % [1e4, 1e2, 1e2], np.zeros((len(rates), 3))]
    with source.blaming(lines):
        since = Epochs.parse(epoch).nanoseconds - Epochs.from_calendar(dates, "gps").nanoseconds
    for rate, years in zip(rates, since / (365.25 * DAY * NANOSECONDS), strict=True):
        table[(table[:, :2] == rate[:2]).all(axis=1), 2:4] += years * rate[2:4]
