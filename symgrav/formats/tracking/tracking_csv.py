"""Measurements of any type, one a row. docs/formats.md describes the columns."""

import re
from collections.abc import Collection

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.formats.delimited import Table, find_heading, read_table
from symgrav.formats.source import Hints, Source
from symgrav.formats.tables import as_text, csv_text
from symgrav.model.epochs import Epochs
from symgrav.model.series import Series
from symgrav.model.tracking import Station, Tracking

NAME = "tracking CSV"
VERSION = 2  # in which a name can start with an apostrophe that is no part of it
_SERIES = ("accelerometer", "attitude", "space_weather")
_KEYS = ("type", "satellite", "satellite2", "station", "instrument")
_STATION = ("station_x", "station_y", "station_z")


def recognises(source: Source) -> bool:
    return find_heading(source.head, _fits) is not None


def read(source: Source, hints: Hints) -> list[Series | Tracking]:
    version = re.search(r"symgrav tracking (\d+)", source.head[:200])
    if version and int(version[1]) > VERSION:
        raise source.error(f"is of format version {version[1]}. Upgrade symgrav to read it.")
    table = read_table(source, _fits)
    names = [n for n in table.columns if re.fullmatch(r"value\d{0,2}", n)]
    for name in (n for n in (*names, "sigma", *_STATION) if n in table.columns):
        if table.note(name) not in ("", "si", "m", "m/s", "rad"):
            raise source.error(f"gives {name} in {table.note(name)!r}. Convert it to SI units.")
    names.sort(key=lambda name: int(name[5:] or 1))
    values = np.stack([table.numbers(name, name == names[0]) for name in names], axis=1)
    optional = ("sigma", "break", "station_sigma", *_STATION)
    numbers = {name: table.numbers(name, required=False) for name in optional}
    groups = _groups([table.names(name) for name in _KEYS])
    if version and int(version[1]) > 1:
        groups = {
            tuple(name.removeprefix("'") for name in key): rows for key, rows in groups.items()
        }
    epochs = table.epochs(hints)
    with source.blaming():
        return [_content(table, key, rows, epochs, values, numbers) for key, rows in groups.items()]


def _fits(names: Collection[str]) -> bool:
    return "type" in names and ("value" in names or "value1" in names)


def _groups(columns: list[list[str]]) -> dict[tuple[str, ...], Integers]:
    """The rows that have each set of names."""
    if all(column.count(column[0]) == len(column) for column in columns):
        return {tuple(column[0] for column in columns): np.arange(len(columns[0]))}
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*columns, strict=True)):
        groups.setdefault(key, []).append(row)
    return {key: np.array(rows) for key, rows in groups.items()}


def _content(
    table: Table, key: tuple[str, ...], every: Integers, epochs: Epochs, values: Floats,
    numbers: dict[str, Floats],
) -> Series | Tracking:  # fmt: skip
    kind, source = re.sub(r"[\s-]+", "_", key[0].lower()), table.source
    rows = every[np.unique(epochs.nanoseconds[every], return_index=True)[1]]
    dropped = {f"repeated {kind} epochs": len(every) - len(rows)} if len(rows) < len(every) else {}
    values = values[rows][:, np.isfinite(values[rows]).any(axis=0)]
    sigmas = numbers["sigma"][rows]
    stated = bool(np.isfinite(sigmas).any())
    if (wrong := np.isnan(values).any(axis=1) | (stated & ~(sigmas > 0))).any() or not kind:
        raise source.error(
            "lacks its type, or a value or positive sigma that other rows of its series have. "
            "Fill it in.",
            table.lines[rows[wrong.argmax()]][0],
        )
    if kind in _SERIES:
        return Series(epochs[rows], values, kind, key[1], source.name, dropped)
    if kind == "direction" and values.shape[1] == 2:
        if np.abs(values[:, 1]).max() > np.pi / 2:
            raise source.error("has a declination beyond pi / 2. Give directions in radians.")
        cos, sin = np.cos(values.T), np.sin(values.T)
        values = np.stack([cos[1] * cos[0], cos[1] * sin[0], sin[1]], axis=1)
    return Tracking(
        kind,
        epochs[rows],
        values,
        key[1:3] if key[2] else key[1:2],
        _station(table, key[3], rows, numbers) if key[3] else None,
        sigmas[:, None, None] ** 2 * np.eye(values.shape[1]) if stated else None,
        epochs.nanoseconds[rows][np.nan_to_num(numbers["break"][rows]) != 0],
        source.name,
        dropped,
        instrument=key[4],
    )


def _station(table: Table, name: str, rows: Integers, numbers: dict[str, Floats]) -> Station:
    places = np.stack([numbers[axis][rows] for axis in _STATION], axis=1)
    known = np.unique(places[np.isfinite(places).all(axis=1)], axis=0)
    if len(known) != 1 or not 1e6 < np.hypot.reduce(known[0]) < 1e8:
        raise table.source.error(
            f"needs one Earth-fixed position in metres for the station {name!r}, as "
            f"{', '.join(_STATION)}.",
            table.lines[rows[0]][0],
        )
    sigma = float(np.nan_to_num(numbers["station_sigma"][rows]).max())
    return Station(name, tuple(known[0].tolist()), sigma)


def to_text(series: Series | Tracking) -> str:
    """One series, with the columns that it needs. Of covariances, one sigma an epoch is kept."""
    values = series.values.reshape(len(series), -1)
    columns: dict[str, list] = {"epoch_gps": series.epochs.iso("gps")}
    constants: dict[str, object] = {"type": series.kind}
    if isinstance(series, Series):
        constants["satellite"] = series.satellite
    else:
        constants |= dict(zip(_KEYS[1:3], series.satellites, strict=False))
        constants |= {"instrument": series.instrument} if series.instrument else {}
        if (station := series.station) is not None:
            constants |= {"station": station.name, "station_sigma": station.sigma}
            constants |= dict(zip(_STATION, station.position, strict=True))
    cells = {name: as_text(v) if isinstance(v, str) else v for name, v in constants.items()}
    columns |= {name: [value] * len(series) for name, value in cells.items()}
    columns |= {f"value{i}": column for i, column in enumerate(values.T.tolist(), 1)}
    if isinstance(series, Tracking) and series.covariances is not None:
        columns["sigma"] = np.sqrt(np.einsum("kii->ki", series.covariances).mean(axis=1)).tolist()
    if isinstance(series, Tracking) and len(series.breaks):
        starts = np.searchsorted(series.epochs.nanoseconds, series.breaks)
        columns["break"] = np.isin(np.arange(len(series)), starts).astype(int).tolist()
    rows = zip(*columns.values(), strict=True)
    return f"# symgrav tracking {1 if cells == constants else VERSION}\n" + csv_text(
        [columns, *rows]
    )
