"""The positions of stations, one a row. docs/formats.md describes the columns."""

from collections.abc import Collection, Mapping

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.delimited import TIME_COLUMNS, Table, find_heading, read_table
from symgrav.formats.source import Hints, Source
from symgrav.radio.sites import Site, Sites, station_name
from symgrav.units import DAY

NAME = "station CSV"
_YEAR = 365.25 * DAY
_LENGTHS = {"": 1.0, "m": 1.0, "km": 1e3}
_SPEEDS = {"": 1 / _YEAR, "m/s": 1.0} | {
    f"{length}/{year}": size / _YEAR
    for length, size in (("m", 1.0), ("cm", 1e-2), ("mm", 1e-3))
    for year in ("a", "y", "yr", "year")
}
_SURFACE = 6.3e6, 6.4e6  # m from the Earth's centre
_FASTEST = 1 / _YEAR  # m/s, several times any plate's


def recognises(source: Source) -> bool:
    return find_heading(source.head, _fits, timed=False) is not None


def read(source: Source, hints: Hints) -> list[Sites]:
    table = read_table(source, _fits, timed=False)
    texts = table.names("station" if "station" in table.columns else "name")
    positions = _vectors(table, ("x", "y", "z"), _LENGTHS, required=True)
    velocities = np.nan_to_num(_vectors(table, ("vx", "vy", "vz"), _SPEEDS, required=False))
    if not velocities.any():
        epochs = [0] * len(texts)
    elif {*table.columns} & {*TIME_COLUMNS}:
        epochs = table.epochs(Hints(time_scale="utc")).nanoseconds.tolist()
    else:
        raise source.error("has velocities, but no date of its positions. Add a column epoch.")
    sites: dict[str, Site] = {}
    for row, name in enumerate(map(station_name, texts)):
        site = Site(tuple(positions[row].tolist()), tuple(velocities[row].tolist()), epochs[row])
        if problem := _problem(name, site, sites.setdefault(name, site)):
            raise source.error(problem, table.lines[row][0])
    return [Sites(sites)]


def _fits(names: Collection[str]) -> bool:
    """With times, a column of names belongs to an orbit."""
    named = "station" in names or ("name" in names and not {*names} & {*TIME_COLUMNS})
    return named and {"x", "y", "z"} <= {*names}


def _vectors(
    table: Table, names: tuple[str, ...], units: Mapping[str, float], required: bool
) -> Floats:
    columns = []
    for name in names:
        unit = table.note(name) if name in table.columns else ""
        if unit not in units:
            raise table.source.error(f"gives {name} in {unit!r}. Use m, and m/yr for velocities.")
        columns.append(units[unit] * table.numbers(name, required))
    return np.stack(columns, axis=1)


def _problem(name: str, site: Site, earlier: Site) -> str:
    if not name:
        return "has a station without a name. Fill it in."
    if site != earlier:
        return f"gives {name} two positions. Keep one."
    if not _SURFACE[0] < np.hypot.reduce(site.position) < _SURFACE[1]:
        return f"puts {name} off the Earth's surface. Give Earth-fixed x, y and z in metres."
    if np.hypot.reduce(site.velocity) > _FASTEST:
        return f"moves {name} by over a metre a year. Give its velocity in m/yr."
    return ""
